"""A model's week as straight-line code: loops over the scenarios, with calls between them.

A call is a rule that the evaluator interprets, or an operator with memory. A kernel writes its
rules into the loops. Users' names never reach the source: a name is known by its row.
"""

import re
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

from gecompile.codegen.straight_line import cython_formula
from gecompile.problem.model import COST, DECIDED, WEEK, Model
from gecompile.rules.terms import DECISION
from gecompile.rules.tree import Call, Number, Rule, Variable, remembered_values, renamed, walk


class Memory(NamedTuple):
    """A call of an operator with memory, from one row to another."""

    name: str
    out: int
    operand: int
    weights: list[str]
    season: int
    place: int  # of its first row, after the week's own


class Loop(NamedTuple):
    loads: list[int]
    stores: list[int]
    numbers: list[tuple[str, str]]  # those that all scenarios share, and where each comes from
    inputs: list[int]
    lines: list[tuple[str, str]]
    call: Memory | int | None  # what follows it; a number is that of a rule

    @property
    def rows(self) -> list[int]:
        return sorted({*self.loads, *self.stores})

    @property
    def locals(self) -> list[str]:
        return sorted({*(f"v{row}" for row in self.loads), *(name for name, _ in self.lines)})


class WeekCode(NamedTuple):
    loops: list[Loop]
    total: int  # the row that sums the cost
    rows: int
    memory: int  # further rows


def week_of(model: Model, rules: Sequence[Rule] = ()) -> WeekCode:
    """With `rules` for a kernel, and without for the evaluator."""
    writer, decisions = _WeekWriter(model), count()
    waiting = {name: f"input{k}[i]" for k, (name, _) in enumerate(model.inputs)} | {WEEK: "now"}
    for line in model.lines:
        # An input is fetched only when it is needed, which mostly saves it a row.
        read = [node.name for node in walk(line.formula) if isinstance(node, Variable)]
        for name in (*read, *(line.reads or ())):
            if name in waiting:
                writer.assign(writer.row_of[name], waiting.pop(name))
        waiting.pop(line.name, None)
        if line.reads is not None:
            k = next(decisions)
            value = writer.written(k, rules[k]) if rules else writer.interpreted(k, line.reads)
            guarded = renamed(DECISION, {"order": value})
            writer.decided = writer.local(cython_formula(guarded, "zero"))
        writer.assign(writer.row_of[line.name], writer.value(line.formula, _literal))
    return writer.finished()


def _literal(number: Number) -> str:
    return cython_formula(number, "zero")


class _WeekWriter:
    def __init__(self, model: Model) -> None:
        self.row_of = {name: row for row, name in enumerate(model.names)}
        self.constants = {self.row_of[name] for name in model.constants}
        self.input_count, self.rows, self.memory = len(model.inputs), len(self.row_of), 0
        self.loops: list[Loop] = []
        self.kept: set[int] = set()  # rows that a call reads
        self.decided = ""
        self._open()

    def _open(self) -> None:
        self.loop = Loop([], [], [], [], [], None)

    def _close(self, call: Memory | int | None) -> None:
        text = " ".join(formula for _, formula in self.loop.lines)
        self.loop.inputs.extend(k for k in range(self.input_count) if f"input{k}[" in text)
        self.loops.append(self.loop._replace(call=call))
        self._open()

    def _new_row(self) -> int:
        self.rows += 1
        return self.rows - 1

    def assign(self, row: int, formula: str) -> str:
        self.loop.lines.append((f"v{row}", formula))
        if row not in self.loop.stores:
            self.loop.stores.append(row)
        return f"v{row}"

    def local(self, formula: str) -> str:
        """It has a row, in case a call comes between its making and its use."""
        return self.assign(self._new_row(), self.fetched(formula))

    def fetched(self, formula: str) -> str:
        """Note what the open loop must be given: `v3` is row 3, and `c1_0` a constant of rule 1."""
        for word in re.findall(r"\b(?:v\d+|c\d+_\d+)\b", formula):
            source = ""
            if word[0] == "c":
                source = _outside_a_loop(word)
            elif (row := int(word[1:])) in self.constants:
                source = f"rows[{row} * LANES]"
            elif row not in (*self.loop.stores, *self.loop.loads):
                self.loop.loads.append(row)
            if source and (word, source) not in self.loop.numbers:
                self.loop.numbers.append((word, source))
        return formula

    def interpreted(self, rule: int, reads: Sequence[str]) -> str:
        self.kept.update(self.row_of[name] for name in reads)
        self._close(rule)
        return self.assign(self._new_row(), "decided[i]")

    def written(self, k: int, rule: Rule) -> str:
        places = count()
        return self.value(rule, lambda _: f"c{k}_{next(places)}")

    def value(self, rule: Rule, number: Callable[[Number], str]) -> str:
        if isinstance(rule, Number):
            return self.fetched(number(rule))
        if isinstance(rule, Variable):
            return self.fetched(
                self.decided if rule.name == DECIDED else f"v{self.row_of[rule.name]}"
            )
        if not (recurrence := rule.operator.recurrence):
            operands = tuple(Variable(self.value(each, number)) for each in rule.operands)
            return self.local(cython_formula(Call(rule.name, operands)))
        operand = int(self.local(self.value(rule.operands[0], number))[1:])
        given = rule.operands[1 : 1 + len(recurrence.weights)]
        weights = [_outside_a_loop(number(each)) for each in given if isinstance(each, Number)]
        call = Memory(rule.name, self._new_row(), operand, weights, rule.season, self.memory)
        self.kept.add(operand)
        self.memory += remembered_values(rule)
        self._close(call)
        return self.fetched(f"v{call.out}")

    def finished(self) -> WeekCode:
        total = self._new_row()
        self.assign(total, self.fetched(f"v{total} + v{self.row_of[COST]}"))
        self._close(None)
        read = self.kept.union(*(loop.loads for loop in self.loops))
        loops = [loop._replace(stores=[r for r in loop.stores if r in read]) for loop in self.loops]
        return WeekCode(loops, total, self.rows, self.memory)


def _outside_a_loop(number: str) -> str:
    return "states[{}].constants[{}]".format(*number[1:].split("_")) if number[0] == "c" else number
