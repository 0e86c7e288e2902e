"""The paper's operators, which treat a genome as a string of bits.

A cut inside a codon leaves spare bits at a genome's end. Mapping ignores them, so they are kept
beside the genome, as one number: their value, and then their count in five bits.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from gecompile.support.rng cimport below, draw, happens
from gecompile.mapper.native cimport DerivationBuffer, GrammarTable
from gecompile.support.rows cimport Rows, codon_count, codons_at
from gecompile.select.engines.selection cimport Selection, parent, selection_among

import numpy as np

cdef enum:
    CODON = 4  # bytes
    LONGEST = 10_000  # codons
    COUNT_BITS = 5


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
    cdef bint cuts_bits = breeding.cuts == "bit"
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
            if mother.length and father.length and happens(&seed, crossover):
                if cuts_bits:
                    head = 1 + below(&seed, mother.length * bits + mother.spare_bits)
                    start = below(&seed, father.length * bits + father.spare_bits + 1)
                else:
                    head = bits * (1 + below(&seed, mother.length))
                    start = bits * below(&seed, father.length + 1)
                splice(&child, head, &father, start, bits, gray)
            for index in range(child.length):
                child.codons[index] = flipped(child.codons[index], random_bits(&seed, bits, flip_below), gray)
            if cuts_bits:
                child.spare ^= last_bits(random_bits(&seed, bits, flip_below), child.spare_bits)
            if child.length and happens(&seed, duplication):
                start = below(&seed, child.length)
                tail = 1 + below(&seed, child.length - start)
                memcpy(child.codons + child.length, child.codons + start, tail * CODON)
                child.length += tail
            if happens(&seed, pruning) and derivation.run(child.codons, child.length) >= 0:
                child.length = min(child.length, max(1, derivation.nodes[0].end_codon))
                child.spare = child.spare_bits = 0
            children.commit(min(child.length, LONGEST) * CODON)
            spare_of[number] = child.spare << COUNT_BITS | child.spare_bits
    return children, left_over


cdef inline BitString bit_string(Rows genomes, Py_ssize_t index, uint64_t spare, int bits) noexcept nogil:
    cdef int count = min(<int>last_bits(spare, COUNT_BITS), bits - 1)
    spare >>= COUNT_BITS
    return BitString(codons_at(genomes, index), codon_count(genomes, index), last_bits(spare, count), count)


cdef inline void splice(
    BitString* child, uint32_t head, const BitString* father, uint32_t start, uint32_t bits, bint gray
) noexcept nogil:
    """Keep the child's first `head` bits, and add the father's from bit `start` on."""
    cdef Py_ssize_t length = head // bits, index
    cdef int held = head % bits, skipped = start % bits
    # The last `held` bits of this are those that are not yet written.
    cdef uint64_t waiting = child.spare >> max(child.spare_bits - held, 0)
    if length < child.length:
        waiting = <uint64_t>code_of(child.codons[length], gray) >> (bits - held)
    cdef int count
    cdef uint64_t more
    for index in range(start // bits, father.length + 1):
        if index < father.length:
            more, count = code_of(father.codons[index], gray), bits - skipped
        else:
            more, count = father.spare, father.spare_bits - skipped
        waiting = waiting << count | last_bits(more, count)
        held, skipped = held + count, 0
        # Written in any case and kept only if whole, as a branch here would be hard to predict.
        count = held >= <int>bits
        held -= count * bits
        child.codons[length] = flipped(0, last_bits(waiting >> held, bits), gray)
        length += count
    child.length, child.spare, child.spare_bits = length, last_bits(waiting, held), held


cdef inline uint64_t last_bits(uint64_t value, int count) noexcept nogil:
    return value & ((1ULL << count) - 1)


cdef inline uint32_t code_of(uint32_t codon, bint gray) noexcept nogil:
    return codon ^ (codon >> 1) if gray else codon


cdef inline uint32_t random_bits(uint64_t* rng, int bits, uint32_t set_below) noexcept nogil:
    """Each bit is set with probability `set_below` / 65536. `bits` is a multiple of 4."""
    cdef uint32_t mask = 0
    cdef uint64_t four, reached, each = 0x0001000100010001ULL, tops = each << 15
    cdef bint is_low = set_below <= 0x8000
    cdef uint64_t shortfall = each * ((0x8000 if is_low else 0x10000) - set_below)
    cdef int _
    for _ in range(bits // 4):
        # Four 16-bit numbers at once: the top bit of each comes to say whether it reaches the limit.
        four = draw(rng)
        reached = (four & ~tops) + shortfall
        reached = reached | four if is_low else reached & four
        # The product puts those four bits side by side, the lowest number's first.
        mask = mask << 4 | ((~reached & tops) >> 15) * 0x8000400020001000ULL >> 60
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
