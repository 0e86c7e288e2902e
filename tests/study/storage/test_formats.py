"""What each release stored must open in this one. Never rewrite a fixture; add a folder."""

import json
import shutil
from pathlib import Path

import pytest

import gecompile

VERSIONS = sorted((Path(__file__).parents[2] / "data" / "formats").iterdir())


@pytest.fixture(params=VERSIONS, ids=lambda path: path.name)
def stored(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    return tmp_path


def result_in(folder):
    return json.loads((folder / "run.json").read_text())["result"]


def as_far_as(opened, written):
    """Without the keys that later versions have added."""
    if isinstance(written, dict):
        return {key: as_far_as(opened[key], written[key]) for key in written}
    if isinstance(written, list):
        return [as_far_as(*pair) for pair in zip(opened, written, strict=True)]
    return opened


def test_a_finished_run_opens_whole(stored, cli):
    written, opened = result_in(stored / "finished"), gecompile.load_run(stored / "finished")
    assert as_far_as(opened.to_dict(), written) == written
    assert cli("report", "finished").status == 0
    assert written["verdict"] in (stored / "finished" / "report.html").read_text()
    assert "def Großhändler(" in cli("export", "finished").out
    assert cli("evolve", "--resume", "finished", "--json").json["cost"] == opened.cost


def test_a_problem_file_means_what_it_meant(stored):
    opened = gecompile.load_run(stored / "finished")
    for problem in (stored / "problem.toml", opened.policy.problem):
        played = gecompile.simulate_policy(problem, opened.policy, scenarios=32)
        # Release 0.2.0 gave the odd unit of a shortage to the later customers.
        near = 1e-2 if opened.policy.problem.network.branches else 1e-6
        assert played.cost == pytest.approx(opened.cost, rel=near)
        assert played.score == pytest.approx(opened.to_dict()["evolved"]["score"], rel=near)


def test_a_checkpoint_is_continued(stored, cli):
    checkpoint = json.loads((stored / "interrupted" / "checkpoint.json").read_text())
    assert cli("export", "interrupted").status == 0
    first, second = cli("evolve", "--resume", "interrupted", "--json").json["runs"]
    finished = checkpoint["findings" if checkpoint["version"] == 1 else "searches"]
    assert first["phenotype"] in finished["0"]["finalists"]
    assert second["games"] > checkpoint["search"]["games"]


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


@pytest.mark.parametrize(
    ("change", "between_runs"),
    [
        (lambda task: task["settings"].update(seed=99), False),
        (lambda task: task["settings"].update(runs=1), False),
        (lambda task: task["grammar"].update(text="<rule> ::= x | x + 1"), False),
        (lambda task: task["problem"]["tier"][0].update(holding_cost=0.51), False),
        (lambda task: task["problem"]["tier"][0].update(backorder_cost=400), True),
    ],
)
def test_a_version_1_checkpoint_is_checked_by_its_scores(cli, data, change, between_runs):
    folder = shutil.copytree(data / "formats" / "v1" / "interrupted", Path("run"))
    edit(folder / "run.json", lambda run: (change(run["task"]), run.pop("made_with")))
    if between_runs:
        edit(folder / "checkpoint.json", lambda checkpoint: checkpoint.update(search=None))
    ran = cli("evolve", "--resume", folder)
    assert ran.status == 2
    assert "belongs to a run with another problem" in ran.err


def test_a_version_1_run_is_resumed_by_the_command_that_began_it(cli, data):
    shutil.copytree(data / "formats" / "v1", Path.cwd(), dirs_exist_ok=True)
    flags = ("--grammar", "local", "--population", 6, "--generations", 30, "--runs", 2)
    sizes = ("--scenarios", 16, "--test-scenarios", 32)
    ran = cli("evolve", "problem.toml", *flags, *sizes, "--resume", "interrupted")
    assert ran.status == 0, ran.err


def test_a_version_1_search_on_a_history_keeps_its_rules(cli, data):
    folder = shutil.copytree(data / "formats" / "v1" / "interrupted-history", Path("run"))
    finalists = json.loads((folder / "checkpoint.json").read_text())["findings"]["0"]["finalists"]
    ran = cli("evolve", "--resume", folder, "--json")
    assert "scored again on the real periods" in ran.err
    first, _ = ran.json["runs"]
    assert first["phenotype"] in finalists
    assert ran.json["evidence"] == "held-out"


def test_a_version_1_catalogue_is_finished_by_the_command_that_began_it(cli, data):
    shutil.copytree(data / "formats" / "v1", Path.cwd(), dirs_exist_ok=True)
    shutil.rmtree("catalogue/items/0002-b")
    kept = Path("catalogue/items/0001-007/run.json").read_bytes()
    flags = ("--grammar", "local", "--population", 6, "--generations", 3, "--scenarios", 16)
    resume = ("--test-scenarios", 32, "--resume", "catalogue")
    ran = cli("catalogue", "synthetic-items.csv", *flags, *resume)
    assert ran.status == 0, ran.err
    assert Path("catalogue/items/0001-007/run.json").read_bytes() == kept
    assert gecompile.load_run("catalogue/items/0002-b").cost > 0
    assert "the summary mixes two methods" in ran.err
    old, new = gecompile.load_catalogue("catalogue").summary
    assert ("resampled" in old["notes"], new["notes"]) == (True, "")
    assert "resampled" in Path("catalogue/summary.csv").read_text()


def test_a_catalogue_from_another_numpy_warns_once(stored, cli):
    for path in (stored / "catalogue/catalogue.json", *stored.glob("catalogue/items/*/run.json")):
        edit(path, lambda run: run.get("made_with", {}).update(numpy="0.0.7"))
    ran = cli("catalogue", "synthetic-items.csv", "--resume", "catalogue")
    assert (ran.status, ran.err.count("numpy 0.0.7")) == (0, 1)


def test_a_catalogue_is_summarised_again_from_its_items(stored, cli):
    summary = stored / "catalogue" / "summary.csv"
    written = summary.read_bytes()
    summary.unlink()
    assert cli("catalogue", "synthetic-items.csv", "--resume", "catalogue").status == 0
    assert summary.read_bytes() == written


def test_a_catalogue_opens_from_python(stored):
    catalogue = gecompile.load_catalogue(stored / "catalogue")
    assert list(catalogue) == ["007", "b"]
    assert catalogue["007"].cost == catalogue.summary[0]["evolved_cost"]
    total = catalogue.to_dict()["totals"]["evolved"]["cost"]
    assert total == pytest.approx(catalogue["007"].cost + catalogue["b"].cost)


def test_each_folder_of_a_catalogues_summary_opens(stored, cli):
    for row in gecompile.load_catalogue("catalogue").summary:
        folder = Path("catalogue", row["folder"])
        assert gecompile.load_run(folder).recommended.text == row["recommended_rule"]
        assert cli("export", folder).status == cli("report", folder).status == 0


def test_an_unfinished_version_2_catalogue_loses_its_old_runs(cli, data):
    shutil.copytree(data / "formats" / "v2", Path.cwd(), dirs_exist_ok=True)
    shutil.rmtree("catalogue/items/0002-b")
    assert cli("catalogue", "synthetic-items.csv", "--resume", "catalogue").status == 0
    assert not [*Path().glob("catalogue/items/*"), *Path().glob("catalogue/assortment.json")]
    catalogue = gecompile.load_catalogue("catalogue")
    assert [catalogue[name].cost for name in catalogue] == [
        row["evolved_cost"] for row in catalogue.summary
    ]


def test_a_catalogue_gives_orders(stored, cli):
    Path("stock.csv").write_text("item,on hand,on order\n007,0,0\nb,0,0\n")
    small, large = cli("order", "catalogue", "--stock", "stock.csv", "--json").json["orders"]
    assert 0 < small["order"] < large["order"]


def test_version_2_keeps_a_runs_population_statistics_and_front(data):
    opened = gecompile.load_run(data / "formats" / "v2" / "finished")
    assert len(opened.population) == 6
    assert [row.generation for row in opened.statistics] == [0, 1, 2, 3]
    assert opened.trade_off[0].cost <= opened.trade_off[-1].cost


def test_version_3_keeps_stock_outs_plans_suppliers_and_options(data):
    stock = [{"item": name, "on hand": 3, "on order": 0} for name in ("007", "b")]
    folder = data / "formats" / "v3" / "catalogue"
    assert [line.supplier for line in gecompile.order(folder, stock).orders] == ["North", "South"]
    history = gecompile.load_catalogue(folder)["b"].policy.problem.demand
    assert (history.in_stock[14], history.group, history.split) == (0.5, "cups", (5, 5))
    assert history.factors.effects.columns == ("promotion",) and history.factors.season == 12
