"""Ranges for the constants of a policy that no grammar describes."""

from collections.abc import Iterator

import numpy as np

from gecompile.mapper.grids import Grid
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import Call, Number, Rule
from gecompile.study.tuning.coordinates import Tunable

_STEP, _STEPS = 1.01, 160  # each way: a constant may shrink or grow fivefold


def freely_tunable(text: str) -> Tunable:
    """A weight stays at most 1, and a constant of 0 stays 0."""
    return Tunable(text, [grid for rule in parse_rules(text) for grid in _grids(rule, "")])


def _grids(rule: Rule, kind: str) -> Iterator[Grid | None]:
    if isinstance(rule, Call):
        for operand, inner in zip(rule.operands, rule.operator.operand_kinds, strict=True):
            yield from _grids(operand, inner)
    elif isinstance(rule, Number) and kind in ("", "weight"):
        ratios = np.cumprod(np.full(_STEPS, _STEP))
        values = rule.value * np.concatenate([1 / ratios[::-1], [1.0], ratios])
        values = values[values <= max(1, rule.value)] if kind == "weight" else values
        yield Grid(values, [], is_real=True) if rule.value else None
