"""The mapping itself: expand the leftmost symbol with choice `codon mod choices`."""

cimport cython
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

from gecompile.support.rows cimport Rows, codon_count, codons_at

import numpy as np


@cython.final
cdef class GrammarTable:
    """A grammar laid flat. `symbols` holds (is_number, [(least depth, [symbol or bytes])])."""

    def __cinit__(self, list symbols, int max_wraps, int max_depth, int max_length):
        self.max_wraps, self.max_depth, self.max_length = max_wraps, max_depth, max_length
        # Empty productions could otherwise multiply without using a codon or writing a byte.
        self.max_nodes = 4 * max_length + max_depth
        all_choices = [each for _, choices in symbols for each in choices]
        self.symbols = <Symbol*>calloc(len(symbols), sizeof(Symbol))
        self.choices = <Choice*>calloc(len(all_choices), sizeof(Choice))
        self.parts = <Part*>calloc(sum([len(parts) for _, parts in all_choices]) + 1, sizeof(Part))
        if self.symbols == NULL or self.choices == NULL or self.parts == NULL:
            raise MemoryError
        cdef Choice* choice = self.choices
        cdef Part* part = self.parts
        cdef Py_ssize_t index
        pool = bytearray()
        for index, (is_number, choices) in enumerate(symbols):
            least = min([depth for depth, _ in choices])
            is_short_text = all([
                len(parts) == 1 and isinstance(parts[0], bytes) and len(parts[0]) <= SLACK
                for _, parts in choices
            ])
            self.symbols[index] = Symbol(choice, len(choices), least, is_number, is_short_text)
            for depth, parts in choices:
                choice[0] = Choice(part, part + len(parts), depth)
                choice += 1
                for item in parts:
                    if isinstance(item, bytes):
                        part[0] = Part(-1, len(pool), len(item))
                        pool += item
                    else:
                        part[0] = Part(item, 0, 0)
                    part += 1
        self.pool = bytes(pool) + bytes(SLACK)
        self.text = self.pool

    def __dealloc__(self):
        free(self.symbols)
        free(self.choices)
        free(self.parts)

    def map(self, Rows genomes not None):
        """Each genome's text, and whether it is valid. An invalid genome's text is empty."""
        cdef DerivationBuffer derivation = DerivationBuffer(self, record=False)
        cdef Rows texts = Rows()
        valid = np.empty(genomes.count, np.uint8)
        cdef unsigned char[::1] flags = valid
        cdef Py_ssize_t index
        cdef int length
        with nogil:
            for index in range(genomes.count):
                length = expand(
                    derivation, codons_at(genomes, index), codon_count(genomes, index),
                    texts.reserve(self.max_length + SLACK), False,
                )
                flags[index] = length >= 0
                texts.commit(max(length, 0))
        return texts, valid.view(np.bool_)

    def derive(self, bytes genome not None):
        """A failure code or 0, the text, and the nodes expanded so far."""
        cdef DerivationBuffer derivation = DerivationBuffer(self)
        cdef int length = derivation.run(<uint32_t*><char*>genome, len(genome) // sizeof(uint32_t))
        nodes = [derivation.nodes[index] for index in range(derivation.node_count)]
        return max(-length, 0), derivation.text[:max(length, 0)], nodes


@cython.final
cdef class DerivationBuffer:
    """Room to derive one genome at a time, with its tree as nodes in pre-order."""

    def __cinit__(self, GrammarTable table not None, bint record=True):
        self.table = table
        self.stack = <Frame*>malloc((table.max_depth + 1) * sizeof(Frame))
        self.text = <char*>malloc(table.max_length + SLACK if record else 1)
        self.nodes = <Node*>malloc((table.max_nodes if record else 1) * sizeof(Node))
        if self.stack == NULL or self.text == NULL or self.nodes == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.stack)
        free(self.text)
        free(self.nodes)

    cdef int run(self, const uint32_t* codons, Py_ssize_t count) noexcept nogil:
        """The text's length, or a failure code."""
        return expand(self, codons, count, self.text, True)


cdef inline int expand(
    DerivationBuffer work, const uint32_t* codons, Py_ssize_t count, char* text, bint record
) noexcept nogil:
    cdef const Symbol* symbols = work.table.symbols
    cdef const char* pool = work.table.text
    cdef int max_length = work.table.max_length, max_depth = work.table.max_depth
    cdef int max_nodes = work.table.max_nodes, wraps_left = work.table.max_wraps
    cdef Frame* stack = work.stack
    cdef Node* nodes = work.nodes
    cdef Part start = Part(0, 0, 0)
    cdef const Part* part = &start
    cdef const Part* end = part + 1
    cdef const Part* piece
    cdef const Symbol* symbol
    cdef Py_ssize_t at = 0
    cdef int depth = 0, length = 0, used = 0, expanded = 0
    cdef uint32_t choice
    work.node_count = 0
    while True:
        while part == end:
            if depth == 0:
                return length
            depth -= 1
            part, end = stack[depth].next, stack[depth].end
            if record:
                nodes[stack[depth].node].end_codon = used
                nodes[stack[depth].node].text_end = length
                nodes[stack[depth].node].end_node = expanded
        if part.symbol < 0:
            if part.size > max_length - length:
                return TOO_LONG
            if part.size <= SLACK:
                memcpy(text + length, pool + part.start, SLACK)
            else:
                memcpy(text + length, pool + part.start, part.size)
            length += part.size
            part += 1
            continue
        if depth == max_depth:
            return TOO_DEEP
        if expanded == max_nodes:
            return TOO_LONG
        symbol = &symbols[part.symbol]
        choice = 0
        if symbol.count > 1:
            if at == count:
                if wraps_left == 0 or count == 0:
                    return OUT_OF_CODONS
                wraps_left -= 1
                at = 0
            choice = codons[at] % symbol.count
            at += 1
        if record:
            nodes[expanded] = Node(part.symbol, choice, depth, used, used, length, length, expanded)
            work.node_count = expanded + 1
        used += symbol.count > 1
        if symbol.is_short_text:  # most symbols are, and they need no frame
            piece = symbol.choices[choice].parts
            if piece.size > max_length - length:
                return TOO_LONG
            memcpy(text + length, pool + piece.start, SLACK)
            length += piece.size
            if record:
                nodes[expanded].end_codon, nodes[expanded].text_end = used, length
                nodes[expanded].end_node = expanded + 1
            expanded += 1
            part += 1
            continue
        stack[depth] = Frame(part + 1, end, expanded)
        depth += 1
        expanded += 1
        part, end = symbol.choices[choice].parts, symbol.choices[choice].end
