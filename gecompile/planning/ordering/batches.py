"""Rules that differ only in their constants, as one rule with parameters."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from gecompile.rules.localise import within_shelf_life
from gecompile.rules.parser import NUMBER, parse_rules
from gecompile.rules.tree import Call, Number, Rule, Variable, rewritten
from gecompile.support.arrays import Floats

_NUMBERS = re.compile(f"({NUMBER})")


class RuleBatch(NamedTuple):
    rule: Rule  # reads c1, c2, ... where the members' constants differ
    members: list[int]
    constants: dict[str, Floats]  # a value for each member


def rule_batches(rules: Iterable[tuple[str, float]], tiers: int) -> Iterator[RuleBatch]:
    """`rules` has each member's text and shelf life. Only one text of each form is parsed."""
    windows: dict[tuple[str, ...], list[int]] = {}

    @cache
    def split(text: str) -> tuple[object, list[float]]:
        parts = _NUMBERS.split(text)
        form, numbers = tuple(parts[::2]), list(map(float, parts[1::2]))
        if form not in windows:
            counts = _are_counts(parse_rules(text, tiers, "the stored rule")[0])
            windows[form] = [place for place, is_count in enumerate(counts) if is_count]
        return (form, *(numbers[place] for place in windows[form])), numbers

    alike: dict[tuple[object, float], list[tuple[int, str]]] = {}
    for member, (text, shelf_life) in enumerate(rules):
        alike.setdefault((split(text)[0], shelf_life), []).append((member, text))
    for (_, shelf_life), members in alike.items():
        numbers = np.array([split(text)[1] for _, text in members]).T
        rule = parse_rules(members[0][1], tiers, "the stored rule")[0]
        rule, constants = _with_parameters(rule, numbers)
        played = within_shelf_life(rule, int(shelf_life))
        yield RuleBatch(played, [member for member, _ in members], constants)


def _are_counts(rule: Rule, is_count: bool = False) -> Iterator[bool]:
    """For each number from the left, whether it counts periods or tiers, and so sets the form."""
    if isinstance(rule, Number):
        yield is_count
    elif isinstance(rule, Call):
        for operand, kind in zip(rule.operands, rule.operator.operand_kinds, strict=True):
            yield from _are_counts(operand, kind not in ("", "weight"))


def _with_parameters(rule: Rule, numbers: Floats) -> tuple[Rule, dict[str, Floats]]:
    constants: dict[str, Floats] = {}
    rows = iter(numbers)

    def change(node: Rule) -> Rule:
        if not isinstance(node, Number) or ((row := next(rows)) == node.value).all():
            return node
        constants[name := f"c{len(constants) + 1}"] = row
        return Variable(name)

    return rewritten(rule, change), constants
