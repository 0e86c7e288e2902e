"""`gecompile catalogue --per-item` on local processes, and what both kinds of catalogue share."""

import csv
import json
import os
import random
import signal
from pathlib import Path

import psutil
import pytest
from processes import PATIENCE, running, signal_before_saving, stored, wait_until

import gecompile
from gecompile.planning.catalogue.summary import Row, summary_csv
from gecompile.study.jobs.messages import Reply, job_for
from gecompile.study.jobs.processes import local_pool
from gecompile.study.jobs.runner import JobRunner

SMALL = ("--budget", 500)
EACH = (*SMALL, "--per-item")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def sales(name, weeks=40):
    draw = random.Random(name)
    return [draw.randint(3, 20) for _ in range(weeks)]


def write_items(items, path="items.csv"):
    """`items` holds names, or maps them to their demand."""
    series = items if isinstance(items, dict) else {name: sales(name) for name in items}
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["sku", "week", "qty"])
        for name, values in series.items():
            writer.writerows([name, week, value] for week, value in enumerate(values, 1))
    return path


def summary(folder, name="summary.csv"):
    with Path(folder, name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def sabotage(monkeypatch, **actions):
    """Make new worker processes run a statement before they evolve the item that it is for."""
    Path("hooks").mkdir()
    Path("hooks/sitecustomize.py").write_text(f"""
import os, pathlib, sys, time
if "gecompile.study.jobs.child" in sys.orig_argv:
    from gecompile.study.study import Study
    conduct = Study.conduct
    def sabotaged(study, watch):
        exec({actions!r}.get(study.task.problem.name, ""))
        return conduct(study, watch)
    Study.conduct = sabotaged
""")
    monkeypatch.syspath_prepend(Path("hooks").absolute())
    monkeypatch.setenv("PYTHONPATH", str(Path("hooks").absolute()), prepend=os.pathsep)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    "more", [(), ("chain.toml", "--runs", 2, "--seed", 3, "--fill-rate", 0.9, "--season", 52)]
)
def test_an_item_gets_the_run_that_evolve_gives_it(cli, more):
    Path("chain.toml").write_text("[[tier]]\nholding_cost = 3\n[[tier]]\nrule = 'x'\n")
    file = write_items({"007": sales("a"), "b": [value / 4 for value in sales("b", 30)]})
    printed = cli("catalogue", file, *more, *EACH, "--out", "all", "--json").json
    rows = summary("all")
    assert [(row["item"], row["periods"]) for row in rows] == [("007", "40"), ("b", "30")]
    assert printed["succeeded"] == 2
    for row, shown in zip(rows, printed["items"], strict=True):
        name = row["item"]
        alone = cli(
            "evolve", *more, *SMALL, "--demand", file, "--item", name, "--out", name, "--json"
        ).json
        assert stored(Path("all", row["folder"])) == stored(name)
        assert float(row["evolved_cost"]) == shown["evolved_cost"] == alone["cost"]
        assert shown["evolved_rule"] == alone["policy"]
        assert row["recommended"] == alone["recommended"]
        rival = next(each for each in alone["baselines"] if each["name"] == alone["rival"])
        assert (row["baseline"], float(row["baseline_cost"])) == (rival["name"], rival["cost"])
        assert float(row["difference"]) == rival["difference"]["mean"]


def test_results_depend_on_neither_order_nor_cores(cli):
    def results(names, threads):
        write_items(names)
        ran = cli("catalogue", "items.csv", *EACH, "--threads", threads, "--json")
        return {row["item"]: row | {"folder": ""} for row in ran.json["items"]}

    assert results(["a", "b", "c"], 1) == results(["c", "b", "a"], 2)


def test_an_item_can_be_exported_and_reported(cli):
    assert cli("catalogue", write_items(["a", "b"]), *EACH, "--out", "out").status == 0
    folder = Path("out", summary("out")[1]["folder"])
    assert not (folder / "report.html").exists()
    assert "def retailer" in cli("export", folder, "--rule", "recommended").out
    assert cli("report", folder).status == 0
    assert (folder / "report.html").exists()


@posix_only
def test_bad_items_are_reported_and_the_rest_go_on(cli, monkeypatch):
    items = {name: sales(name) for name in ("killer", "raiser", "unlucky", "good")}
    items |= {"short": [1, 2, 3], "negative": [*sales("n"), -4], "idle": [0] * 40}
    sabotage(
        monkeypatch,
        killer="os.kill(os.getpid(), 9)",
        raiser="1 / 0",
        unlucky="if not os.path.exists('once'): open('once', 'w'); os._exit(3)",
    )
    ran = cli("catalogue", write_items(items), *EACH, "--out", "out")
    assert ran.status == 0
    errors = {row["item"]: row["error"] for row in summary("out")}
    assert list(errors) == list(items)
    assert [row["item"] for row in summary("out") if row["status"] == "ok"] == ["unlucky", "good"]
    assert "died twice (signal 9)" in errors["killer"]
    assert "ZeroDivisionError" in errors["raiser"]
    assert "too few" in errors["short"]
    assert "--negatives" in errors["negative"]
    assert "no demand" in errors["idle"]
    assert "item 'killer' failed" in ran.err


