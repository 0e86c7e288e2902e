"""Telling from its values that a column of a plan is the demand, or follows from it."""

from collections.abc import Mapping
from itertools import combinations, islice
from math import isclose, isnan
from statistics import StatisticsError, correlation, median

from gecompile.readers.dates.calendar import Dated
from gecompile.readers.notation import words
from gecompile.readers.notation.text import fold

_SAMPLE_ITEMS = 50
_FEWEST_PERIODS = 8  # fewer may agree by chance
_CLOSEST = 0.9  # no price or promotion tracks sales so closely, in as many distinct values


def following_sales(
    columns: Mapping[str, Mapping[str, list[float]]], histories: Mapping[str, Dated]
) -> list[str]:
    """A column that an earlier plan had is not judged again, on what may be a few periods."""
    stored = {fold(name) for history in histories.values() for name, _ in history.plan}
    new = [name for name in columns if fold(name) not in stored]
    parts = {
        name
        for pair in combinations(new, 2)
        if _add_up(columns[pair[0]], columns[pair[1]], histories)
        for name in pair
    }
    return [name for name in new if name in parts or _tracks(name, columns[name], histories)]


def _add_up(
    one: Mapping[str, list[float]], other: Mapping[str, list[float]], histories: Mapping[str, Dated]
) -> bool:
    """Whether two columns are the parts of the sales, as by channel."""
    for name in islice(filter(other.__contains__, one), _SAMPLE_ITEMS):
        rows = zip(one[name], other[name], histories[name].values, strict=False)
        known = [(a, b, sold) for a, b, sold in rows if not isnan(a + b) and sold]
        if len(known) >= _FEWEST_PERIODS:
            has_both = all(map(any, zip(*known, strict=True)))
            return has_both and all(isclose(a + b, sold) for a, b, sold in known)
    return False


def _tracks(column: str, values: Mapping[str, list[float]], histories: Mapping[str, Dated]) -> bool:
    scores = []
    for name in list(values)[:: 1 + len(values) // _SAMPLE_ITEMS]:
        both = zip(values[name], histories[name].values, strict=False)
        pairs = [pair for pair in both if not isnan(pair[0])]
        if len(pairs) < _FEWEST_PERIODS:
            continue
        planned, sold = zip(*pairs, strict=True)
        if len(set(sold)) == 1:
            continue
        if planned == sold:
            scores.append(1.0)
        elif words.names_measure(column) or len(set(planned)) < max(3, len(set(sold)) / 2):
            scores.append(0.0)
        else:
            try:
                scores.append(abs(correlation(planned, sold)))
            except StatisticsError:  # its values differ too little to measure
                scores.append(0.0)
    return bool(scores) and median(scores) > _CLOSEST
