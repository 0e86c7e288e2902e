"""The 110 published cases, as problems."""

import csv
import json
from pathlib import Path
from typing import Any, NamedTuple

from gecompile import load_problem
from gecompile.problem.model import Problem

WARMUP = 100
KNOWN_OPTIMUM, LONG_LEAD, PERISHABLE = (
    "lost sales, against the optimum",
    "lost sales with long lead times, against deep RL",
    "perishable, against deep RL",
)
_DATA = Path(__file__).with_name("testbed_data")


class Case(NamedTuple):
    name: str
    group: str
    demand: dict[str, Any]
    tier: dict[str, Any]
    base_stock: float
    reference: float  # the optimum, or the cost of deep RL

    def problem(self, weeks: int) -> Problem:
        table = {"weeks": weeks, "warmup": WARMUP, "demand": self.demand, "tier": [self.tier]}
        return load_problem(table)


def read_cases() -> list[Case]:
    weights = json.loads((_DATA / "perishable-demand.json").read_text())
    perishable = [_perishable(row, weights[row["sd"]]) for row in _rows("perishable.csv")]
    return [*map(_lost_sales, _rows("lost-sales.csv")), *perishable]


def _rows(file: str) -> list[dict[str, str]]:
    return list(csv.DictReader((_DATA / file).read_text().splitlines()))


def _tier(row: dict[str, str], mean: int, **more: object) -> dict[str, Any]:
    """Both testbeds order before demand, so a lead time is one week longer here."""
    timing = {"order_delay": 0, "shipping_delay": int(row["lead_time"]) + 1}
    return {"inventory": mean, "flow": mean, "lost_sales": True, **timing, **more}


def _lost_sales(row: dict[str, str]) -> Case:
    return Case(
        f"lost-{row['demand']}-penalty{row['penalty']}-lead{row['lead_time']}",
        KNOWN_OPTIMUM if row["optimum"] else LONG_LEAD,
        {row["demand"]: 5},
        _tier(row, 5, backorder_cost=float(row["penalty"])),
        float(row["base_stock"]),
        float(row["optimum"] or row["deep_rl"]),
    )


def _perishable(row: dict[str, str], weights: list[float]) -> Case:
    costs = {"holding_cost": 0, "backorder_cost": 100, "waste_cost": 100}
    return Case(
        f"perishable-{row['issue']}-life{row['shelf_life']}-sd{row['sd']}-lead{row['lead_time']}",
        PERISHABLE,
        {"weights": weights},
        _tier(row, 4, shelf_life=int(row["shelf_life"]), issue=row["issue"], **costs),
        float(row["base_stock"]),
        float(row["deep_rl"]),
    )
