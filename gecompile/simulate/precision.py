"""Whether 32-bit numbers are precise enough to rank a problem's policies."""

import math

from gecompile.problem.model import (
    Demand,
    Geometric,
    History,
    Model,
    Normal,
    Poisson,
    Problem,
    Uniform,
    Weighted,
)
from gecompile.rules.tree import Call, Number, walk

# Whole numbers are exact up to 2 ** 24, which leaves a policy 16 times the usual stock.
_MOST_UNITS = 2**20
_PARTS = 64  # without whole units, this share of the smallest quantity counts as a unit
_MOST_WEEKS = 2**13  # rounding errors in running sums grow with the weeks
# Between these, a cost times a quantity is far from both ends of the 32-bit range.
_SMALLEST, _LARGEST = 1e-9, 1e9
_TAIL = 6  # standard deviations; larger demand is too rare to affect a ranking


def fits_32_bits(problem: Problem) -> bool:
    """The answer depends on the problem alone, and not on the machine or the seed."""
    if isinstance(problem.demand, History) or problem.weeks > _MOST_WEEKS:
        return False  # a history's forecasts are differences of running totals
    if isinstance(problem, Model):
        return _model_fits(problem)
    tiers, network = problem.tiers, problem.network
    peaks, details = zip(*map(_peak_and_detail, problem.store_demands), strict=True)
    flows = network.with_sums(peaks)
    largest = max(
        (
            max(flows[row], tier.flow)
            * (tier.order_delay + tier.delay_range.high + tier.review_period)
        )
        + abs(tier.inventory)
        + max(tier.smallest_order, tier.pack_size or 0)
        for tier, row in zip(tiers, network.demand_rows, strict=True)
    )
    sizes = [*details, *(size for tier in tiers for size in (tier.pack_size, tier.capacity))]
    smallest = min(filter(None, sizes), default=1.0)
    unit = min(smallest, 1.0) if problem.whole_units else smallest / _PARTS
    costs = [
        cost
        for tier in tiers
        for cost in (tier.holding_cost, tier.backorder_cost, tier.order_cost, tier.waste_cost)
    ]
    return largest <= _MOST_UNITS * unit and all(
        _SMALLEST <= value <= _LARGEST for value in (largest, unit, *costs) if value
    )


def _model_fits(model: Model) -> bool:
    """Whether the step only adds and multiplies numbers that are neither huge nor tiny."""
    nodes = [node for line in model.lines for node in walk(line.formula)]
    if any(isinstance(node, Call) and node.name in ("exp", "power") for node in nodes):
        return False
    peaks, details = zip(*map(_peak_and_detail, model.store_demands), strict=True)
    numbers = [*peaks, *details, *(value for _, value in (*model.start, *model.scales))]
    numbers += (node.value for node in nodes if isinstance(node, Number))
    sizes = [abs(number) for number in numbers if number] or [1.0]
    return max(*sizes, 1) <= _MOST_UNITS * min(*sizes, 1)


def _peak_and_detail(demand: Demand) -> tuple[float, float]:
    """About the largest demand of a week, and the size of the differences that matter."""
    match demand:
        case Uniform():
            return demand.high, max(demand.high - demand.low, 1)
        case Weighted():
            return len(demand.weights), 1
        case Poisson():
            deviation = math.sqrt(demand.mean)
            return demand.mean + _TAIL * deviation + 1, max(deviation, 1)
        case Geometric():
            return (1 + 2 * _TAIL) * (demand.mean + 1), max(demand.mean, 1)
        case Normal():
            changes = abs(demand.amplitude) + abs(demand.step)
            return demand.mean + changes + _TAIL * demand.sd, demand.sd or changes or demand.mean
    peak = max(demand.values)
    return peak, peak - min(demand.values) or peak
