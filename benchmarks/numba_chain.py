"""The six-operation rule on a chain of any length, one scenario at a time, with state in arrays."""

import numpy as np

from benchmarks.numba_loop import compiled
from gecompile.support.arrays import Floats


@compiled
def play(demands: Floats, costs: Floats, tiers: int) -> None:
    inventory, on_order, last_order = np.empty(tiers), np.empty(tiers), np.empty(tiers)
    due = np.empty((2, tiers + 1))  # column k + 1 is tier k's; column 0 is the customers'
    for scenario in range(demands.shape[0]):
        inventory[:], on_order[:], last_order[:], due[:] = 12.0, 12.0, 4.0, 4.0
        total = 0.0
        for week in range(demands.shape[1]):
            x, phase = demands[scenario, week], week & 1
            for k in range(tiers):
                before, received = inventory[k], due[phase, k + 1]
                due[phase, k] = min(max(before, 0.0) + received, x - min(before, 0.0))
                net, waiting = before + received - x, on_order[k] - received
                amount = min(x + 0.3 * (29.0 - net - 0.5 * waiting), 12.5)
                order = np.floor(max(amount, 0.0) + 0.5)
                total += max(net, -2.0 * net)
                inventory[k], on_order[k] = net, waiting + order
                x, last_order[k] = last_order[k], order
            due[phase, tiers] = x
        costs[scenario] = total
