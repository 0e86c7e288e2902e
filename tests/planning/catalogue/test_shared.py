"""One rule for many items."""

import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from planning.catalogue.test_catalogue import contents, posix_only, summary, write_items
from processes import PATIENCE, running, signal_before_saving

import gecompile

QUICK = ("--budget", 20_000, "--season", 12, "--threads", 1)


def steady(count, seed=0):
    random = np.random.default_rng(seed)
    means = np.geomspace(5, 5000, count)
    return {f"s{k}": random.poisson(mean, 60 - k % 20) for k, mean in enumerate(means)}


def evolve(demand, problem=None, **given):
    given = {"budget": 20_000, "threads": 1} | given
    return gecompile.evolve_catalogue(demand, problem, **given)


@pytest.fixture(scope="module")
def forty():
    return evolve(steady(40))


def test_items_of_any_size_and_length_share_one_rule(forty):
    (group,) = forty.to_dict()["groups"]
    assert (group["name"], group["items"], len(forty)) == ("all items", 40, 40)
    assert {row["recommended_rule"] for row in forty.summary} == {group["recommended_rule"]}
    assert forty["s7"].recommended.text == group["recommended_rule"]
    assert forty["s7"].recommended.cost < forty["s7"].baselines["pass-through"].cost
    assert "base-stock" in forty["s7"].baselines


def test_an_items_figures_are_those_of_its_own_replay(forty):
    for name in ("s0", "s19", "s39"):
        result = forty[name]
        tier, values = result.policy.problem.tiers[0], steady(40)[name].tolist()
        replay = {
            "warmup": len(values) - 10,  # a fifth of the median item's
            "demand": {"history": {"values": values}},
            "tier": [{"inventory": tier.inventory, "flow": tier.flow}],
        }
        for policy in (result.policy, result.baselines["base-stock"]):
            assert policy.cost == gecompile.simulate_policy(replay, policy).cost
    total = forty.to_dict()["totals"]["evolved"]["cost"]
    assert total == pytest.approx(sum(row["evolved_cost"] for row in forty.summary))


def test_the_held_out_periods_change_neither_rule_chosen(forty):
    changed = {name: np.concatenate([v[:-8], v[-8:] * 9 + 1]) for name, v in steady(40).items()}
    before, after = (each.to_dict()["groups"][0] for each in (forty, evolve(changed)))
    for key in ("evolved_rule", "textbook", "textbook_rule"):
        assert before[key] == after[key]
    assert before["recommended_rule"] != after["recommended_rule"]


def test_neither_order_nor_threads_nor_the_frames_shape_matter(forty):
    lines = [(name, t, y) for name, v in steady(40).items() for t, y in enumerate(v, 1)]
    frame = pd.DataFrame(lines, columns=["unique_id", "ds", "y"])
    again = evolve(frame.sort_values(["unique_id", "ds"], ascending=[False, True]), threads=2)
    assert {r["item"]: r["evolved_cost"] for r in again.summary} == {
        r["item"]: r["evolved_cost"] for r in forty.summary
    }


def test_a_kind_gets_its_own_rule_only_where_that_pays():
    random = np.random.default_rng(1)
    lumpy = {f"i{k}": (random.random(60) < 0.3) * random.integers(1, 9, 60) for k in range(60)}
    drifting = {f"d{k}": np.round(5000 + random.normal(0, 99, 60).cumsum()) for k in range(60)}
    # One smoothing weight cannot suit both.
    grammar = gecompile.parse_grammar(
        "<rule> ::= buffered(lead * ses(x, <a>), 0.7 * z, 0.1) - position\n<a> ::= GE_REAL:0.02:1"
    )
    catalogue = evolve(lumpy | drifting | {"new": [0, 3, 0, 0, 2]}, grammar=grammar)
    groups = {row["item"]: row["group"] for row in catalogue.summary}
    assert (groups["d1"], groups["i1"], groups["new"]) == ("steady", *["intermittent"] * 2)


def test_new_and_idle_items_get_the_rule_and_a_flag():
    catalogue = evolve(steady(8) | {"new": [4, 5], "idle": [0] * 30 + [3]})
    *_, new, idle = catalogue.summary
    assert new["recommended_rule"] == idle["recommended_rule"] == catalogue["s1"].recommended.text
    assert (new["flags"], new["recommended_cost"]) == ("too short to test", None)
    assert idle["flags"] == "no demand before its test"
    assert catalogue.to_dict()["totals"]["difference"]["low"] is None


