"""A seasonal index for each item: the catalogue's, times its group's, times its own.

Each level explains what those before it leave. It is trusted as far as it repeats from one season
to the next, and the shared levels also as far as their items agree. Broad swings and those of
single periods earn their trust apart, since a peak may come a week earlier or later.
"""

from typing import NamedTuple

import numpy as np

from gecompile.study.history.activity import importances
from gecompile.study.history.sums import local_sums, ratio
from gecompile.study.history.swings import band_sums
from gecompile.support.arrays import Floats, Indexes

_RECENCY = 0.8  # the weight of a season, beside the one after it
# The share of a swing that is expected to repeat if the items agree on it, until seasons can be
# compared. A group's swings are more often one product's promotion.
_REPEATS_FOR_ALL, _REPEATS_FOR_A_GROUP = 0.8, 0.15
_MOST_PRIOR_PERIODS = 10  # of comparing, which that expectation is worth
_RARITY = 8  # the log odds against an item's having a season that the others lack
_LARGEST_SWING = 4  # times what the other items show; more is one item's accident
_LOWEST = 0.02


class Bands(NamedTuple):
    """Parts that add up to the swings of each row, the broadest first."""

    widths: list[float]  # about
    seasons: Floats  # [row, period of the season]: how many it has seen, as old ones count less
    compared: Floats  # [row]: its periods that have a like in an earlier season
    variances: Floats  # [band, row]
    repeated: Floats  # [band, row]: the covariance between seasons
    means: Floats  # [band, row, period of the season]

    @staticmethod
    def of(swings: Floats, weights: Floats, season: int) -> "Bands":
        reaches = [season // 8] * (season >= 24) + [1] * (season >= 12)
        rows = (np.ascontiguousarray(each) for each in (swings, weights))
        sums = band_sums(next(rows), next(rows), season, np.array(reaches, np.intp), _RECENCY)
        return Bands([1.0 + reach for reach in (*reaches, 0)], *sums)


def seasonal_indexes(sales: Floats, exposure: Floats, groups: Indexes, season: int) -> Floats:
    """[item, period of the coming season].

    `exposure` is what sales would be in proportion to without a season, and 0 where they are not
    known. `groups` numbers each item's from 0.
    """
    sizes = ratio(sales.sum(axis=1), exposure.sum(axis=1))
    phases = (np.arange(sales.shape[1]) - sales.shape[1]) % season
    weights = importances(sizes)[:, None]
    halves = np.where(np.argsort(np.argsort(sizes, kind="stable")) % 2, 1.0, -1.0)[:, None]
    everyone, counted, sums = np.zeros_like(groups), weights * sales, local_sums(sales, season)
    indexes = np.ones((1, season))  # one row serves all, until groups or items differ
    # The first pass only takes the season out of the levels.
    for pools in ([everyone], [everyone, *[groups] * bool(groups.any())]):
        levels = ratio(sums, local_sums(exposure * indexes.take(phases, 1), season))
        levels *= exposure
        indexes = np.ones_like(indexes)
        for pool in pools:
            expected = weights * levels * indexes.take(phases, 1)
            indexes = indexes * _by_item(_shared(counted, expected, halves, pool, season), pool)
    if sales.shape[1] > season:
        indexes = indexes * _index(sales, levels * indexes.take(phases, 1), season)
    return np.broadcast_to(indexes, (len(sales), season))


def _by_item(by_group: Floats, pool: Indexes) -> Floats:
    return by_group[pool] if len(by_group) > 1 else by_group


def _shared(sales: Floats, expected: Floats, halves: Floats, pool: Indexes, season: int) -> Floats:
    """[group, period]. The gap between two halves of a group shows how much of it is noise."""
    order = np.argsort(pool, kind="stable")
    present, firsts = np.unique(pool[order], return_index=True)

    def totals(values: Floats) -> Floats:
        sums = np.zeros((present[-1] + 1, values.shape[1]))
        sums[present] = (
            np.add.reduceat(values[order], firsts) if present[1:].size else values.sum(0)
        )
        return sums

    due = totals(expected)
    others = ratio(_by_item(totals(sales), pool) - sales, _by_item(due, pool) - expected, 1.0)
    ceiling = expected * np.maximum(others, 1)
    sales = np.minimum(sales, _LARGEST_SWING * (ceiling + np.sqrt(ceiling)))
    sold = totals(sales)
    noise = ratio(totals(halves * (sales - expected * _by_item(ratio(sold, due, 1.0), pool))), due)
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
    bands = Bands.of(ratio(sales, expected, 1.0) - 1, weights, season)
    chances = None if noise is None else Bands.of(noise, weights, season).variances
    total, seasons = np.ones((len(sales), season)), bands.seasons
    for k, width in enumerate(bands.widths):
        variance, repeated, evidence = bands.variances[k], bands.repeated[k], bands.compared / width
        if chances is None or repeats is None:
            signal = _shrunk_over_items(repeated, variance, evidence)
        else:
            prior = repeats * np.maximum(variance - chances[k], 0)
            worth = min(season / 2, _MOST_PRIOR_PERIODS)
            signal = (repeated * evidence + prior * worth) / (evidence + worth)
        share = np.clip(ratio(signal, variance), 0, 1)[:, None]
        total += ratio(seasons * share, 1 + (seasons - 1) * share) * bands.means[k]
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
