"""Trees and shelf life in Python, against their definitions. Native code agrees with Python."""

from random import Random

import pytest
from fuzz import samples

from gecompile import load_problem
from gecompile.codegen.python import python_functions
from gecompile.problem.model import complete_policy
from gecompile.simulate.game import PythonPolicy
from gecompile.simulate.policy import play_policy
from gecompile.simulate.scenarios import Source, Stream


@pytest.mark.parametrize("seed", range(25))
def test_echelon_is_the_stock_at_and_below_and_goods_are_conserved(seed):
    problem = samples.network(Random(seed), 6)
    rules, seen = complete_policy(problem, "0 * echelon + 0.9 * demand + 1"), []

    def watched(function):
        return lambda **given: seen.append(given["echelon"]) or function(**given)

    scenario = Source(problem, seed, Stream.TEST).take(1).one(0)
    policy = PythonPolicy(problem, rules, list(map(watched, python_functions(problem, rules))))
    customers, tiers = problem.network.customers, problem.tiers
    inbound = [tier.flow * delays[0] for tier, delays in zip(tiers, scenario.delays, strict=True)]
    on_order = [goods + t.flow * t.order_delay for t, goods in zip(tiers, inbound, strict=True)]
    in_transit = [sum(inbound[k] for k in own) for own in customers]  # from each supplier
    stock = [0.0] * len(tiers)
    for turn in policy.turns(scenario):
        k = turn.tier - 1
        on_order[k] -= turn.received
        if (supplier := problem.network.suppliers[k]) is not None:
            in_transit[supplier] -= turn.received
            assert in_transit[supplier] > -1e-9
        stock[k] = turn.inventory
        if customers[k]:
            in_transit[k] += turn.shipped
            stock[k] = max(turn.inventory, 0) + in_transit[k] + sum(stock[j] for j in customers[k])
        assert seen[-1] == pytest.approx(on_order[k] + stock[k], abs=1e-6)
        on_order[k] += turn.order


@pytest.mark.parametrize(
    ("whole_units", "shares"), [(True, [1, 4, 5]), (False, [5 / 3, 10 / 3, 5])]
)
def test_a_shortage_is_shared_in_proportion(whole_units, shares):
    stores = {"count": 3, "order_delay": 0, "shipping_delay": 1, "flow": 0}
    table = {"demand": {"values": [0, 0]}, "tier": [stores, {"inventory": 10, "flow": 0}]}
    problem = load_problem(table | {"whole_units": whole_units})
    policy = PythonPolicy(problem, complete_policy(problem, "4; 8; 12; 0"))
    turns = list(policy.turns(Source(problem, 0, Stream.TEST).take(1).one(0)))
    assert [turn.received for turn in turns[4:7]] == pytest.approx(shares)


def test_each_tier_has_its_own_bullwhip_ratio_fill_rate_floor_and_waste():
    steady, erratic = {"values": [5, 5, 5, 5]}, {"values": [0, 40, 0, 40]}
    tiers = [
        {"demand": steady, "supplier": "w", "shelf_life": 1, "waste_cost": 2},
        {"demand": erratic},
        {"name": "w"},
    ]
    problem = load_problem({"tier": tiers, "objective": {"fill_rate": 0.5}})
    played = play_policy(problem, complete_policy(problem, "x; 2 * x; demand"), backend="python")
    assert [tier.bullwhip for tier in played.tiers] == [None, 4, 1]
    assert [tier.mean_waste for tier in played.tiers] == [11 / 4, 0, 0]
    assert played.tiers[0].fill_rate > 0.5 > played.tiers[1].fill_rate
    assert played.score > played.cost
