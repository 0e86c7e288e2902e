"""Rule text to flat programs, without the GIL. It accepts what `rules/parser.py` accepts."""

cimport cython
from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport floor, isinf
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy, memset

from gecompile.support.rows cimport Rows, row_at, row_size

import numpy as np

from gecompile.support import limits
from gecompile.codegen import steps
from gecompile.rules import language

cdef enum:
    FAILED = -1_000_000  # in place of a value's index
    MOST_WORDS = 160
    MOST_DECISIONS = 32
    MOST_STEPS = 72
    MOST_OPERANDS = 3
    FIRST_OPERATOR_FEATURE = 10  # checkpoints hold the hashes of shapes, so features keep their numbers

cdef enum Literal:
    NO_LITERAL, DELAY, WINDOW, WEIGHT, TIER, SEASON, HORIZON

cdef struct Word:
    char[40] text
    int size, code, arity, precedence  # a variable has arity 0
    Literal literal
    bint takes_more
    # With memory: its expressions, its series of each span, and the variables that it reads.
    int inputs, single_series, season_series, lead_series, reads

cdef struct Words:
    Word[MOST_WORDS] all
    int count

cdef struct Value:
    int index, depth

cdef struct Parser:
    Words names, symbols
    unsigned char[256] first_symbols  # for each character, the first symbol that starts with it, from 1
    const Word* columns  # of a table, sorted by length and then by text
    int column_count
    char[MOST_STEPS][MOST_STEPS][2] pairs  # [outer][inner][side]: the step for both, or 0
    char[MOST_STEPS][2] terms  # [outer][side]: the same for `gap_times_gain`, if the gain is a constant
    int gap_times_gain
    int negate, is_zero, choose, minimum  # an operator that is not offered has code -1
    int variables, tiers
    int condition, negation, comparison, sign, power
    int max_length, max_depth, max_window, max_memory, max_lead_series
    # The rule being read.
    const char* at
    const char* end
    int nesting, nodes, spare_count
    uint64_t shape
    uint64_t reads  # one bit for each variable, of which a model may have more than `rule` holds
    Rule rule
    Step* steps
    double* constants
    int* spare  # temporaries that are free again


