"""A serial chain under a base-stock rule, in stockpyl's simulator."""

from collections.abc import Sequence

from stockpyl.sim import simulation
from stockpyl.supply_chain_network import serial_system

from gecompile.problem.model import Problem


class StockpylChain:
    """All tiers are like the first. Its pipelines start empty."""

    def __init__(self, problem: Problem, level: float, demands: Sequence[float]) -> None:
        tier, self.weeks = problem.tiers[0], len(demands)
        self.network = serial_system(
            len(problem.tiers),
            order_lead_time=tier.order_delay,
            shipment_lead_time=tier.shipping_delay,
            initial_inventory_level=tier.inventory,
            local_holding_cost=tier.holding_cost,
            stockout_cost=tier.backorder_cost,
            demand_type="D",
            demand_list=list(demands),
            policy_type="BS",
            base_stock_level=level,
        )

    def play(self) -> None:
        simulation(self.network, self.weeks, progress_bar=False, consistency_checks="N")

    def inventories(self) -> list[float]:
        """Week by week, the retailer first. stockpyl numbers its nodes from the factory."""
        nodes = sorted(self.network.nodes, key=lambda node: -node.index)
        return [
            node.state_vars[week].get_inventory_level()
            for week in range(self.weeks)
            for node in nodes
        ]
