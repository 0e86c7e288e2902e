"""The capped dual index on `two-suppliers`, one scenario at a time, with all state in locals."""

import numpy as np

from benchmarks.numba_loop import compiled
from gecompile.support.arrays import Floats


@compiled
def play(sold: Floats, warmup: int, costs: Floats) -> None:
    for scenario in range(sold.shape[0]):
        stock = due = total = 0.0
        for week in range(sold.shape[1]):
            express = np.rint(max(4.0 - stock, 0.0))
            regular = np.rint(max(min(9.0 - stock - due - express, 3.0), 0.0))
            stock = stock + express - sold[scenario, week]
            if week >= warmup:
                total += 10.0 * express + 5.0 * max(stock, 0.0) + 495.0 * max(-stock, 0.0)
            stock, due = stock + due, regular
        costs[scenario] = total