@cython.final
cdef class Compiler:
    """Compiles policies of one rule or of `rules` rules, in the given part of the language.

    A model's variables are those of its `scopes`, numbered in the order in which they first come.
    A table's are its `columns`, each with its number, and its programs have one operator a step.
    """

    cdef Parser start
    cdef int rules, max_nodes
    cdef uint64_t[MOST_DECISIONS] barred  # the variables that each of a model's rules may not read
    cdef uint64_t barred_to_any

    cdef bytearray columns

    def __cinit__(self, vocabulary, int tiers, int rules, int max_nodes, scopes=(), columns=None):
        cdef Parser* parser = &self.start
        self.rules, self.max_nodes = rules, max_nodes
        assert len(steps.CODES) <= MOST_STEPS
        variables = list(language.NAMES)
        if scopes:
            variables = list(dict.fromkeys([name for scope in scopes for name in scope.names]))
            vocabulary = language.MODEL_OPERATORS.intersection(vocabulary)
            assert len(scopes) <= MOST_DECISIONS and len(variables) <= 64
        for place, scope in enumerate(scopes):
            self.barred[place] = sum([<object>1 << variables.index(name) for name in scope.barred])
            self.barred_to_any |= self.barred[place]
        codes = {name: steps.CODES[name] for name in language.OPERATORS if name in vocabulary}
        for code, name in enumerate(variables):
            if scopes or name in vocabulary:
                learn(next_word(&parser.names), name, code, 0, 0, NO_LITERAL)
        for name, operator in (language.FUNCTIONS | language.ALIASES).items():
            if operator.name in codes:
                learn_function(next_word(&parser.names), name, codes[operator.name], operator)
        for symbol in sorted(language.INFIX, reverse=True):  # so ** comes before *
            operator = language.INFIX[symbol]
            code = codes.get(operator.name, -1)
            learn(next_word(&parser.symbols), symbol, code, 2, operator.precedence, NO_LITERAL)
            parser.first_symbols[ord(symbol[0])] = parser.first_symbols[ord(symbol[0])] or parser.symbols.count
        for pair in () if columns else steps.PAIRS:
            outer, inner = steps.CODES[pair.outer], steps.CODES[pair.inner]
            parser.pairs[outer][inner][pair.side] = steps.CODES[pair.step.name]
        for (name, side), term in steps.TERMS.items():
            parser.terms[steps.CODES[name]][side] = steps.CODES[term.name]
        parser.gap_times_gain = steps.CODES[steps.GAP_TIMES_GAIN]
        parser.negate, parser.choose = codes.get("negate", -1), codes.get("choose", -1)
        parser.minimum, parser.is_zero = codes.get("min", -1), codes.get("is_zero", -1)
        parser.variables, parser.tiers = len(variables), tiers
        if columns:
            self.columns = bytearray(len(columns) * sizeof(Word))
            parser.columns, parser.column_count = <Word*><char*>self.columns, len(columns)
            parser.variables = max(columns.values()) + 1
            for place, (_, name) in enumerate(sorted([(len(name), name) for name in columns])):
                learn(<Word*>parser.columns + <int>place, name, columns[name], 0, 0, NO_LITERAL)
        parser.condition, parser.comparison = language.CONDITION, language.COMPARISON
        parser.negation, parser.sign, parser.power = language.NOT, language.SIGN, language.POWER
        parser.max_lead_series = limits.RULE_LEAD_SERIES
        parser.max_length, parser.max_depth = limits.RULE_LENGTH, limits.RULE_DEPTH
        parser.max_window, parser.max_memory = limits.WINDOW, limits.RULE_MEMORY

    def compile(self, Rows texts not None):
        """The programs, the nodes in each (0 if invalid), and hashes that ignore constants."""
        cdef Parser parser = self.start
        cdef Rows programs = Rows()
        sizes, shapes = np.zeros(texts.count, np.int64), np.zeros(texts.count, np.int64)
        cdef int64_t[::1] size_of = sizes, shape_of = shapes
        cdef Py_ssize_t index
        # A step, a constant or a temporary takes at least one character.
        parser.steps = <Step*>malloc(parser.max_length * sizeof(Step))
        parser.constants = <double*>malloc(parser.max_length * sizeof(double))
        parser.spare = <int*>malloc(parser.max_length * sizeof(int))
        try:
            if parser.steps == NULL or parser.constants == NULL or parser.spare == NULL:
                raise MemoryError
            with nogil:
                for index in range(texts.count):
                    size_of[index] = self.policy(
                        &parser, row_at(texts, index), row_size(texts, index), programs
                    )
                    shape_of[index] = <int64_t>parser.shape
        finally:
            free(parser.steps)
            free(parser.constants)
            free(parser.spare)
        return programs, sizes, shapes

    cdef int policy(
        self, Parser* parser, const char* text, Py_ssize_t length, Rows programs
    ) except -1 nogil:
        cdef int count = 0, nodes = 0
        cdef Py_ssize_t size = 0
        cdef const char* start = text
        parser.at, parser.end, parser.shape = text, text + length, 0
        while count < self.rules:
            if not whole_rule(parser) or parser.at - start > parser.max_length:
                break
            if parser.nodes > self.max_nodes or parser.reads & self.barred[count % MOST_DECISIONS]:
                break
            size = write_rule(parser, programs, size)
            count += 1
            nodes += parser.nodes
            accept(parser, c";")
            start = parser.at
            if skip_space(parser) == 0 and parser.at == parser.end:
                if count != self.rules and (count != 1 or parser.reads & self.barred_to_any):
                    break
                programs.commit(size)
                return nodes
        programs.add(text, 0)
        return 0


cdef Word* next_word(Words* words) except NULL:
    assert words.count < MOST_WORDS
    words.count += 1
    return &words.all[words.count - 1]


cdef learn(Word* word, str text, int code, int arity, int precedence, int literal):
    cdef bytes encoded = text.encode()
    assert <size_t>len(encoded) <= sizeof(word.text)
    memcpy(word.text, <char*>encoded, len(encoded))
    word.size, word.code, word.arity = len(encoded), code, arity
    word.precedence, word.literal = precedence, <Literal>literal


cdef learn_function(Word* word, str text, int code, operator):
    literals = ["", "delay", "window", "weight", "tier", "season", "horizon"]
    learn(word, text, code, operator.arity, 0, literals.index(operator.literal))
    word.takes_more = operator.takes_more
    if operator.recurrence:
        word.inputs = len(operator.recurrence.inputs)
        spans = list(operator.recurrence.spans.values())
        word.single_series, word.season_series, word.lead_series = map(spans.count, ("1", "season", "lead"))
        word.reads = sum(1 << list(language.NAMES).index(name) for name in operator.recurrence.variables)


