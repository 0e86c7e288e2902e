"""A policy's figures, tier by tier."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gecompile.problem.model import Model, Problem
from gecompile.simulate.outcome import Measure, fill_rates, order_variances
from gecompile.support.arrays import Floats
from gecompile.support.records import Record


@dataclass(frozen=True)
class TierFigures(Record, unpacks=6):
    name: str
    cost: float
    fill_rate: float
    bullwhip: float | None  # None when the customer demand at or below it does not vary
    mean_stock: float
    mean_backlog: float
    mean_waste: float = 0.0


def tier_figures(
    problem: Problem, means: Floats, demand_variance: float | Floats
) -> list[TierFigures]:
    """`means` is [tier, measure], averaged over scenarios. A model has no such figures."""
    if isinstance(problem, Model):
        return []
    weeks = problem.weeks - problem.warmup
    spreads = np.broadcast_to(demand_variance, len(problem.tiers))
    return [
        TierFigures(
            name=tier.name,
            cost=float(row[Measure.COST]),
            fill_rate=float(fill_rates(row)),
            bullwhip=float(order_variances(row, weeks) / spread) if spread else None,
            mean_stock=float(row[Measure.STOCK]) / weeks,
            mean_backlog=float(row[Measure.BACKLOG]) / weeks,
            mean_waste=float(row[Measure.WASTE]) / weeks,
        )
        for tier, row, spread in zip(problem.tiers, means, spreads, strict=True)
    ]


def lowest_fill_rate(problem: Problem, tiers: Sequence[TierFigures]) -> float:
    """Of the stores. It is what a floor on the fill rate applies to."""
    return min(tiers[store].fill_rate for store in problem.network.stores)
