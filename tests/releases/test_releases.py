"""Programs written against a release keep working."""

import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize("program", sorted(HERE.glob("program-*.py")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::gecompile.GecompileWarning")
def test_a_program_for_a_release_still_runs(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(program))


def test_all_that_a_release_offered_is_still_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    today = set(runpy.run_path(str(HERE / "survey.py"))["offered"]())
    offered = {line for path in HERE.glob("offered-*") for line in path.read_text().splitlines()}
    assert "evolve --max-nodes" in offered
    assert sorted(offered - today) == []
