"""A policy's figures, tier by tier."""

from typing import NamedTuple

from gecompile.arrays import Floats
from gecompile.problem.model import Problem
from gecompile.simulate.outcome import Measure, fill_rates, order_variances


class TierFigures(NamedTuple):
    name: str
    cost: float
    fill_rate: float
    bullwhip: float | None  # None when customer demand does not vary
    mean_stock: float
    mean_backlog: float


def tier_figures(problem: Problem, means: Floats, demand_variance: float) -> list[TierFigures]:
    """`means` is [tier, measure], averaged over scenarios."""
    weeks = problem.weeks - problem.warmup
    return [
        TierFigures(
            name=tier.name,
            cost=float(row[Measure.COST]),
            fill_rate=float(fill_rates(row)),
            bullwhip=float(order_variances(row, weeks)) / demand_variance
            if demand_variance
            else None,
            mean_stock=float(row[Measure.STOCK]) / weeks,
            mean_backlog=float(row[Measure.BACKLOG]) / weeks,
        )
        for tier, row in zip(problem.tiers, means, strict=True)
    ]
