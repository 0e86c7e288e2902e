"""Rows of bytes in one buffer: how genomes, texts and programs pass between native stages."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy


cdef void* grown(void* block, Py_ssize_t size) except NULL nogil:
    block = realloc(block, size)
    if block == NULL:
        with gil:
            raise MemoryError
    return block


@cython.final
cdef class Rows:
    def __cinit__(self, rows=()):
        self.row_room, self.byte_room = 16, 1024
        self.ends = <int64_t*>calloc(self.row_room + 1, sizeof(int64_t))
        self.data = <char*>calloc(self.byte_room, 1)
        if self.ends == NULL or self.data == NULL:
            raise MemoryError
        cdef bytes row
        for row in rows:
            self.add(<char*>row, len(row))

    def __dealloc__(self):
        free(self.data)
        free(self.ends)

    cdef char* reserve(self, Py_ssize_t size) except NULL nogil:
        """Room for a next row of up to `size` bytes. Earlier pointers into the rows go stale."""
        cdef Py_ssize_t used = self.ends[self.count]
        if self.count % 1024 == 1023:  # every long native loop passes here, so Ctrl-C is seen here
            with gil:
                PyErr_CheckSignals()
        if self.count == self.row_room:
            self.ends = <int64_t*>grown(self.ends, (2 * self.row_room + 1) * sizeof(int64_t))
            self.row_room *= 2
        if used + size > self.byte_room:
            self.data = <char*>grown(self.data, 2 * used + size)
            self.byte_room = 2 * used + size
        return self.data + used

    cdef void commit(self, Py_ssize_t size) noexcept nogil:
        self.ends[self.count + 1] = self.ends[self.count] + size
        self.count += 1

    cdef int add(self, const void* row, Py_ssize_t size) except -1 nogil:
        memcpy(self.reserve(size), row, size)
        self.commit(size)
        return 0

    def __len__(self):
        return self.count

    def __getitem__(self, Py_ssize_t index):
        if not 0 <= index < self.count:
            raise IndexError(index)
        return row_at(self, index)[:row_size(self, index)]

    def __iter__(self):
        return (self[index] for index in range(self.count))

    def take(self, const int64_t[::1] indexes, Rows more=None):
        """The rows at `indexes`, counting on into `more`."""
        cdef Rows taken = Rows()
        cdef Py_ssize_t place, index
        if self.count:  # about enough room, as growing would copy them all again
            taken.reserve(min(indexes.shape[0], self.count) * (self.ends[self.count] // self.count + 16))
        for place in range(indexes.shape[0]):
            index = indexes[place]
            if 0 <= index < self.count:
                taken.add(row_at(self, index), row_size(self, index))
            elif more is not None and 0 <= index - self.count < more.count:
                taken.add(row_at(more, index - self.count), row_size(more, index - self.count))
            else:
                raise IndexError(index)
        return taken

    @staticmethod
    def from_codons(const uint32_t[:, ::1] matrix):
        cdef Rows genomes = Rows()
        cdef Py_ssize_t index
        for index in range(matrix.shape[0]):
            genomes.add(&matrix[index, 0], matrix.shape[1] * sizeof(uint32_t))
        return genomes
