"""The loops over every cell of a table: splitting its rows, and gathering those of each item."""

from cpython.unicode cimport (
    PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND, PyUnicode_Substring,
)
from libc.stdint cimport uint32_t
from libc.string cimport memcmp

from array import array

cdef enum:
    BITS = 13  # of a place among the recent cells


cdef class CellSplitter:
    """Makes no new string for a recent cell, as columns repeat names, dates and small numbers."""

    cdef list recent

    def __cinit__(self):
        self.recent = [""] * (1 << BITS)

    def split(self, str text not None):
        """At each JOINT, and at each end of a row of `PackedRows`."""
        if PyUnicode_KIND(text) != 1:
            return text.replace("\1\n", "\0").split("\0")
        cdef const unsigned char* letters = <const unsigned char*>PyUnicode_DATA(text)
        cdef Py_ssize_t length = PyUnicode_GET_LENGTH(text), start = 0, end, place
        cdef uint32_t mixed
        cdef list cells = []
        cdef object cell
        while start <= length:
            end, mixed = start, 0
            # A string ends in a 0, so there is always a next letter to look at.
            while letters[end] > 1 or (letters[end] == 1 and letters[end + 1] != 10):
                mixed = 31 * mixed + letters[end]
                end += 1
            place = <uint32_t>(mixed * 2654435761U) >> (32 - BITS)
            cell = self.recent[place]
            if PyUnicode_GET_LENGTH(cell) != end - start or memcmp(
                PyUnicode_DATA(cell), letters + start, end - start
            ):
                cell = self.recent[place] = PyUnicode_Substring(text, start, end)
            cells.append(cell)
            start = end + 1 + letters[end]
        return cells


cdef inline bint are_same(list columns, Py_ssize_t row, Py_ssize_t other) except -1:
    cdef list column
    for column in columns:
        if column[row] is not column[other]:
            return False
    return True


def rows_by_key(list columns not None):
    """In the order of their first rows. Where a key's rows stand together, they are a range."""
    cdef Py_ssize_t height = min(map(len, columns)), start = 0, stop, row
    cdef list column
    cdef dict groups = {}
    while start < height:
        # Equal cells mostly share one string. Those that do not are joined below.
        stop = start + 1
        while stop < height and are_same(columns, start, stop):
            stop += 1
        key = tuple([column[start] for column in columns])
        rows = groups.get(key)
        if rows is None:
            groups[key] = range(start, stop)
        else:
            if type(rows) is range:
                rows = groups[key] = array("i", rows)
            for row in range(start, stop):
                rows.append(row)
        start = stop
    return groups
