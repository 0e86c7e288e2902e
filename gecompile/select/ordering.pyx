"""Sorting a population by score. NumPy's stable sort mispredicts a branch at every other step."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

import numpy as np


cdef struct Member:
    uint64_t key
    int64_t place


def lowest_first(const double[:] scores):
    """The places of the scores below infinity, in rising order. Equal ones keep their order."""
    cdef Py_ssize_t index, count = 0, size = scores.shape[0]
    cdef Member* room = <Member*>malloc((2 * size + 1) * sizeof(Member))
    cdef Member* members = room
    cdef Member* spare = room + size
    cdef uint64_t some = 0, every = ~<uint64_t>0
    cdef int shift
    cdef int64_t[::1] places
    if room == NULL:
        raise MemoryError
    try:
        for index in range(size):
            members[count] = Member(key_of(scores[index]), index)
            count += scores[index] < INFINITY
        for index in range(count):
            some, every = some | members[index].key, every & members[index].key
        for shift in range(0, 64, 8):
            if (some ^ every) >> shift & 255:  # whole-number scores differ in few bytes
                sort_by_byte(members, spare, count, shift)
                members, spare = spare, members
        places = order = np.empty(count, np.int64)
        for index in range(count):
            places[index] = members[index].place
        return order
    finally:
        free(room)


cdef inline uint64_t key_of(double score) noexcept:
    """Keys are in the order of their scores."""
    cdef uint64_t bits
    score += 0.0  # minus zero equals zero
    memcpy(&bits, &score, sizeof(bits))
    return ~bits if bits >> 63 else bits | 1ULL << 63


cdef void sort_by_byte(const Member* members, Member* result, Py_ssize_t count, int shift) noexcept:
    cdef Py_ssize_t[257] starts
    cdef Py_ssize_t index, byte
    memset(starts, 0, sizeof(starts))
    for index in range(count):
        starts[(members[index].key >> shift & 255) + 1] += 1
    for byte in range(256):
        starts[byte + 1] += starts[byte]
    for index in range(count):
        byte = members[index].key >> shift & 255
        result[starts[byte]] = members[index]
        starts[byte] += 1
