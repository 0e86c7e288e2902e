"""What policies lose on stretches of items' histories, in a form that can be compared in pairs."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gecompile.simulate.outcome import Measure, variance
from gecompile.simulate.panel import Replay
from gecompile.study.history.activity import effective_count
from gecompile.study.history.periods import ItemHistory, are_many
from gecompile.study.history.replay import ItemPolicy, Replayer, total_costs
from gecompile.support.arrays import Floats, Indexes

_WANTED_STRETCHES = 16  # in all; enough to estimate their spread
_SHORTEST_STRETCH = 2  # lead times; a wrong order costs for about one
_HIGHEST_TARGET = 0.999  # a target of 1 would make the price infinite


def losses(
    replayer: Replayer,
    items: Sequence[ItemHistory],
    policies: Sequence[ItemPolicy | str],
    spans: Sequence[tuple[int, int]],
    importances: Floats | float = 1.0,
) -> Floats:
    """[policy, stretch]. Few items are each cut into several stretches of their span of periods.

    A loss is the cost plus what the objective adds, in such units that their mean is the total.
    """
    wanted = 1 if are_many(items) else -(-_WANTED_STRETCHES // _leading(items))
    replays, counts = list[Replay](), []
    for item, (first, end) in zip(items, spans, strict=True):
        counts.append(max(1, min(wanted, (end - first) // (_SHORTEST_STRETCH * item.lead))))
        ends = [first + (end - first) * part // counts[-1] for part in range(counts[-1] + 1)]
        replays += (item.charged(a, b) for a, b in pairwise(ends))
    owners = np.repeat(np.arange(len(items)), counts)
    played = replayer.play(policies, replays, owners)
    charged = np.array([replay.weights.sum() for replay in replays])
    return losses_of(played.measures, items, owners, charged, importances)


def losses_of(
    measures: Floats,
    items: Sequence[ItemHistory],
    owners: Indexes,
    charged: Floats,
    importances: Floats | float = 1.0,
) -> Floats:
    """From [policy, stretch, tier, measure]. `charged` is the sum of each stretch's weights."""
    prices = _shortage_prices(items)[owners]
    unmet = measures[..., Measure.UNMET][..., items[0].problem.network.stores].sum(axis=2)
    result: Floats = total_costs(measures) + prices * unmet
    if weight := items[0].problem.objective.bullwhip_weight:
        charged = np.where(charged, charged, 1.0)
        swings = measures[..., Measure.SWING :] / charged[:, None, None]
        orders = variance(swings[..., 0], swings[..., 1], 1)
        spread = np.array([[each.var() or 1.0 for each in item.served()] for item in items])[owners]
        periods = np.array([len(item.sales) for item in items])[owners]
        result += (weight * orders / spread).max(axis=2) * charged / periods
    result *= np.broadcast_to(importances, len(items))[owners] * len(owners)
    return result


def _leading(items: Sequence[ItemHistory]) -> int:
    return max(1, round(effective_count(np.array([item.size for item in items]))))


def _shortage_prices(items: Sequence[ItemHistory]) -> Floats:
    """What a unit short must cost for each item's fill-rate target to be about the cheapest."""
    targets = np.minimum([item.problem.objective.fill_rate for item in items], _HIGHEST_TARGET)
    if not targets.any():
        return targets
    held, owed = np.array([(i.unit_cost, i.problem.tiers[0].backorder_cost) for i in items]).T
    prices: Floats = np.maximum(held * targets / (1 - targets) - owed, 0)
    return prices
