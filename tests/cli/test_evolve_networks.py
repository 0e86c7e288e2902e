"""Searches on a tree with a role, and on stock that perishes."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gecompile

STORES = """
weeks = 40
warmup = 10
[[tier]]
name = "small"
count = 9
role = "store"
supplier = "depot"
demand = { poisson = 2 }
shelf_life = 9
[[tier]]
count = 3
role = "store"
supplier = "depot"
demand = { poisson = 10 }
[[tier]]
name = "depot"
flow = 48
"""
QUICK = ("--budget", "2e4", "--threads", 1, "--kernels", "never")


def test_a_role_gets_one_rule_from_the_search_to_the_export(cli):
    Path("p.toml").write_text(STORES)
    ran = cli("evolve", "p.toml", *QUICK, "--out", "run")
    assert ran.out.count("store (12 tiers)") >= 2 and "small1" not in ran.out
    run = gecompile.load_run("run")
    found = run.to_dict()
    *stores, depot = found["policy"].split("; ")
    assert all("scale" not in each["policy"].split("; ")[-1] for each in found["baselines"])
    assert "scale" not in depot
    assert len(stores) == 12 and len(set(stores)) == 1
    assert len(found["runs"][0]["phenotype"].split(";")) == 2
    costs = {each["name"]: each["cost"] for each in found["baselines"]}
    assert costs["echelon base-stock"] < 1.02 * costs["base-stock"] < costs["constant"]
    assert found["cost"] < 1.02 * min(costs.values())
    for policy in (found["policy"], f"{stores[0]}; {depot}"):
        assert cli("simulate", "p.toml", "--policy", policy, "--json").json["cost"] == run.cost

    assert cli("export", "p.toml", "--policy", "20 * scale - position", "-o", "p.py").status == 0
    functions = runpy.run_path("p.py")
    assert [functions[name](position=3) for name in ("small9", "store1", "depot")] == [7, 47, 237]


def test_allowing_for_waste_beats_base_stock(cli):
    found = cli("evolve", "perishable", *QUICK, "--json").json
    costs = {each["name"]: each["cost"] for each in found["baselines"]}
    assert costs["base-stock with expected waste"] < costs["base-stock"]
    assert "echelon base-stock" not in costs
    assert "mean waste" in cli("simulate", "perishable", "--policy", "9 - expiring(1)").out
    assert gecompile.Policy("perishable", "9 - expiring(5)")(expiring=[1, 4]) == 5


def test_the_report_draws_the_network_and_counts_waste(cli):
    Path("p.toml").write_text(STORES.replace("depot", "<depot>"))
    assert cli("evolve", "p.toml", *QUICK, "--generations", 0, "--out", "run").status == 0
    page = Path("run/report.html").read_text()
    picture = page[page.index("The network") :].partition("</svg>")[0]
    assert (picture.count("<rect"), picture.count("<path")) == (2, 1)
    assert "store (12 tiers)" in picture and "shelf life 9" in picture
    assert "&lt;depot&gt;" in picture and "<depot>" not in page
    assert "mean waste" in page


def test_stores_with_histories_are_judged_on_periods_that_the_search_never_saw(cli):
    random = np.random.default_rng(0)
    sales = random.poisson([3, 20, 60], (100, 3))
    Path("p.toml").write_text(
        "[[tier]]\nitems = 'all'\nbackorder_cost = 9\n[[tier]]\nname = 'depot'"
    )

    def evolved(values, *more):
        rows = [f"{week},{a},{b},{c}" for week, (a, b, c) in enumerate(values, 1)]
        Path("s.csv").write_text("\n".join(["week,north,south,west", *rows]))
        options = ("--budget", 300, "--threads", 1, "--kernels", "never", "--json", "--force")
        return cli("evolve", "p.toml", "--demand", "s.csv", "--out", "run", *options, *more).json

    found = evolved(sales, "--season", 4)
    stored = gecompile.load_run("run").policy.problem
    assert [tier.flow for tier in stored.tiers] == pytest.approx([3, 20, 60, 83], rel=0.35)
    assert (found["evidence"], stored.demand.season) == ("held-out", 4)
    tested = gecompile.simulate_policy(replace(stored, warmup=80), found["evolved"]["policy"])
    assert [tier._asdict() for tier in tested.tiers] == [
        pytest.approx(tier) for tier in found["evolved"]["tiers"]
    ]
    assert all(tier.fill_rate > 0.7 for tier in tested.tiers[:3])
    sales[80:] = sales[80:, ::-1]
    assert evolved(sales, "--season", 4)["evolved"]["policy"] == found["evolved"]["policy"]
