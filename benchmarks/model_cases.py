"""Models whose optimum is known: published for dual sourcing, and else by value iteration."""

import csv
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gecompile.problem.reader import problem_table, read_problem

_WEEKS = {"weeks": 400, "warmup": 50}
_DESIGN_STRIDE = 7  # the search was designed on every seventh case of dual sourcing


class Case(NamedTuple):
    name: str
    model: dict[str, Any]
    optimum: float  # a week, in the long run
    is_design: bool  # the search was designed with it in view


def dual_sourcing() -> list[Case]:
    with (Path(__file__).parent / "testbed_data" / "dual-sourcing.csv").open() as file:
        rows = list(csv.DictReader(file))
    cases = []
    for number, row in enumerate(rows):
        lead, premium, holding, shortage, high = map(int, list(row.values())[:5])
        due = [f"due{k}" for k in range(1, lead)]
        names = ", ".join(["stock", *due])
        lines = [
            f"express = round(max(decide({names}), 0))",
            f"regular = round(max(decide({names}, express), 0))",
            "stock = stock + express - sold",
            "cost = premium * express + holding * max(stock, 0) + shortage * max(-stock, 0)",
            "stock = stock + due1",
            *(f"{a} = {b}" for a, b in zip(due, [*due[1:], "regular"], strict=True)),
        ]
        costs = {"premium": premium, "holding": holding, "shortage": shortage}
        model = _WEEKS | {
            "step": "\n".join(lines),
            "start": dict.fromkeys(["stock", *due], 0) | costs,
            "inputs": {"sold": {"uniform": [0, high]}},
        }
        name = f"dual-{lead}-{premium}-{shortage}-{high}"
        cases.append(Case(name, model, float(row["optimum"]), number % _DESIGN_STRIDE == 0))
    return cases


def shared_fixed_cost() -> list[Case]:
    return [
        _two_items("two-items-a", (3, 5), 40, 8, 9, is_design=True),
        _two_machines("two-machines-a", {}, is_design=True),
        _two_items("two-items-b", (2, 2), 25, 3, 19),
        _two_items("two-items-c", (1, 6), 75, 20, 5),
        _two_items("two-items-d", (4, 3), 10, 10, 30),
        _two_machines("two-machines-b", {"limit": 30, "visit": 90, "parts": 10, "scrap": 0.2}),
        _two_machines("two-machines-c", {"limit": 12, "visit": 15, "parts": 25, "breakdown": 90}),
    ]


def _poisson(mean: float, count: int) -> np.ndarray:
    return np.array([math.exp(-mean) * mean**k / math.factorial(k) for k in range(count)])


def _gain(improve, size: int) -> float:
    """Relative value iteration, damped so that a periodic policy settles too."""
    values = np.zeros((size, size))
    while np.ptp(change := improve(values) - values) > 1e-7:
        values += 0.7 * (change - change[0, 0])
    return float(change.mean())


def _two_items(name, means, lorry, line, shortage, is_design=False) -> Case:
    """Orders come at once. A lorry costs the same for one item as for both."""
    step = """
    order1 = round(max(decide(stock1, stock2), 0))
    order2 = round(max(decide(stock1, stock2, order1), 0))
    stock1 = stock1 + order1 - sold1
    stock2 = stock2 + order2 - sold2
    cost = lorry * (order1 + order2 > 0) + line * ((order1 > 0) + (order2 > 0))
    cost = cost + max(stock1, -shortage * stock1) + max(stock2, -shortage * stock2)
    """
    start = {"stock1": 0, "stock2": 0, "lorry": lorry, "line": line, "shortage": shortage}
    inputs = {f"sold{k}": {"poisson": mean} for k, mean in enumerate(means, 1)}
    levels, moves, charges = np.arange(-40, 61), [], []
    for mean in means:
        chances, after = _poisson(mean, 40), levels[:, None] - np.arange(40)
        charges.append(np.maximum(after, -shortage * after) @ chances)
        moves.append((np.maximum(after, levels[0])[:, None] == levels[:, None]) @ chances)

    def best_above(costs, axis):
        return np.flip(np.minimum.accumulate(np.flip(costs, axis), axis), axis)

    def improve(values):
        stay = charges[0][:, None] + charges[1] + moves[0] @ values @ moves[1].T
        first, second = best_above(stay, 0), best_above(stay, 1)
        ordering = np.minimum(np.minimum(first, second), best_above(first, 1) + line)
        return np.minimum(stay, lorry + line + ordering)

    model = _WEEKS | {"step": step, "start": start, "inputs": inputs}
    return Case(name, model, _gain(improve, len(levels)), is_design)


def _two_machines(name, changes, is_design=False) -> Case:
    model = problem_table(read_problem("machine-repair")) | {"rivals": {}}
    given = model["start"] = model["start"] | changes
    wear, moves, charges = np.arange(int(given["limit"]) + 1), [], []
    for source in model["inputs"].values():
        chances, after = _poisson(source["poisson"], 40), wear[:, None] + np.arange(40)
        broken = after > given["limit"]
        charges.append((given["scrap"] * after + given["breakdown"] * broken) @ chances)
        moves.append((np.where(broken, 0, after)[:, None] == wear[:, None]) @ chances)

    def improve(values):
        stay = charges[0][:, None] + charges[1] + moves[0] @ values @ moves[1].T
        serving = np.minimum(np.minimum(stay[:1], stay[:, :1]), stay[0, 0] + given["parts"])
        return np.minimum(stay, given["visit"] + given["parts"] + serving)

    return Case(name, model, _gain(improve, len(wear)), is_design)
