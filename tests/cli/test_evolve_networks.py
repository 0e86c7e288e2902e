"""Searches on a tree with a role, and on stock that perishes."""

import runpy
from pathlib import Path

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
