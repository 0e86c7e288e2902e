"""Operators that respect the derivation.

Parents use each codon once and in order, so a subtree is a run of codons, and a child is its
mother with one such run replaced. Children are written the same way.
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t

from gecompile.support.rng cimport below, happens
from gecompile.mapper.growth cimport Writer
from gecompile.mapper.native cimport DerivationBuffer, Node, Part, Symbol, GrammarTable
from gecompile.support.rows cimport Rows, codon_count, codons_at
from gecompile.select.engines.selection cimport Selection, parent, selection_among

cdef enum:
    ANY_SYMBOL = -1
    ANY_NUMBER = -2


@cython.final
cdef class Breeder:
    cdef GrammarTable table
    cdef Writer child
    cdef DerivationBuffer mother, father
    cdef const uint32_t* mothers
    cdef const uint32_t* fathers
    cdef uint64_t* rng
    cdef bint rules_at_root
    cdef Selection selection

    def __cinit__(self, GrammarTable table not None, uint64_t seed, bint rules_at_root):
        self.table, self.rules_at_root = table, rules_at_root
        self.child = Writer(table, seed)
        self.rng = &self.child.rng
        self.mother, self.father = DerivationBuffer(table), DerivationBuffer(table)

    def breed(self, Rows parents not None, Py_ssize_t count, int contestants, const double[::1] wheel, crossover=None):
        """Children of valid parents that are sorted, best first.

        Each gets one operator of any kind; or, given a rate of `crossover`, that or none.
        """
        cdef Rows children = Rows()
        cdef Py_ssize_t _
        cdef bint any_operator = crossover is None
        cdef double rate = crossover or 0
        self.selection = selection_among(parents.count, contestants, wheel)
        with nogil:
            for _ in range(count):
                self.mothers = self.pick(parents, self.mother)
                self.child.start()
                if self.mothers and any_operator:
                    self.vary(parents, below(self.rng, 100))
                elif self.mothers and happens(self.rng, rate):
                    self.vary(parents, 25 + below(self.rng, 25))
                elif self.mothers:
                    self.child.copy(self.mothers, 0, self.mother.nodes[0].end_codon)
                self.child.finish(children)
        return children

    def mutate(self, Rows genomes not None, double rate):
        """Give each genome, with probability `rate`, one of the operators that need no father."""
        cdef Rows mutants = Rows()
        cdef Py_ssize_t index
        cdef uint32_t percent
        with nogil:
            for index in range(genomes.count):
                self.mothers = derived(genomes, index, self.mother)
                self.child.start()
                if self.mothers and happens(self.rng, rate):
                    percent = below(self.rng, 75)
                    self.vary(None, percent if percent < 25 else percent + 25)
                else:
                    self.child.copy(codons_at(genomes, index), 0, codon_count(genomes, index))
                self.child.finish(mutants)
        return mutants

    def share_rules(self, Rows genomes not None):
        """Give every other genome one rule for all tiers: few chains of unrelated rules work."""
        cdef Rows shared = Rows()
        cdef Py_ssize_t index
        for index in range(genomes.count):
            self.mothers = derived(genomes, index, self.mother)
            self.child.start()
            if self.mothers and self.rules_at_root and happens(self.rng, 0.5):
                self.copy_rule(1.0)
            else:
                self.child.copy(codons_at(genomes, index), 0, codon_count(genomes, index))
            self.child.finish(shared)
        return shared

    cdef const uint32_t* pick(self, Rows parents, DerivationBuffer derivation) noexcept nogil:
        return derived(parents, parent(self.rng, &self.selection), derivation)

    cdef void vary(self, Rows parents, uint32_t percent) noexcept nogil:
        """`percent` picks the operator: from 25 to 49, a crossover with one of `parents`."""
        cdef int node = self.any_node(self.mother, 0, self.mother.node_count, ANY_SYMBOL)
        if percent < 20 and self.creep():
            return
        if self.rules_at_root and 20 <= percent < 25:
            self.copy_rule(0.5)
            return
        if self.rules_at_root and 25 <= percent < 32:
            node = self.any_rule(self.mother)
        node = max(node, 0)
        self.child.copy(self.mothers, 0, self.mother.nodes[node].first_codon)
        if percent < 50 and parents is not None:
            self.fathers = self.pick(parents, self.father)
            self.cross(node)
        elif percent < 60:
            self.child.grow(self.mother.nodes[node].symbol, below(self.rng, 3), 0)
        elif percent < 70:
            self.reuse(node + 1, self.mother.nodes[node].end_node, self.mother.nodes[node].symbol)
        else:
            self.rederive(node)
        self.child.copy(self.mothers, self.mother.nodes[node].end_codon, self.mother.nodes[0].end_codon)

    cdef int any_node(self, DerivationBuffer tree, int first, int end, int symbol) noexcept nogil:
        """A random node in the range that is of `symbol`, or a number, or not a number; else -1."""
        cdef int node, count = 0
        for node in range(first, end):
            count += self.fits(&tree.nodes[node], symbol)
        count = below(self.rng, count)
        for node in range(first, end):
            count -= self.fits(&tree.nodes[node], symbol)
            if count < 0:
                return node
        return -1

    cdef inline bint fits(self, const Node* node, int symbol) noexcept nogil:
        if symbol >= 0:
            return node.symbol == symbol
        cdef const Symbol* entry = &self.table.symbols[node.symbol]
        return entry.count > 1 and entry.is_number == (symbol == ANY_NUMBER)

    cdef int any_rule(self, DerivationBuffer tree) noexcept nogil:
        cdef int node = 1, chosen = 1, seen = 0
        while node < tree.node_count:
            seen += 1
            chosen = chosen if below(self.rng, seen) else node
            node = tree.nodes[node].end_node
        return chosen

    cdef void copy_rule(self, double probability) noexcept nogil:
        """Let other tiers take one tier's rule."""
        cdef const Node* nodes = self.mother.nodes
        cdef int model = self.any_rule(self.mother), node = 1, source
        while node < self.mother.node_count:
            source = node
            if nodes[node].symbol == nodes[model].symbol and happens(self.rng, probability):
                source = model
            self.child.copy(self.mothers, nodes[source].first_codon, nodes[source].end_codon)
            node = nodes[node].end_node

    cdef bint creep(self) noexcept nogil:
        """Move a few numbers to nearby choices, by steps of every scale."""
        cdef int node = self.any_node(self.mother, 0, self.mother.node_count, ANY_NUMBER)
        cdef int count, step
        if node < 0:
            return False
        self.child.copy(self.mothers, 0, self.mother.nodes[0].end_codon)
        while True:
            count = self.table.symbols[self.mother.nodes[node].symbol].count
            step = 1 + below(self.rng, max(1, count >> (1 + below(self.rng, 7))))
            step = self.mother.nodes[node].choice + (step if happens(self.rng, 0.5) else -step)
            if happens(self.rng, 0.1):
                step = below(self.rng, count)
            self.child.codons[self.mother.nodes[node].first_codon] = min(max(step, 0), count - 1)
            if happens(self.rng, 0.5):
                return True
            node = self.any_node(self.mother, 0, self.mother.node_count, ANY_NUMBER)

    cdef void cross(self, int node) noexcept nogil:
        """Take a subtree of the father: for a whole rule, mostly that of the same tier."""
        cdef int symbol = self.mother.nodes[node].symbol, own = 1, other = -1
        if self.fathers:
            other = self.any_node(self.father, 0, self.father.node_count, symbol)
            if self.rules_at_root and self.mother.nodes[node].depth == 1 and happens(self.rng, 0.75):
                other = 1
                while own != node:
                    own, other = self.mother.nodes[own].end_node, self.father.nodes[other].end_node
        if other < 0:
            self.child.grow(symbol, 1, 0)
        else:
            self.child.copy(self.fathers, self.father.nodes[other].first_codon, self.father.nodes[other].end_codon)

    cdef void reuse(self, int first, int end, int symbol) noexcept nogil:
        """Write one of the mother's subtrees in the range, or a new one if none is of `symbol`."""
        cdef int node = self.any_node(self.mother, first, end, symbol)
        if node < 0:
            self.child.grow(symbol, below(self.rng, 3), 0)
        else:
            self.child.copy(self.mothers, self.mother.nodes[node].first_codon, self.mother.nodes[node].end_codon)

    cdef void rederive(self, int node) noexcept nogil:
        """Make another choice at a node, around the old subtree or from its children."""
        cdef const Node* nodes = self.mother.nodes
        cdef int symbol = nodes[node].symbol, unused = node + 1, kept
        cdef uint32_t choice = self.child.any_choice(symbol, self.table.max_depth)
        cdef const Part* part = self.table.symbols[symbol].choices[choice].parts
        cdef bint wraps = False, may_wrap = happens(self.rng, 0.75)
        self.child.choose(symbol, choice)
        while part != self.table.symbols[symbol].choices[choice].end:
            if part.symbol == symbol and may_wrap and not wraps:
                wraps = True
                self.reuse(node, node + 1, symbol)
            elif part.symbol >= 0:
                kept = nodes[node].end_node if wraps else unused
                while kept < nodes[node].end_node and nodes[kept].symbol != part.symbol:
                    kept = nodes[kept].end_node
                if kept < nodes[node].end_node:
                    unused = nodes[kept].end_node
                self.reuse(kept, min(kept + 1, nodes[node].end_node), part.symbol)
            part += 1


cdef const uint32_t* derived(Rows genomes, Py_ssize_t index, DerivationBuffer derivation) noexcept nogil:
    """The genome's codons, with its tree in `derivation`; NULL if it is invalid or wraps."""
    cdef const uint32_t* codons = codons_at(genomes, index)
    cdef Py_ssize_t count = codon_count(genomes, index)
    if derivation.run(codons, count) < 0 or derivation.nodes[0].end_codon > count:
        return NULL
    return codons
