"""The classical rules, whose constants are quantities, at each item's own scale.

They are there to compare with. None is free of the demand's scale, so none can serve a group.
"""

from collections.abc import Sequence

import numpy as np

from gecompile.problem.model import searched_tiers
from gecompile.study.evidence.held_out import Rules
from gecompile.study.history.periods import ItemHistory
from gecompile.study.history.replay import ItemPolicy, Replayer
from gecompile.study.textbook.families import FAMILIES, first_guesses
from gecompile.support.arrays import Indexes

_RATIO, _PYTHON_RATIO = 1.1, 2.0  # between one scale and the next
_REACH = 2.0  # how far from its mean demand an item's best scale may lie
_SMALLEST_SCALE = 0.01  # stands in for the mean of an item that never sold


def classical_rules(
    replayer: Replayer, items: Sequence[ItemHistory], season: int, compiled: bool
) -> Rules:
    """For each item, the usual constants for the mean demand that did best in its training."""
    tiers = [items[0].problem.tiers[k] for k in searched_tiers(items[0].problem)]
    means = np.array([item.training.sum() / item.known * item.lead for item in items])
    means = np.maximum(means / items[0].lead, _SMALLEST_SCALE)
    scales = [_SMALLEST_SCALE / _REACH]
    while scales[-1] < means.max() * _REACH:
        scales.append(scales[-1] * (_RATIO if compiled else _PYTHON_RATIO))
    guesses = [[first_guesses(tier, scale) for tier in tiers] for scale in scales]
    texts = {
        name: ["; ".join(family.spelt(guess) for guess in each) for each in guesses]
        for name, family in FAMILIES.items()
    }

    def fitted(places: Indexes, some: Sequence[ItemHistory]) -> dict[str, ItemPolicy]:
        low, high = np.searchsorted(scales, (means[places] / _REACH, means[places] * _REACH))
        tried = np.minimum(low + np.arange((high - low).max() + 1)[:, None], high)
        policies = [ItemPolicy(variants, own) for variants in texts.values() for own in tried]
        costs = replayer.costs(policies, [item.weighted(item.known, season) for item in some])
        best = tried[costs.reshape(len(texts), len(tried), -1).argmin(axis=1), np.arange(len(some))]
        return {name: ItemPolicy(texts[name], own) for name, own in zip(texts, best, strict=True)}

    return fitted
