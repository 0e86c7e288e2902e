"""Who supplies whom. Tiers are known by their indexes, and a supplier follows its customers."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any


class Network:
    def __init__(self, suppliers: Sequence[int]) -> None:
        """`suppliers` has one for each tier but the last, which buys from outside."""
        self.suppliers: list[int | None] = [*suppliers, None]
        self.customers: list[list[int]] = [[] for _ in self.suppliers]
        for tier, supplier in enumerate(suppliers):
            self.customers[supplier].append(tier)
        self.stores = [tier for tier, customers in enumerate(self.customers) if not customers]
        # A tier's row among the series of customer demand: the stores' own, and then their sums.
        self.demand_rows: list[int] = []
        self._summed: list[list[int]] = []
        store_rows = iter(range(len(self.stores)))
        for customers in self.customers:
            rows = [self.demand_rows[customer] for customer in customers] or [next(store_rows)]
            if len(rows) > 1:
                self._summed.append(rows)
                rows = [self.row_count - 1]
            self.demand_rows += rows

    @property
    def branches(self) -> bool:
        """Whether it is more than a chain."""
        return len(self.stores) > 1

    @property
    def row_count(self) -> int:
        return len(self.stores) + len(self._summed)

    @property
    def levels(self) -> list[int]:
        """For each tier, the steps down to its furthest store."""
        levels: list[int] = []
        for customers in self.customers:
            levels.append(max((levels[customer] + 1 for customer in customers), default=0))
        return levels

    def with_sums(self, by_store: Sequence[Any]) -> list[Any]:
        """Every row of demand, from a number or an array for each store."""
        rows = list(by_store)
        for parts in self._summed:
            rows.append(reduce(add, (rows[part] for part in parts)))
        return rows


def demand_by_tier(network: Network, stores: Sequence[Sequence[float]]) -> list[Sequence[float]]:
    """The customer demand at or below each tier, for the periods that all its stores have."""
    own, rows = iter(stores), list[Sequence[float]]()
    for customers in network.customers:
        rows.append(rows[customers[0]] if customers else next(own))
        for customer in customers[1:]:
            rows[-1] = [a + b for a, b in zip(rows[-1], rows[customer], strict=False)]
    return rows
