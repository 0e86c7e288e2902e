"""The game in plain Python: the fallback without a compiler, and the source of weekly traces.

Its arithmetic follows the native templates step for step, so that the two agree to the bit.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from gecompile.codegen.feeds import Feed
from gecompile.codegen.native import LEAST_DIVISOR, SHARE_LIFT
from gecompile.codegen.python import derived_variables, played_rules, python_functions
from gecompile.problem.model import Problem, Tier
from gecompile.problem.network import Network
from gecompile.problem.terms import tier_terms
from gecompile.rules.inputs import plain_inputs
from gecompile.rules.language import INPUTS
from gecompile.rules.tree import Rule
from gecompile.simulate.outcome import Measure
from gecompile.simulate.scenarios import Scenario


class Turn(NamedTuple):
    """One tier's week."""

    week: int
    tier: int
    x: float
    received: float
    shipped: float
    inventory: float
    order: float
    unmet: float  # the backlog, or the sales lost this week
    cost: float  # 0 during the warm-up
    waste: float = 0.0


class _TierState:
    def __init__(self, tier: Tier, delays: list[int]) -> None:
        self.tier, self.delays = tier, delays
        self.inventory = tier.inventory
        self.last_order = tier.flow
        self.on_order = tier.flow * (tier.order_delay + delays[0] - 1)  # without last week's
        self.orders_in_post = deque([tier.flow] * tier.order_delay)
        self.due = defaultdict(float, dict.fromkeys(range(delays[0]), tier.flow))
        self.memory: dict[str, Any] = {}
        self.order_due = 0.0  # what reaches the supplier this week
        self.owed = 0.0  # its part of the backlog of a supplier with several customers
        self.expiring = [0.0] * ((tier.shelf_life or 1) - 1)  # within 1, 2, ... weeks
        self.plain_inputs = plain_inputs(tier.lead, tier.review_period, tier.lost_sales) | {
            "in_stock": 1.0
        }
        self.echelon = self.losses = 0.0  # of a supplier; see templates/simulator/echelon.pyx.j2

    def receive(self, week: int) -> float:
        received = self.due.pop(week, 0.0)
        self.on_order = self.on_order + self.last_order - received
        return received

    def ship(self, x: float, received: float) -> tuple[float, float, float]:
        """What is shipped, what is not, and what is then thrown away."""
        available = max(self.inventory, 0.0) + received
        wanted = x - min(self.inventory, 0.0)
        shipped = min(available, wanted)
        unmet = wanted - shipped
        waste = self._aged(shipped, available - shipped) if self.tier.shelf_life else 0.0
        self.inventory = available - shipped - (0.0 if self.tier.lost_sales else unmet) - waste
        return shipped, unmet, waste

    def _aged(self, shipped: float, left: float) -> float:
        taken = shipped if self.tier.issue == "oldest" else 0.0
        waste, *kept = *(min(max(units - taken, 0.0), left) for units in self.expiring), left
        self.expiring = [units - waste for units in kept]
        return waste

    def expect(self, goods: float, week: int) -> None:
        self.due[week + self.delays[week]] += goods

    def post(self, order: float) -> None:
        self.last_order = order
        self.orders_in_post.append(order)
        self.order_due = self.orders_in_post.popleft()

    def variables(self) -> dict[str, Any]:
        return {
            "inventory": self.inventory,
            "on_order": self.on_order,
            "last_order": self.last_order,
            "expiring": self.expiring,
            "memory": self.memory,
        }


def _start_echelons(states: Sequence[_TierState], network: Network) -> None:
    for state, supplier, customers in zip(
        states, network.suppliers, network.customers, strict=True
    ):
        stock = max(state.inventory, 0.0) if customers or state.tier.lost_sales else state.inventory
        stock += state.echelon
        state.echelon = stock + state.on_order
        if supplier is not None:
            states[supplier].echelon += stock + state.tier.flow * state.delays[0]


def _shares(
    customers: Sequence[_TierState], shipped: float, backlog: float, week: int, whole_units: bool
) -> Iterator[float]:
    """Each customer's part of what their supplier ships."""
    if len(customers) == 1:
        yield shipped
        return
    total = max(shipped + backlog, LEAST_DIVISOR)
    ratio = shipped / total * (SHARE_LIFT if whole_units else 1.0)
    # What is added before rounding down; see templates/simulator/tree.pyx.j2.
    offset = math.floor((week + 1) * 157 % 256 / 256 * total) / total * SHARE_LIFT
    offset = max(min(offset, 1 - 2 * (SHARE_LIFT - 1) * (shipped + 1)), 0.0)
    wanted = handed_out = 0.0
    for customer in customers:
        want = customer.owed + customer.order_due
        wanted += want
        share = want * ratio
        if whole_units:
            so_far = float(math.floor(wanted * ratio + offset))
            share, handed_out = so_far - handed_out, so_far
        customer.owed = want - share
        yield share


