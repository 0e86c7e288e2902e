"""The mapping run backwards: make a derivation, and write down the codons that give it."""

cimport cython
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from gecompile.support.rng cimport below
from gecompile.mapper.native cimport Part, Symbol


@cython.final
cdef class Writer:
    """Writes one genome at a time. One that outgrows the table's limits is cut short."""

    def __cinit__(self, GrammarTable table not None, uint64_t seed):
        self.table, self.rng = table, seed
        self.codons = <uint32_t*>malloc(table.max_nodes * sizeof(uint32_t))
        if self.codons == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.codons)

    cdef void start(self) noexcept nogil:
        self.count, self.steps_left = 0, self.table.max_nodes

    cdef void choose(self, int symbol, uint32_t choice) noexcept nogil:
        if self.table.symbols[symbol].count > 1:
            self.copy(&choice, 0, 1)

    cdef void copy(self, const uint32_t* codons, int first, int end) noexcept nogil:
        cdef int count = min(end - first, self.table.max_nodes - self.count)
        memcpy(self.codons + self.count, codons + first, count * sizeof(uint32_t))
        self.count += count

    cdef uint32_t any_choice(self, int symbol, int spare_depth) noexcept nogil:
        """A random choice that ends at most `spare_depth` levels below the shallowest one."""
        cdef const Symbol* entry = &self.table.symbols[symbol]
        cdef uint32_t choice = below(&self.rng, entry.count)
        while entry.choices[choice].depth > entry.depth + spare_depth:
            choice = below(&self.rng, entry.count)
        return choice

    cdef void grow(self, int symbol, int spare_depth, int depth) noexcept nogil:
        if depth == self.table.max_depth or self.steps_left == 0:
            return
        self.steps_left -= 1
        cdef const Symbol* entry = &self.table.symbols[symbol]
        cdef uint32_t choice = self.any_choice(symbol, spare_depth)
        cdef const Part* part = entry.choices[choice].parts
        self.choose(symbol, choice)
        spare_depth -= entry.choices[choice].depth - entry.depth
        while part != entry.choices[choice].end:
            if part.symbol >= 0:
                self.grow(part.symbol, spare_depth, depth + 1)
            part += 1

    cdef int finish(self, Rows genomes) except -1 nogil:
        return genomes.add(self.codons, self.count * sizeof(uint32_t))


def grow(GrammarTable table not None, uint64_t seed, Py_ssize_t count, int spare_depth):
    """Genomes whose depths are ramped from the least possible to `spare_depth` more."""
    cdef Writer writer = Writer(table, seed)
    cdef Rows genomes = Rows()
    cdef Py_ssize_t index
    with nogil:
        for index in range(count):
            writer.start()
            writer.grow(0, index % (spare_depth + 1), 0)
            writer.finish(genomes)
    return genomes
