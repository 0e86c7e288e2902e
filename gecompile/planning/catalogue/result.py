"""What a catalogue found for its items together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gecompile.study.evidence.paired import standard_error, student_t
from gecompile.study.evidence.result import Difference, StudyResult
from gecompile.study.history.periods import MANY_ITEMS, ItemHistory
from gecompile.support.arrays import Floats


class ItemFigures(NamedTuple):
    """One tested item. Each triple is of the recommended, the evolved and the textbook rule."""

    costs: tuple[float, ...]
    met: tuple[float, ...]  # units shipped in the period they were asked for
    demand: float
    scale: float  # the cost of holding its demand over the test; 0 for an item with none before
    target: float = 0.0  # for its fill rate

    @staticmethod
    def of(history: ItemHistory, record: StudyResult) -> "ItemFigures":
        rules = (record.named(record.recommended), record.evolved, record.best_baseline)
        charges = history.charges(history.first_tested, len(history.sales))
        demand = float((history.values * np.sign(charges)).sum())
        rates = [rule.tiers[0].fill_rate for rule in rules]
        costs = tuple(rule.cost for rule in rules)
        return ItemFigures.of_test(history, costs, rates, demand, float(charges.sum()))

    @staticmethod
    def of_test(
        history: ItemHistory,
        costs: tuple[float, ...],
        fill_rates: Sequence[float],
        demand: float,
        periods: float,
    ) -> "ItemFigures":
        met, target = tuple([r * demand for r in fill_rates]), history.problem.objective.fill_rate
        return ItemFigures(costs, met, demand, history.size * periods, target)


class RuleTotals(NamedTuple):
    cost: float
    fill_rate: float


class Totals(NamedTuple):
    """Over the held-out periods of the items that have them."""

    items: int
    recommended: RuleTotals
    evolved: RuleTotals
    textbook: RuleTotals
    difference: Difference  # the evolved rules' total cost less the textbook rules'
    # The same as a share of the textbook rules' cost, with each item's costs over its size.
    relative_difference: Difference
    # Over the items with a fill-rate target: that of their total, and the recommended rules' rate.
    target: float | None = None
    targeted_fill_rate: float | None = None

    @property
    def missed_target(self) -> str:
        if self.target is None or (rate := self.targeted_fill_rate or 0.0) >= self.target:
            return ""
        return f"The fill-rate target of {self.target:.1%} was missed: the test reached {rate:.1%}."

    @staticmethod
    def of(items: Sequence[ItemFigures]) -> "Totals":
        costs = np.array([item.costs for item in items]).reshape(-1, 3)
        met, demand = (
            np.array([item.met for item in items]).reshape(-1, 3),
            sum(i.demand for i in items),
        )
        rules = [
            RuleTotals(float(cost), float(units / demand) if demand else 1.0)
            for cost, units in zip(costs.sum(axis=0), met.sum(axis=0), strict=True)
        ]
        scales = np.array([item.scale for item in items])
        sized = costs[scales > 0] / scales[scales > 0, None]
        shares = (sized[:, 1] - sized[:, 2]) / (sized[:, 2].sum() or 1.0)
        total, relative = _summed(costs[:, 1] - costs[:, 2]), _summed(shares)
        totals = Totals(len(items), rules[0], rules[1], rules[2], total, relative)
        if not (asked := sum(item.demand for item in items if item.target)):
            return totals
        return totals._replace(
            target=sum(item.target * item.demand for item in items) / asked,
            targeted_fill_rate=sum(item.met[0] for item in items if item.target) / asked,
        )


class Group(NamedTuple):
    """Items that share their rules. A fill-rate target may add safety stock for a single item."""

    name: str
    items: int
    verdict: str
    recommended: str  # "evolved", or the textbook rule's name
    recommended_rule: str  # fitted again with the held-out periods
    evolved_rule: str  # as it was tested
    textbook: str
    textbook_rule: str  # as it was tested
    totals: Totals
    notes: list[str]


class CatalogueResult(NamedTuple):
    groups: list[Group]  # none if each item has its own search
    totals: Totals


def _summed(gaps: Floats) -> Difference:
    """Where a few items outweigh the rest, the interval widens as if there were only those."""
    total = float(gaps.sum())
    if np.count_nonzero(gaps) < MANY_ITEMS:
        return Difference(total, None, None)
    squares = (gaps / np.abs(gaps).max()) ** 2
    freedom = round(squares.sum() ** 2 / (squares * squares).sum())  # Satterthwaite's
    width = len(gaps) * student_t(freedom) * standard_error(gaps)
    return Difference(total, total - width, total + width)
