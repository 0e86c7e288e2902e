# SplitMix64 (Steele, Lea and Flood): one word of state, so a generation is a function of its seed.

from libc.stdint cimport uint32_t, uint64_t


cdef inline uint64_t draw(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = state[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline uint32_t below(uint64_t* state, uint32_t bound) noexcept nogil:
    return ((draw(state) >> 32) * bound) >> 32


cdef inline bint happens(uint64_t* state, double probability) noexcept nogil:
    return (draw(state) >> 11) < probability * 9007199254740992.0
