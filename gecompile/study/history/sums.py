"""Sums and ratios over the periods of many items. Each array is [item, period, ...]."""

import numpy as np

from gecompile.study.history.swings import window_sums
from gecompile.support.arrays import Floats


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom > 1e-12)
    return result


def local_sums(values: Floats, width: int, before: int | None = None) -> Floats:
    """Over a window round each period, which near either end shifts so as to stay whole.

    It starts `before` periods earlier; by default, half its width.
    """
    columns = np.ascontiguousarray(np.atleast_3d(values), float)
    return window_sums(columns, width, width // 2 if before is None else before).reshape(
        values.shape
    )


def local_means(values: Floats, weights: Floats, width: int) -> Floats:
    return ratio(local_sums(values * weights, width), local_sums(weights, width))
