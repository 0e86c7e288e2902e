"""The paper's operators, which treat a genome as a string of bits.

A cut inside a codon leaves spare bits at a genome's end. Mapping ignores them, so they are kept
beside the genome, as a number: a 1, and then the bits.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from gecompile.rng cimport below, draw, happens
from gecompile.mapper.native cimport DerivationBuffer, GrammarTable
from gecompile.rows cimport Rows, codon_count, codons_at
from gecompile.select.engines.selection cimport Selection, parent, selection_among

import numpy as np

cdef enum:
    CODON = 4  # bytes
    LONGEST = 10_000  # codons

NO_SPARE_BITS = 1


cdef struct BitString:
    uint32_t* codons
    Py_ssize_t length  # whole codons
    uint64_t spare
    int spare_bits


def random_genomes(uint64_t seed, Py_ssize_t count, int shortest, int longest, int bits):
    cdef Rows genomes = Rows()
    cdef uint32_t* codons
    cdef Py_ssize_t _, index, length
    for _ in range(count):
        length = shortest + below(&seed, longest - shortest + 1)
        codons = <uint32_t*>genomes.reserve(length * CODON)
        for index in range(length):
            codons[index] = draw(&seed) >> (64 - bits)
        genomes.commit(length * CODON)
    return genomes


def breed(
    GrammarTable table not None, Rows parents not None, const int64_t[::1] spares, const double[::1] wheel,
    uint64_t seed, Py_ssize_t count, breeding, int bits, bint gray,
):
    """Children of parents that are sorted, best first, and the children's spare bits."""
    if not 0 < parents.count == spares.shape[0]:
        raise ValueError("each parent needs its spare bits")
    cdef double crossover = breeding.crossover, pruning = breeding.pruning, duplication = breeding.duplication
    cdef uint32_t flip_below = round(breeding.mutation * 65536)
    cdef int unit = 1 if breeding.cuts == "bit" else bits  # cuts fall on its multiples
    cdef Selection selection = selection_among(parents.count, breeding.tournament, wheel)
    cdef DerivationBuffer derivation = DerivationBuffer(table)
    cdef Rows children = Rows()
    left_over = np.empty(count, np.int64)
    cdef int64_t[::1] spare_of = left_over
    cdef Py_ssize_t number, index, head, tail, start
    cdef BitString mother, father, child
    with nogil:
        for number in range(count):
            index = parent(&seed, &selection)
            mother = bit_string(parents, index, spares[index], bits)
            index = parent(&seed, &selection)
            father = bit_string(parents, index, spares[index], bits)
            child = mother
            child.codons = <uint32_t*>children.reserve(2 * (mother.length + father.length + 2) * CODON)
            memcpy(child.codons, mother.codons, mother.length * CODON)
            head, tail = mother.length * bits + mother.spare_bits, father.length * bits + father.spare_bits
            if head >= unit and tail >= unit and happens(&seed, crossover):
                head = unit * (1 + below(&seed, head // unit))
                splice(&child, head, &father, unit * below(&seed, tail // unit + 1), bits, gray)
            for index in range(child.length):
                child.codons[index] = flipped(child.codons[index], random_bits(&seed, bits, flip_below), gray)
            if child.spare_bits:
                child.spare ^= last_bits(random_bits(&seed, child.spare_bits + 3, flip_below), child.spare_bits)
            if child.length and happens(&seed, duplication):
                start = below(&seed, child.length)
                tail = 1 + below(&seed, child.length - start)
                memcpy(child.codons + child.length, child.codons + start, tail * CODON)
                child.length += tail
            if happens(&seed, pruning) and derivation.run(child.codons, child.length) >= 0:
                child.length = min(child.length, max(1, derivation.nodes[0].end_codon))
                child.spare = child.spare_bits = 0
            children.commit(min(child.length, LONGEST) * CODON)
            spare_of[number] = 1ULL << child.spare_bits | child.spare
    return children, left_over


cdef inline BitString bit_string(Rows genomes, Py_ssize_t index, uint64_t spare, int bits) noexcept nogil:
    cdef int count = 0
    while count < bits - 1 and spare >> count > 1:
        count += 1
    return BitString(codons_at(genomes, index), codon_count(genomes, index), last_bits(spare, count), count)


cdef inline void splice(
    BitString* child, Py_ssize_t head, const BitString* father, Py_ssize_t start, int bits, bint gray
) noexcept nogil:
    """Keep the child's first `head` bits, and add the father's from bit `start` on."""
    cdef int kept = head % bits, skipped = start % bits
    cdef Py_ssize_t index
    if head // bits < child.length:
        child.length = head // bits
        child.spare, child.spare_bits = last_bits(code_of(child.codons[child.length], gray), bits), bits
    child.spare >>= child.spare_bits - kept
    child.spare_bits = kept
    for index in range(start // bits, father.length):
        append(child, code_of(father.codons[index], gray), bits - skipped, bits, gray)
        skipped = 0
    append(child, father.spare, father.spare_bits - skipped, bits, gray)


cdef inline void append(BitString* string, uint64_t value, int count, int bits, bint gray) noexcept nogil:
    """Add the last `count` bits of `value`, which are at most a codon's worth."""
    string.spare = string.spare << count | last_bits(value, count)
    string.spare_bits += count
    if string.spare_bits >= bits:
        string.spare_bits -= bits
        string.codons[string.length] = flipped(0, string.spare >> string.spare_bits, gray)
        string.spare = last_bits(string.spare, string.spare_bits)
        string.length += 1


cdef inline uint64_t last_bits(uint64_t value, int count) noexcept nogil:
    return value & ((1ULL << count) - 1)


cdef inline uint32_t code_of(uint32_t codon, bint gray) noexcept nogil:
    return codon ^ (codon >> 1) if gray else codon


cdef inline uint32_t random_bits(uint64_t* rng, int bits, uint32_t set_below) noexcept nogil:
    """Each bit is set with probability `set_below` / 65536. `bits` is rounded down to fours."""
    cdef uint32_t mask = 0
    cdef uint64_t four
    cdef int _, shift
    for _ in range(bits // 4):
        four = draw(rng)
        for shift in range(0, 64, 16):
            mask = 2 * mask + (((four >> shift) & 0xFFFF) < set_below)
    return mask


cpdef inline uint32_t flipped(uint32_t codon, uint32_t mask, bint gray) noexcept nogil:
    """Flip bits of the codon, or of its Gray code.

    Decoding is linear in XOR, so flipping the code is the same as flipping the decoded mask.
    """
    cdef int shift = 1
    while gray and shift < 32:
        mask ^= mask >> shift
        shift *= 2
    return codon ^ mask