cdef Py_ssize_t write_rule(Parser* parser, Rows programs, Py_ssize_t size) except -1 nogil:
    cdef Py_ssize_t constants = parser.rule.constant_count * sizeof(double)
    cdef Py_ssize_t steps = parser.rule.step_count * sizeof(Step)
    cdef Py_ssize_t new_size = size + sizeof(Rule) + constants + steps
    cdef char* place = programs.reserve(new_size) + size
    memcpy(place, &parser.rule, sizeof(Rule))
    memcpy(place + sizeof(Rule), parser.constants, constants)
    memcpy(place + sizeof(Rule) + constants, parser.steps, steps)
    return new_size


include "program_tokens.pxi"


cdef bint whole_rule(Parser* parser) noexcept nogil:
    memset(&parser.rule, 0, sizeof(Rule))
    parser.nesting = parser.nodes = parser.spare_count = 0
    parser.reads = 0
    parser.rule.result = expression(parser, parser.condition).index
    parser.rule.reads |= <int>(parser.reads & 0x7FFFFFFF)
    note(parser, -2)
    cdef const Step* last = parser.steps + max(parser.rule.step_count - 1, 0)
    if parser.rule.step_count and last.operator == parser.minimum:
        parser.rule.ends_in_cap = last.b >= parser.variables
    return parser.rule.result != FAILED and (skip_space(parser) == c";" or parser.at == parser.end)


cdef inline Value failure() noexcept nogil:
    return Value(FAILED, 0)


cdef inline void note(Parser* parser, int64_t feature) noexcept nogil:
    parser.shape = (parser.shape ^ (parser.shape >> 29) ^ <uint64_t>(feature + 3)) * 0x9E3779B97F4A7C15ULL


cdef inline Value leaf(Parser* parser, int index, int feature) noexcept nogil:
    parser.nodes += 1
    note(parser, feature)
    return Value(index, 1)


cdef inline Value emit(Parser* parser, int operator, Value* operands, int count) noexcept nogil:
    """Append a step, or pair it with the last. A result never shares a temporary with an operand."""
    cdef int[MOST_OPERANDS] indexes = [0, 0, 0]
    cdef int place, out, depth = 0
    for place in range(count):
        indexes[place] = operands[place].index
        depth = max(depth, operands[place].depth)
        if indexes[place] == FAILED:
            return failure()
    if operator < 0 or depth >= parser.max_depth or parser.rule.step_count == parser.max_length:
        return failure()
    parser.nodes += 1
    note(parser, FIRST_OPERATOR_FEATURE + operator)
    cdef Step* step = parser.steps + max(parser.rule.step_count - 1, 0)
    if count == 2 and parser.rule.step_count and (step.out == indexes[0] or step.out == indexes[1]):
        place = step.out == indexes[1]
        if parser.pairs[operator][step.operator][place]:
            step.operator, step.c = parser.pairs[operator][step.operator][place], indexes[1 - place]
            release(parser, step.c)
            return Value(step.out, depth + 1)
        if step.operator == parser.gap_times_gain and step.c >= parser.variables and parser.terms[operator][place]:
            step.operator, step.d = parser.terms[operator][place], indexes[1 - place]
            release(parser, step.d)
            return Value(step.out, depth + 1)
    if parser.spare_count:
        parser.spare_count -= 1
        out = parser.spare[parser.spare_count]
    else:
        parser.rule.temporaries += 1
        out = -parser.rule.temporaries
    for place in range(count):
        release(parser, indexes[place])
    parser.steps[parser.rule.step_count] = Step(
        operator, out, indexes[0], indexes[1], indexes[2], 0, parser.rule.memory, 1,
        parser.rule.lead_series,
    )
    parser.rule.step_count += 1
    return Value(out, depth + 1)


cdef inline void release(Parser* parser, int index) noexcept nogil:
    if index < 0:
        parser.spare[parser.spare_count] = index
        parser.spare_count += 1


