"""Telling from its values that a column of a plan is the demand, or follows from it."""

from collections.abc import Mapping
from math import isnan
from statistics import StatisticsError, correlation, median

from gecompile.readers.dates.calendar import Dated
from gecompile.readers.notation import words

_SAMPLE_ITEMS = 50
_FEWEST_PERIODS = 8  # fewer may agree by chance
_CLOSEST = 0.9  # no price or promotion tracks sales so closely, in as many distinct values


def follows_sales(
    column: str, values: Mapping[str, list[float]], histories: Mapping[str, Dated]
) -> bool:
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
