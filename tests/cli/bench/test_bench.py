import json
from pathlib import Path

import pytest

from gecompile.cli.bench import saved
from gecompile.cli.bench.timings import BACK_ENDS, MODULES, time_all
from gecompile.codegen.build import list_entries


@pytest.fixture(scope="module")
def timings(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GECOMPILE_CACHE", str(tmp_path_factory.mktemp("untouched")))
        measured = time_all("paper1", "uniform")
        assert not list_entries()
    return measured


@pytest.fixture
def bench(cli, timings, monkeypatch):
    """The command, with the builds done once for all tests."""
    figures = dict(timings.figures)
    measured = timings._replace(figures=figures)
    monkeypatch.setattr("gecompile.cli.bench.time_all", lambda *_: measured)

    def run(*arguments, **changed):
        figures.update(changed)
        return cli("bench", *arguments)

    return run


def test_every_step_is_timed_cold_and_only_loading_warm(timings):
    figures = timings.figures
    assert figures["parse.cold.seconds"] > 0 and figures["parse.warm.seconds"] > 0
    for module in MODULES:
        for step in ("render", "cython", "compile"):
            assert figures[f"{module}.cold.{step}.seconds"] > 0
            assert figures[f"{module}.warm.{step}.seconds"] == 0
        assert figures[f"{module}.warm.load.seconds"] > 0
    assert 0 < figures["empty.bytes"] < figures["evaluator.bytes"]
    assert all(figures[f"{name}.games_per_second"] > 0 for name in BACK_ENDS)


def test_the_break_even_follows_from_the_other_figures(timings):
    figures = timings.figures
    build = sum(figures[f"kernel.cold.{step}.seconds"] for step in ("render", "cython", "compile"))
    saving = 1 / figures["evaluator.games_per_second"] - 1 / figures["kernel.games_per_second"]
    expected = pytest.approx(build / saving) if saving > 0 else None
    assert figures["kernel.break_even.games"] == expected


def test_tables_are_printed_and_each_result_gets_its_own_file(bench, timings, tmp_path):
    assert "after 1,500 games" in bench(**{"kernel.break_even.games": 1500.0}).out
    printed = bench(**{"kernel.break_even.games": None}).out
    assert "never pays" in printed and "evaluator, cold" in printed
    results = [json.loads(path.read_text()) for path in tmp_path.glob("bench-*.json")]
    assert {each["figures"]["kernel.break_even.games"] for each in results} == {1500, None}
    assert {each["version"] for each in results} == {saved.VERSION}


def test_in_a_checkout_results_go_under_build(bench, tmp_path, monkeypatch):
    (tmp_path / "gecompile").mkdir()
    (tmp_path / "gecompile" / "pipeline.py").touch()
    (tmp_path / "setup.py").touch()
    monkeypatch.chdir(tmp_path / "gecompile")
    assert Path(bench("--json").json["path"]).parent == tmp_path / "build"


def test_a_named_file_is_replaced_only_by_force(bench, tmp_path):
    (path := tmp_path / "kept.json").write_text("mine")
    assert (bench("-o", path).status, path.read_text()) == (2, "mine")
    assert bench("-o", path, "--force").status == 0
    assert saved.load(path)["grammar"] == "paper1"


def test_comparing_gives_ratios_and_says_what_else_changed(bench, tmp_path):
    earlier = bench("--json").json | {"problem": "another"}
    earlier["figures"]["kernel.bytes"] *= 2
    (tmp_path / "earlier.json").write_text(json.dumps(earlier))
    compared = bench("--compare", "earlier.json", "--json")
    assert compared.json["comparison"]["kernel.bytes"]["ratio"] == 0.5
    assert compared.err == "note: the two results differ in their problem\n"
    assert "0.50" in bench("--compare", "earlier.json").out


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "not a result"),
        ("[]", "not a result"),
        ('{"version": 99, "figures": {}}', "version"),
        ('{"version": 1, "figures": {"a": "fast"}}', "not a measurement"),
        ('{"version": 1, "figures": {"a": NaN}}', "not a measurement"),
    ],
)
def test_a_bad_file_to_compare_is_refused(cli, tmp_path, content, cause):
    (tmp_path / "bad.json").write_text(content)
    refused = cli("bench", "--compare", "bad.json")
    assert refused.status == 2 and cause in refused.err
