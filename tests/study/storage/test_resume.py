"""A single run loses nothing to a kill, Ctrl-C, a full disk or a careless second run."""

import errno
import json
import os
import signal
import time
from pathlib import Path

import pytest
from processes import PATIENCE, running, signal_before_saving, stored, wait_until

from gecompile.select.engines import ENGINES
from gecompile.study.storage.run_folder import RunFolder

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# Long enough for several rounds, between which the checkpoints fall.
SMALL = (
    *("uniform", "--population", 12, "--generations", 90, "--scenarios", 8),
    *("--test-scenarios", 32, "--threads", 1, "--kernels", "never"),
)
EAGER_CHECKPOINTS = "import gecompile.study.study as study; study._CHECKPOINT_SECONDS = 0\n"


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.fixture
def crash(cli, monkeypatch):
    """Runs in this process until just after the `count`th checkpoint."""

    class Crash(BaseException):
        pass

    def run(*arguments, count=1):
        save, saves = RunFolder.save_checkpoint, []

        def save_and_crash(folder, task, state):
            save(folder, task, state)
            saves.append(state)
            if len(saves) == count:
                raise Crash

        with monkeypatch.context() as patch, pytest.raises(Crash):
            patch.setattr("gecompile.study.study._CHECKPOINT_SECONDS", 0)
            patch.setattr(RunFolder, "save_checkpoint", save_and_crash)
            cli("evolve", *arguments)

    return run


@pytest.mark.parametrize(
    ("name", "count", "runs", "has_checkpoint"),
    [
        ("run.json", 1, 1, False),
        ("checkpoint.json", 1, 1, False),
        ("checkpoint.json", 2, 1, True),
        ("checkpoint.json", 7, 3, True),
        ("run.json", 2, 1, True),
        ("report.html", 1, 1, False),
    ],
)
def test_a_killed_run_resumes_to_the_unbroken_result(cli, name, count, runs, has_checkpoint):
    command = ("evolve", *SMALL, "--runs", runs)
    assert cli(*command, "--out", "whole").status == 0
    prelude = EAGER_CHECKPOINTS + signal_before_saving(name, count)
    with running(*command, "--out", "broken", prelude=prelude) as process:
        assert process.wait(PATIENCE) == -signal.SIGKILL
    assert Path("broken/checkpoint.json").exists() == has_checkpoint
    if runs > 1:
        assert 0 < len(json.loads(Path("broken/checkpoint.json").read_text())["searches"]) < runs

    assert cli(*command, "--out", "broken", "--resume").status == 0
    assert stored("broken") == stored("whole")
    assert Path("broken/report.html").exists()
    assert not Path("broken/checkpoint.json").exists()


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_continues_from_its_checkpoint(cli, crash, monkeypatch, engine):
    from gecompile.study.search.loop import Search

    assert cli("evolve", *SMALL, "--engine", engine, "--out", "whole").status == 0
    crash(*SMALL, "--engine", engine, "--out", "broken")
    play_round, starts = Search.play_round, []

    def noted(search, watch):
        starts.append(search.generation)
        return play_round(search, watch)

    monkeypatch.setattr(Search, "play_round", noted)
    assert cli("evolve", "--resume", "broken").status == 0
    assert starts[0] > 0
    assert stored("broken") == stored("whole")
    assert names_in("broken") == names_in("whole")


def test_ctrl_c_keeps_a_policy_to_export_and_a_run_to_resume(cli):
    assert cli("evolve", *SMALL, "--out", "whole").status == 0
    prelude = EAGER_CHECKPOINTS + signal_before_saving("checkpoint.json", 2, signal.SIGINT)
    with running("evolve", *SMALL, "--out", "broken", prelude=prelude) as process:
        out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1
    assert "best policy so far" in out
    assert "gecompile evolve --resume broken" in err
    assert "Traceback" not in err
    assert stored("broken")["status"] == "interrupted"
    assert "def retailer" in cli("export", "broken").out

    assert cli("evolve", "--resume", "broken").status == 0
    assert stored("broken") == stored("whole")


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_native_batch_that_would_take_minutes(cli, threads):
    # After one generation, the search is made to play its best policy 200,000 times in one batch.
    prelude = """
import pathlib, numpy
from gecompile.study.search.loop import Search
from gecompile.simulate.workers import Workers
play_round, run = Search.play_round, Workers.run
def announced(workers, batch, steps):
    pathlib.Path("inside").touch()
    run(workers, batch, steps)
def long_batch(search):
    evaluator = search.context.evaluator
    programs = evaluator.compile([search.best_text()])
    Workers.run = announced
    evaluator.play(programs, numpy.zeros(200_000, numpy.int64), search.context.split.training)
    sys.exit("the batch ended")
Search.play_round = lambda search, watch: play_round(search, long_batch)
"""
    tiers = "".join(f"[[tier]]\nname = 't{number}'\n" for number in range(2))
    Path("long.toml").write_text(f"weeks = 10000\n[demand]\nuniform = [0, 15]\n{tiers}")
    settings = ("--population", 4, "--scenarios", 64, "--no-textbook-start", "--kernels", "never")
    command = ("evolve", "long.toml", *settings, "--threads", threads, "--out", "out")
    with running(*command, prelude=prelude) as process:
        wait_until(Path("inside").exists, process)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(timeout=15)
    assert "stopped" in err
    assert stored("out")["status"] == "interrupted"


