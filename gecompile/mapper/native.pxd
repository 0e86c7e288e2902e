from libc.stdint cimport uint32_t

cdef enum:
    # Why a derivation failed, in the order of `mapper.FAILURES`.
    OUT_OF_CODONS = -1
    TOO_DEEP = -2
    TOO_LONG = -3
    # A short terminal is copied as one block of this size, so buffers have this much to spare.
    SLACK = 16


cdef struct Part:
    int symbol  # -1 for text
    int start, size  # of the text, in the pool


cdef struct Choice:
    const Part* parts
    const Part* end
    int depth  # of its shallowest derivation


cdef struct Symbol:
    const Choice* choices
    uint32_t count
    int depth  # the least of its choices
    bint is_number  # every choice is a number
    bint is_short_text  # every choice is one piece of text that is copied as a block


cdef struct Node:
    int symbol, choice, depth
    int first_codon, end_codon
    int text_start, text_end
    int end_node  # the node after this one's descendants


cdef struct Frame:
    const Part* next
    const Part* end
    int node


cdef class GrammarTable:
    cdef Symbol* symbols
    cdef Choice* choices
    cdef Part* parts
    cdef bytes pool
    cdef const char* text
    cdef readonly int max_wraps, max_depth, max_length, max_nodes


cdef class DerivationBuffer:
    cdef GrammarTable table
    cdef Frame* stack
    cdef char* text
    cdef Node* nodes
    cdef int node_count

    cdef int run(self, const uint32_t* codons, Py_ssize_t count) noexcept nogil
