import re
from pathlib import Path

import numpy as np
import pytest

import gecompile

SHARED = Path(__file__).parents[4] / "shared" / "data"
MONTHS = np.arange(120)
SEASONAL = np.round(
    (1000 + 10 * MONTHS)
    * (1 + 0.4 * np.sin(MONTHS * np.pi / 6))
    * np.random.default_rng(0).normal(1, 0.03, 120)
)
TARGETED = {"tier": [{}], "objective": {"fill_rate": 0.99}}


def evolve(demand, **given):
    return gecompile.evolve(demand=demand, budget=3000, threads=1, **given)


@pytest.mark.parametrize("given", [{}, {"grammar": "default"}, {"problem": TARGETED}])
def test_the_held_out_part_changes_neither_of_the_two_rules_chosen(given):
    changed = np.concatenate([SEASONAL[:96], SEASONAL[96:] * 50.5])
    first, second = evolve(SEASONAL, **given), evolve(changed, **given)
    assert first.policy.text == second.policy.text
    assert first.to_dict()["rival"] == second.to_dict()["rival"]
    assert first.policy.problem.tiers == second.policy.problem.tiers
    assert [each.text for each in first.baselines.values()] == [
        each.text for each in second.baselines.values()
    ]
    assert second.cost > 10 * first.cost


def test_the_cost_is_that_of_the_real_held_out_periods():
    result = evolve(SEASONAL, holdout=0.25)
    tier = result.policy.problem.tiers[0]
    replay = {
        "warmup": 90,
        "demand": {"values": SEASONAL.tolist()},
        "tier": [{"inventory": tier.inventory, "flow": tier.flow}],
    }
    assert result.cost == gecompile.simulate_policy(replay, result.policy).cost
    assert "last 30 of 120 periods" in result.to_dict()["basis"]


def test_an_interval_needs_a_long_test_and_a_rule_that_does_not_drift():
    def gaps(demand):
        return {each["name"]: each["difference"] for each in evolve(demand).to_dict()["baselines"]}

    assert {gap["low"] for gap in gaps(SEASONAL).values()} == {None}
    long = gaps(np.tile(SEASONAL[:12], 40) + np.random.default_rng(0).integers(0, 40, 480))
    assert long["pass-through"]["low"] is None
    gap = long["order-up-to on exponential smoothing"]
    assert gap["low"] < gap["mean"] < gap["high"] < 0


def test_only_default_starting_stock_is_scaled():
    chain = {"tier": [{}, {"inventory": 7}]}
    first, second = evolve(SEASONAL, problem=chain).policy.problem.tiers
    assert first.flow == second.flow == round(SEASONAL[:12].mean())
    assert (first.inventory, second.inventory) == (3 * first.flow, 7)


def test_a_lone_series_starts_from_a_general_rule_and_says_so():
    result = evolve(np.random.default_rng(3).poisson(20, 36))
    assert "general rule for steady demand" in result.to_dict()["notes"][0]
    assert "public demand histories" in result.to_dict()["notes"][0]
    assert result.policy(x=20, position=0, memory={}) * 1000 == pytest.approx(
        result.policy(x=20_000, position=0, memory={}), rel=0.01
    )


def test_it_leaves_the_general_rule_on_evidence():
    """A lost sale costs next to nothing, so it is best to hold no stock at all."""
    demand = np.random.default_rng(0).poisson(20, 600)
    chain = {"tier": [{"backorder_cost": 0.01, "lost_sales": True, "holding_cost": 5}]}
    note = evolve(demand, problem=chain).to_dict()["notes"][0]
    assert "the search's rule cost 9" in note and "less than its start" in note


@pytest.mark.parametrize("rule", ["GE_DEMAND:0.5:2", "x + GE_RANGE:2", "GE_DEMAND:2:5 - position"])
def test_an_unsafe_rule_is_never_recommended(rule):
    head, _, tail = rule.partition("GE_")
    macro, _, tail = tail.partition(" ")
    grammar = gecompile.parse_grammar(f"<rule> ::= {head}<c>{tail}\n<c> ::= GE_{macro}")
    result = evolve([20] * 60, grammar=grammar)
    assert result.recommended.name.startswith("order-up-to on")
    assert "not safe" in result.verdict


def test_the_rule_to_use_is_refitted_and_export_says_so(cli, data):
    file = data / "faults" / "fill-miss.csv"
    ran = cli("evolve", "--demand", file, "--fill-rate", 0.95, "--budget", 3000, "--out", "run")
    result = gecompile.load_run("run")
    tested = ({"evolved": result.policy} | result.baselines)[result.recommended.name]
    assert "position" in result.recommended.text
    assert result.recommended.text != tested.text
    assert "fitted again" in ran.out
    assert "score" not in ran.out
    assert re.search(r"fill rate of \d\d\.\d%.*missed the target of 95.0%", result.verdict)
    assert "warning" in cli("export", "run").err
    assert "warning" in cli("export", "run", "--rule", "constant").err
    best = cli("export", "run", "--rule", "recommended")
    assert (best.err, "no test of its own" in best.out) == ("", True)


def test_a_seasonal_history_costs_about_what_holt_winters_does(data):
    result = evolve(data / "faults" / "seasonal.csv")
    assert result.recommended.cost < 1.15 * 2254


def test_an_order_cost_gets_a_rule_that_batches():
    demand = np.random.default_rng(2).poisson(10, 200)
    result = evolve(demand, problem={"tier": [{"order_cost": 64}]})
    assert "batch(" in result.recommended.text
    assert result.recommended.cost < 1.25 * result.baselines["(s,S)"].cost


def test_random_lead_times_and_terms_of_ordering():
    tier = {"shipping_delay": {"uniform": [1, 4]}, "pack_size": 50, "review_period": 2}
    result = evolve(SEASONAL, problem={"tier": [tier]}, season=12)
    assert result.recommended.cost < result.baselines["pass-through"].cost


def test_fractional_demand_gets_fractional_orders():
    result = evolve(SEASONAL / 10_000)
    assert not result.policy.problem.whole_units
    assert result.cost < result.baselines["pass-through"].cost


def test_mostly_zero_demand_works():
    demand = np.random.default_rng(1).poisson(0.15, 600) * 3
    result = evolve(demand)
    assert "intermittent" in result.to_dict()["notes"][0]
    assert result.recommended.cost < 1.1 * result.baselines["base-stock"].cost


@pytest.mark.parametrize("count", [16, 17, 23])
def test_the_shortest_histories_work(count):
    assert evolve(SEASONAL[:count], season=12).to_dict()["evidence"] == "held-out"


@pytest.mark.parametrize(
    ("demand", "cause"),
    [([5] * 15, "at least 16 are needed"), ([0] * 30 + [4], "no demand in its first 25")],
)
def test_a_history_with_too_little_in_it_is_refused(demand, cause):
    with pytest.raises(gecompile.InputError, match=cause):
        evolve(demand)


@pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public demand files are not beside the checkout"
)
@pytest.mark.parametrize(
    ("name", "flags", "rows"),
    [("us_alcohol_wholesale.csv", (), 367), ("bike_sharing_daily.csv", ("--column", "cnt"), 731)],
)
def test_real_files_go_from_demand_to_export(cli, tmp_path, name, flags, rows):
    ran = cli(
        "evolve", "--demand", SHARED / name, *flags, "--budget", "3e3", "--out", "run", "--json"
    )
    assert f"{rows} rows" in ran.err
    assert ran.json["cost"] < ran.json["baselines"][0]["cost"]
    assert cli("export", "run", "-o", "policy.py").status == 0
    assert ran.json["policy"] in (tmp_path / "policy.py").read_text()