def test_a_run_is_replaced_only_when_asked(cli):
    assert cli("evolve", *SMALL, "--out", "out").status == 0
    Path("out/mine.txt").write_text("mine")
    first = stored("out")

    refused = cli("evolve", *SMALL, "--seed", 1, "--out", "out")
    assert refused.status == 2
    assert "--force" in refused.err
    assert cli("evolve", *SMALL, "--seed", 1, "--out", "out", "--resume").status == 2
    assert cli("evolve", "--resume", "out", "--out", "other").status == 2
    assert cli("evolve", "--resume", "out").status == 0
    assert stored("out") == first

    assert cli("evolve", *SMALL, "--seed", 1, "--out", "out", "--force").status == 0
    assert stored("out")["task"]["settings"]["seed"] == 1
    assert Path("out/mine.txt").read_text() == "mine"


def test_force_drops_the_old_checkpoint(cli, crash):
    crash(*SMALL, "--out", "out")
    prelude = signal_before_saving("run.json", 1)
    with running("evolve", *SMALL, "--seed", 1, "--out", "out", "--force", prelude=prelude) as run:
        assert run.wait(PATIENCE) == -signal.SIGKILL
    assert not Path("out/checkpoint.json").exists()


def test_resume_needs_a_run_or_its_arguments(cli):
    assert "needs a folder" in cli("evolve", "--resume").err
    assert "not a run folder" in cli("evolve", "--resume", "nowhere").err
    Path("mine").mkdir()
    Path("mine/notes.txt").touch()
    assert cli("evolve", *SMALL, "--resume", "mine").status == 2
    assert names_in("mine") == ["notes.txt"]


def test_repeat_needs_none_of_the_original_files(cli):
    Path("sales.csv").write_text("qty\n" + "\n".join(str(5 + week * 7 % 11) for week in range(40)))
    assert cli("evolve", "--demand", "sales.csv", *SMALL[1:], "--out", "first").status == 0
    Path("sales.csv").unlink()
    assert cli("evolve", "--repeat", "first", "--out", "second").status == 0
    assert stored("second") == stored("first")
    assert cli("evolve", "--repeat", "first", "--resume", "third").status == 0
    assert stored("third") == stored("first")
    assert cli("evolve", "--repeat", "first", "--seed", 9).status == 2


def test_a_full_disk_leaves_the_last_good_checkpoint(cli, crash, monkeypatch):
    assert cli("evolve", *SMALL, "--out", "whole").status == 0
    crash(*SMALL, "--out", "broken")
    good = Path("broken/checkpoint.json").read_bytes()

    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr("gecompile.study.study._CHECKPOINT_SECONDS", 0)
        patch.setattr(os, "fsync", no_space)
        full = cli("evolve", "--resume", "broken")
    assert full.status == 1
    assert "checkpoint.json: cannot write it: No space left on device" in full.err
    assert Path("broken/checkpoint.json").read_bytes() == good
    assert names_in("broken") == ["checkpoint.json", "run.json"]

    assert cli("evolve", "--resume", "broken").status == 0
    assert stored("broken") == stored("whole")


@pytest.mark.parametrize("other", [("--seed", 1), ("--grammar", "local"), ("--worst", 0.5)])
def test_the_checkpoint_of_another_task_is_refused(cli, crash, other):
    crash(*SMALL, "--out", "ours")
    crash(*SMALL, *other, "--out", "theirs")
    Path("theirs/checkpoint.json").replace("ours/checkpoint.json")
    ran = cli("evolve", "--resume", "ours")
    assert ran.status == 2
    assert "checkpoint.json: it belongs to a run with another problem" in ran.err
    assert names_in("ours") == ["checkpoint.json", "run.json"]


def test_a_checkpoint_from_before_a_setting_existed_is_still_its_tasks(cli, crash):
    crash(*SMALL, "--out", "out")
    path = Path("out/checkpoint.json")
    checkpoint = json.loads(path.read_text())
    del checkpoint["task"]["settings"]["same_rule"]
    path.write_text(json.dumps(checkpoint))
    assert cli("evolve", "--resume", "out").status == 0


@pytest.mark.parametrize("name", ["run.json", "checkpoint.json"])
@pytest.mark.parametrize("package", ["gecompile", "numpy"])
def test_resuming_under_another_release_warns(cli, crash, name, package):
    crash(*SMALL, "--out", "out")
    path = Path("out", name)
    path.write_text(changed(made_with={package: "0.0.7"})(path.read_text()))
    ran = cli("evolve", "--resume", "out")
    assert ran.status == 0
    assert ran.err.count(f"warning: out: it was started with {package} 0.0.7") == 1
    assert "warning" not in cli("evolve", "--resume", "out").err


def changed(**changes):
    return lambda text: json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("run.json", lambda text: text[: len(text) // 2], "damaged"),
        ("run.json", lambda text: "[]", "not a gecompile run file"),
        ("run.json", changed(version=999), "upgrading"),
        ("run.json", changed(task={}), "task"),
        ("run.json", changed(status="finished"), "damaged"),
        ("checkpoint.json", lambda text: "", "damaged"),
        ("checkpoint.json", changed(version=999), "upgrading"),
        ("checkpoint.json", changed(searches={"0": 1}), "damaged"),
        ("checkpoint.json", changed(task=None), "task"),
        ("checkpoint.json", changed(search={"run": 0}), "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_named_and_left_alone(cli, crash, name, damage, cause):
    crash(*SMALL, "--out", "out")
    path = Path("out", name)
    damaged = damage(path.read_text())
    path.write_text(damaged)
    ran = cli("evolve", "--resume", "out")
    assert ran.status == 2
    assert str(path) in ran.err
    assert cause in ran.err
    assert path.read_text() == damaged
