"""Trees and shelf life in Python, against their definitions. Native code agrees with Python."""

import math
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path
from random import Random

import numpy as np
import pytest
from fuzz import samples

from gecompile import load_problem, simulate_policy
from gecompile.codegen.python import python_functions
from gecompile.problem.model import complete_policy
from gecompile.rules.language import BASIC_LANGUAGE
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.game import PythonPolicy
from gecompile.simulate.outcome import Measure
from gecompile.simulate.policy import play_policy
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers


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
    ("whole_units", "shares"), [(True, [2, 3, 5]), (False, [5 / 3, 10 / 3, 5])]
)
def test_a_shortage_is_shared_in_proportion(whole_units, shares):
    stores = {"count": 3, "order_delay": 0, "shipping_delay": 1, "flow": 0}
    table = {"demand": {"values": [0, 0]}, "tier": [stores, {"inventory": 10, "flow": 0}]}
    problem = load_problem(table | {"whole_units": whole_units})
    policy = PythonPolicy(problem, complete_policy(problem, "4; 8; 12; 0"))
    turns = list(policy.turns(Source(problem, 0, Stream.TEST).take(1).one(0)))
    assert [turn.received for turn in turns[4:7]] == pytest.approx(shares)


def test_equal_stores_fare_alike():
    problem = Path(__file__).parents[1] / "data" / "faults" / "equal-stores.toml"
    played = simulate_policy(problem, "2 - position; 5 - position", scenarios=2000)
    rates = [tier.fill_rate for tier in played.tiers[:6]]
    assert max(rates) - min(rates) < 0.02
    assert played.cost == pytest.approx(3580, rel=0.01)


def rationed(orders, supply, weeks):
    """Stores that order the same each week and sell nothing, and a supplier with a set supply."""
    prompt = {"order_delay": 0, "shipping_delay": 1, "inventory": 0}
    tiers = [prompt | {"flow": 0, "supplier": "w"} for _ in orders]
    tiers.append(prompt | {"name": "w", "flow": supply, "capacity": 1e15})
    problem = load_problem({"weeks": weeks, "demand": {"weights": [1, 0]}, "tier": tiers})
    return problem, "; ".join(map(str, [*orders, supply]))


def exact_stock_weeks(orders, supply, weeks):
    owed, held, total = [0] * len(orders), np.zeros(len(orders)), np.zeros(len(orders))
    for week in range(1, weeks + 1):
        total += held
        wants = [a + b for a, b in zip(owed, orders, strict=True)]
        ratio, offset = Fraction(supply, sum(wants)), Fraction(week * 157 % 256, 256)
        ends = [math.floor(ratio * so_far + offset) for so_far in accumulate(wants, initial=0)]
        shares = [high - low for low, high in pairwise(ends)]
        owed = [want - share for want, share in zip(wants, shares, strict=True)]
        held += shares
    return total.tolist()


@pytest.mark.parametrize(
    ("orders", "supply", "weeks", "widths"),
    [
        ([1, 1, 1, 1, 1, 1], 5, 600, (32, 64)),
        ([3, 7, 1, 22, 16], 48, 600, (32, 64)),
        ([200, 301, 97, 402], 999, 100, (32, 64)),  # stock times orders passes a million
        ([40_001, 70_003, 9], 110_013, 20, (32, 64)),  # far more, but with no shortage
        ([5_000_011, 9_000_001, 7_000_003], 21_000_008, 300, (64,)),
    ],
)
def test_whole_shares_are_exact_on_every_back_end(orders, supply, weeks, widths):
    problem, policy = rationed(orders, supply, weeks)
    expected = exact_stock_weeks(orders, supply, weeks)
    for backend in ("python", "kernel"):
        tiers = play_policy(problem, complete_policy(problem, policy), 2, backend=backend).tiers
        assert [round(tier.mean_stock * weeks) for tier in tiers[:-1]] == expected
    evaluator = GrammarEvaluator(problem, Workers(1), BASIC_LANGUAGE, bits=widths)
    wide = Source(problem, 0, Stream.TEST).take(64)
    for bits in widths:
        scenarios = wide if bits == 64 else wide.for_screening()
        assert scenarios.bits == bits
        played = evaluator.play(evaluator.compile([policy]), np.arange(1), scenarios, measured=True)
        assert played.measures[0, :-1, Measure.STOCK, 0].tolist() == expected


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
