from itertools import product
from statistics import fmean
from xml.etree import ElementTree

import numpy as np
import pytest

from gecompile.cli.reproduce import enumeration
from gecompile.cli.reproduce.problems import paper_problems
from gecompile.cli.reproduce.published import EXPERIMENTS, STAND_IN
from gecompile.cli.reproduce.significance import p_of_counts, p_of_mean
from gecompile.cli.reproduce.tables import Rerun, rerun
from gecompile.problem.model import complete_policy
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.policy import play_policy
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.study.search.settings import Machine

TABLES = {experiment.table: experiment for experiment in EXPERIMENTS}


def test_the_whole_reproduction(cli, tmp_path):
    found = cli("reproduce", "--runs", 2, "--threads", 1, "--out", "new/a.svg", "--json").json
    for row in found["costs"]:
        if row["problem"] != STAND_IN:
            assert (row["ours"], row["verdict"]) == (row["paper"], "equal")
    for row in found["costs"] + found["tables"]:
        assert (row["verdict"] == "not comparable") == (row["problem"] == STAND_IN)

    problems = paper_problems()
    assert [table["table"] for table in found["tables"]] == list(TABLES)
    for table in found["tables"]:
        problem = problems[table["problem"]]
        replayed = play_policy(problem, complete_policy(problem, table["policy"]), backend="python")
        assert replayed.cost == table["ours"]["min"] == min(table["costs"])
        assert len(table["costs"]) == 2
        assert sum(row["ours"] for row in table["counts"]) == (2 if table["table"] in (6, 8) else 0)

    assert found["enumeration"]["played"] == 41**4
    assert found["enumeration"]["leaders"][0] == {"policy": "x; x + 1; x + 1; x + 1", "cost": 1924}
    unseen = {row["policy"]: row["cost"] for row in found["unseen"]}
    assert unseen["10"] == pytest.approx(12_100, rel=0.02)
    assert unseen["x"] == pytest.approx(4820, rel=0.02)

    picture = ElementTree.parse(tmp_path / "new" / "a.svg")
    assert len(picture.findall(".//{*}polyline")) == 2 * 4 * 2  # rules, tiers, lines


def test_the_printed_form_names_the_rows_that_differ(cli, tmp_path):
    ran = cli("reproduce", "--runs", 10, "--threads", 1)
    assert ran.status == 0
    lines = ran.out.splitlines()
    differing = [line.split()[0] for line in lines if "  differs: " in line]
    assert "10" in differing
    assert f"Tables that differ: {', '.join(differing)}." in lines
    for part in ("Phelan", "2176.52", "Table 7:", "Table 9:", "Table 15:", "2,825,761"):
        assert part in ran.out
    assert (tmp_path / "bullwhip.svg").is_file()


@pytest.mark.parametrize("flag", [("--runs", 0), ("--seed", -1), ("--threads", 0)])
def test_bad_settings_are_refused(cli, flag):
    ran = cli("reproduce", *flag)
    assert ran.status == 2
    assert flag[0][2:] in ran.err


def test_a_table_depends_only_on_the_seed():
    def costs(seed, threads):
        return rerun(TABLES[6], paper_problems()["kimbrough"], Machine(threads), seed, 20).costs

    assert costs(0, 1) == costs(0, 2) != costs(1, 1)


@pytest.mark.parametrize(
    ("table", "cost", "least", "most"), [(4, 360, 46, 50), (6, 2091, 35, 46), (8, 2091, 20, 36)]
)
def test_bit_cuts_give_the_papers_counts_and_codon_cuts_do_not(table, cost, least, most):
    setup = TABLES[table], paper_problems()[TABLES[table].problem], Machine(1), 0
    ours, by_codon = rerun(*setup), rerun(*setup, 200, {"cuts": "codon"})
    assert (len(ours.costs), len(ours.all_costs), ours.verdict) == (50, 1000, "agrees")
    assert by_codon.per_paper_runs(cost) < least <= ours.per_paper_runs(cost) <= most
    assert by_codon.verdict == "differs: counts"


def test_the_test_of_counts_is_fishers_on_two_costs():
    # Of the 70 ways to pick four of these eight runs, two part the costs completely.
    assert p_of_counts({1: 4}, [2] * 4) == pytest.approx(2 / 70, abs=0.004)


def test_the_test_of_means_is_the_normal_one_on_large_samples():
    error = (1 / 400 + 1 / 1000) ** 0.5
    assert p_of_mean(1.96 * error, 400, [-1, 1] * 500) == pytest.approx(0.05, abs=0.008)


@pytest.mark.parametrize("table", [6, 8])
def test_the_published_counts_give_the_published_means(table):
    experiment = TABLES[table]
    costs = [cost for cost, runs in experiment.counts for _ in range(runs)]
    assert len(costs) == experiment.runs
    assert (min(costs), fmean(costs), max(costs)) == pytest.approx(experiment.spread)
    assert Rerun(experiment, costs, 50, "x").verdict == "agrees"


@pytest.mark.parametrize(
    ("table", "costs", "verdict"),
    [
        (4, [360] * 50, "agrees"),
        (4, [360] * 970 + [9000] * 30, "agrees"),
        (4, [360] * 800 + [900] * 200, "differs: counts"),
        (8, [2027] * 50, "differs: counts"),
        (14, [532, 1926] * 50, "agrees"),
        (14, [532, 1019] * 50, "differs: mean"),
        (14, [532] * 9, "too few runs"),
        (12, [8474] * 50, "not comparable"),
    ],
)
def test_the_criterion(table, costs, verdict):
    assert Rerun(TABLES[table], costs, 50, "x").verdict == verdict


def test_enumerating_in_chunks_equals_playing_each_policy_as_text(monkeypatch):
    monkeypatch.setattr(enumeration, "_CHUNK", 37)
    problem = paper_problems()[STAND_IN]
    backend = GrammarEvaluator(problem, Workers(1))
    rules = ["x - 2", "x - 1", "x", "x + 1", "x + 2"]
    texts = ["; ".join(policy) for policy in product(rules, repeat=4)]
    scenario = Source(problem, 0, Stream.TEST).take(1)
    costs = backend.play(backend.compile(texts), np.arange(len(texts)), scenario).costs[:, 0]
    found = enumeration.enumerate_offsets(backend, largest=2)
    assert found.played == len(texts)
    assert found.leaders == sorted(zip(texts, costs, strict=True), key=lambda pair: pair[1])[:3]
