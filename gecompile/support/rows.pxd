from libc.stdint cimport int64_t, uint32_t


cdef class Rows:
    cdef char* data
    cdef int64_t* ends  # row i is data[ends[i]:ends[i + 1]]
    cdef Py_ssize_t count, row_room, byte_room

    cdef char* reserve(self, Py_ssize_t size) except NULL nogil
    cdef void commit(self, Py_ssize_t size) noexcept nogil
    cdef int add(self, const void* row, Py_ssize_t size) except -1 nogil


cdef inline char* row_at(Rows rows, Py_ssize_t index) noexcept nogil:
    return rows.data + rows.ends[index]


cdef inline Py_ssize_t row_size(Rows rows, Py_ssize_t index) noexcept nogil:
    return rows.ends[index + 1] - rows.ends[index]


cdef inline uint32_t* codons_at(Rows genomes, Py_ssize_t index) noexcept nogil:
    return <uint32_t*>row_at(genomes, index)


cdef inline Py_ssize_t codon_count(Rows genomes, Py_ssize_t index) noexcept nogil:
    return row_size(genomes, index) // sizeof(uint32_t)
