"""The parts of an item's history, and the weight that each period gets.

    |-------- fitting --------|-- validation --|---- test ----|
    |--------------- training -----------------|

Every replay starts at the first period, so that stock and memory are warm when charging starts.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import Any, Final, NamedTuple

import numpy as np

from gecompile.codegen.lanes import Observed
from gecompile.problem.model import History, Problem, Tier
from gecompile.simulate.inputs import inputs_for
from gecompile.simulate.panel import Replay
from gecompile.study.history.activity import effective_count, have_stopped, importances
from gecompile.support import limits
from gecompile.support.arrays import Flags, Floats, Numbers
from gecompile.support.errors import InputError

FEWEST_PERIODS: Final = 16  # leaves at least 4 to test on, 2 to validate on and 6 to fit
_FEWEST_HELD_OUT = 4  # just over the default lead time, so that an order shows its effect
_VALIDATION_SHARE = 0.25  # of the training part
_OPENING_PERIODS = 12  # set the starting stock, and let a rule's estimates settle
_FEWEST_FITTED = 6
MANY_ITEMS: Final = 30
_MANY_EQUAL_ITEMS = 15  # what they must be worth, as their sizes differ
_MOST_IN_16_BITS = 2.0**16 - 1
_ITEMS_AT_ONCE = 512  # their periods then stay in the cache


class ItemHistory(NamedTuple):
    problem: Problem
    sales: np.ndarray[Any, Any]  # `values`, in a quarter of the memory if they are small and whole
    known: int  # the training part; nothing after it may bear on a choice
    validated: int  # periods at the end of that
    in_stock: Floats
    lead: int  # from outside to the furthest store
    supplied: int  # where a late launch's first order can have come
    size: float  # the cost of holding a period's demand, in training
    inputs: Floats | None = None  # kept by `with_inputs` for an item that is played often

    @staticmethod
    def of(problem: Problem, holdout: float) -> ItemHistory:
        """A history too short for a test is all training."""
        history = history_of(problem)
        if problem.network.branches:
            history = History(tuple(_store_values(problem).sum(axis=1)), split=history.split)
        values = np.fromiter(history.values, float, len(history.values))
        in_stock = np.array(history.in_stock) if history.in_stock else _ones(len(values))
        leads: list[int] = []
        for tier, customers in zip(problem.tiers, problem.network.customers, strict=True):
            leads.append(tier.lead + max([leads[k] for k in customers], default=0))
        launch = 0 if values[0] and in_stock[0] else int(((values > 0) & (in_stock > 0)).argmax())
        small = np.minimum(values, _MOST_IN_16_BITS).astype(np.uint16)
        sales = values if np.count_nonzero(small != values) else small
        validated, tested = history.split or usual_split(len(values), holdout)
        known, lead = len(values) - tested, leads[-1]
        size = _size(problem, values[:known], in_stock)
        supplied = launch and launch + lead
        return ItemHistory(problem, sales, known, validated, in_stock, lead, supplied, size)

    @property
    def values(self) -> Floats:
        """In a tree, of all stores together."""
        return self.sales.astype(float, copy=False)

    def split(self, validated: int, tested: int) -> ItemHistory:
        if (known := len(self.sales) - tested) == self.known and validated == self.validated:
            return self
        return self._replace(known=known, validated=validated, size=self.size_before(known))

    @property
    def lifts(self) -> Numbers:
        """For a lead time past the end too; empty if all are 1."""
        if self.problem.network.branches:
            return ()
        lead = max([tier.lead for tier in self.problem.tiers])
        return Observed.of(history_of(self.problem), lead).lifts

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
        return self.known < len(self.sales)

    @property
    def can_teach(self) -> bool:
        is_long = len(self.sales) >= FEWEST_PERIODS and self.known >= _OPENING_PERIODS
        return is_long and self.known - self.validated >= _FEWEST_FITTED and self.size > 0

    @property
    def unit_cost(self) -> float:
        return _unit_cost(self.problem)

    def size_before(self, period: int) -> float:
        return _size(self.problem, self.values[:period], self.in_stock)

    def whole(self) -> ItemHistory:
        """With the test periods taken into training, for a refit."""
        return self.split(self.validated, 0)

    def charges(self, first: int, end: int) -> Floats:
        """The weight of each period before `end`. Nothing is charged where demand is not known,
        nor before a late launch's first order can have come."""
        weights = self.in_stock[:end].copy()
        weights[: max(first, self.supplied)] = 0
        return weights

    def replay(self, weights: Floats) -> Replay:
        end = len(weights)
        in_stock, lifts = (self.in_stock[:end], self.lifts) if self.inputs is None else ((), ())
        return Replay(self.problem, self.demand(end), weights, None, in_stock, lifts, self.inputs)

    def charged(self, first: int, end: int, weight: float = 1.0) -> Replay:
        charges = self.charges(first, end)
        return self.replay(charges if weight == 1 else weight * charges)

    def settled(self, end: int, season: int) -> int:
        """The first period worth charging: before it, no rule can know the level or the season."""
        opening = min(end // 3, max(_OPENING_PERIODS, season + self.lead))
        return min(max(opening, self.problem.warmup), end - 1)

    def weighted(self, end: int, season: int, importance: float = 1.0) -> Replay:
        """For fitting: recent periods count more."""
        first = self.settled(end, season)
        recency, total = _recency(first, end)
        return self.replay(self.charges(first, end) * recency * importance / total)


def _unit_cost(problem: Problem) -> float:
    first = problem.tiers[0]
    return first.holding_cost or first.backorder_cost or 1.0


def _size(problem: Problem, sales: Floats, in_stock: Floats) -> float:
    periods: float = len(sales)
    if history_of(problem).in_stock:
        sales, periods = sales * (in_stock[: len(sales)] > 0), float(in_stock[: len(sales)].sum())
    return (sold := float(sales.sum())) and sold / periods * _unit_cost(problem)


@lru_cache(maxsize=256)  # most items of a catalogue are equally long
def _ones(periods: int) -> Floats:
    ones = np.ones(periods)
    ones.flags.writeable = False
    return ones


@lru_cache(maxsize=256)
def _recency(first: int, end: int) -> tuple[Floats, float]:
    recency = ((np.arange(end) + 1.0) / end) ** 2
    return recency, float(recency[first:].sum())


def usual_split(periods: int, holdout: float) -> tuple[int, int]:
    """The periods for validation, and those for the test."""
    tested = max(_FEWEST_HELD_OUT, round(holdout * periods)) * (periods >= FEWEST_PERIODS)
    return max(2, round(_VALIDATION_SHARE * (periods - tested))), tested


def teachers(items: Sequence[ItemHistory]) -> list[ItemHistory]:
    """Those that a rule is fitted to. One that has stopped would teach it to hold nothing."""
    able = [item for item in items if item.can_teach]
    return list(compress(able, ~stopped_by(able, [item.known for item in able]))) or able


def stopped_by(items: Sequence[ItemHistory], ends: Iterable[int]) -> Flags:
    stopped = np.zeros(len(items), bool)
    for places, sales, in_stock in side_by_side(items, ((0, end) for end in ends)):
        stopped[places] = have_stopped(sales, in_stock)
    return stopped


def side_by_side(
    items: Sequence[ItemHistory], spans: Iterable[tuple[int, int]]
) -> Iterator[tuple[list[int], Floats, Floats]]:
    """Some items with the same span: their places, and its [item, period] of sales and in-stock."""
    alike = defaultdict(list)
    for place, span in enumerate(spans):
        alike[span].append(place)
    for (first, end), places in alike.items():
        for start in range(0, len(places), _ITEMS_AT_ONCE):
            some = places[start : start + _ITEMS_AT_ONCE]
            sales = np.array([items[k].sales[first:end] for k in some], float)
            yield some, sales, np.array([items[k].in_stock[first:end] for k in some])


def with_inputs(items: Sequence[ItemHistory]) -> list[ItemHistory]:
    lacking = [item.replay(item.in_stock).observed for item in items if item.inputs is None]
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
            f"{name!r} has {len(item.sales)} periods, too few to hold some out for a test; at "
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
    return at_scales(problem, *scales_of(ItemHistory.of(problem, holdout)))


def scales_of(item: ItemHistory) -> tuple[bool, tuple[tuple[float, float], ...]]:
    """Whether its orders are whole, and each tier's flow and capacity."""
    problem, training = item.problem, item.demand(item.known)
    whole = problem.whole_units
    if "whole_units" in problem.defaults:
        is_small = item.sales.dtype.kind == "u" and not problem.network.branches
        whole = is_small or not (training % 1).any()

    def scales(known: Floats) -> tuple[float, float]:
        opening = float(known[:_OPENING_PERIODS].sum()) / min(len(known), _OPENING_PERIODS)
        flow = float(round(opening) if whole else f"{opening:.4g}")
        return flow, max(1e9, 1e3 * float(known.max()))

    if problem.network.branches:
        return whole, tuple(map(scales, item.served()))
    return whole, (scales(training),) * len(problem.tiers)


def at_scales(problem: Problem, whole: bool, scales: Sequence[tuple[float, float]]) -> Problem:
    def scaled(tier: Tier, scale: tuple[float, float]) -> Tier:
        fitting = {"flow": scale[0], "inventory": 3 * scale[0], "capacity": scale[1]}
        changes = {k: min(v, limits.QUANTITY) for k, v in fitting.items() if k in tier.defaults}
        return replace(tier, **changes, defaults=frozenset())  # type: ignore[arg-type]

    tiers = tuple(map(scaled, problem.tiers, scales))
    return replace(problem, tiers=tiers, whole_units=whole, defaults=frozenset())


def rescaled(replays: Sequence[Replay], periods: int) -> list[Replay]:
    """The same weights in proportion, adding up to `periods` for the average replay."""
    total = sum(float(replay.weights.sum()) for replay in replays)
    factor = periods * len(replays) / total if total else 1.0
    return [replay._replace(weights=replay.weights * factor) for replay in replays]
