from libc.stdint cimport uint32_t, uint64_t

from gecompile.support.rng cimport below, draw


cdef struct Selection:
    uint32_t population  # it is sorted, best first
    int contestants
    const double* wheel  # running totals of the members' weights, or NULL for tournaments


cdef inline Selection selection_among(Py_ssize_t population, int contestants, const double[::1] wheel):
    if wheel is None or wheel.shape[0] != population or population == 0:
        return Selection(population, contestants, NULL)
    return Selection(population, contestants, &wheel[0])


cdef inline uint32_t parent(uint64_t* rng, const Selection* selection) noexcept nogil:
    cdef uint32_t low = 0, high = selection.population - 1, middle
    cdef int _
    if selection.wheel == NULL:
        for _ in range(selection.contestants):
            high = min(high, below(rng, selection.population))
        return high
    cdef double spin = (draw(rng) >> 11) / 9007199254740992.0 * selection.wheel[high]
    while low < high:
        middle = (low + high) // 2
        if spin < selection.wheel[middle]:
            high = middle
        else:
            low = middle + 1
    return low
