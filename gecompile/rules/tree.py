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
        """The k or a of `lag`, `ma`, `ses` or `order_of`."""
        last = self.operands[-1]
        assert isinstance(last, Number)
        return last.value


Rule = Number | Variable | Call


def walk(rule: Rule) -> Iterator[Rule]:
    """Every node, operands before their operator and from left to right."""
    if isinstance(rule, Call):
        for operand in rule.operands:
            yield from walk(operand)
    yield rule


def size(rule: Rule) -> int:
    return sum(1 for _ in walk(rule))


def names_in(rules: Iterable[Rule]) -> frozenset[str]:
    """The variables and operators that the rules use."""
    return frozenset(
        node.name for rule in rules for node in walk(rule) if not isinstance(node, Number)
    )


def remembered_values(call: Call) -> int:
    """How many values this call keeps from week to week."""
    match call.operator.literal:
        case "delay":
            return int(call.literal) + 1
        case "window":
            return int(call.literal)
        case "weight":
            return 1
    return 0
