"""Numbers distinct texts in the order in which they are first seen."""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy

from gecompile.support.rows cimport Rows, row_at, row_size

import numpy as np


cdef struct Slot:
    uint32_t hash, number  # number 0 marks an empty slot


@cython.final
cdef class Numbering:
    cdef Rows texts
    cdef Slot* slots
    cdef size_t mask

    def __cinit__(self):
        self.texts = Rows()

    def __dealloc__(self):
        free(self.slots)

    def __len__(self):
        return self.texts.count

    @property
    def bytes_held(self):
        return self.texts.byte_room + self.texts.row_room * sizeof(int64_t) + self.mask * sizeof(Slot)

    def number(self, Rows texts not None, valid):
        """Each text's number, from 1 and with 0 for an invalid one, and the texts that were new."""
        cdef const unsigned char[::1] is_valid = valid.view(np.uint8)
        numbers = np.zeros(texts.count, np.int64)
        cdef int64_t[::1] number_of = numbers
        cdef Rows fresh = Rows()
        cdef Py_ssize_t index, size
        cdef const char* text
        cdef Slot* slot
        cdef uint32_t hashed
        self.make_room(self.texts.count + texts.count)
        with nogil:
            for index in range(min(texts.count, is_valid.shape[0])):
                if is_valid[index]:
                    text, size = row_at(texts, index), row_size(texts, index)
                    hashed = hash_of(text, size)
                    slot = self.find(text, size, hashed)
                    if slot.number == 0:
                        self.texts.add(text, size)
                        fresh.add(text, size)
                        slot[0] = Slot(hashed, self.texts.count)
                    number_of[index] = slot.number
        return numbers, fresh

    cdef inline Slot* find(self, const char* text, Py_ssize_t size, uint32_t hashed) noexcept nogil:
        cdef size_t place = hashed & self.mask
        cdef Slot* slot = &self.slots[place]
        while slot.number and not (
            slot.hash == hashed
            and row_size(self.texts, slot.number - 1) == size
            and memcmp(row_at(self.texts, slot.number - 1), text, size) == 0
        ):
            place = (place + 1) & self.mask
            slot = &self.slots[place]
        return slot

    cdef make_room(self, size_t count):
        cdef size_t mask = self.mask | 15, old, place
        while mask < 2 * count:
            mask = 4 * mask + 3
        if mask == self.mask:
            return
        cdef Slot* slots = <Slot*>calloc(mask + 1, sizeof(Slot))
        if slots == NULL:
            raise MemoryError
        for old in range(self.mask + 1 if self.slots else 0):
            if self.slots[old].number:
                place = self.slots[old].hash & mask
                while slots[place].number:
                    place = (place + 1) & mask
                slots[place] = self.slots[old]
        free(self.slots)
        self.slots, self.mask = slots, mask


def count_distinct(const int64_t[::1] numbers, Py_ssize_t largest):
    """How many of the numbers from 1 to `largest` occur."""
    cdef uint64_t* seen = <uint64_t*>calloc(largest // 64 + 1, sizeof(uint64_t))
    cdef Py_ssize_t index, count = 0
    cdef int64_t number
    if seen == NULL:
        raise MemoryError
    for index in range(numbers.shape[0]):
        number = numbers[index]
        if 0 < number <= largest:
            count += ~seen[number >> 6] >> (number & 63) & 1
            seen[number >> 6] |= 1ULL << (number & 63)
    free(seen)
    return count


cdef inline uint32_t hash_of(const char* text, Py_ssize_t size) noexcept nogil:
    cdef uint64_t state = size, word
    while size >= 8:
        memcpy(&word, text, 8)
        state = (state ^ (state >> 32) ^ word) * 0x9E3779B97F4A7C15ULL
        text, size = text + 8, size - 8
    word = 0
    while size:
        size -= 1
        word = word << 8 | <unsigned char>text[size]
    return ((state ^ (state >> 32) ^ word) * 0x9E3779B97F4A7C15ULL) >> 32
