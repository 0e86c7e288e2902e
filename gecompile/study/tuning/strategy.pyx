"""Matrix adaptation evolution strategies (Beyer and Sendhoff), several in lock step.

A library would do for one strategy. These advance together, so that their candidates fill one
batch, and they avoid BLAS and the maths library, whose rounding differs between machines.
"""

cimport cython
from libc.math cimport rint, sqrt
from libc.stdint cimport int64_t

import math

import numpy as np


@cython.final
cdef class Strategies:
    """Arrays are [strategy, candidate, dimension]. A dimension whose spread is 0 stays put."""

    cdef readonly object centres
    cdef object random, noise_array
    cdef Py_ssize_t count, offspring, size
    cdef double mass
    cdef double[::1] weights, steps, heading
    cdef double[:, ::1] places, paths, free
    cdef double[:, :, ::1] columns  # of each strategy's matrix
    cdef double[:, :, ::1] noise, moves

    def __cinit__(self, centres, spreads, Py_ssize_t offspring, random):
        if spreads.shape != centres.shape or offspring < 2:
            raise ValueError("each centre needs its spreads, and two offspring or more")
        self.count, self.size = centres.shape
        self.offspring, self.random = offspring, random
        self.places = self.centres = np.array(centres, np.float64, order="C")
        self.free = np.ascontiguousarray(spreads > 0, np.float64)
        self.columns = np.ascontiguousarray(spreads[:, :, None] * np.eye(self.size))
        self.steps, self.heading = np.ones(self.count), np.empty(self.size)
        self.paths = np.zeros(centres.shape)
        self.noise = self.noise_array = np.zeros((self.count, offspring, self.size))
        self.moves = np.zeros_like(self.noise_array)
        ranks = range(1, offspring // 2 + 1)
        weights = [round(math.log((offspring + 1) / 2.0 / rank), 9) for rank in ranks]
        shares = np.array(weights) / math.fsum(weights)
        self.weights, self.mass = shares, 1 / math.fsum(shares * shares)

    def ask(self):
        points_array = np.empty_like(self.noise_array)
        cdef double[:, :, ::1] points = points_array
        cdef Py_ssize_t s, c, i
        cdef double* move
        self.random.standard_normal(out=self.noise_array)
        for s in range(self.count):
            for c in range(self.offspring):
                move = &self.moves[s, c, 0]
                for i in range(self.size):
                    self.noise[s, c, i] *= self.free[s, i]
                self.transform(s, &self.noise[s, c, 0], move)
                for i in range(self.size):
                    points[s, c, i] = self.places[s, i] + self.steps[s] * move[i]
        return points_array

    def tell(self, scores):
        if scores.shape != (self.count, self.offspring):
            raise ValueError("every candidate needs a score")
        cdef const int64_t[:, ::1] ranked = np.ascontiguousarray(scores.argsort(kind="stable"))
        cdef Py_ssize_t s
        for s in range(self.count):
            self.update(s, &ranked[s, 0])

    cdef void transform(self, Py_ssize_t s, const double* vector, double* result) noexcept:
        cdef Py_ssize_t j
        for j in range(self.size):
            result[j] = 0
        for j in range(self.size):
            if vector[j]:
                add_multiple(result, vector[j], &self.columns[s, j, 0], self.size)

    cdef void update(self, Py_ssize_t s, const int64_t* ranked) noexcept:
        cdef Py_ssize_t rank, i, j, size = self.size, parents = self.weights.shape[0]
        cdef double n = 0, length = 0, mass = self.mass, weight
        cdef double* path = &self.paths[s, 0]
        cdef double* column
        for j in range(size):
            n += self.free[s, j]
        if n == 0:
            return
        cdef double path_rate = (mass + 2) / (mass + n + 5)
        cdef double rank_one_rate = 2 / ((n + 1.3) * (n + 1.3) + mass)
        cdef double rank_many_rate = min(
            1 - rank_one_rate, 2 * (mass + 1 / mass - 2) / ((n + 2) * (n + 2) + mass)
        )
        cdef double gain = sqrt(mass * path_rate * (2 - path_rate))
        for j in range(size):
            path[j] *= 1 - path_rate
        for rank in range(parents):
            weight = self.weights[rank]
            add_multiple(&self.places[s, 0], self.steps[s] * weight, &self.moves[s, ranked[rank], 0], size)
            add_multiple(path, gain * weight, &self.noise[s, ranked[rank], 0], size)
        self.transform(s, path, &self.heading[0])
        for j in range(size):
            if not self.free[s, j]:
                continue
            column = &self.columns[s, j, 0]
            for i in range(size):
                column[i] *= 1 - (rank_one_rate + rank_many_rate) / 2
            add_multiple(column, rank_one_rate / 2 * path[j], &self.heading[0], size)
            for rank in range(parents):
                weight = rank_many_rate / 2 * self.weights[rank] * self.noise[s, ranked[rank], j]
                add_multiple(column, weight, &self.moves[s, ranked[rank], 0], size)
            length += path[j] * path[j]
        self.steps[s] = min(self.steps[s] * small_exp(min(path_rate / 2 * (length / n - 1), 0.5)), 10.0)


def values_at(
    const double[:, :, :] places, const double[::1] table, const int64_t[:, ::1] offsets,
    const double[:, ::1] top, const unsigned char[:, ::1] is_real,
):
    """The constants at a generation's places, from the arrays of `Coordinates`."""
    cdef Py_ssize_t policy, candidate, k, point
    cdef double place
    cdef const double* below
    if places.shape[0] != top.shape[0] or places.shape[2] != top.shape[1]:
        raise ValueError("each constant needs a place")
    result = np.empty((places.shape[0], places.shape[1], places.shape[2]))
    cdef double[:, :, ::1] values = result
    for policy in range(places.shape[0]):
        for candidate in range(places.shape[1]):
            for k in range(places.shape[2]):
                place = places[policy, candidate, k]
                place = min(place, top[policy, k]) if place > 0 else 0
                if not is_real[policy, k]:
                    place = rint(place)
                point = <Py_ssize_t>place
                below = &table[offsets[policy, k] + point]
                values[policy, candidate, k] = below[0] + (place - point) * (below[1] - below[0])
    return result


cdef inline void add_multiple(double* sums, double factor, const double* values, Py_ssize_t size) noexcept:
    cdef Py_ssize_t i
    for i in range(size):
        sums[i] += factor * values[i]


cdef inline double small_exp(double x) noexcept:
    """By its series, which has converged after these terms for x between -0.5 and 0.5."""
    cdef double result = 1
    cdef int term
    for term in range(15, 0, -1):
        result = 1 + result * x / term
    return result
