"""The chain of `uniform` and `kimbrough` in plain Python."""

from collections.abc import Callable, Sequence
from math import floor

Rule = Callable[[float, float, float], float]  # x, inventory and on_order


def six_operations(x: float, inventory: float, on_order: float) -> float:
    wanted = x + 0.3 * (29 - inventory - 0.5 * on_order)
    return wanted if wanted < 12.5 else 12.5


def game_cost(rules: Sequence[Rule], demands: Sequence[float]) -> float:
    # inventory, on order, due this week, due next week, last order
    sites = [[12.0, 12.0, 4.0, 4.0, 4.0] for _ in rules]
    # From the factory down, a tier's customer has not yet replaced last week's order.
    turns = list(zip(rules, sites, [None, *sites], strict=False))[::-1]
    cost = 0.0
    for demand in demands:
        shipped = sites[-1][4]
        for rule, site, customer in turns:
            inventory, on_order, received, due_next, _ = site
            sent, x = shipped, customer[4] if customer else demand
            available = received + inventory if inventory > 0 else received
            wanted = x if inventory > 0 else x - inventory
            shipped = available if available < wanted else wanted
            inventory = available - wanted
            on_order -= received
            amount = rule(x, inventory, on_order)
            order = floor(amount + 0.5) if amount > 0 else 0
            site[:] = inventory, on_order + order, due_next, sent, order
            cost += inventory if inventory > 0 else -2 * inventory
    return cost