def test_it_fails_if_no_item_succeeds(cli, monkeypatch):
    sabotage(monkeypatch, a="1 / 0", b="1 / 0")
    ran = cli("catalogue", write_items(["a", "b"]), *EACH, "--threads", 1, "--out", "out")
    assert ran.status == 1
    assert [row["status"] for row in summary("out")] == ["failed", "failed"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("items.csv", "--population", 1), "population"),
        (("items.csv", "--fill-rate", 2), "fill_rate"),
        (("items.csv", "broken.toml"), "not valid TOML"),
        (("items.csv", "--grammar", "broken.bnf"), "unknown name"),
        (("short.csv",), "too few"),
        (("absent.csv",), "cannot read"),
    ],
)
def test_input_that_suits_no_item_is_refused_once(cli, arguments, cause):
    write_items(["a", "b", "c"])
    write_items({"a": [1, 2, 3, 4], "b": [2, 3, 4, 5]}, "short.csv")
    Path("broken.toml").write_text("[[tier")
    Path("broken.bnf").write_text("<rule> ::= nonsense\n")
    ran = cli("catalogue", *arguments, "--out", "out")
    assert ran.status == 2
    assert ran.err.count(cause) == 1
    assert not Path("out").exists()


def test_names_become_neither_formulas_nor_paths(cli, tmp_path):
    names = ["=1+1", "../../up", "/root", "a/b", "A B", "Großhändler"]
    assert cli("catalogue", write_items(names), *EACH, "--out", "deep/out").status == 0
    rows = summary("deep/out")
    assert [row["item"] for row in rows] == ["'=1+1", *names[1:]]
    runs = list(tmp_path.rglob("run.json"))
    assert {path.parent.parent for path in runs} == {tmp_path / "deep/out/items"}
    assert len({row["folder"].casefold() for row in rows}) == len(runs) == len(names)


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("-x + 3", "'-x + 3"),
        ("+1", "'+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t=1", "' =1"),
        ("a\r\n=1", "a  =1"),
        ("a;=1", "a;'=1"),
        ("x; -x", "x; -x"),
        ("007", "007"),
    ],
)
def test_text_is_made_inert_and_numbers_are_not(text, cell):
    row = Row(text, "ok", 20, evolved_rule=text, difference=-1.5, error=text)
    (read,) = csv.DictReader(summary_csv([row]))
    assert read["item"] == read["evolved_rule"] == read["error"] == cell
    assert read["difference"] == "-1.5"


@pytest.fixture(scope="module")
def unbroken():
    """The files of a catalogue that was not killed, once a test has made it."""
    return {}


@posix_only
@pytest.mark.parametrize(
    ("name", "count"), [("catalogue.json", 1), ("run.json", 1), ("run.json", 3), ("summary.csv", 1)]
)
def test_a_killed_catalogue_resumes_to_the_same_bytes(cli, unbroken, name, count):
    file = write_items({"a": sales("a"), "short": [1, 2], "b": sales("b"), "c": sales("c")})
    command = ("catalogue", file, *EACH, "--threads", 1)
    if not unbroken:
        assert cli(*command, "--out", "whole").status == 0
        unbroken |= contents("whole")
    with running(*command, "--out", "broken", prelude=signal_before_saving(name, count)) as process:
        assert process.wait(PATIENCE) == -signal.SIGKILL
    finished = {path: path.stat().st_mtime_ns for path in Path("broken").rglob("run.json")}
    assert cli(*command, "--out", "broken", "--resume").status == 0
    assert contents("broken") == unbroken
    assert finished == {path: path.stat().st_mtime_ns for path in finished}


@posix_only
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_busy_workers_end_with_the_command(cli, monkeypatch, stop):
    command = ("catalogue", write_items(["quick", "slow"]), *EACH, "--threads", 1)
    with monkeypatch.context() as patch:
        sabotage(patch, slow="open('busy', 'w')\nwhile True: time.sleep(0.01)")
        with running(*command, "--out", "out") as process:
            first = Path("out/items/0001-quick/run.json")
            wait_until(lambda: Path("busy").exists() and first.exists(), process)
            workers = psutil.Process(process.pid).children()
            os.killpg(process.pid, getattr(signal, stop))
            _, err = process.communicate(timeout=15)  # the workers hold standard error too
    assert workers
    wait_until(lambda: all(map(has_ended, workers)))
    assert "Traceback" not in err
    assert not Path("out/summary.csv").exists()
    if stop == "SIGINT":
        assert process.returncode == 1
        assert "gecompile catalogue items.csv --resume out" in err
        assert "slow" not in Path("out/summary-so-far.csv").read_text()

    assert cli("catalogue", "items.csv", "--resume", "out").status == 0
    assert cli(*command, "--out", "whole").status == 0
    assert contents("out") == contents("whole")


