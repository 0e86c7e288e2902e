"""A seasonal index for each item: the catalogue's, times its group's, times its own.

Each level explains what those before it leave. It is trusted as far as it repeats from one season
to the next, and the shared levels also as far as their items agree. Broad swings and those of
single periods earn their trust apart, since a peak may come a week earlier or later.
"""

from collections.abc import Iterator

import numpy as np

from gecompile.study.history.activity import importances
from gecompile.study.history.sums import local_sums, ratio
from gecompile.support.arrays import Floats, Indexes

_RECENCY = 0.8  # the weight of a season, beside the one after it
# The share of a swing that is expected to repeat if the items agree on it, until seasons can be
# compared. A group's swings are more often one product's promotion.
_REPEATS_FOR_ALL, _REPEATS_FOR_A_GROUP = 0.8, 0.15
_MOST_PRIOR_PERIODS = 10  # of comparing, which that expectation is worth
_RARITY = 8  # the log odds against an item's having a season that the others lack
_LARGEST_SWING = 4  # times what the other items show; more is one item's accident
_LOWEST = 0.02


def seasonal_indexes(sales: Floats, exposure: Floats, groups: Indexes, season: int) -> Floats:
    """[item, period of the coming season].

    `exposure` is what sales would be in proportion to without a season, and 0 where they are not
    known. `groups` numbers each item's from 0.
    """
    sizes = ratio(sales.sum(axis=1), exposure.sum(axis=1))
    phases = (np.arange(sales.shape[1]) - sales.shape[1]) % season
    weights = importances(sizes)[:, None]
    halves = np.where(np.argsort(np.argsort(sizes, kind="stable")) % 2, 1.0, -1.0)[:, None]
    indexes, everyone = np.ones((len(sales), season)), np.zeros_like(groups)
    # The first pass only takes the season out of the levels.
    for pools in ([everyone], [everyone, *[groups] * bool(groups.any())]):
        levels = ratio(local_sums(sales, season), local_sums(exposure * indexes[:, phases], season))
        indexes, levels = np.ones_like(indexes), levels * exposure
        for pool in pools:
            expected = weights * levels * indexes[:, phases]
            indexes *= _shared(weights * sales, expected, halves, pool, season)[pool]
    if sales.shape[1] > season:
        indexes *= _index(sales, levels * indexes[:, phases], season)
    return indexes


def _shared(sales: Floats, expected: Floats, halves: Floats, pool: Indexes, season: int) -> Floats:
    """[group, period]. The gap between two halves of a group shows how much of it is noise."""

    def totals(values: Floats) -> Floats:
        sums = np.zeros((pool.max() + 1, values.shape[1]))
        np.add.at(sums, pool, values)
        return sums

    due = totals(expected)
    others = ratio(totals(sales)[pool] - sales, due[pool] - expected, 1.0)
    ceiling = expected * np.maximum(others, 1)
    sales = np.minimum(sales, _LARGEST_SWING * (ceiling + np.sqrt(ceiling)))
    sold = totals(sales)
    noise = ratio(totals(halves * (sales - expected * ratio(sold, due, 1.0)[pool])), due)
    members = totals(np.sign(expected.sum(axis=1, keepdims=True)))[:, 0]
    repeats = np.where(members > 1, _REPEATS_FOR_A_GROUP if pool.any() else _REPEATS_FOR_ALL, 0.0)
    return _index(sold, due, season, repeats, noise)


def _index(
    sales: Floats,
    expected: Floats,
    season: int,
    repeats: Floats | None = None,
    noise: Floats | None = None,
) -> Floats:
    """For each row. The last two are for rows that each sum several items."""
    weights = expected / (expected + 1)  # a ratio of small counts says less
    by_season = _by_season(weights, season)
    recent = by_season * _RECENCY ** np.arange(by_season.shape[1])[::-1, None]
    seasons = ratio(recent.sum(axis=1) ** 2, (recent * recent).sum(axis=1))
    pairs = (by_season.sum(axis=1) ** 2 - (by_season * by_season).sum(axis=1)).sum(axis=1)
    compared = np.maximum(np.count_nonzero(by_season, axis=1) - 1, 0).sum(axis=1)
    noises = None if noise is None else _bands(noise, weights, season)
    total = np.ones((len(sales), season))
    for width, band in _bands(ratio(sales, expected, 1.0) - 1, weights, season):
        swings, evidence = _by_season(band, season), compared / width
        weighted = by_season * swings
        variance = ratio((weighted * swings).sum(axis=(1, 2)), weights.sum(axis=1))
        products = weighted.sum(axis=1) ** 2 - (weighted * weighted).sum(axis=1)
        repeated = ratio(products.sum(axis=1), pairs)
        if noises is None or repeats is None:
            signal = _shrunk_over_items(repeated, variance, evidence)
        else:
            chance = ratio((weights * next(noises)[1] ** 2).sum(axis=1), weights.sum(axis=1))
            prior = repeats * np.maximum(variance - chance, 0)
            worth = min(season / 2, _MOST_PRIOR_PERIODS)
            signal = (repeated * evidence + prior * worth) / (evidence + worth)
        share = np.clip(ratio(signal, variance), 0, 1)[:, None]
        trust = ratio(seasons * share, 1 + (seasons - 1) * share)
        total += trust * ratio((recent * swings).sum(axis=1), recent.sum(axis=1))
    total = np.maximum(total, _LOWEST)
    index: Floats = total / total.mean(axis=1, keepdims=True)
    return index


def _shrunk_over_items(repeated: Floats, variance: Floats, evidence: Floats) -> Floats:
    """An item's own season is taken to be as strong as the others', until its evidence differs."""
    precision = evidence / (variance + np.median(variance) + 1e-9) ** 2
    usual = max(float(ratio((precision * repeated).sum(), precision.sum())), 0)
    spread = (2 * usual) ** 2 * evidence
    like_the_others = ratio(spread, spread + variance * variance)
    scores = np.arctanh(np.clip(ratio(repeated, variance), 0, 0.99)) ** 2 * np.maximum(
        evidence - 2, 0
    )
    stands_out = 1 / (1 + np.exp(_RARITY - scores / 2))
    signal: Floats = usual + np.maximum(like_the_others, stands_out) * (repeated - usual)
    return signal


def _bands(swings: Floats, weights: Floats, season: int) -> Iterator[tuple[float, Floats]]:
    """Parts that add up to the swings, the broadest first, each with about its width."""
    for reach in [season // 8] * (season >= 24) + [1] * (season >= 12):
        smooth = ratio(_triangular(swings * weights, reach), _triangular(weights, reach))
        yield 1.0 + reach, smooth
        swings = swings - smooth
    yield 1.0, swings


def _triangular(values: Floats, reach: int) -> Floats:
    sums = values * (reach + 1.0)
    for step in range(1, reach + 1):
        sums[:, step:] += (reach + 1 - step) * values[:, :-step]
        sums[:, :-step] += (reach + 1 - step) * values[:, step:]
    return sums


def _by_season(values: Floats, season: int) -> Floats:
    """[row, season, period], so that the last period ends a season."""
    return np.pad(values, ((0, 0), (-values.shape[1] % season, 0))).reshape(len(values), -1, season)
