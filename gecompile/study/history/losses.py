"""What policies lose on stretches of items' histories, in a form that can be compared in pairs."""

from collections.abc import Sequence
from typing import Final

import numpy as np

from gecompile.simulate.outcome import Measure, variance
from gecompile.study.history.periods import ItemHistory
from gecompile.study.history.replay import ItemPolicy, Replayer
from gecompile.support.arrays import Floats

MANY_ITEMS: Final = 30  # enough that a mean over items is about normal
_WANTED_STRETCHES = 16  # in all; enough to estimate their spread
_SHORTEST_STRETCH = 2  # lead times; a wrong order costs for about one
_HIGHEST_TARGET = 0.999  # a target of 1 would make the price infinite


def losses(
    replayer: Replayer,
    items: Sequence[ItemHistory],
    policies: Sequence[ItemPolicy | str],
    spans: Sequence[tuple[int, int]],
) -> Floats:
    """[policy, stretch]. Few items are each cut into several stretches of their span of periods.

    A loss is the cost a period over the item's size, plus what the objective adds.
    """
    wanted = 1 if len(items) >= MANY_ITEMS else -(-_WANTED_STRETCHES // len(items))
    stretches = [
        item.stretches(a, b, max(1, min(wanted, (b - a) // (_SHORTEST_STRETCH * item.lead))))
        for item, (a, b) in zip(items, spans, strict=True)
    ]
    counts = np.array(list(map(len, stretches)))
    owners = np.repeat(np.arange(len(items)), counts)
    played = replayer.play(policies, [each for own in stretches for each in own], owners)
    prices = np.array(list(map(_shortage_price, items)))[owners]
    unmet = played.measures[..., Measure.UNMET][..., items[0].problem.network.stores].sum(axis=2)
    result: Floats = played.costs + prices * unmet
    if weight := items[0].problem.objective.bullwhip_weight:
        firsts = zip(items, spans, strict=True)
        sizes = np.array([item.size_before(a) for item, (a, _) in firsts])[owners]  # undo weights
        swings = played.measures[..., Measure.SWING :] * sizes[:, None, None]
        orders = variance(swings[..., 0], swings[..., 1], 1)
        spread = np.array([[each.var() or 1.0 for each in item.served()] for item in items])[owners]
        periods = np.array([len(item.values) for item in items])[owners]
        result += (weight * orders / spread).max(axis=2) / (sizes * periods)
    result *= (counts.mean() / counts)[owners]  # every item counts alike, however it is cut
    return result


def _shortage_price(item: ItemHistory) -> float:
    """What a unit short must cost for the item's fill-rate target to be about the cheapest."""
    target = min(item.problem.objective.fill_rate, _HIGHEST_TARGET)
    return max(item.unit_cost * target / (1 - target) - item.problem.tiers[0].backorder_cost, 0)