cdef Value expression(Parser* parser, int lowest) noexcept nogil:
    cdef Value[MOST_OPERANDS] values
    cdef const Word* symbol
    cdef bint compared = False
    if parser.nesting == parser.max_depth:
        return failure()
    parser.nesting += 1
    if lowest <= parser.negation and accept_word(parser, "not", 3):
        values[0] = expression(parser, parser.negation)
        values[0] = emit(parser, parser.is_zero, values, 1)
    else:
        values[0] = operand(parser)
    while values[0].index != FAILED:
        symbol = next_symbol(parser)
        if symbol == NULL or symbol.precedence < lowest:
            break
        if compared and symbol.precedence == parser.comparison:
            return failure()
        compared = symbol.precedence == parser.comparison
        parser.at += symbol.size
        values[1] = expression(parser, parser.sign if symbol.precedence == parser.power else symbol.precedence + 1)
        values[0] = emit(parser, symbol.code, values, 2)
    if values[0].index != FAILED and lowest == parser.condition and accept_word(parser, "if", 2):
        values[1] = expression(parser, parser.condition + 1)
        if values[1].index == FAILED or not accept_word(parser, "else", 4):
            return failure()
        values[2] = expression(parser, parser.condition)
        values[0] = emit(parser, parser.choose, values, 3)
    parser.nesting -= 1
    return values[0]


cdef inline Value operand(Parser* parser) noexcept nogil:
    cdef Value value
    cdef const Word* word
    cdef char first = skip_space(parser)
    if is_letter(first):
        word = read_name(parser)
        if word == NULL:
            return failure()
        if word.inputs:
            return with_memory(parser, word)
        if word.arity:
            return function(parser, word)
        parser.reads |= <uint64_t>1 << word.code % 64
        return leaf(parser, word.code, word.code if word.code < FIRST_OPERATOR_FEATURE else 100 + word.code)
    if accept(parser, c"("):
        value = expression(parser, parser.condition)
        return value if accept(parser, c")") else failure()
    if accept(parser, c"-"):
        value = expression(parser, parser.sign)
        return emit(parser, parser.negate, &value, 1)
    if accept(parser, c"+"):
        return expression(parser, parser.sign)
    return constant(parser)


cdef inline Value constant(Parser* parser) noexcept nogil:
    cdef double number = read_number(parser)
    if number < 0 or parser.rule.constant_count == parser.max_length:
        return failure()
    parser.constants[parser.rule.constant_count] = number
    parser.rule.constant_count += 1
    return leaf(parser, parser.variables + parser.rule.constant_count - 1, -1)


cdef Value whole_literal(Parser* parser, Literal kind) noexcept nogil:
    """A window or a tier, which stands in the step in place of an index."""
    cdef double number = read_number(parser)
    cdef int high = parser.tiers if kind == TIER else parser.max_window
    if number < (0 if kind == DELAY or kind == HORIZON else 1) or number > high or number != floor(number):
        return failure()
    return leaf(parser, <int>number, 1000 + <int>number)


cdef Value function(Parser* parser, const Word* word) noexcept nogil:
    cdef Value[MOST_OPERANDS] values
    cdef Value result
    cdef int place
    for place in range(word.arity):
        if not accept(parser, c"," if place else c"("):
            return failure()
        if word.literal == NO_LITERAL:
            values[place] = expression(parser, parser.condition)
        else:
            values[place] = whole_literal(parser, word.literal)
        if values[place].index == FAILED:
            return failure()
    result = emit(parser, word.code, values, word.arity)
    while word.takes_more and result.index != FAILED and accept(parser, c","):
        values[0], values[1] = result, expression(parser, parser.condition)
        result = emit(parser, word.code, values, 2)
    return result if accept(parser, c")") else failure()


cdef Value with_memory(Parser* parser, const Word* word) noexcept nogil:
    cdef Value[MOST_OPERANDS] values
    cdef Value value
    cdef int place, season = 1
    values[2] = Value(0, 1)  # if it has no weights
    for place in range(word.arity):
        if not accept(parser, c"," if place else c"("):
            return failure()
        if place < word.inputs:
            value = values[place] = expression(parser, parser.condition)
        elif word.literal != WEIGHT and place == word.arity - 1:
            value = whole_literal(parser, word.literal)
            season = value.index
        else:
            value = constant(parser)
            if place == word.inputs:
                values[2] = value
        if value.index == FAILED:
            return failure()
    if word.inputs == 1:
        values[1] = values[2]
    value = emit(parser, word.code, values, 3)
    if value.index == FAILED:
        return value
    parser.steps[parser.rule.step_count - 1].season = season
    parser.rule.reads |= word.reads
    parser.rule.memory += word.single_series + word.season_series * (max(season, 1) + 1)
    parser.rule.lead_series += word.lead_series
    if parser.rule.memory > parser.max_memory or parser.rule.lead_series > parser.max_lead_series:
        return failure()
    return value if accept(parser, c")") else failure()
