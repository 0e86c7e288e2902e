"""The parts of an item's history, and the weight that each period gets.

    |-------- fitting --------|-- validation --|---- test ----|
    |--------------- training -----------------|

Every replay starts at the first period, so that stock and memory are warm when charging starts.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np

from gecompile.problem.model import History, Problem, Tier
from gecompile.simulate.panel import Replay
from gecompile.support import limits
from gecompile.support.arrays import Floats
from gecompile.support.errors import InputError

FEWEST_PERIODS: Final = 16  # leaves at least 4 to test on, 2 to validate on and 6 to fit
_FEWEST_HELD_OUT = 4  # just over the default lead time, so that an order shows its effect
_VALIDATION_SHARE = 0.25  # of the training part
_OPENING_PERIODS = 12  # set the starting stock, and let a rule's estimates settle
_SMALLEST_SIZE = 0.25  # of the whole training part's; a late launch must not outweigh the rest


class ItemHistory(NamedTuple):
    problem: Problem
    values: Floats  # in a tree, of all stores together
    known: int  # the training part; nothing after it may bear on a choice

    @staticmethod
    def of(problem: Problem, holdout: float) -> ItemHistory:
        """A history too short for a test is all training."""
        values = np.array(history_of(problem).values)
        if problem.network.branches:
            values = _store_values(problem).sum(axis=1)
        held_out = max(_FEWEST_HELD_OUT, round(holdout * len(values)))
        return ItemHistory(
            problem, values, len(values) - held_out * (len(values) >= FEWEST_PERIODS)
        )

    @property
    def training(self) -> Floats:
        return self.values[: self.known]

    def demand(self, end: int) -> Floats:
        """The first periods, as a `Replay` takes them."""
        return (_store_values(self.problem) if self.problem.network.branches else self.values)[:end]

    def served(self) -> list[Floats]:
        """For each tier, the training part of the demand at the stores that it serves."""
        network = self.problem.network
        rows = network.with_sums(list(self.demand(self.known).reshape(self.known, -1).T))
        return [rows[row] for row in network.demand_rows]

    @property
    def fitted(self) -> int:
        """Where fitting ends and validation starts."""
        return self.known - max(2, round(_VALIDATION_SHARE * self.known))

    @property
    def first_tested(self) -> int:
        return max(self.known, self.problem.warmup)

    @property
    def has_test(self) -> bool:
        return self.known < len(self.values)

    @property
    def can_teach(self) -> bool:
        return len(self.values) >= FEWEST_PERIODS and bool(self.training.any())

    @property
    def lead(self) -> int:
        """From outside to the furthest store."""
        leads: list[int] = []
        for tier, customers in zip(self.problem.tiers, self.problem.network.customers, strict=True):
            leads.append(tier.lead + max((leads[k] for k in customers), default=0))
        return leads[-1]

    @property
    def unit_cost(self) -> float:
        first = self.problem.tiers[0]
        return first.holding_cost or first.backorder_cost or 1.0

    @property
    def size(self) -> float:
        """The cost of holding a period's demand, by which items' costs are made comparable."""
        return float(self.training.mean()) * self.unit_cost

    def size_before(self, period: int) -> float:
        """Demand in the judged periods stays out, or the items that sold least would weigh most."""
        earlier = float(self.training[:period].mean()) * self.unit_cost
        return max(earlier, _SMALLEST_SIZE * self.size)

    def whole(self) -> ItemHistory:
        """With the test periods taken into training, for a refit."""
        return self._replace(known=len(self.values))

    def charged(self, first: int, end: int, weight: float = 1.0) -> Replay:
        weights = np.zeros(end)
        weights[first:] = weight
        return Replay(self.problem, self.demand(end), weights)

    def stretches(self, first: int, end: int, count: int) -> list[Replay]:
        """Each charges its part of those periods, as a mean in units of the item's size."""
        ends = [first + (end - first) * part // count for part in range(count + 1)]
        size = self.size_before(first)
        return [self.charged(a, b, 1 / (size * (b - a))) for a, b in itertools.pairwise(ends)]

    def settled(self, end: int, season: int) -> int:
        """The first period worth charging: before it, no rule can know the level or the season."""
        opening = min(end // 3, max(_OPENING_PERIODS, season + self.lead))
        return min(max(opening, self.problem.warmup), end - 1)

    def weighted(self, end: int, season: int) -> Replay:
        """For fitting: recent periods count more, and costs count relative to the item's size."""
        values = self.values[:end]
        first_sale = int(np.argmax(values > 0))
        recency = (np.arange(end) + 1.0) ** 2
        recency[: min(max(self.settled(end, season), first_sale + self.lead + 1), end - 1)] = 0
        # An item with only a few periods to charge says less.
        share = min(1, np.count_nonzero(recency) / _OPENING_PERIODS) / recency.sum()
        size = float(values.mean()) * self.unit_cost
        weights = recency * (share / size if size else 0.0)
        return Replay(self.problem, self.demand(end), weights)


def history_of(problem: Problem) -> History:
    assert isinstance(problem.demand, History)
    return problem.demand


def _store_values(problem: Problem) -> Floats:
    """[period, store]"""
    return np.array([each.values for each in problem.store_demands if isinstance(each, History)]).T


def require_testable(item: ItemHistory) -> None:
    """For a history that must stand alone."""
    name = history_of(item.problem).name
    if not item.has_test:
        raise InputError(
            f"{name!r} has {len(item.values)} periods, too few to hold some out for a test; at "
            f"least {FEWEST_PERIODS} are needed. To fit them in-sample, list them as `values` in "
            "a problem file"
        )
    if not item.can_teach:
        raise InputError(
            f"{name!r} has no demand in its first {item.known} periods, which are the training "
            "part, so there is nothing to learn from"
        )


def scaled_to_history(problem: Problem, holdout: float) -> Problem:
    """Replace the board game's defaults with ones of the history's own size."""
    item = ItemHistory.of(problem, holdout)
    whole = problem.whole_units
    if "whole_units" in problem.defaults:
        whole = not (item.demand(item.known) % 1).any()

    def scaled(tier: Tier, known: Floats) -> Tier:
        opening = float(known[:_OPENING_PERIODS].mean())
        flow = float(round(opening) if whole else f"{opening:.4g}")
        capacity = max(1e9, 1e3 * float(known.max()))
        fitting = {"flow": flow, "inventory": 3 * flow, "capacity": capacity}
        changes = {k: min(v, limits.QUANTITY) for k, v in fitting.items() if k in tier.defaults}
        return replace(tier, **changes, defaults=frozenset())  # type: ignore[arg-type]

    tiers = tuple(map(scaled, problem.tiers, item.served()))
    return replace(problem, tiers=tiers, whole_units=whole, defaults=frozenset())


def rescaled(replays: Sequence[Replay], periods: int) -> list[Replay]:
    """The same weights in proportion, adding up to `periods` for the average replay."""
    total = sum(float(replay.weights.sum()) for replay in replays)
    factor = periods * len(replays) / total if total else 1.0
    return [replay._replace(weights=replay.weights * factor) for replay in replays]
