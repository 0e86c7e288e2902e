"""The game in plain Python: the fallback without a compiler, and the source of weekly traces.

Its arithmetic follows the native templates step for step, so that the two agree to the bit.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from gecompile.codegen.python import parameters_of, python_functions
from gecompile.problem.model import Problem, Tier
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


class _TierState:
    def __init__(self, tier: Tier, delays: list[int]) -> None:
        self.tier, self.delays = tier, delays
        self.inventory = tier.inventory
        self.last_order = tier.flow
        self.on_order = tier.flow * (tier.order_delay + delays[0] - 1)  # without last week's
        self.orders_in_post = deque([tier.flow] * tier.order_delay)
        self.due = defaultdict(float, dict.fromkeys(range(delays[0]), tier.flow))
        self.memory: dict[str, Any] = {}

    def receive(self, week: int) -> float:
        received = self.due.pop(week, 0.0)
        self.on_order = self.on_order + self.last_order - received
        return received

    def ship(self, x: float, received: float) -> tuple[float, float]:
        """What is shipped, and what is not."""
        available = max(self.inventory, 0.0) + received
        wanted = x - min(self.inventory, 0.0)
        shipped = min(available, wanted)
        unmet = wanted - shipped
        self.inventory = available - shipped - (0.0 if self.tier.lost_sales else unmet)
        return shipped, unmet

    def expect(self, goods: float, week: int) -> None:
        self.due[week + self.delays[week]] += goods

    def post(self, order: float) -> float:
        """Send an order, and return the one that reaches the supplier this week."""
        self.last_order = order
        self.orders_in_post.append(order)
        return self.orders_in_post.popleft()

    def variables(self) -> dict[str, Any]:
        return {
            "inventory": self.inventory,
            "on_hand": max(self.inventory, 0.0),
            "backlog": max(-self.inventory, 0.0),
            "on_order": self.on_order,
            "position": self.inventory + self.on_order,
            "last_order": self.last_order,
            "memory": self.memory,
        }


class PythonPolicy:
    """Plays with the very functions that an export holds."""

    def __init__(
        self,
        problem: Problem,
        rules: Sequence[Rule],
        functions: Sequence[Callable[..., float]] = (),
    ) -> None:
        self.functions = functions or python_functions(problem, rules)
        self.parameters = list(map(parameters_of, rules, problem.tiers))

    def turns(self, scenario: Scenario) -> Iterator[Turn]:
        states = list(map(_TierState, scenario.problem.tiers, scenario.delays))
        for week, demand in enumerate(scenario.demand):
            shared = {"week": week + 1, "demand": demand, "orders": [s.last_order for s in states]}
            x = demand
            for k, state in enumerate(states):
                received = state.receive(week)
                shipped, unmet = state.ship(x, received)
                if k:
                    states[k - 1].expect(shipped, week)
                known = state.variables() | shared | {"x": x, "received": received}
                order = float(self.functions[k](**{p: known[p] for p in self.parameters[k]}))
                tier = state.tier
                cost = tier.holding_cost * max(state.inventory, 0.0) + tier.backorder_cost * unmet
                cost += tier.order_cost if order > 0 else 0.0
                yield Turn(
                    week + 1, k + 1, x, received, shipped, state.inventory, order,
                    unmet, cost * scenario.weights[week],
                )  # fmt: skip
                x = state.post(order)
            states[-1].expect(x, week)  # the supplier never runs out

    def measures(self, scenario: Scenario) -> list[list[float]]:
        """[tier][measure]"""
        tiers = scenario.problem.tiers
        sums = [[0.0] * len(Measure) for _ in tiers]
        for turn in self.turns(scenario):
            if weight := scenario.weights[turn.week - 1]:
                tier = tiers[turn.tier - 1]
                stock, swing = max(turn.inventory, 0.0), turn.order - scenario.centre
                short = max(turn.x - turn.shipped, 0.0) if tier.lost_sales else turn.unmet
                cost, demanded, unmet, held, owed, swings, squares = sums[turn.tier - 1]
                cost += weight * (tier.holding_cost * stock + tier.backorder_cost * turn.unmet)
                sums[turn.tier - 1] = [
                    cost + weight * (tier.order_cost if turn.order > 0 else 0.0),
                    demanded + weight * turn.x,
                    unmet + weight * min(short, turn.x),
                    held + weight * stock,
                    owed + weight * max(-turn.inventory, 0.0),
                    swings + weight * swing,
                    squares + weight * (swing * swing),
                ]
        return sums
