"""Giving histories their factors, such that none comes from sales that were not yet known.

The season and the plan's effects are fitted again and again, each time to the periods so far. A fit
serves the periods from a lead time after it until the next, and the last serves the future.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from gecompile.problem.factors import (
    LARGEST_LOG,
    Effects,
    Factors,
    packed,
    plan_values,
    term_values,
    thousandths,
)
from gecompile.problem.model import History
from gecompile.readers import periods_behind
from gecompile.simulate.workers import Workers
from gecompile.study.history.activity import selling_periods
from gecompile.study.history.seasons import seasonal_indexes
from gecompile.study.history.sums import ratio
from gecompile.study.history.uplifts import effect_weights
from gecompile.support.arrays import Floats, Indexes

_FIRST_FIT = 6  # periods
_GROWTH = 1.2  # of the periods from one fit to the next; a later one would hardly differ
_LEVEL_PERIODS = 13  # over which a level counts as steady, and at least two short seasons
_LINK_DECAY = 0.65  # of the weight of each earlier period, where a new fit is matched to the last
_DIGITS = 6  # of a stored effect; further ones differ between machines
# Items that are fitted together, at least; what they share would hardly differ with more.
_BATCH, _OF_ONE_GROUP = 2048, 128


def with_factors(
    histories: Sequence[History], leads: Sequence[int], season: int, threads: int | None = 1
) -> list[History]:
    """Those that have dates are lined up by them, and the others by their ends."""
    behind = np.array([each or 0 for each in periods_behind(histories)])
    periods = int((np.array([len(history.values) for history in histories]) + behind).max())
    columns, own_leads = _plan_columns(histories), np.array(leads)
    if not (has_season := len(histories) > 1 and 1 < season <= periods) and not columns[0]:
        return list(histories)
    result = list(histories)

    def fit(rows: list[int]) -> None:
        some = [histories[row] for row in rows]
        found = _fitted(some, own_leads[rows], behind[rows], periods, season, has_season, *columns)
        for row, factors in zip(rows, found, strict=True):
            result[row] = histories[row]._replace(factors=factors)

    Workers(threads).map(fit, _batches(histories))
    return result


def _batches(histories: Sequence[History]) -> list[list[int]]:
    """Each is a mix of groups. A small group stays whole, and a large one is dealt out in parts."""
    groups = defaultdict(list)
    for row, history in enumerate(histories):
        groups[history.group].append(row)
    parts = [
        part
        for rows in groups.values()
        for part in np.array_split(rows, max(len(rows) // _OF_ONE_GROUP, 1))
    ]
    batches, dealt = [list[int]() for _ in range(max(len(histories) // _BATCH, 1))], 0
    for place in np.random.default_rng(0).permutation(len(parts)).tolist():
        batches[dealt * len(batches) // len(histories)] += parts[place].tolist()
        dealt += len(parts[place])
    return list(map(sorted, batches))


def _fitted(
    histories: Sequence[History],
    leads: Indexes,
    behind: Indexes,
    periods: int,
    season: int,
    has_season: bool,
    columns: tuple[str, ...],
    are_ratios: tuple[bool, ...],
) -> list[Factors]:
    lengths = np.array([len(history.values) for history in histories])
    starts = (periods - behind - lengths).tolist()
    sales, in_stock = np.zeros((2, len(histories), periods))
    values = np.zeros((len(histories), periods, len(columns)))
    for row, (history, start, length) in enumerate(zip(histories, starts, lengths, strict=True)):
        own = slice(start, start + length)
        sales[row, own], in_stock[row, own] = history.values, history.in_stock or 1.0
        if columns:
            values[row, own] = plan_values(history.plan, columns, are_ratios, length)
            values[row, :start] = values[row, start]
    sales[in_stock == 0] = 0
    values, groups = np.nan_to_num(values), _group_numbers(histories)

    index, uplift = np.ones((len(histories), periods + season)), np.ones_like(sales)
    fitted_index, fitted_uplift, firsts = np.ones_like(index), uplift, leads[:, None] - 1
    for end in _fits(periods, season if has_season else None, bool(columns)):
        exposure = selling_periods(sales[:, :end], in_stock[:, :end])
        sold = np.where(exposure > 0, sales[:, :end], 0)
        # An order that reads the last fit arrives after the history ends, so it is never charged.
        first = end + firsts if end < periods else (periods - behind)[:, None]
        first = first[:1] if (first == first[0]).all() else first
        served = np.arange(periods + season) >= first
        if columns:
            shares = exposure[..., None]
            centres = ratio((values[:, :end] * shares).sum(axis=1), shares.sum(axis=1))
            centres = np.where(shares.sum(axis=1) > 0, centres, values[:, end - 1])
            centred = values - centres[:, None]
            window = max(_LEVEL_PERIODS, 2 * season * (season < _LEVEL_PERIODS))
            weights = effect_weights(
                sold, exposure * fitted_index[:, :end], centred[:, :end], window
            )
            sums = np.einsum("itk,ik->it", term_values(centred), weights)
            fitted_uplift = np.exp(np.clip(sums, -LARGEST_LOG, LARGEST_LOG))
            uplift = np.where(served[:, :periods], fitted_uplift, uplift)
        if has_season and end >= season:
            coming = seasonal_indexes(sold, exposure * fitted_uplift[:, :end], groups, season)
            fitted_index = coming.take((np.arange(periods + season) - end) % season, 1)
            # A level that was found under the last fit must still hold under this one.
            recent = ~served * _LINK_DECAY ** np.maximum(first - np.arange(periods + season), 0)
            link = ratio((recent * index).sum(axis=1), (recent * fitted_index).sum(axis=1), 1.0)
            index = np.where(served, fitted_index * np.clip(link, 0.5, 2)[:, None], index)

    whole_index = thousandths(index)

    def factors(row: int) -> Factors:
        start, end, found = starts[row], starts[row] + len(histories[row].values), Factors()
        if has_season:
            found = Factors(whole_index[row, start : end + season].tobytes(), season)
        if columns:
            effects = Effects(columns, are_ratios, _rounded(centres[row]), _rounded(weights[row]))
            found = found._replace(uplift=packed(uplift[row, start:end]), effects=effects)
        return found

    return list(map(factors, range(len(histories))))


def factors_like(history: History, others: Sequence[History]) -> Factors | None:
    """For a new item: the median factors of others, which end with the same period as it does."""
    known = [(len(other.values), other.factors) for other in others if other.factors]
    if not known:
        return None
    found, length, season = Factors(), len(history.values), known[0][1].season
    if known[0][1].seasonal:
        cycle = np.median([factors.cycle(end) for end, factors in known], axis=0)
        found = Factors(packed(cycle[np.arange(-length, season) % season]), season)
    if effects := known[0][1].effects:
        values = plan_values(history.plan, *effects[:2], length)
        weights = np.median([f.effects.weights for _, f in known if f.effects], axis=0)
        # Its few periods may all be promoted, so only a price is taken to be its own.
        usual = np.median([f.effects.centres for _, f in known if f.effects], axis=0)
        centres = np.where(effects.are_ratios, np.nan_to_num(values.mean(axis=0)), usual)
        effects = effects._replace(centres=_rounded(centres), weights=_rounded(weights))
        found = found._replace(effects=effects)
    return found


def _fits(periods: int, season: int | None, has_plan: bool) -> Iterator[int]:
    """The periods that each is fitted to. Only the last depends on the history's length."""
    end = _FIRST_FIT if has_plan or season is None else season
    while end < periods:
        yield end
        later = max(end + 3, int(end * _GROWTH))
        end = season if season and end < season < later else later
    yield periods


def _plan_columns(histories: Sequence[History]) -> tuple[tuple[str, ...], tuple[bool, ...]]:
    """Their names, and whether each is always above 0."""
    are_ratios: dict[str, bool] = {}
    for name, values in {column for history in histories for column in history.plan}:
        are_ratios[name] = are_ratios.get(name, True) and not (np.array(values) <= 0).any()
    names = tuple(dict.fromkeys(name for history in histories for name, _ in history.plan))
    return names, tuple(are_ratios[name] for name in names)


def _group_numbers(histories: Sequence[History]) -> Indexes:
    return np.unique([history.group for history in histories], return_inverse=True)[1]


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(float(f"{value:.{_DIGITS}g}") for value in values)
