"""How large a model's names are in play, so that a grammar can offer numbers of that size.

That depends on the policy: under a poor one, a stock drifts without end. So a short game is played
under the best of some very simple policies. It is played in Python, and is the same everywhere.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from statistics import median_high
from typing import NamedTuple

from gecompile.codegen.model_python import step_function
from gecompile.problem.model import Model
from gecompile.rules.terms import LARGEST_DECISION
from gecompile.rules.tree import size
from gecompile.simulate.model import total_cost
from gecompile.simulate.scenarios import Source, Stream

_WEEKS = 120  # long enough for a drift to cost more than holding a level does
_MOST_NODES = 4_000_000  # worked out in all, which takes some tenths of a second at most
_SWEEPS = 3
_LEVELS = (0, 0.25, 1, 2, 4, 8, 16, 64)  # times a typical input
_SMALLEST, _LARGEST = 2.0**-29, 2.0**29


class _Simple(NamedTuple):
    """`level`, less `gain` times the sum of some of its names."""

    level: float = 0.0
    gain: float = 0.0
    places: tuple[int, ...] = ()

    def value(self, *values: float) -> float:
        total = 0.0
        for place in self.places:
            total += values[place]
        return min(LARGEST_DECISION, max(-LARGEST_DECISION, self.level - self.gain * total))


def with_scales(model: Model) -> Model:
    """With a scale for each name that a rule reads or decides, unless the model gives it."""
    wanted = [*model.readable, *(name for name, _ in model.decisions)]
    given = dict(model.scales)
    if given.keys() >= set(wanted):
        return model
    sizes = dict(zip(model.names, map(_size, zip(*_pilot(model), strict=True)), strict=True))
    # A name that the simple policy leaves at 0 is taken to be like the others.
    usual = median_high([sizes[name] for name in wanted if sizes[name]] or [1.0])
    scales = {name: sizes[name] or usual for name in wanted} | given
    return replace(model, scales=tuple(scales.items()))


def _pilot(model: Model) -> list[list[float]]:
    """The weeks of the best simple policy, found by changing one rule at a time, or all at once."""
    rows = Source(model, 0, Stream.TRAINING).take(1).one(0).demand_rows
    inputs = list(zip(*(row[:_WEEKS] for row in rows), strict=True))
    step, start, warmup = step_function(model), model.first_values, min(model.warmup, _WEEKS // 6)
    units = sorted({_size(tuple(row)) for row in rows} - {0.0}) or [1.0]
    levels = sorted({unit * level for unit in (units[0], units[-1]) for level in _LEVELS})
    options = [list(_simple_rules(len(reads), levels)) for _, reads in model.decisions]
    costs: dict[tuple[_Simple, ...], float] = {}
    most = _MOST_NODES // (
        _WEEKS * sum(size(line.formula) + 10 * bool(line.reads) for line in model.lines)
    )

    def cost(policy: tuple[_Simple, ...]) -> float:
        if policy not in costs and len(costs) <= most:
            costs[policy] = total_cost(
                model, step([rule.value for rule in policy], start, inputs), warmup
            )
        return costs.get(policy, math.inf)

    alike = (
        tuple(_Simple(level, gain, tuple(range(len(reads)))) for _, reads in model.decisions)
        for gain in (0, 1)
        for level in levels
    )
    best = min(alike, key=cost)
    for k in [*reversed(range(len(options)))] * _SWEEPS:
        best = min([best, *((*best[:k], rule, *best[k + 1 :]) for rule in options[k])], key=cost)
    return list(step([rule.value for rule in best], start, inputs))


def _simple_rules(count: int, levels: list[float]) -> Iterator[_Simple]:
    yield from map(_Simple, levels)
    for places in dict.fromkeys([tuple(range(count)), *combinations(range(min(count, 4)), 1)]):
        for level in levels:
            yield from (_Simple(sign * level, sign, places) for sign in (1, -1))


def _size(values: tuple[float, ...]) -> float:
    """The mean of those that are not 0, as a power of two."""
    sizes = [abs(value) for value in values if value and abs(value) < 1e300]
    if not sizes:
        return 0.0
    exponent = math.frexp(math.fsum(sizes) / len(sizes) / math.sqrt(2))[1]
    return min(max(math.ldexp(1, exponent), _SMALLEST), _LARGEST)
