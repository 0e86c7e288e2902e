"""What games yield, and the figures drawn from it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gecompile.problem.model import Problem
from gecompile.simulate.scenarios import Scenarios
from gecompile.support.arrays import Flags, Floats, Indexes


class Measure(IntEnum):
    """Sums over a tier's charged weeks."""

    COST = 0
    DEMANDED = 1
    UNMET = 2  # of the week's own demand
    STOCK = 3
    BACKLOG = 4
    SWING = 5  # the order less the scenarios' centre
    SWING_SQUARED = 6
    WASTE = 7


class Outcome(NamedTuple):
    costs: Floats  # [policy, scenario]
    measures: Floats | None  # [policy, tier, measure, scenario]

    def of(self, policies: Indexes) -> "Outcome":
        return Outcome(
            self.costs[policies], None if self.measures is None else self.measures[policies]
        )

    def joined(self, later: "Outcome") -> "Outcome":
        """The same policies, over these scenarios and then the later ones."""
        costs = np.concatenate([self.costs, later.costs], axis=-1)
        if self.measures is None or later.measures is None:
            return Outcome(costs, None)
        return Outcome(costs, np.concatenate([self.measures, later.measures], axis=-1))


def mean_measures(outcome: Outcome) -> Floats:
    """[policy, tier, measure], averaged over scenarios."""
    assert outcome.measures is not None
    means: Floats = outcome.measures.mean(axis=-1)
    return means


def fill_rates(means: Floats) -> Floats:
    """The share of demand shipped in the week it came. With no demand it is 1."""
    demanded = means[..., Measure.DEMANDED]
    rates: Floats = 1 - means[..., Measure.UNMET] / np.where(demanded > 0, demanded, 1)
    return rates


def variance(total: Floats, squares: Floats, weeks: int) -> Floats:
    """Over all charged weeks of all scenarios, from their mean sums. Rounding dust counts as 0."""
    spread = squares / weeks - (total / weeks) ** 2
    return np.where(spread > 1e-12 * squares / weeks, spread, 0.0)


def order_variances(means: Floats, weeks: int) -> Floats:
    return variance(means[..., Measure.SWING], means[..., Measure.SWING_SQUARED], weeks)


def demand_variance(scenarios: Scenarios, part: slice | Flags = slice(None)) -> Floats:
    """For each tier, that of the customer demand at or below it."""
    return tier_variances(scenarios.problem, scenarios.row_swings[..., part].mean(axis=-1))


def tier_variances(problem: Problem, swings: Floats) -> Floats:
    """From the mean of `Scenarios.row_swings` over scenarios."""
    total, squares = swings
    return variance(total, squares, problem.weeks - problem.warmup)[problem.network.demand_rows]
