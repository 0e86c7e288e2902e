from random import Random

import pytest
from fuzz import models

import gecompile
from gecompile.codegen.native import WHOLE_LANGUAGE, evaluator_spec
from gecompile.problem.model import complete_policy
from gecompile.problem.reader import problem_table
from gecompile.simulate.policy import play_policy
from gecompile.simulate.scales import with_scales
from gecompile.support.errors import InputError


def in_python(content, policy, scenarios=None):
    model = gecompile.load_problem(content)
    return play_policy(model, complete_policy(model, policy), scenarios, backend="python").cost


@pytest.mark.parametrize(("seed", "narrow"), [(3, False), (4, True)])
def test_back_ends_agree_on_random_models(seed, narrow):
    models.back_ends_agree(Random(seed), narrow)


def test_lines_run_in_order_and_the_warm_up_is_free():
    step = "a = a + given\nb = decide(a)\na = 10 * a\ncost = b * week + lag(given, 1)"
    model = {
        "warmup": 1,
        "step": step,
        "start": {"a": 1},
        "inputs": {"given": {"values": [1, 2, 3]}},
    }
    assert in_python(model, "a") == (22 * 2 + 1) + (223 * 3 + 2)


@pytest.mark.parametrize(
    ("rule", "value"), [("1e300 * 1e300 * 0", 0), ("1e12", 1e9), ("-1e12", -1e9)]
)
def test_a_decision_is_a_number_within_bounds(rule, value):
    assert in_python({"weeks": 1, "step": "cost = decide()"}, rule) == value


def test_a_cost_that_is_not_finite_makes_the_policy_invalid():
    with pytest.raises(InputError, match="its cost is not finite"):
        in_python({"weeks": 2, "step": "cost = decide() * 1e300 * 1e300"}, "1")


def test_random_inputs_are_independent():
    source = {"uniform": [0, 1]}
    model = {
        "weeks": 500,
        "step": "cost = (a == b) + decide()",
        "inputs": {"a": source, "b": source},
    }
    assert in_python(model, "0", 4) == pytest.approx(250, abs=25)


def test_a_store_written_as_a_model_costs_what_the_game_does():
    shared, demand = {"weeks": 60, "warmup": 5}, {"uniform": [0, 9]}
    tier = {"order_delay": 0, "shipping_delay": 2}
    step = """
    inventory = inventory + near - x
    near = far
    cost = max(inventory, -2 * inventory)
    far = floor(max(decide(x, inventory), 0) + 0.5)
    """
    model = {"step": step, "start": {"inventory": 12, "near": 4, "far": 4}, "inputs": {"x": demand}}
    rule, game = "x + 0.3 * (5 - inventory)", {"demand": demand, "tier": [tier]}
    assert in_python(shared | model, rule, 5) == in_python(shared | game, rule, 5)


def test_the_dual_index_is_near_the_published_optimum():
    played = gecompile.simulate_policy(
        "two-suppliers", "4 - stock; min(9 - stock - due - express, 2)"
    )
    assert 19.733 < played.cost / 350 < 19.733 * 1.03


def test_starting_values_and_inputs_are_not_part_of_the_build():
    table = problem_table(gecompile.load_problem("two-suppliers"))
    start = {name: value + 1 for name, value in reversed(table["start"].items())}
    other = table | {"start": start, "inputs": {"sold": {"poisson": 9}}, "weeks": 70}
    first, second = (
        evaluator_spec(gecompile.load_problem(each), WHOLE_LANGUAGE) for each in (table, other)
    )
    assert repr(first) == repr(second) and "premium" not in first.source()


def test_scales_follow_the_size_of_the_names():
    table = problem_table(gecompile.load_problem("two-suppliers"))
    table |= {"inputs": {"sold": {"uniform": [0, 4000]}}, "scales": {"due": 7}}
    scales = dict(with_scales(gecompile.load_problem(table)).scales)
    assert 1000 <= scales["stock"] <= 10_000 and scales["due"] == 7
