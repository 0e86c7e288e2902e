from libc.stdint cimport uint32_t, uint64_t

from gecompile.mapper.native cimport GrammarTable
from gecompile.support.rows cimport Rows


cdef class Writer:
    cdef GrammarTable table
    cdef uint64_t rng
    cdef uint32_t* codons
    cdef int count, steps_left

    cdef void start(self) noexcept nogil
    cdef void choose(self, int symbol, uint32_t choice) noexcept nogil
    cdef void copy(self, const uint32_t* codons, int first, int end) noexcept nogil
    cdef uint32_t any_choice(self, int symbol, int spare_depth) noexcept nogil
    cdef void grow(self, int symbol, int spare_depth, int depth) noexcept nogil
    cdef int finish(self, Rows genomes) except -1 nogil
