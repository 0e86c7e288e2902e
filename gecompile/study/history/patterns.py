"""What the training part of a history shows: its season, and what kind of demand it is."""

import math
from collections.abc import Sequence
from typing import Final

import numpy as np

from gecompile.study.history.periods import ItemHistory, history_of, side_by_side
from gecompile.study.history.sums import local_sums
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
    for places, sales, _ in side_by_side(items, ((0, item.known) for item in items)):
        changes = _standardised(np.diff(sales))
        for lag in range(2, min(_LONGEST_EVIDENT_SEASON, sales.shape[1] // 2) + 1):
            products[lag] += (changes[:, lag:] * changes[:, :-lag]).sum()
            pairs[lag] += len(places) * (changes.shape[1] - lag)
    strength = products / np.maximum(pairs, 1)
    strength[(strength * np.sqrt(pairs) < _STANDARD_ERRORS) | (strength < _WEAKEST_SEASON)] = 0
    if not (best := int(np.argmax(strength * np.sqrt(pairs)))):
        return 1
    # A season also shows at its multiples, which may look stronger by chance.
    as_strong = strength[best] - _STANDARD_ERRORS / math.sqrt(pairs[best])
    divisors = (lag for lag in range(2, best + 1) if best % lag == 0 and strength[lag])
    return next(lag for lag in divisors if strength[lag] >= as_strong)


def kind_of(item: ItemHistory, season: int) -> str:
    return kinds_of([item], season)[0]


def kinds_of(items: Sequence[ItemHistory], season: int) -> list[str]:
    spans = ((0 if i.sales[0] else int((i.training > 0).argmax()), i.known) for i in items)
    kinds = np.empty(len(items), object)
    for places, sales, in_stock in side_by_side(items, spans):
        is_known, periods = in_stock > 0, sales.shape[1]
        is_idle = (is_known & (sales == 0)).sum(axis=1) >= _IDLE_SHARE * is_known.sum(axis=1)
        is_seasonal = np.zeros(len(places), bool)
        if season >= 2 and periods >= 2 * season + 4:
            swings = _standardised(sales - local_sums(sales, season, (season - 1) // 2) / season)
            repeats = (swings[:, season:] * swings[:, :-season]).mean(axis=1)
            is_seasonal = repeats > max(_SEASONAL_CORRELATION, 2 / math.sqrt(periods - season))
        numbers = np.where(is_idle, KINDS.index(INTERMITTENT), is_seasonal * KINDS.index(SEASONAL))
        kinds[places] = np.array(KINDS, object)[numbers]
    return list(kinds)


def _standardised(values: Floats) -> Floats:
    """Along the last axis."""
    periods = max(values.shape[-1], 1)
    centred = values - values.sum(axis=-1, keepdims=True) / periods
    spread = np.sqrt((centred * centred).sum(axis=-1, keepdims=True) / periods)
    standard: Floats = centred / np.where(spread, spread, 1.0)
    return standard
