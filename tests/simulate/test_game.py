"""Known costs and figures, on every back end."""

import csv
import json
from itertools import accumulate

import numpy as np
import pytest

from gecompile.codegen.native import WHOLE_LANGUAGE, evaluator_spec, kernel_spec
from gecompile.problem.model import complete_policy
from gecompile.problem.reader import problem_from_table, problem_table, read_problem
from gecompile.simulate import backends
from gecompile.simulate.outcome import Measure
from gecompile.simulate.policy import play_policy, trace
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers

BOARD = "; ".join(f"4 if week <= 4 else {level} - position" for level in (32, 32, 32, 24))
PAPER = {
    "x": 2736,
    "x; x+1; x; x+1": 1926,
    "x-(x-10)": 532,
    "x; x+1; x+1; x+1": 1924,
    "x+1; x; x+1; x+1": 2000,
    "x; x; x+1; x": 2038,
    "x+1": 2091,
    "x+2": 3637,
}

every_backend = pytest.mark.parametrize("backend", ["evaluator", "kernel", "python"])


@pytest.fixture
def build(backend, monkeypatch):
    def built(problem, policies):
        python = backends.PythonBackend(problem, WHOLE_LANGUAGE)
        if backend == "kernel":
            monkeypatch.setenv("GECOMPILE_CFLAGS", "-O0")
            return backends.Kernel(problem, Workers(1), python.compile(policies))
        return python if backend == "python" else backends.GrammarEvaluator(problem, Workers(1))

    return built


@pytest.fixture
def known(build):
    """One back end for all the published policies, which share a chain of four tiers."""
    policies = [*PAPER, BOARD]
    player = build(read_problem("kimbrough"), policies)

    def measures(problem, policy):
        chosen = np.array([policies.index(policy)])
        return measured(player, problem, player.compile(policies), chosen)

    return measures


def measured(player, problem, programs, chosen):
    """[tier, measure] of one policy, on a problem with a single scenario."""
    scenarios = Source(problem, 0, Stream.TEST).take(1)
    outcome = player.play(programs, chosen, scenarios, measured=True)
    assert outcome.costs[0, 0] == pytest.approx(outcome.measures[0, :, Measure.COST].sum())
    return outcome.measures[0, :, :, 0]


def changed(name, **changes):
    return problem_from_table(problem_table(read_problem(name)) | changes, name)


@every_backend
def test_the_papers_costs(known):
    kimbrough = read_problem("kimbrough")
    assert {policy: known(kimbrough, policy)[:, Measure.COST].sum() for policy in PAPER} == PAPER
    for weeks in (35, 100):
        assert known(changed("step", weeks=weeks), "x")[:, Measure.COST].sum() == 360


@every_backend
def test_stermans_benchmark(known):
    assert known(read_problem("board"), BOARD)[:, Measure.COST].tolist() == [46, 50, 54, 54]


@every_backend
def test_every_week_of_the_trace(known, data):
    """Native code keeps only sums, so it plays the first week, the first two, and so on."""
    with (data / "trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    x, inventory, order = (
        np.array([float(row[name]) for row in rows]).reshape(-1, 4)
        for name in ("x", "inventory", "order")
    )
    for weeks, expected in enumerate(accumulate(np.stack([x, inventory, order], axis=1)), 1):
        problem = changed("kimbrough", weeks=weeks)
        sums = known(problem, "x; x+1; x; x+1").T
        centre = Source(problem, 0, Stream.TEST).take(1).centre
        stock, ordered = sums[Measure.STOCK] - sums[Measure.BACKLOG], sums[Measure.SWING]
        found = [sums[Measure.DEMANDED], stock, ordered + weeks * centre]
        np.testing.assert_array_equal(found, expected)


