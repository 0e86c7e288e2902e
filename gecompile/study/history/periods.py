"""The parts of an item's history, and the weight that each period gets.

    |-------- fitting --------|-- validation --|---- test ----|
    |--------------- training -----------------|

Every replay starts at the first period, so that stock and memory are warm when charging starts.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np

from gecompile.codegen.lanes import Observed
from gecompile.problem.model import History, Problem, Tier
from gecompile.simulate.inputs import inputs_for
from gecompile.simulate.panel import Replay
from gecompile.study.history.activity import effective_count, have_stopped, importances
from gecompile.support import limits
from gecompile.support.arrays import Floats, Numbers
from gecompile.support.errors import InputError

FEWEST_PERIODS: Final = 16  # leaves at least 4 to test on, 2 to validate on and 6 to fit
_FEWEST_HELD_OUT = 4  # just over the default lead time, so that an order shows its effect
_VALIDATION_SHARE = 0.25  # of the training part
_OPENING_PERIODS = 12  # set the starting stock, and let a rule's estimates settle
_FEWEST_FITTED = 6
MANY_ITEMS: Final = 30
_MANY_EQUAL_ITEMS = 15  # what they must be worth, as their sizes differ


class ItemHistory(NamedTuple):
    problem: Problem
    values: Floats  # in a tree, of all stores together
    known: int  # the training part; nothing after it may bear on a choice
    validated: int  # periods at the end of that
    in_stock: Floats
    lifts: Numbers  # for a lead time past the end too; empty if all are 1
    inputs: Floats | None = None  # kept by `with_inputs` for an item that is played often

    @staticmethod
    def of(problem: Problem, holdout: float) -> ItemHistory:
        """A history too short for a test is all training."""
        history = history_of(problem)
        if problem.network.branches:
            history = History(tuple(_store_values(problem).sum(axis=1)), split=history.split)
        values = np.array(history.values)
        validated, tested = history.split or usual_split(len(values), holdout)
        lifts = Observed.of(history, max(tier.lead for tier in problem.tiers)).lifts
        in_stock = (
            np.array(history.in_stock) if history.in_stock else np.broadcast_to(1.0, len(values))
        )
        return ItemHistory(problem, values, len(values) - tested, validated, in_stock, lifts)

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
        return max(self.known - self.validated, 1)

    @property
    def first_tested(self) -> int:
        return max(self.known, self.problem.warmup)

    @property
    def has_test(self) -> bool:
        return self.known < len(self.values)

    @property
    def can_teach(self) -> bool:
        is_long = len(self.values) >= FEWEST_PERIODS and self.known >= _OPENING_PERIODS
        return is_long and self.known - self.validated >= _FEWEST_FITTED and self.size > 0

    @property
    def has_stopped(self) -> bool:
        """By the end of its training part."""
        return bool(have_stopped(self.training[None], self.in_stock[None, : self.known])[0])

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
        """The cost of holding a period's demand."""
        return self.size_before(self.known)

    def size_before(self, period: int) -> float:
        in_stock = self.in_stock[:period]
        sold = float((self.values[:period] * (in_stock > 0)).sum())
        return sold and sold / float(in_stock.sum()) * self.unit_cost

    def whole(self) -> ItemHistory:
        """With the test periods taken into training, for a refit."""
        return self._replace(known=len(self.values))

    def charges(self, first: int, end: int) -> Floats:
        """The weight of each period before `end`. Nothing is charged where demand is not known,
        nor before a late launch's first order can have come."""
        launch = int(np.argmax((self.values > 0) & (self.in_stock > 0)))
        weights = self.in_stock[:end].copy()
        weights[: max(first, launch and launch + self.lead)] = 0
        return weights

    def replay(self, weights: Floats) -> Replay:
        end = len(weights)
        return Replay(
            self.problem,
            self.demand(end),
            weights,
            None,
            self.in_stock[:end],
            self.lifts,
            self.inputs,
        )

    def charged(self, first: int, end: int, weight: float = 1.0) -> Replay:
        return self.replay(weight * self.charges(first, end))

    def settled(self, end: int, season: int) -> int:
        """The first period worth charging: before it, no rule can know the level or the season."""
        opening = min(end // 3, max(_OPENING_PERIODS, season + self.lead))
        return min(max(opening, self.problem.warmup), end - 1)

    def weighted(self, end: int, season: int, importance: float = 1.0) -> Replay:
        """For fitting: recent periods count more."""
        recency = ((np.arange(end) + 1.0) / end) ** 2
        first = self.settled(end, season)
        return self.replay(self.charges(first, end) * recency * importance / recency[first:].sum())


def usual_split(periods: int, holdout: float) -> tuple[int, int]:
    """The periods for validation, and those for the test."""
    tested = max(_FEWEST_HELD_OUT, round(holdout * periods)) * (periods >= FEWEST_PERIODS)
    return max(2, round(_VALIDATION_SHARE * (periods - tested))), tested


def teachers(items: Sequence[ItemHistory]) -> list[ItemHistory]:
    """Those that a rule is fitted to. One that has stopped would teach it to hold nothing."""
    able = [item for item in items if item.can_teach]
    return [item for item in able if not item.has_stopped] or able


def with_inputs(items: Sequence[ItemHistory]) -> list[ItemHistory]:
    lacking = [item.charged(0, len(item.values)).observed for item in items if item.inputs is None]
    found = iter(inputs_for(lacking))
    return [item._replace(inputs=next(found)) if item.inputs is None else item for item in items]


def importances_of(items: Sequence[ItemHistory], ends: Sequence[int]) -> Floats:
    """Demand in the judged periods stays out, or the items that sold least would weigh most."""
    return importances(
        np.array([item.size_before(end) for item, end in zip(items, ends, strict=True)])
    )


def for_fitting(items: Sequence[ItemHistory], ends: Sequence[int], season: int) -> list[Replay]:
    weights = importances_of(items, ends)
    return [
        item.weighted(end, season, w) for item, end, w in zip(items, ends, weights, strict=True)
    ]


def are_many(items: Sequence[ItemHistory]) -> bool:
    """Whether a sum over them is about normal, so that each need not be cut into stretches."""
    return (
        len(items) >= MANY_ITEMS
        and effective_count(np.array([item.size for item in items])) >= _MANY_EQUAL_ITEMS
    )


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
