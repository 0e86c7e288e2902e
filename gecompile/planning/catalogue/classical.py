"""The classical rules, whose constants are quantities, at each item's own scale.

They are there to compare with. None is free of the demand's scale, so none can serve a group.
"""

from collections.abc import Sequence

import numpy as np

from gecompile.problem.model import searched_tiers
from gecompile.study.history.periods import ItemHistory
from gecompile.study.history.replay import ItemPolicy, Replayer
from gecompile.study.textbook.families import FAMILIES, first_guesses

_RATIO, _PYTHON_RATIO = 1.1, 2.0  # between one scale and the next
_REACH = 2.0  # how far from its mean demand an item's best scale may lie
_SMALLEST_SCALE = 0.01  # stands in for the mean of an item that never sold
_ITEMS_AT_ONCE = 256  # bounds the memory, as each item plays many scales


def classical_rules(
    replayer: Replayer, items: Sequence[ItemHistory], season: int, compiled: bool
) -> dict[str, ItemPolicy]:
    """For each item, the usual constants for the mean demand that did best in its training."""
    tiers = [items[0].problem.tiers[k] for k in searched_tiers(items[0].problem)]
    means = np.array([item.training.mean() * item.lead / items[0].lead for item in items])
    means = np.maximum(means, _SMALLEST_SCALE)
    scales = [_SMALLEST_SCALE / _REACH]
    while scales[-1] < means.max() * _REACH:
        scales.append(scales[-1] * (_RATIO if compiled else _PYTHON_RATIO))
    guesses = [[first_guesses(tier, scale) for tier in tiers] for scale in scales]
    texts = {
        name: ["; ".join(family.spelt(guess) for guess in each) for each in guesses]
        for name, family in FAMILIES.items()
    }
    choices = np.zeros((len(texts), len(items)), np.int64)
    by_size = np.argsort(means, kind="stable")
    for start in range(0, len(items), _ITEMS_AT_ONCE):
        some = by_size[start : start + _ITEMS_AT_ONCE]
        low, high = (
            np.searchsorted(scales, means[some] / _REACH),
            np.searchsorted(scales, means[some] * _REACH),
        )
        tried = np.arange(low.min(), min(high.max() + 1, len(scales)))
        policies = [variants[k] for variants in texts.values() for k in tried]
        replays = [items[k].weighted(items[k].known, season) for k in some]
        costs = replayer.play(policies, replays).costs.reshape(len(texts), len(tried), -1)
        in_reach = (low <= tried[:, None]) & (tried[:, None] <= high)
        choices[:, some] = tried[np.where(in_reach, costs, np.inf).argmin(axis=1)]
    return {name: ItemPolicy(texts[name], own) for name, own in zip(texts, choices, strict=True)}
