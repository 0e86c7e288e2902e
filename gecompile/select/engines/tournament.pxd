from libc.stdint cimport uint32_t, uint64_t

from gecompile.rng cimport below


cdef inline uint32_t tournament(uint64_t* rng, uint32_t population, int size) noexcept nogil:
    """The winner among `size` random members of a population that is sorted, best first."""
    cdef uint32_t winner = population
    cdef int _
    for _ in range(size):
        winner = min(winner, below(rng, population))
    return winner