def test_resume_refuses_what_has_changed(cli):
    file = write_items(["a", "b"])
    assert cli("catalogue", file, *EACH, "--out", "out").status == 0
    before = contents("out")

    def refusal(*arguments):
        ran = cli("catalogue", *arguments, "--resume", "out")
        assert ran.status == 2
        return ran.err

    assert "changed: settings" in refusal(file, *EACH, "--seed", 1)
    assert "changed: objective" in refusal(file, *EACH, "--worst", 0.5)
    assert "changed: problem" in refusal(file, "uniform", *EACH)
    assert "changed: options" in refusal(file, *EACH, "--gaps", "zero")
    assert "changed: demand file" in refusal(write_items(["a", "c"], "other.csv"))
    assert cli("catalogue", Path(file).rename("moved.csv"), "--resume", "out").status == 0
    assert contents("out") == before

    run = Path("out/items/0001-a/run.json")
    run.write_bytes(Path("out/items/0002-b/run.json").read_bytes())
    assert f"{run}: it was made with another problem" in refusal("moved.csv")
    run.write_text("{")
    assert f"{run}: damaged" in refusal("moved.csv")
    plan = Path("out/catalogue.json")
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"plan": {"grammar": 1}}))
    assert f"{plan}: plan" in refusal("moved.csv")
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"version": 999}))
    assert "upgrading" in refusal("moved.csv")


def test_force_is_needed_and_removes_only_our_files(cli):
    assert cli("catalogue", write_items(["a", "b"]), *EACH, "--out", "out").status == 0
    mine = ["notes.txt", "items/0001-a/policy.py", "items/mine/run.json"]
    for name in mine:
        Path("out", name).parent.mkdir(exist_ok=True)
        Path("out", name).write_text("mine")
    before = contents("out")
    command = ("catalogue", write_items(["c", "d"]), *EACH, "--out", "out")
    assert cli(*command).status == 2
    assert contents("out") == before

    assert cli(*command, "--force").status == 0
    ours = [
        "catalogue.json",
        "summary.csv",
        "result.json",
        "items.zip",
        "report.html",
        "items/0001-c/run.json",
        "items/0002-d/run.json",
    ]
    assert set(contents("out")) == {*mine, *ours}
    assert not Path("out/items/0002-b").exists()
    stock = [{"item": name, "on hand": 1, "on order": 0} for name in "cd"]
    orders = gecompile.order("out", stock)
    Path("out/items.zip").unlink()  # the items' own runs then serve
    assert gecompile.order("out", stock) == orders


def test_force_spares_a_summary_that_is_not_ours(cli):
    Path("out").mkdir()
    Path("out/summary.csv").write_text("mine")
    assert cli("catalogue", write_items(["a", "b"]), *EACH, "--out", "out", "--force").status == 2
    assert contents("out") == {"summary.csv": b"mine"}


def test_each_warning_is_given_once(cli, monkeypatch):
    file = Path(write_items(["a", "b", "c"]))
    file.write_text("Sales by week\n" + file.read_text())
    Path("g.bnf").write_text("<rule> ::= x | x + 1 | x +\n<unused> ::= 1\n")
    monkeypatch.setenv("CC", "no-such-compiler")
    with running(
        "catalogue", file, "--grammar", "g.bnf", "--budget", 50, "--per-item", "--out", "out"
    ) as run:
        _, err = run.communicate(timeout=PATIENCE)
    assert run.returncode == 0, err
    for warning in ("Python back end", "unusable alternative", "<unused> is", "row of titles"):
        assert err.count(warning) == 1, err


def test_the_default_budget_is_stated(cli):
    ran = cli("catalogue", write_items(["a", "b"]), "--item", "a", "--per-item", "--out", "out")
    assert "each item with a budget of 10,000 games" in ran.err
    assert stored("out/items/0001-a")["task"]["settings"]["budget"] == 10_000


def test_jobs_are_drawn_only_as_workers_come_free():
    drawn = []

    def jobs():
        for number in range(20):
            drawn.append(number)
            yield number, "{}"

    with local_pool(2) as pool:
        backlog = [len(drawn) - done for done, _ in enumerate(pool.execute(jobs()))]
    assert len(backlog) == 20
    assert max(backlog) <= 3


def test_a_worker_parses_and_studies_once_for_many_runs(cli, monkeypatch):
    from gecompile.study.jobs import runner
    from gecompile.study.search import task as tasks
    from gecompile.study.search.settings import checked_machine
    from gecompile.study.storage.run_folder import RunFolder

    file = write_items(["a", "b"])
    assert cli("evolve", "--demand", file, "--item", "a", *SMALL, "--out", "out").status == 0
    task, calls = RunFolder(Path("out")).load().task, []
    tasks._parsed_again.cache_clear()
    for module, name in ((tasks, "parse_grammar"), (runner, "Study")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real: calls.append(real) or real(*a))
    worker = JobRunner()
    replies = [worker.execute(job_for(task, checked_machine(1), run)) for run in (1, 0, 1)]
    assert Reply.decode(replies[0]).error is None
    assert replies[0] == replies[2]
    assert len(calls) == 2
