"""The six-operation rule on `uniform`, one scenario at a time, with all state in locals."""

import numpy as np
from numba import njit

from gecompile.support.arrays import Floats

TierState = tuple[float, float, float, float, float]  # as in python_loop.py

# Without NaN and signed zeros, min and max are one instruction. No rounding changes.
compiled = njit(fastmath={"nnan", "ninf", "nsz"}, error_model="numpy", inline="always")


@compiled
def _turn(site: TierState, x: float, sent: float) -> tuple[TierState, float, float]:
    inventory, on_order, received, due_next, _ = site
    shipped = min(max(inventory, 0.0) + received, x - min(inventory, 0.0))
    inventory += received - x
    on_order -= received
    amount = min(x + 0.3 * (29.0 - inventory - 0.5 * on_order), 12.5)
    order = np.floor(max(amount, 0.0) + 0.5)
    cost = max(inventory, -2.0 * inventory)
    return (inventory, on_order + order, due_next, sent, order), shipped, cost


@compiled
def play(demands: Floats, costs: Floats) -> None:
    for scenario in range(demands.shape[0]):
        retailer = wholesaler = distributor = factory = (12.0, 12.0, 4.0, 4.0, 4.0)
        total = 0.0
        for week in range(demands.shape[1]):
            factory, goods, fourth = _turn(factory, distributor[4], factory[4])
            distributor, goods, third = _turn(distributor, wholesaler[4], goods)
            wholesaler, goods, second = _turn(wholesaler, retailer[4], goods)
            retailer, goods, first = _turn(retailer, demands[scenario, week], goods)
            total += (first + second) + (third + fourth)
        costs[scenario] = total