class PythonPolicy:
    """Plays with the functions that an export holds, but gives them their inputs."""

    def __init__(
        self,
        problem: Problem,
        rules: Sequence[Rule],
        functions: Sequence[Callable[..., float]] = (),
    ) -> None:
        self.functions = functions or python_functions(problem, rules)
        self.parameters = list(
            map(Feed().parameters, played_rules(problem, rules), tier_terms(problem))
        )

    def turns(self, scenario: Scenario) -> Iterator[Turn]:
        problem, network = scenario.problem, scenario.problem.network
        states = list(map(_TierState, problem.tiers, scenario.delays))
        _start_echelons(states, network)
        derived = derived_variables()
        customers_of = [[states[k] for k in customers] for customers in network.customers]
        for week, demands in enumerate(
            zip(*scenario.demand_rows or [scenario.demand], strict=True)
        ):
            shared = {"week": week + 1, "orders": [state.last_order for state in states]}
            for k, (state, customers) in enumerate(zip(states, customers_of, strict=True)):
                tier, demand = state.tier, demands[network.demand_rows[k]]
                x = 0.0 if customers else demand
                for customer in customers:  # sum() rounds differently from one Python to the next
                    x += customer.order_due
                received = state.receive(week)
                shipped, unmet, waste = state.ship(x, received)
                known = state.variables() | shared | {"x": x, "received": received}
                known |= derived(**known)
                known |= {"demand": demand, "echelon": known["position"]}
                if scenario.inputs:
                    known |= zip(INPUTS, scenario.inputs[week][k], strict=True)
                else:
                    known |= state.plain_inputs | {"base": demand}
                if customers:
                    shares = _shares(customers, shipped, unmet, week, problem.whole_units)
                    for customer, share in zip(customers, shares, strict=True):
                        customer.expect(share, week)
                    losses, state.losses = state.losses + waste, 0.0
                    state.echelon = state.echelon + state.last_order - demand - losses
                    known["echelon"] = state.echelon
                if (supplier := network.suppliers[k]) is not None:
                    states[supplier].losses += losses if customers else waste
                    states[supplier].losses += shipped - x if tier.lost_sales else 0.0
                order = float(self.functions[k](**{p: known[p] for p in self.parameters[k]}))
                cost = tier.holding_cost * max(state.inventory, 0.0) + tier.backorder_cost * unmet
                cost += (tier.order_cost if order > 0 else 0.0) + tier.waste_cost * waste
                yield Turn(
                    week + 1, k + 1, x, received, shipped, state.inventory, order,
                    unmet, cost * scenario.weights[week], waste,
                )  # fmt: skip
                state.post(order)
            states[-1].expect(states[-1].order_due, week)  # the supplier never runs out

    def measures(self, scenario: Scenario) -> list[list[float]]:
        """[tier][measure]"""
        tiers = scenario.problem.tiers
        sums = [[0.0] * len(Measure) for _ in tiers]
        for turn in self.turns(scenario):
            if weight := scenario.weights[turn.week - 1]:
                tier = tiers[turn.tier - 1]
                stock, swing = max(turn.inventory, 0.0), turn.order - scenario.centre
                short = max(turn.x - turn.shipped, 0.0) if tier.lost_sales else turn.unmet
                cost, demanded, unmet, held, owed, swings, squares, waste = sums[turn.tier - 1]
                cost += weight * (tier.waste_cost * turn.waste)
                cost += weight * (tier.holding_cost * stock + tier.backorder_cost * turn.unmet)
                sums[turn.tier - 1] = [
                    cost + weight * (tier.order_cost if turn.order > 0 else 0.0),
                    demanded + weight * turn.x,
                    unmet + weight * min(short, turn.x),
                    held + weight * stock,
                    owed + weight * max(-turn.inventory, 0.0),
                    swings + weight * swing,
                    squares + weight * (swing * swing),
                    waste + weight * turn.waste,
                ]
        return sums
