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
    """In its lines, `v3` is the value of row 3, and `n3` a number that all scenarios share."""

    loads: list[int]
    stores: list[int]
    numbers: dict[str, str]  # and where each comes from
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
            writer.decide(k, rules[k] if rules else None, line.reads)
        writer.assign(writer.row_of[line.name], writer.value(line.formula))
    return writer.finished()


class _WeekWriter:
    def __init__(self, model: Model) -> None:
        self.row_of = {name: row for row, name in enumerate(model.names)}
        self.constants, self.rows, self.memory = model.constants, len(self.row_of), 0
        self.sources: list[str] = []  # of the shared numbers
        self.loop, self.loops = Loop([], [], {}, [], [], None), list[Loop]()
        self.kept: set[int] = set()  # rows that a call reads
        self.decided = ""

    def assign(self, row: int, formula: str) -> str:
        loop = self.loop
        for kind, number in re.findall(r"\b(v|n|input)(\d+)\b", formula):
            if kind == "n":
                loop.numbers[kind + number] = self.sources[int(number)]
            elif kind == "input":
                loop.inputs.append(int(number))
            elif int(number) not in (*loop.stores, *loop.loads):
                loop.loads.append(int(number))
        # GCC would take a plain copy out of the loop, and call a function for it.
        is_copy = re.fullmatch(r"\w+\[i\]", formula) or formula in (f"v{k}" for k in loop.loads)
        loop.lines.append(
            (f"v{row}", formula + " - zero" * bool(is_copy and row < len(self.row_of)))
        )
        if row not in loop.stores:
            loop.stores.append(row)
        return f"v{row}"

    def decide(self, k: int, rule: Rule | None, reads: Sequence[str]) -> None:
        if rule is None:
            self.kept.update(self.row_of[name] for name in reads)
            self._close(k)
            self.decided = self._local("decided[i]")
        else:
            places = count()
            self.decided = self.value(rule, lambda: f"states[{k}].constants[{next(places)}]")
        # The upper bound is the rule's own, so that it can take in a closing cap.
        assert isinstance(DECISION, Call)
        bounded = self.value(renamed(DECISION.operands[0], {"order": DECIDED}))
        self.decided = self._local(f"op_min({bounded}, {self._shared(f'states[{k}].highest')})")

    def value(self, rule: Rule, constant: Callable[[], str] | None = None) -> str:
        """`constant` says where the next number comes from, if not from the text."""
        if isinstance(rule, Number):
            return self._shared(constant()) if constant else cython_formula(rule)
        if isinstance(rule, Variable):
            if rule.name in self.constants:
                return self._shared(f"rows[{self.row_of[rule.name]} * LANES]")
            return self.decided if rule.name == DECIDED else f"v{self.row_of[rule.name]}"
        if recurrence := rule.operator.recurrence:
            operand = int(self._local(self.value(rule.operands[0], constant))[1:])
            given = rule.operands[1 : 1 + len(recurrence.weights)]
            weights = [constant() if constant else cython_formula(each) for each in given]
            call = Memory(rule.name, self._new_row(), operand, weights, rule.season, self.memory)
            self.kept.add(operand)
            self.memory += remembered_values(rule)
            self._close(call)
            return f"v{call.out}"
        operands = [self.value(each, constant) for each in rule.operands]
        if rule.name in ("min", "max"):
            # Against a number that it knows, GCC would compare and mask, not use one instruction.
            operands = [self._shared(f"zero + {e}") if "<Real>" in e else e for e in operands]
        formula = cython_formula(Call(rule.name, tuple(map(Variable, operands))))
        is_number = rule.name == "negate" and operands[0].startswith("<Real>")
        return formula if is_number else self._local(formula)

    def finished(self) -> WeekCode:
        total = self._new_row()
        self.assign(total, f"v{total} + v{self.row_of[COST]}")
        self._close(None)
        read = self.kept.union(*(loop.loads for loop in self.loops))
        loops = [loop._replace(stores=[r for r in loop.stores if r in read]) for loop in self.loops]
        return WeekCode(loops, total, self.rows, self.memory)

    def _local(self, formula: str) -> str:
        """It has a row, in case a call comes between its making and its use."""
        return self.assign(self._new_row(), formula)

    def _shared(self, source: str) -> str:
        if source not in self.sources:
            self.sources.append(source)
        return f"n{self.sources.index(source)}"

    def _new_row(self) -> int:
        self.rows += 1
        return self.rows - 1

    def _close(self, call: Memory | int | None) -> None:
        self.loops.append(self.loop._replace(call=call))
        self.loop = Loop([], [], {}, [], [], None)
