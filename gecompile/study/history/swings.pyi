from typing import Any

import numpy as np

from gecompile.support.arrays import Floats

def window_sums(values: Floats, width: int, before: int) -> Floats: ...
def band_sums(
    swings: Floats,
    weights: Floats,
    season: int,
    reaches: np.ndarray[Any, np.dtype[np.intp]],
    recency: float,
) -> tuple[Floats, Floats, Floats, Floats, Floats]: ...
