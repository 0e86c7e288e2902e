"""The paper's operators, which treat a genome as a string of bits."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from gecompile.rng cimport below, draw, happens
from gecompile.mapper.native cimport DerivationBuffer, GrammarTable
from gecompile.rows cimport Rows, codon_count, codons_at
from gecompile.select.engines.tournament cimport tournament

cdef enum:
    CODON = 4  # bytes
    LONGEST = 10_000  # codons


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


def breed(GrammarTable table not None, Rows parents not None, uint64_t seed, Py_ssize_t count, rates, int bits, bint gray):
    """Children of parents that are sorted, best first."""
    cdef double crossover = rates.crossover, pruning = rates.pruning, duplication = rates.duplication
    cdef uint32_t flip_below = round(rates.mutation * 65536)
    cdef int contestants = rates.tournament
    cdef DerivationBuffer derivation = DerivationBuffer(table)
    cdef Rows children = Rows()
    cdef Py_ssize_t _, mother, father, length, start, tail, index
    cdef uint32_t* child
    with nogil:
        for _ in range(count):
            mother = tournament(&seed, parents.count, contestants)
            father = tournament(&seed, parents.count, contestants)
            length, tail = codon_count(parents, mother), codon_count(parents, father)
            child = <uint32_t*>children.reserve(2 * (length + tail) * CODON)
            memcpy(child, codons_at(parents, mother), length * CODON)
            if length and tail and happens(&seed, crossover):
                length, start = 1 + below(&seed, length), below(&seed, tail + 1)
                memcpy(child + length, codons_at(parents, father) + start, (tail - start) * CODON)
                length += tail - start
            for index in range(length):
                child[index] = flipped(child[index], random_bits(&seed, bits, flip_below), gray)
            if length and happens(&seed, duplication):
                start = below(&seed, length)
                tail = 1 + below(&seed, length - start)
                memcpy(child + length, child + start, tail * CODON)
                length += tail
            if happens(&seed, pruning) and derivation.run(child, length) >= 0:
                length = min(length, max(1, derivation.nodes[0].end_codon))
            children.commit(min(length, LONGEST) * CODON)
    return children


cdef inline uint32_t random_bits(uint64_t* rng, int bits, uint32_t set_below) noexcept nogil:
    """Each bit is set with probability `set_below` / 65536. `bits` is a multiple of 4."""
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
