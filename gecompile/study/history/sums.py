"""Sums and ratios over the periods of many items. Each array is [item, period, ...]."""

import numpy as np

from gecompile.support.arrays import Floats


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom > 1e-12)
    return result


def local_sums(values: Floats, width: int) -> Floats:
    """Over a window round each period, which near either end shifts so as to stay whole."""
    periods = values.shape[1]
    width = min(width, periods)
    totals = np.concatenate([np.zeros_like(values[:, :1]), np.cumsum(values, axis=1)], axis=1)
    firsts = np.clip(np.arange(periods) - width // 2, 0, periods - width)
    sums: Floats = totals[:, firsts + width] - totals[:, firsts]
    return sums


def local_means(values: Floats, weights: Floats, width: int) -> Floats:
    return ratio(local_sums(values * weights, width), local_sums(weights, width))
