"""Fits formulas to a table's rows, without the GIL.

With scaling, a formula predicts an offset plus a multiple of each term of its outermost sum, and
those factors are solved for. Its other constants take Levenberg-Marquardt steps, whose slopes come
from one backward pass. The generated evaluator does all work on rows; this is the rest.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, isfinite, sqrt
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy, memset

from gecompile.codegen.abi cimport Rule, Step
from gecompile.codegen.program cimport read_rule
from gecompile.codegen.table_abi cimport *
from gecompile.mapper.native cimport DerivationBuffer, GrammarTable, Node
from gecompile.support.rows cimport Rows, codon_count, codons_at, row_at, row_size

import numpy as np

from gecompile.codegen.steps import CODES
from gecompile.rules.language import OPERATORS

LANES = TABLE_LANES

cdef enum:
    MOST = 512  # nodes of a formula; `limits.FORMULA_NODES` is within it
    RETRIES = 3  # of a step that made the fit worse, each with more damping
    NEWTON_STEPS = 12  # for the factors; least squares needs one, or two for a very close fit

cdef double FIRST_DAMPING = 1e-3, LEAST_DAMPING = 1e-9

cdef enum Slope:
    FLAT, ONE, WORKED_OUT

cdef struct Value:  # a node of the formula
    Place place
    int operator  # -1 for a column or a constant
    int[3] operands  # -1 for none
    int constant  # its number, or -1
    bint varies, is_kept  # with the constants being fitted; in every block


@cython.final
cdef class Fitter:
    """For one thread. `blocks` is [block][column][lane]: the inputs, the target and the weight."""

    cdef TableFunctions functions
    cdef Equations equations
    cdef object blocks, memory
    cdef char* data
    cdef char* space
    cdef int inputs, row_bytes, most_nodes
    cdef bint scales, is_narrow
    cdef double tolerance
    cdef int[FIRST_SLOPE] arities
    cdef Slope[FIRST_SLOPE][3] slope_kinds
    cdef int add, subtract, negate, power, divide, log
    cdef readonly int64_t nodes_evaluated  # over all rows, forwards
    # The formula at hand.
    cdef Value[MOST] values
    cdef int value_count, root, size, constant_count, free_count, step_count, varying_count
    cdef Operation[MOST] steps, varying_steps, slopes
    cdef Place[MOST] columns
    cdef int[MOST] terms, holders, codons  # the node of each term; the node and codon of each constant
    cdef int[MOST] fitted, owners  # the constant and the term of each column after the terms
    cdef double[MOST] constants, factors, centres, scales_of, shift
    cdef double* triangle
    cdef double* saved

    def __cinit__(self, size_t functions, blocks, int most_nodes, bint is_logistic, bint scales, double tolerance):
        """A step that promises less than the share `tolerance` of the loss is not taken."""
        assert most_nodes <= MOST - 8 and blocks.shape[2] == TABLE_LANES and blocks.flags.c_contiguous
        self.functions, self.blocks = (<TableFunctions*>functions)[0], blocks
        self.data, self.inputs = <char*><size_t>blocks.ctypes.data, blocks.shape[1] - 2
        self.row_bytes, self.is_narrow = TABLE_LANES * blocks.itemsize, blocks.itemsize == 4
        self.most_nodes, self.scales, self.tolerance = most_nodes, scales, tolerance
        cdef Py_ssize_t side = most_nodes + 8, square = side * side * sizeof(double)
        cdef Py_ssize_t spare = (side * TABLE_LANES + side * side * PACK) * blocks.itemsize
        self.memory = np.zeros(64 + spare + side * (len(blocks) + 1) * self.row_bytes + 3 * square, np.uint8)
        cdef char* start = <char*>((<size_t>self.memory.ctypes.data + 63) & ~<size_t>63)
        cdef Equations* equations = &self.equations
        equations.spare, self.space = start, start + spare
        equations.products = <double*>(self.space + side * (<Py_ssize_t>len(blocks) + 1) * self.row_bytes)
        self.triangle, self.saved = equations.products + side * side, equations.products + 2 * side * side
        equations.slopes, equations.columns, equations.factors = self.slopes, self.columns, self.factors
        equations.centres, equations.scales = self.centres, self.scales_of
        equations.blocks, equations.is_logistic, equations.is_centred = len(blocks), is_logistic, scales
        equations.target, equations.weight = self.column(self.inputs), self.column(self.inputs + 1)
        for name, operator in OPERATORS.items():
            self.arities[CODES[name]] = operator.arity
            for place, slope in enumerate(operator.slopes):
                self.slope_kinds[CODES[name]][place] = {"0": FLAT, "1": ONE}.get(slope, WORKED_OUT)
        self.add, self.subtract, self.negate = CODES["add"], CODES["subtract"], CODES["negate"]
        self.power, self.divide, self.log = CODES["power"], CODES["divide"], CODES["log"]

    def fit_genomes(self, GrammarTable table not None, Rows genomes not None, Rows programs not None, int steps, double bar):
        """Losses, sizes and which have a pole. The fitted constants are written into the genomes.

        Fitting stops when even its own forecast stays above `bar`. An empty program is invalid.
        """
        losses, sizes, poles = np.full(genomes.count, np.inf), np.zeros(genomes.count, np.int64), np.zeros(genomes.count, np.uint8)
        cdef double[::1] loss_of = losses
        cdef int64_t[::1] size_of = sizes
        cdef unsigned char[::1] has_pole = poles
        cdef DerivationBuffer derivation = DerivationBuffer(table)
        cdef int[::1] owners = np.empty(table.max_length + 1, np.intc)
        cdef Py_ssize_t index
        assert programs.count == genomes.count
        with nogil:
            for index in range(genomes.count):
                if row_size(programs, index) and self.read(row_at(programs, index)):
                    if steps and self.constant_count:
                        self.recall(derivation, codons_at(genomes, index), codon_count(genomes, index), &owners[0])
                    loss_of[index], size_of[index] = self.fitted_loss(steps, bar), self.size
                    has_pole[index] = loss_of[index] < bar and self.has_pole()
                    if steps and loss_of[index] < INFINITY:
                        self.remember(derivation, codons_at(genomes, index))
        return losses, sizes, poles.view(np.bool_)

    def constants_of(self, GrammarTable table not None, bytes genome not None, bytes program not None):
        """The values that a genome remembers for its program's constants, and which may be fitted."""
        cdef int[::1] owners = np.empty(table.max_length + 1, np.intc)
        cdef bint is_read = self.read(program)
        assert is_read
        self.recall(DerivationBuffer(table), <uint32_t*><char*>genome, len(genome) // sizeof(uint32_t), &owners[0])
        count = range(self.constant_count)
        return [self.constants[k] for k in count], [self.values[self.holders[k]].varies for k in count]

    def fit(self, bytes program not None, constants, free, int steps):
        """The loss, the constants, the offset and each term's factor."""
        cdef double loss
        if not program or not self.read(program):
            return INFINITY, list(constants), 0.0, []
        for k in range(self.constant_count):
            self.constants[k], self.values[self.holders[k]].varies = constants[k], free[k]
        with nogil:
            loss = self.fitted_loss(steps, INFINITY)
        return (
            loss, [self.constants[k] for k in range(self.constant_count)], self.equations.offset,
            [self.factors[k] for k in range(self.equations.term_count)],
        )

    cdef inline Place column(self, int number) noexcept nogil:
        return Place(self.data + number * self.row_bytes, (self.inputs + 2) * self.row_bytes)

    cdef bint read(self, const char* program) noexcept nogil:
        """Make a tree of the program, whose steps share their rows. False if it is too large."""
        cdef Rule rule
        cdef int[MOST] results  # the node that each temporary holds
        cdef int[3] operands
        cdef int k, place
        cdef const Step* step
        read_rule(program, &rule)
        self.size = 1
        for k in range(rule.step_count):
            self.size += self.arities[rule.steps[k].operator]
        if self.size > self.most_nodes:
            return False
        self.value_count, self.constant_count = 0, rule.constant_count
        memcpy(self.constants, rule.constants, rule.constant_count * sizeof(double))
        for k in range(rule.step_count):
            step = &rule.steps[k]
            operands[0], operands[1], operands[2] = step.a, step.b, step.c
            for place in range(3):
                operands[place] = self.node_of(operands[place], results) if place < self.arities[step.operator] else -1
            results[-step.out] = self.new_value(step.operator)
            memcpy(self.values[results[-step.out]].operands, operands, sizeof(operands))
        self.root = self.node_of(rule.result, results)
        self.equations.term_count = 0
        self.find_terms(self.root)
        self.size += (2 * self.equations.term_count + 2) * self.scales
        return self.size <= self.most_nodes

    cdef inline int new_value(self, int operator) noexcept nogil:
        cdef Value* value = &self.values[self.value_count]
        value.operator, value.constant, value.varies, value.is_kept = operator, -1, False, False
        self.value_count += 1
        return self.value_count - 1

    cdef inline int node_of(self, int index, const int* results) noexcept nogil:
        if index < 0:
            return results[-index]
        cdef int node = self.new_value(-1)
        if index < self.inputs:
            self.values[node].place = self.column(index)
        else:
            self.values[node].constant, self.holders[index - self.inputs] = index - self.inputs, node
        return node

    cdef void find_terms(self, int node) noexcept nogil:
        cdef Value* value = &self.values[node]
        if self.scales and (value.operator == self.add or value.operator == self.subtract):
            self.find_terms(value.operands[0])
            self.find_terms(value.operands[1])
            value.operator = -1  # the factors take its place
        else:
            self.terms[self.equations.term_count], value.is_kept = node, True
            self.equations.term_count += 1

    cdef void recall(self, DerivationBuffer derivation, const uint32_t* codons, Py_ssize_t count, int* owners) noexcept nogil:
        """A constant is fitted if a codon chose it. That codon then holds its value: see `remember`."""
        cdef int k, node, length = derivation.run(codons, count)
        cdef const Node* at
        cdef float value
        cdef Value* exponent
        if length < 0 or derivation.nodes[0].end_codon > count:
            return
        number_owners(derivation.text, length, owners)
        for node in range(derivation.node_count):
            at = &derivation.nodes[node]
            if at.text_end > at.text_start and derivation.table.symbols[at.symbol].count > 1:
                k = owners[at.text_end - 1]
                if 0 <= k < self.constant_count and k == owners[at.text_start + (derivation.text[at.text_start] == c"-")]:
                    self.codons[k], self.values[self.holders[k]].varies = node, True
        for node in range(self.value_count):
            if self.values[node].operator == self.power:  # a whole exponent keeps its base's sign
                exponent = &self.values[self.values[node].operands[1]]
                exponent = &self.values[exponent.operands[0]] if exponent.operator == self.negate else exponent
                if exponent.constant >= 0 and self.constants[exponent.constant] == floor(self.constants[exponent.constant]):
                    exponent.varies = False
        for k in range(self.constant_count):
            if self.values[self.holders[k]].varies:
                at = &derivation.nodes[self.codons[k]]
                if codons[at.first_codon] != <uint32_t>at.choice:
                    memcpy(&value, &codons[at.first_codon], sizeof(float))
                    self.constants[k] = value

    cdef void remember(self, DerivationBuffer derivation, uint32_t* codons) noexcept nogil:
        """A codon becomes the bits of a 32-bit number near its constant, and keeps its choice.

        Breeding copies codons as they are, so children start from their parents' fits.
        """
        cdef uint32_t bits, choices
        cdef float value
        cdef const Node* at
        cdef int k
        for k in range(self.free_count):
            at, value = &derivation.nodes[self.codons[self.fitted[k]]], <float>self.constants[self.fitted[k]]
            if 1e-30 < fabs(value) < 1e30:
                memcpy(&bits, &value, sizeof(float))
                choices = derivation.table.symbols[at.symbol].count
                bits += choices // 2 - at.choice
                codons[at.first_codon] = bits - bits % choices + at.choice

    cdef void lay_out(self) noexcept nogil:
        """Give each node its rows, and list the operations forwards and backwards."""
        cdef int node, place, blocks = self.equations.blocks
        cdef Value* value
        cdef char* free = self.space
        for node in range(self.value_count):
            value = &self.values[node]
            if value.operator >= 0:
                for place in range(self.arities[value.operator]):
                    value.varies |= self.values[value.operands[place]].varies
                if value.varies or value.operator == self.divide or value.operator == self.log:
                    for place in range(self.arities[value.operator]):
                        self.values[value.operands[place]].is_kept = True
        self.step_count = self.varying_count = self.free_count = self.equations.slope_count = 0
        for node in range(self.value_count):
            value = &self.values[node]
            if value.constant >= 0:
                value.place = Place(free, 0)
                self.set_row(free, self.constants[value.constant])
                free += self.row_bytes
            elif value.operator >= 0:
                value.place = Place(free, self.row_bytes * value.is_kept)
                free += self.row_bytes * (blocks if value.is_kept else 1)
                self.steps[self.step_count] = self.operation(value.operator, value.place, value)
                self.varying_steps[self.varying_count] = self.steps[self.step_count]
                self.step_count += 1
                self.varying_count += value.varies
        cdef Place ones = Place(free, 0)
        self.set_row(free, 1)
        free += self.row_bytes
        for place in range(self.equations.term_count):
            self.columns[place] = self.values[self.terms[place]].place
            free = self.add_slopes(&self.values[self.terms[place]], place, ones, free)

    cdef inline Operation operation(self, int code, Place out, Value* value) noexcept nogil:
        cdef const int* operands = value.operands
        return Operation(
            code, out, self.values[operands[0]].place, self.values[max(operands[1], 0)].place,
            self.values[max(operands[2], 0)].place, value.place, out,
        )

    cdef char* add_slopes(self, Value* value, int term, Place above, char* free) noexcept nogil:
        cdef int place
        cdef Slope kind
        cdef Place own
        if value.varies and value.constant >= 0:
            self.columns[self.equations.term_count + self.free_count] = above
            self.fitted[self.free_count], self.owners[self.free_count] = value.constant, term
            self.free_count += 1
        for place in range(self.arities[value.operator] if value.varies and value.operator >= 0 else 0):
            kind, own = self.slope_kinds[value.operator][place], above
            if kind != FLAT and self.values[value.operands[place]].varies:
                if kind == WORKED_OUT:
                    own, free = Place(free, 0), free + self.row_bytes
                    self.slopes[self.equations.slope_count] = self.operation(FIRST_SLOPE + 3 * value.operator + place, own, value)
                    self.slopes[self.equations.slope_count].above = above
                    self.equations.slope_count += 1
                free = self.add_slopes(&self.values[value.operands[place]], term, own, free)
        return free

    cdef inline void set_row(self, char* row, double value) noexcept nogil:
        cdef int i
        if self.is_narrow:
            for i in range(TABLE_LANES):
                (<float*>row)[i] = <float>value
        else:
            for i in range(TABLE_LANES):
                (<double*>row)[i] = value

    cdef void evaluate_again(self) noexcept nogil:
        cdef int k
        for k in range(self.free_count):
            self.set_row(self.values[self.holders[self.fitted[k]]].place.start, self.constants[self.fitted[k]])
        self.functions.run(self.varying_steps, self.varying_count, self.equations.blocks)

    cdef double loss(self, bint with_slopes) noexcept nogil:
        cdef Equations equations = self.equations
        equations.column_count = equations.term_count + self.free_count * with_slopes
        equations.slope_count *= with_slopes
        cdef double loss = self.functions.loss(&equations)
        return loss if isfinite(loss) else INFINITY

    cdef double fitted_loss(self, int steps, double bar) noexcept nogil:
        cdef int k, _, terms = self.equations.term_count
        cdef double[MOST] constants, factors, centres, scales
        cdef double offset, gain, trial, damping = FIRST_DAMPING
        self.lay_out()
        self.equations.offset = 0
        for k in range(terms):
            self.factors[k] = not self.scales
        self.functions.run(self.steps, self.step_count, self.equations.blocks)
        self.nodes_evaluated += self.value_count
        cdef double loss = self.scaled_loss()
        cdef int columns = terms + self.free_count, size = columns + 2
        while steps and self.free_count and loss < INFINITY:
            steps -= 1
            trial = self.loss(True)
            if trial == INFINITY:
                break
            loss, offset = trial, self.equations.offset
            memcpy(self.saved, self.equations.products, size * size * sizeof(double))
            memcpy(constants, self.constants, self.constant_count * sizeof(double))
            memcpy(factors, self.factors, terms * sizeof(double))
            memcpy(centres, self.centres, columns * sizeof(double))
            memcpy(scales, self.scales_of, columns * sizeof(double))
            for k in range(RETRIES):
                gain = self.solve(self.saved, centres, scales, columns, damping)
                if not gain > self.tolerance * loss or loss - gain * (1.5 if k == 0 else 1) > bar:
                    break
                self.take_step(centres, columns)
                self.evaluate_again()
                trial = self.scaled_loss()
                if trial < loss:
                    break
                memcpy(self.constants, constants, self.constant_count * sizeof(double))
                memcpy(self.factors, factors, terms * sizeof(double))
                self.equations.offset, damping = offset, max(damping * 30, FIRST_DAMPING)
            if not trial < loss:
                if k and loss < bar:  # `has_pole` reads the rows
                    self.evaluate_again()
                break
            if loss - trial < self.tolerance * loss:
                steps = 0
            loss, damping = trial, max(damping / 30, LEAST_DAMPING)
        return loss

    cdef double scaled_loss(self) noexcept nogil:
        """The least loss that the offset and the factors can give, which are left at their best."""
        cdef int k, _, terms = self.equations.term_count
        cdef double gain, loss = self.loss(False), before
        for _ in range(NEWTON_STEPS if self.scales else 0):
            gain = self.solve(self.equations.products, self.centres, self.scales_of, terms, 0)
            if loss == INFINITY or not isfinite(gain):
                return INFINITY
            self.take_step(self.centres, terms)
            # Least squares lands at once, but the difference of two close sums has lost its digits.
            if gain < loss * (sqrt(self.tolerance) / 4 if self.equations.is_logistic else 0.99):
                return loss - gain
            before, loss = loss, self.loss(False)
            if not loss < before:  # the step was too long, or rounding is all that is left
                for k in range(terms + 1):
                    self.shift[k] = -self.shift[k]
                self.take_step(self.centres, terms)
                return before
        return loss

    cdef double solve(self, const double* products, const double* centres, const double* scales, int columns, double damping) noexcept nogil:
        """Leave the step in `shift`, and return the fall in loss that it promises.

        This is Cholesky's method. A column that adds nothing to those before it stays out.
        """
        cdef int size = columns + 2, i, j, k, terms = self.equations.term_count
        cdef double* lower = self.triangle
        cdef double total, own, gain = 0, least = 3e-6 if self.is_narrow else 1e-13
        for i in range(size):
            for j in range(i):
                total = products[i * size + j]
                for k in range(j):
                    total -= lower[i * size + k] * lower[j * size + k]
                lower[i * size + j] = total * lower[j * size + j]
            own = products[i * size + i]
            total = own * (1 + damping * (i > terms))
            for k in range(i):
                total -= lower[i * size + k] * lower[i * size + k]
            if 0 < i <= columns:  # what varies only by rounding is constant
                own += 1e-4 * products[0] * (centres[i - 1] * scales[i - 1]) ** 2 * (1 if self.is_narrow else 1e-6)
            # The diagonal holds reciprocals, and 0 for a column that stays out.
            lower[i * size + i] = 1 / sqrt(total) if total > least * own and (self.scales or i > terms) else 0
        for i in range(size - 2, -1, -1):
            total = lower[(size - 1) * size + i]
            gain += total * total
            for k in range(i + 1, size - 1):
                total -= lower[k * size + i] * self.shift[k]
            self.shift[i] = total * lower[i * size + i]
        for i in range(columns):
            self.shift[i + 1] *= scales[i]
        return gain

    cdef void take_step(self, const double* centres, int columns) noexcept nogil:
        cdef int k, terms = self.equations.term_count
        self.equations.offset += self.shift[0]
        for k in range(columns - terms):
            if self.factors[self.owners[k]]:
                self.constants[self.fitted[k]] += self.shift[terms + k + 1] / self.factors[self.owners[k]]
        for k in range(columns):
            self.equations.offset -= self.shift[k + 1] * centres[k]
        for k in range(terms):
            self.factors[k] += self.shift[k + 1]

    cdef bint has_pole(self) noexcept nogil:
        """Whether a divisor, or what a logarithm is taken of, meets or crosses 0 among the rows."""
        cdef int k
        cdef const Operation* step
        for k in range(self.step_count):
            step = &self.steps[k]
            if step.code == self.divide or step.code == self.log:
                if self.functions.reaches_zero(step.a if step.code == self.log else step.b, self.equations.blocks):
                    return True
        return False


cdef void number_owners(const char* text, int length, int* owners) noexcept nogil:
    """For each character of a valid formula, which number it is part of, or -1."""
    cdef int at, count = 0
    cdef bint in_name = False, in_number = False, is_numeral, is_letter
    for at in range(length):
        is_numeral = c"0" <= text[at] <= c"9" or text[at] == c"."
        is_letter = c"a" <= text[at] | 32 <= c"z" or text[at] == c"_"
        if in_number:
            in_number = is_numeral or text[at] | 32 == c"e" or (text[at - 1] | 32 == c"e" and text[at] in b"+-")
            count += not in_number
        else:
            in_number = is_numeral and not in_name
        in_name = not in_number and (is_letter or (in_name and is_numeral))
        owners[at] = count if in_number else -1
    owners[length] = -1