def test_each_item_has_its_own_terms(cli):
    demand = dict.fromkeys("abcdefg", np.random.default_rng(0).poisson(30, 100))
    Path("terms.csv").write_text(
        "SKU,Lead Time,Backorder cost,pack size,Fill rate\n"
        "a,1,,,\nb,8,,,\nc,1,50,,\nd,1,,24,\ne,1,,,99.9%\nf,2,-1,,\nghost,1,,,\n"
    )
    ran = cli("catalogue", write_items(demand), "--items", "terms.csv", *QUICK, "--out", "out")
    assert "'ghost'" in ran.err
    rows, catalogue = {row["item"]: row for row in summary("out")}, gecompile.load_catalogue("out")
    assert "terms.csv" in rows["f"]["error"]
    assert "no row in terms.csv" in rows["g"]["notes"]
    assert len({rows[name]["recommended_rule"] for name in "abcdg"}) == 1

    def order(name):
        policy, memory = catalogue[name].recommended, {}
        return [policy(x=x, position=0, memory=memory) for x in demand[name]][-1]

    assert 25 < order("a") < 45 < 200 < order("b") < 300
    assert order("a") < min(order("c"), order("e"))
    assert order("d") % 24 == 0
    assert float(rows["e"]["recommended_fill_rate"]) > float(rows["a"]["recommended_fill_rate"])
    before = contents("out")
    assert cli("catalogue", "items.csv", "--resume", "out").status == 0
    assert contents("out") == before
    Path("terms.csv").write_text("SKU,Lead Time\na,2\n")
    again = cli("catalogue", "items.csv", "--items", "terms.csv", *QUICK, "--resume", "out")
    assert "changed: items' terms" in again.err


def test_an_item_that_misses_its_fill_rate_is_flagged(cli):
    demand = steady(6) | {"surge": [20] * 45 + [90] * 5}
    ran = cli("catalogue", write_items(demand), "--fill-rate", 0.9, *QUICK, "--out", "out")
    flagged = [row["item"] for row in summary("out") if "fill-rate" in row["flags"]]
    assert "surge" in flagged
    assert "s5" not in flagged
    assert "missed its fill-rate target" in ran.out
    (group,) = gecompile.load_catalogue("out").to_dict()["groups"]
    assert f"with a fill rate of {group['totals']['evolved']['fill_rate']:.1%};" in group["verdict"]


def test_a_groups_verdict_gives_the_figure_of_its_totals():
    demand = steady(5) | {"long": np.random.default_rng(1).poisson(30, 300)}
    (group,) = evolve(demand).to_dict()["groups"]
    share = group["totals"]["difference"]["mean"] / group["totals"]["textbook"]["cost"]
    assert f" {abs(share):.1%}" in group["verdict"]


@posix_only
@pytest.mark.parametrize(("name", "count"), [("finalists.json", 1), ("items.zip", 1)])
def test_a_killed_shared_catalogue_resumes_to_the_same_bytes(cli, name, count):
    command = ("catalogue", write_items(steady(7)), *QUICK)
    assert cli(*command, "--out", "whole").status == 0
    with running(*command, "--out", "broken", prelude=signal_before_saving(name, count)) as process:
        assert process.wait(PATIENCE) == -signal.SIGKILL
    with pytest.raises(gecompile.InputError, match="not finished"):
        gecompile.load_catalogue("broken")
    assert cli("catalogue", "items.csv", "--resume", "broken").status == 0
    assert contents("broken") == contents("whole")


def test_a_shared_rule_for_a_chain_without_a_compiler(cli):
    Path("chain.toml").write_text("[[tier]]\n[[tier]]\nrule = 'x'\n")
    items = {name: values[:20] for name, values in steady(2).items()}
    flags = ("--backend", "python", "--budget", 50, "--json")
    (group,) = cli("catalogue", write_items(items), "chain.toml", *flags).json["groups"]
    assert group["recommended_rule"].endswith("; x")


def test_asking_for_a_name_opens_no_run(tmp_path):
    catalogue = evolve(steady(2), budget=500, out=tmp_path / "out")
    (tmp_path / "out/items.zip").unlink()
    assert ("s1" in catalogue, "s2" in catalogue) == (True, False)


@pytest.mark.parametrize("flags", [("--repeat",), ("--budget", 900, "--resume")])
def test_a_shared_items_search_cannot_be_done_alone(cli, flags):
    evolve(steady(2), budget=500, out="out")
    before = contents(Path("out"))
    ran = cli("evolve", *flags, "out/items/0001-s0")
    assert (ran.status, "gecompile catalogue" in ran.err) == (2, True)
    assert (contents(Path("out")), Path("runs").exists()) == (before, False)
    assert cli("evolve", "--resume", "out/items/0001-s0").status == 0
