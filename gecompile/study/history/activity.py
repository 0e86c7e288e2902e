"""Which items, and which of their periods, say something of how to order."""

import math

import numpy as np

from gecompile.study.history.sums import ratio
from gecompile.support.arrays import Flags, Floats

_CHANCE_OF_LIFE = 1e-3  # that an item which still sells would be idle for so long
_SHORTEST_END = 3  # idle periods; fewer may be a holiday
_UNCAPPED_SHARE = 1 / 3  # of all sales, from the smallest items up


def selling_periods(sales: Floats, in_stock: Floats) -> Floats:
    """[item, period]: `in_stock`, but 0 before an item's first sale, and after it has stopped."""
    is_earlier, is_later = _outside_sales((sales > 0) & (in_stock > 0))
    is_over = is_later & have_stopped(sales, in_stock)[:, None]
    return np.where(is_earlier | is_over, 0.0, in_stock)


def _outside_sales(sold: Flags) -> tuple[Flags, Flags]:
    """The periods before the first sale, and those after the last."""
    periods = np.arange(sold.shape[1])
    before, after = (
        np.where(sold.any(axis=1), each.argmax(axis=1), len(periods))[:, None]
        for each in (sold, sold[:, ::-1])
    )
    return periods < before, periods[::-1] < after


def have_stopped(sales: Floats, in_stock: Floats) -> Flags:
    """For each item, whether its last sale is too long ago for the pace at which it sold."""
    sold = (sales > 0) & (in_stock > 0)
    stopped, quiet = np.zeros(len(sales), bool), ~sold[:, -_SHORTEST_END:].any(axis=1)
    sold, in_stock = sold[quiet], in_stock[quiet]
    is_earlier, is_later = _outside_sales(sold)
    idle, count = (in_stock * is_later).sum(axis=1), sold.sum(axis=1)
    lived = (in_stock * ~is_earlier).sum(axis=1) - idle
    pace = count / (np.maximum(lived, count) + 2)
    stopped[quiet] = (idle >= _SHORTEST_END) & (idle * np.log1p(-pace) < math.log(_CHANCE_OF_LIFE))
    return stopped


def importances(sizes: Floats) -> Floats:
    """The weight of each item's costs: 1, as the planner pays them, but less for a giant.

    A giant counts as the largest of the items that make up the first third of all sales. Idle items
    add nothing to those sales, so they change no weight.
    """
    ordered = np.sort(sizes)
    totals = np.cumsum(ordered)
    largest = ordered[np.searchsorted(totals, _UNCAPPED_SHARE * totals[-1])]
    return np.minimum(ratio(largest, sizes, 1.0), 1)


def effective_count(sizes: Floats) -> float:
    """How many equal items would say as much, once giants are cut down."""
    counted = sizes * importances(sizes)
    return float(ratio(counted.sum() ** 2, (counted * counted).sum()))
