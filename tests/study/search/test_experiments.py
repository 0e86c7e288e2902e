import csv
import json
import shutil

import numpy as np
import pytest

import gecompile
from gecompile import GecompileWarning, InputError
from gecompile.study.jobs.messages import Reply
from gecompile.study.jobs.runner import JobRunner
from gecompile.study.jobs.runs import share_runs
from gecompile.study.search.loop import Search
from gecompile.study.search.settings import Machine
from gecompile.study.storage.run_folder import RunFolder
from gecompile.study.study import Study

PAPER = ("kimbrough", "--preset", "paper", "--grammar", "paper2", "--population", 20, "--runs", 3)
REFINED = ("kimbrough", "--no-textbook-start", "--kernels", "never", "--threads", 1)
QUICK = {"textbook_start": False, "population": 10, "generations": 0, "threads": 1}


def outcome(printed):
    return {key: printed[key] for key in ("policy", "runs", "progress", "settings")}


def test_statistics_describe_each_generation_of_each_run(cli, tmp_path):
    ran = cli("evolve", *PAPER, "--out", "run", "--json").json
    result = gecompile.load_run("run")
    rows = result.statistics
    assert [row[:2] for row in rows] == [(run, n) for run in range(3) for n in range(11)]
    with (tmp_path / "run" / "statistics.csv").open() as file:
        header, *written = csv.reader(file)
    assert header == [*rows[0]._fields, "median"]
    assert [list(map(float, row)) for row in written] == [[*row, row.median] for row in rows]
    for last, run, members in zip(rows[10::11], ran["runs"], result.populations, strict=True):
        assert (last.best, last.games) == (run["cost"], run["games"])
        assert last.mean == pytest.approx(np.mean([each.fitness for each in members]))
        assert last.median == np.median([each.fitness for each in members])
    assert all(row.distinct_phenotypes <= round(20 * (1 - row.invalid_share)) for row in rows)
    assert rows[0].invalid_share == 0 < max(row.invalid_share for row in rows)
    assert "statistics" not in (tmp_path / "run" / "run.json").read_text()
    page = (tmp_path / "run" / "report.html").read_text()
    assert "Spread over 3 independent runs" in page
    assert "<polygon" in page
    assert "Median training cost of the population" in page


def test_the_first_row_agrees_with_the_first_population():
    given = {"preset": "paper", "grammar": "paper1", "runs": 1, "generations": 0}
    result = gecompile.evolve("kimbrough", **given)
    [row], texts = result.statistics, {each.text for each in result.population}
    assert (row.distinct_phenotypes, row.games, row.mean_size) == (len(texts), len(texts), 12)
    assert len(texts) < 100


def test_the_last_population_is_exported_with_its_true_scores(cli):
    cli("evolve", *PAPER, "--out", "run")
    rows = list(csv.DictReader(cli("export", "run", "--population").out.splitlines()))
    evaluator = gecompile.compile_grammar("paper2", "kimbrough")
    costs = evaluator([list(map(int, row["genome"].split())) for row in rows])
    assert costs.tolist() == [float(row["score"]) for row in rows]
    assert [row["run"] for row in rows] == [str(run) for run in range(3) for _ in range(20)]


def test_statistics_survive_an_interruption(cli, tmp_path, monkeypatch):
    flags = ("evolve", *PAPER, "--generations", 60, "--out")
    cli(*flags, "whole")
    play = Search._play_generation

    def interrupt(search):
        if (search.run, search.generation) == (1, 40):
            raise KeyboardInterrupt
        play(search)

    with monkeypatch.context() as patch:
        patch.setattr("gecompile.study.study._CHECKPOINT_SECONDS", 0)
        patch.setattr(Search, "_play_generation", interrupt)
        assert cli(*flags, "broken").status == 1
    whole = (tmp_path / "whole" / "statistics.csv").read_text().splitlines()
    assert (tmp_path / "broken" / "statistics.csv").read_text().splitlines() == whole[: 1 + 61 + 40]
    assert cli("evolve", "--resume", "broken").status == 0
    assert (tmp_path / "broken" / "statistics.csv").read_text().splitlines() == whole


def test_damaged_searches_are_named_and_do_not_block_an_export(cli, tmp_path):
    cli("evolve", *PAPER, "--out", "run")
    path = tmp_path / "run" / "searches.json"
    stored = json.loads(path.read_text())
    stored["searches"]["1"]["state"]["statistics"] = "?"
    path.write_text(json.dumps(stored))
    assert cli("export", "run").status == 0
    for command in (("report", "run"), ("evolve", "--resume", "run", "--generations", 12)):
        ran = cli(*command)
        assert (ran.status, "searches.json: damaged" in ran.err) == (2, True)
    assert gecompile.load_run("run").to_dict()["settings"]["generations"] == 10


@pytest.mark.parametrize(
    ("grammar", "policy"),
    [
        ("default", "min(30 - position, 10)"),
        ("default", "((x)); 28 - position; 10; x"),
        ("paper2", "x-(x-10)"),
    ],
)
def test_a_search_starts_from_given_rules(grammar, policy):
    result = gecompile.evolve("kimbrough", grammar=grammar, start_with=policy, **QUICK)
    cost = gecompile.simulate_policy("kimbrough", policy).cost
    assert cost in [each.fitness for each in result.population]
    assert result.cost <= cost


