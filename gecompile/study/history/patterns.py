"""What the training part of a history shows: its season, and what kind of demand it is."""

import math
from collections.abc import Sequence
from typing import Final

import numpy as np

from gecompile.study.history.periods import ItemHistory, history_of
from gecompile.support import limits
from gecompile.support.arrays import Floats

STEADY, SEASONAL, INTERMITTENT = KINDS = ("steady", "seasonal", "intermittent")

_LONGEST_EVIDENT_SEASON: Final = 60  # a year of weeks, with room to spare
# Chance gives changes in demand a correlation of about 1.2 / sqrt(periods), at each of many lags.
_STANDARD_ERRORS, _WEAKEST_SEASON = 4.2, 0.05
_SEASONAL_CORRELATION = 0.3  # a weaker season saves too little to need a rule of its own
_IDLE_SHARE = 1 / 3  # a little beyond Syntetos and Boylan's 1.32 periods between sales


def stated_season(item: ItemHistory) -> int:
    """From the dates or the user; 1 if there is none."""
    season = history_of(item.problem).season
    return season if season <= limits.WINDOW else 1


def season_of(items: Sequence[ItemHistory]) -> int:
    """The stated one, or else the shortest lag at which changes in demand clearly repeat, or 1."""
    if (stated := stated_season(items[0])) > 1:
        return stated
    products, pairs = np.zeros((2, _LONGEST_EVIDENT_SEASON + 1))
    for item in items:
        changes = _standardised(np.diff(item.training))
        for lag in range(2, min(_LONGEST_EVIDENT_SEASON, item.known // 2) + 1):
            products[lag] += (changes[lag:] * changes[:-lag]).sum()
            pairs[lag] += len(changes) - lag
    strength = products / np.maximum(pairs, 1)
    strength[(strength * np.sqrt(pairs) < _STANDARD_ERRORS) | (strength < _WEAKEST_SEASON)] = 0
    if not (best := int(np.argmax(strength * np.sqrt(pairs)))):
        return 1
    # A season also shows at its multiples, which may look stronger by chance.
    as_strong = strength[best] - _STANDARD_ERRORS / math.sqrt(pairs[best])
    divisors = (lag for lag in range(2, best + 1) if best % lag == 0 and strength[lag])
    return next(lag for lag in divisors if strength[lag] >= as_strong)


def kind_of(item: ItemHistory, season: int) -> str:
    first = int(np.argmax(item.training > 0))
    values, is_known = item.training[first:], item.in_stock[first : item.known] > 0
    if np.count_nonzero(is_known & (values == 0)) >= _IDLE_SHARE * is_known.sum():
        return INTERMITTENT
    if season < 2 or len(values) < 2 * season + 4:
        return STEADY
    sums = np.concatenate([[0.0], np.cumsum(values)])
    level = np.pad(
        (sums[season:] - sums[:-season]) / season, ((season - 1) // 2, season // 2), "edge"
    )
    swings = _standardised(values - level)
    repeats = (swings[season:] * swings[:-season]).mean()
    by_chance = 2 / math.sqrt(len(values) - season)
    return SEASONAL if repeats > max(_SEASONAL_CORRELATION, by_chance) else STEADY


def _standardised(values: Floats) -> Floats:
    centred: Floats = values - values.sum() / max(len(values), 1)
    spread = math.sqrt((centred * centred).sum() / max(len(values), 1))
    return centred / spread if spread else centred
