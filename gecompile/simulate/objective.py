"""One score for a policy, from its games: the lower, the better."""

import math

import numpy as np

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
from gecompile.support.arrays import Flags, Floats

# A unit missing from the fill-rate floor is charged as this many weeks of the chain's unit costs:
# more than any stock that would have prevented it.
_SHORTFALL_WEEKS = 100


def needs_measures(objective: Objective) -> bool:
    return bool(objective.fill_rate or objective.bullwhip_weight)


def scores(outcome: Outcome, scenarios: Scenarios, part: slice | Flags = slice(None)) -> Floats:
    """Score each policy of `outcome`, which was played on that part of the scenarios."""
    problem = scenarios.problem
    result = cost_scores(problem.objective, outcome.costs)
    if needs_measures(problem.objective):
        spread = demand_variance(scenarios, part)
        result += penalties(problem, mean_measures(outcome), spread)
    return result


def cost_scores(objective: Objective, costs: Floats) -> Floats:
    if objective.worst < 1:
        costs = np.sort(costs, axis=1)[:, -math.ceil(objective.worst * costs.shape[1]) :]
    if costs.shape[1] == 1:  # NumPy is slow to sum many rows of one number
        return costs[:, 0].copy()
    result: Floats = costs.sum(axis=1) / costs.shape[1]
    return result


def penalties(problem: Problem, means: Floats, demand_spread: float | Floats) -> Floats:
    """`means` is [policy, tier, measure]. Steady demand counts as having a variance of 1."""
    objective, stores = problem.objective, means[:, problem.network.stores]
    shortfall = np.maximum(objective.fill_rate - fill_rates(stores), 0)
    missing = (shortfall * stores[..., Measure.DEMANDED]).sum(axis=1)
    swings = order_variances(means, problem.weeks - problem.warmup)
    bullwhip = (swings / np.where(demand_spread > 0, demand_spread, 1.0)).max(axis=1)
    result: Floats = missing * _shortfall_price(problem) + objective.bullwhip_weight * bullwhip
    return result


def _shortfall_price(problem: Problem) -> float:
    unit_costs = sum(
        t.holding_cost + t.backorder_cost + t.order_cost + t.waste_cost for t in problem.tiers
    )
    return _SHORTFALL_WEEKS * (unit_costs or 1.0)
