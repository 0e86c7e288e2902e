"""The abstract syntax tree of a rule."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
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
        """The last operand of `lag`, `ma`, `ses`, `order_of` or a forecasting function."""
        last = self.operands[-1]
        assert isinstance(last, Number)
        return last.value

    @property
    def season(self) -> int:
        """The periods in a forecasting function's season."""
        return int(self.literal) if self.operator.literal == "season" else 1


Rule = Number | Variable | Call


def walk(rule: Rule) -> Iterator[Rule]:
    """Every node, operands before their operator and from left to right."""
    if isinstance(rule, Call):
        for operand in rule.operands:
            yield from walk(operand)
    yield rule


def constant(value: float) -> Rule:
    return Call("negate", (Number(-value),)) if value < 0 else Number(abs(value))


def with_value(rule: Rule, name: str, value: float) -> Rule:
    """The rule with a number in place of the variable `name`."""
    if isinstance(rule, Call):
        return Call(rule.name, tuple(with_value(each, name, value) for each in rule.operands))
    return constant(value) if rule == Variable(name) else rule


def size(rule: Rule) -> int:
    return sum(1 for _ in walk(rule))


def names_in(rules: Iterable[Rule]) -> frozenset[str]:
    """The variables and operators that the rules use."""
    names = {node.name for rule in rules for node in walk(rule) if not isinstance(node, Number)}
    recurrences = (OPERATORS[name].recurrence for name in names if name in OPERATORS)
    return frozenset(names | {"x" for each in recurrences if each and each.reads("x")})


def remembered_values(call: Call) -> int:
    """How many values this call keeps from week to week, besides those of a lead time."""
    if recurrence := call.operator.recurrence:
        return recurrence.series_over("1") + recurrence.series_over("season") * (call.season + 1)
    match call.operator.literal:
        case "delay":
            return int(call.literal) + 1
        case "window":
            return int(call.literal)
        case "weight":
            return 1
    return 0
