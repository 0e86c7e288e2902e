"""The abstract syntax tree of a rule."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from gecompile.rules.language import OPERATORS, Operator


class Number(NamedTuple):
    value: float  # never negative: a sign is an operator


class Variable(NamedTuple):
    name: str


class Call(NamedTuple):
    name: str
    operands: tuple[Rule, ...]

    @property
    def operator(self) -> Operator:
        return OPERATORS[self.name]

    @property
    def literal(self) -> float:
        """The last operand of `lag`, `ma`, `ses`, `order_of`, `expiring` or a forecast."""
        last = self.operands[-1]
        assert isinstance(last, Number)
        return last.value

    @property
    def season(self) -> int:
        """The `m` of an operator with memory: its season, window or delay."""
        return 1 if self.operator.literal in ("", "weight") else int(self.literal)


Rule = Number | Variable | Call


def walk(rule: Rule) -> Iterator[Rule]:
    """Every node, operands before their operator and from left to right."""
    if isinstance(rule, Call):
        for operand in rule.operands:
            yield from walk(operand)
    yield rule


def constant(value: float) -> Rule:
    return Call("negate", (Number(-value),)) if value < 0 else Number(abs(value))


def rewritten(rule: Rule, change: Callable[[Rule], Rule]) -> Rule:
    """The rule with `change` applied to every node, operands before their operator."""
    if isinstance(rule, Call):
        rule = Call(rule.name, tuple(rewritten(operand, change) for operand in rule.operands))
    return change(rule)


def substituted(rule: Rule, changes: Mapping[Rule, Rule]) -> Rule:
    return rewritten(rule, lambda node: changes.get(node, node))


def renamed(rule: Rule, names: Mapping[str, str]) -> Rule:
    return substituted(rule, {Variable(old): Variable(new) for old, new in names.items()})


def with_value(rule: Rule, name: str, value: float) -> Rule:
    """The rule with a number in place of the variable `name`."""
    return substituted(rule, {Variable(name): constant(value)})


def size(rule: Rule) -> int:
    return sum(1 for _ in walk(rule))


def names_in(rules: Iterable[Rule]) -> frozenset[str]:
    """The variables and operators that the rules use."""
    names = {node.name for rule in rules for node in walk(rule) if not isinstance(node, Number)}
    return with_implied(names)


def with_implied(names: Collection[str]) -> frozenset[str]:
    """With the variables that these operators read of their own accord."""
    recurrences = (OPERATORS[name].recurrence for name in names if name in OPERATORS)
    return frozenset([*names, *(name for each in recurrences if each for name in each.variables)])


def remembered_values(call: Call) -> int:
    """How many values this call keeps from week to week, besides those of a lead time."""
    if not (recurrence := call.operator.recurrence):
        return 0
    rows = max(call.season, 1) + 1
    return recurrence.series_over("1") + recurrence.series_over("season") * rows
