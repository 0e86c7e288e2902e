"""Sums over the periods of each row, for the seasonal indexes. The loops release the GIL."""

from libc.string cimport memset

import numpy as np


def window_sums(const double[:, :, ::1] values, Py_ssize_t width, Py_ssize_t before):
    """Along the middle axis, as `sums.local_sums` describes."""
    cdef Py_ssize_t periods = values.shape[1], row, column, period, first
    result = np.empty((values.shape[0], periods, values.shape[2]))
    cdef double[:, :, ::1] sums = result
    cdef double[::1] totals = np.zeros(periods + 1)
    cdef double total
    width = max(min(width, periods), 0)
    with nogil:
        for row in range(values.shape[0]):
            for column in range(values.shape[2]):
                total = 0
                for period in range(periods):
                    total += values[row, period, column]
                    totals[period + 1] = total
                for period in range(periods):
                    first = min(max(period - before, 0), periods - width)
                    sums[row, period, column] = totals[first + width] - totals[first]
    return result


def band_sums(
    const double[:, ::1] swings, const double[:, ::1] weights, Py_ssize_t season,
    const Py_ssize_t[::1] reaches, double recency,
):
    """The parts of `seasons.Bands`. A band is smoothed over its reach; the last takes the rest."""
    cdef Py_ssize_t rows = swings.shape[0], periods = swings.shape[1], bands = len(reaches) + 1
    if weights.shape[0] != rows or weights.shape[1] != periods or min(season, periods) < 1:
        raise ValueError("each swing needs a weight, and a season a period")
    results = (
        np.empty((rows, season)), np.zeros(rows), np.empty((bands, rows)), np.empty((bands, rows)),
        np.empty((bands, rows, season)),
    )
    cdef double[:, ::1] seasons = results[0], variances = results[2], repeated = results[3]
    cdef double[::1] compared = results[1]
    cdef double[:, :, ::1] means = results[4]
    # The last period ends a season.
    cdef double[::1] ages = recency ** (np.arange(periods)[::-1] // season)
    cdef double[:, ::1] work = np.empty((5, periods)), by_phase = np.empty((3, season))
    cdef double* rest = &work[0, 0]
    cdef double* band = &work[1, 0]
    cdef double* terms = &work[2, 0]
    cdef double* smooth = &work[3, 0]
    cdef double* recent = &work[4, 0]
    cdef double* recent_sums = &by_phase[0, 0]
    cdef double* sums = &by_phase[1, 0]
    cdef double* squares = &by_phase[2, 0]
    cdef const double* weight
    cdef double pairs, total, spread
    cdef Py_ssize_t row, b, t, phase
    with nogil:
        for row in range(rows):
            weight, total = &weights[row, 0], 0
            pairs = paired(weight, periods, season, sums, squares)
            for phase in range(season):
                total += sums[phase]
            for t in range(periods):
                rest[t], recent[t], terms[t] = swings[row, t], weight[t] * ages[t], weight[t] != 0
            fold(terms, periods, season, sums, squares)
            for phase in range(season):
                compared[row] += max(sums[phase] - 1, 0)
            fold(recent, periods, season, recent_sums, squares)
            for phase in range(season):
                seasons[row, phase] = ratio(recent_sums[phase] * recent_sums[phase], squares[phase])
            for b in range(bands):
                if b < bands - 1:
                    for t in range(periods):
                        terms[t] = rest[t] * weight[t]
                    triangular(band, terms, periods, reaches[b])
                    triangular(smooth, weight, periods, reaches[b])
                    for t in range(periods):
                        band[t] = ratio(band[t], smooth[t])
                        rest[t] -= band[t]
                else:
                    for t in range(periods):
                        band[t] = rest[t]
                spread = 0
                for t in range(periods):
                    terms[t], smooth[t] = weight[t] * band[t], recent[t] * band[t]
                    spread += terms[t] * band[t]
                variances[b, row] = ratio(spread, total)
                repeated[b, row] = ratio(paired(terms, periods, season, sums, squares), pairs)
                fold(smooth, periods, season, sums, squares)
                for phase in range(season):
                    means[b, row, phase] = ratio(sums[phase], recent_sums[phase])
    return results


cdef inline double ratio(double top, double bottom) noexcept nogil:
    return top / bottom if bottom > 1e-12 else 0


cdef void triangular(
    double* sums, const double* values, Py_ssize_t periods, Py_ssize_t reach
) noexcept nogil:
    cdef Py_ssize_t t, step
    cdef double share = reach + 1
    for t in range(periods):
        sums[t] = share * values[t]
    for step in range(1, reach + 1):
        share = reach + 1 - step
        for t in range(periods - step):
            sums[t + step] += share * values[t]
        for t in range(periods - step):
            sums[t] += share * values[t + step]


cdef void fold(
    const double* values, Py_ssize_t periods, Py_ssize_t season, double* sums, double* squares
) noexcept nogil:
    """Over the seasons, for each of their periods."""
    cdef Py_ssize_t phase, start = (periods - 1) % season + 1 - season
    memset(sums, 0, season * sizeof(double))
    memset(squares, 0, season * sizeof(double))
    while start < periods:
        for phase in range(max(-start, 0), season):
            sums[phase] += values[start + phase]
            squares[phase] += values[start + phase] * values[start + phase]
        start += season


cdef double paired(
    const double* values, Py_ssize_t periods, Py_ssize_t season, double* sums, double* squares
) noexcept nogil:
    """The sum of the products of values that lie whole seasons apart."""
    cdef Py_ssize_t phase
    cdef double total = 0
    fold(values, periods, season, sums, squares)
    for phase in range(season):
        total += sums[phase] * sums[phase] - squares[phase]
    return total
