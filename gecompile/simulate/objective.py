"""One score for a policy, from its games: the lower, the better."""

import math

import numpy as np

from gecompile.arrays import Floats
from gecompile.problem.model import Objective, Problem
from gecompile.simulate.outcome import (
    Measure,
    Outcome,
    demand_variance,
    fill_rates,
    mean_measures,
    order_variances,
)
from gecompile.simulate.scenarios import Scenarios

# A unit missing from the fill-rate floor is charged as this many weeks of the chain's unit costs:
# more than any stock that would have prevented it.
_SHORTFALL_WEEKS = 100


def needs_measures(objective: Objective) -> bool:
    return bool(objective.fill_rate or objective.bullwhip_weight)


def scores(outcome: Outcome, scenarios: Scenarios, first: int = 0) -> Floats:
    """Score each policy on the scenarios of `outcome`, which start at `first`."""
    problem, costs = scenarios.problem, outcome.costs
    objective, count = problem.objective, costs.shape[1]
    if objective.worst < 1:
        costs = np.sort(costs, axis=1)[:, -math.ceil(objective.worst * count) :]
    result: Floats = costs.sum(axis=1) / costs.shape[1]
    if needs_measures(objective):
        means = mean_measures(outcome)
        shortfall = np.maximum(objective.fill_rate - fill_rates(means[:, 0]), 0)
        result += shortfall * means[:, 0, Measure.DEMANDED] * _shortfall_price(problem)
        swings = order_variances(means, problem.weeks - problem.warmup).max(axis=1)
        steady = demand_variance(scenarios, slice(first, first + count)) or 1.0
        result += objective.bullwhip_weight * swings / steady
    return result


def _shortfall_price(problem: Problem) -> float:
    unit_costs = sum(t.holding_cost + t.backorder_cost + t.order_cost for t in problem.tiers)
    return _SHORTFALL_WEEKS * (unit_costs or 1.0)