def test_it_starts_from_an_earlier_population_or_a_policy_with_fixed_tiers():
    problem = {"demand": {"values": [4, 9] * 9}, "tier": [{}, {"rule": "x + 1"}, {}]}
    first = gecompile.evolve(
        problem, start_with="20 - position; x + 1; x", same_rule=False, **QUICK
    )
    assert "20 - position; x" in [each.text for each in first.population]
    second = gecompile.evolve(problem, start_with=first.population[:2], **QUICK | {"seed": 1})
    assert first.population[0].text in [each.text for each in second.population]


def test_moved_numbers_are_pointed_out():
    with pytest.warns(GecompileWarning, match=r"starts as 'x\+20; "):
        gecompile.evolve("kimbrough", grammar="paper1", start_with="x + 25", **QUICK)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("week",), "is not one that the grammar default can write"),
        (("x +",), "found the end of the rule"),
        (("x; x",), "2 rules"),
        (("30 - position", "--max-nodes", 2), "raise --max-nodes"),
        (("x; x; x; 8", "--same-rule"), "differs between tiers"),
    ],
)
def test_a_start_outside_the_search_is_refused(cli, tmp_path, flags, cause):
    ran = cli("evolve", "kimbrough", "--start-with", *flags)
    assert (ran.status, cause in ran.err) == (2, True)
    assert not (tmp_path / "runs").exists()


def test_carrying_on_gives_the_generations_of_a_longer_run(cli):
    cli("evolve", *PAPER, "--out", "run")
    longer = ("--generations", 18, "--runs", 4)
    assert cli("evolve", "--resume", "run", *longer).status == 0
    cli("evolve", *PAPER, *longer, "--out", "long")
    carried, long = gecompile.load_run("run"), gecompile.load_run("long")
    assert carried.populations == long.populations
    assert [row[:-1] for row in carried.statistics] == [row[:-1] for row in long.statistics]


def test_every_way_of_carrying_on_gives_one_result(cli, tmp_path, monkeypatch):
    first = cli("evolve", *REFINED, "--budget", 3000, "--out", "run", "--json").json
    for copy in ("flags", "bare", "api"):
        shutil.copytree(tmp_path / "run", tmp_path / copy)
    (tmp_path / "bare" / "searches.json").unlink()
    played, play = [], Search._play_generation
    monkeypatch.setattr(
        Search, "_play_generation", lambda s: played.append(s.generation) or play(s)
    )
    more = ("--budget", 9000, "--json")
    ran = cli("evolve", "--resume", "run", *more).json
    assert played[0] == first["runs"][0]["generations"] + 1
    assert 8000 < ran["runs"][0]["games"] < 11_000
    assert ran["cost"] <= first["cost"]
    others = [
        cli("evolve", *REFINED, "--resume", "flags", *more).json,
        cli("evolve", *REFINED, "--resume", "flags", *more).json,
        cli("evolve", "--resume", "bare", *more).json,
        cli("evolve", "--repeat", "run", "--json").json,
        gecompile.carry_on(gecompile.load_run("api"), budget=9000).to_dict(),
        gecompile.carry_on("api", budget=9000).to_dict(),
    ]
    assert [outcome(other) for other in others] == [outcome(ran)] * len(others)


def test_workers_carry_on_from_the_stored_searches_and_send_their_statistics(cli, tmp_path):
    class Pool:
        def execute(self, jobs):
            for key, job in jobs:
                yield key, Reply.decode(JobRunner().execute(job, watch))

    def watch(search):
        return generations.add(search.generation - 1) is None

    generations, folder = set(), RunFolder(tmp_path / "run")
    cli("evolve", *PAPER, "--out", "run")
    expected = gecompile.carry_on(gecompile.load_run("run"), generations=12).statistics
    study = Study(folder.load().task.enlarged({"generations": 12}, "run"), Machine(1))
    study.keep_in(folder, resume=True)
    assert list(share_runs(study, Pool())) == [1, 2, 3]
    assert (generations, study.searches_so_far().statistics()) == ({11, 12}, expected)


@pytest.mark.parametrize(
    ("given", "cause"),
    [({"generations": 1}, "or more to carry it on"), ({"budget": 999}, "raise --generations")],
)
def test_only_a_larger_limit_carries_on(given, cause):
    result = gecompile.evolve("kimbrough", **QUICK | {"generations": 2})
    with pytest.raises(InputError, match=cause):
        gecompile.carry_on(result, **given)


def test_a_version_1_run_keeps_its_codon_cuts(cli, tmp_path):
    made = cli("evolve", *PAPER, "--cuts", "codon", "--out", "run", "--json").json
    path = tmp_path / "run" / "run.json"
    stored = json.loads(path.read_text()) | {"version": 1}
    settings = stored["task"]["settings"]
    for key in list(settings)[list(settings).index("textbook_budget") + 1 :]:
        del settings[key]
    path.write_text(json.dumps(stored))
    (tmp_path / "run" / "searches.json").unlink()
    for flags in (("--repeat",), (*PAPER, "--repeat"), (*PAPER, "--resume")):
        assert outcome(cli("evolve", *flags, "run", "--json").json) == outcome(made)
    assert cli("evolve", *PAPER, "--cuts", "bit", "--resume", "run").status == 2
    assert cli("evolve", *PAPER, "--json").json["runs"] != made["runs"]