@every_backend
@pytest.mark.parametrize(
    ("file", "whole_units"),
    [
        ("cases.json", True),
        ("cases.json", False),
        ("cases-terms.json", True),
        ("cases-networks.json", True),
    ],
)
def test_worked_cases(backend, build, data, monkeypatch, whole_units, file):
    cases = json.loads((data / file).read_text())
    cases = [case for case in cases if case["problem"].get("whole_units", True) == whole_units]
    problems = [problem_from_table(case["problem"], "case") for case in cases]
    assert cases
    # One module serves every case: a network with all features can play one with fewer.
    tiers = [{"lost_sales": True, "shipping_delay": {"uniform": [1, 2]}}]
    tiers[0]["review_period"] = 1 if file == "cases.json" else 2
    if "networks" in file:
        tiers = [tiers[0] | {"count": 2, "shelf_life": 2}, {}]
    widest = changed("uniform", whole_units=whole_units, tier=tiers)
    spec, functions = kernel_spec(
        widest,
        [backends.kernel_rules(p, case["policy"]) for p, case in zip(problems, cases, strict=True)],
    )
    if "networks" in file:
        shared = evaluator_spec(widest, WHOLE_LANGUAGE)
        monkeypatch.setattr(backends, "evaluator_spec", lambda *_: shared)
    for case, problem, numbers in zip(cases, problems, functions, strict=True):
        monkeypatch.setattr(backends, "kernel_spec", lambda *_, own=numbers: (spec, [own]))
        player = build(problem, [case["policy"]])
        sums = measured(player, problem, player.compile([case["policy"]]), np.array([0]))
        assert sums[:, Measure.COST] == pytest.approx(case["tier_costs"], rel=1e-9), case


@pytest.mark.parametrize("lost_sales", [False, True])
def test_figures_against_a_direct_calculation(lost_sales):
    demand = np.random.default_rng(1).integers(0, 20, 60).tolist()
    tiers = [{"lost_sales": lost_sales, "order_cost": 3}, {}]
    problem = changed("uniform", weeks=60, warmup=7, demand={"values": demand}, tier=tiers)
    rules = complete_policy(problem, "x + 0.5 * (35 - position)")
    turns = list(trace(problem, rules))
    for number, figures in enumerate(play_policy(problem, rules).tiers, 1):
        own = [turn for turn in turns if turn.tier == number]
        x, shipped, inventory, order = np.array(
            [(turn.x, turn.shipped, turn.inventory, turn.order) for turn in own[7:]]
        ).T
        owed_before = np.maximum([-turn.inventory for turn in own[6:-1]], 0)
        on_time = np.maximum(shipped - owed_before, 0)
        assert 0 < figures.fill_rate == pytest.approx(on_time.sum() / x.sum()) != 1
        assert figures.bullwhip == pytest.approx(order.var() / np.var(demand[7:]))
        assert figures.mean_stock == pytest.approx(np.maximum(inventory, 0).mean())
        assert figures.mean_backlog == pytest.approx(np.maximum(-inventory, 0).mean())
        assert figures.cost == sum(turn.cost for turn in own)


def test_figures_pool_all_scenarios():
    problem = read_problem("uniform")
    rules = complete_policy(problem, "2 * x; 5; x; x")
    played = play_policy(problem, rules, scenarios=2000)
    scenarios = Source(problem, 0, Stream.TEST).take(2000)
    evaluator = backends.GrammarEvaluator(problem, Workers(1))
    costs = evaluator.play(evaluator.compile([played.policy]), np.array([0]), scenarios).costs
    assert played.cost == costs.mean()
    assert played.standard_error == pytest.approx(costs.std(ddof=1) / 2000**0.5)
    assert played.tiers[0].bullwhip == pytest.approx(4)
    assert played.tiers[1].bullwhip == 0


def test_steady_demand_has_no_bullwhip_ratio():
    problem = changed("uniform", demand={"uniform": [0, 0]})
    tier = play_policy(problem, complete_policy(problem, "x"), scenarios=2).tiers[0]
    assert (tier.bullwhip, tier.fill_rate) == (None, 1)


def test_shipments_can_cross():
    tiers = [{"order_delay": 0, "shipping_delay": [3, 1, 1, 1, 1], "flow": 0}]
    problem = changed("uniform", weeks=5, tier=tiers)
    turns = trace(problem, complete_policy(problem, "10 * week"))
    assert [turn.received for turn in turns] == [0, 0, 20, 10 + 30, 40]


def test_order_batching_amplifies_steady_demand():
    problem = read_problem("order-batching")
    rules = complete_policy(problem, "30 - position; 40 - position; 45 - position")
    ratios = [tier.bullwhip for tier in play_policy(problem, rules, 64, backend="python").tiers]
    assert 2 < ratios[0] < ratios[1] < ratios[2]
