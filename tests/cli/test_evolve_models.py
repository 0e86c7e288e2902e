import ctypes
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest

import gecompile
from gecompile.problem.reader import problem_table

QUICK = ("--budget", 150_000, "--test-scenarios", 256)
TABLE = problem_table(gecompile.load_problem("two-suppliers"))


def test_a_model_from_search_to_export(cli):
    found = cli("evolve", "two-suppliers", *QUICK, "--threads", 1, "--out", "run", "--json").json
    assert [each["name"] for each in found["baselines"]] == ["dual index", "base-surge"]
    assert found["cost"] < 350 * 19.733 * 1.04 and found["evidence"] == "unseen"
    played = cli(
        "simulate", "two-suppliers", "--policy", found["policy"], "--scenarios", 256,
        "--trace", "weeks.csv", "--json",
    ).json  # fmt: skip
    assert played["cost"] == found["cost"] and played["tiers"] == []
    assert Path("weeks.csv").read_text().startswith("week,sold,express,regular,stock,cost,due\n1,")
    again = cli("evolve", "--repeat", "run", "--threads", 2, "--out", "again", "--json").json
    assert again["policy"] == found["policy"]
    assert "Against rivals" in cli("evolve", "--resume", "run", "--budget", 200_000).out
    assert cli("report", "run", "-o", "page.html").status == 0
    page = Path("page.html").read_text()
    assert "due = regular" in page and "Week by week" in page and "textbook" not in page
    assert cli("export", "run", "-o", "policy.py").status == 0
    assert {"express", "regular"} <= runpy.run_path("policy.py").keys()
    assert "a model has no stock file" in cli("order", "run", "--stock", "weeks.csv").err
    assert cli("export", "run", "--population").out.startswith("run,score,phenotype")


def test_a_search_starts_from_a_rival_with_a_threshold():
    rivals = {"threshold": "4 - stock; 3 if stock + due < 6 else 0"}
    result = gecompile.evolve(TABLE | {"rivals": rivals}, generations=0, test_scenarios=256)
    assert any(" if " in each.text for each in result.population[:3])
    assert result.cost < 1.005 * result.baselines["threshold"].cost


def test_a_search_needs_no_rivals_and_takes_profits():
    start = TABLE["start"] | {"sales": 100}
    step = TABLE["step"] + "cost = cost - sales"
    result = gecompile.evolve(
        TABLE | {"rivals": {}, "step": step, "start": start}, budget=300_000, test_scenarios=256
    )
    assert result.cost / 350 + 100 < 19.733 * 1.05
    assert result.baselines == {} and result.recommended.text == result.policy.text


def test_a_search_passes_over_policies_whose_cost_is_not_finite():
    step = "guess = decide(a)\ncost = abs(guess - a) if guess < 20 else 1e300 * 1e300"
    model = {"weeks": 5, "step": step, "inputs": {"a": {"uniform": [0, 9]}}}
    assert gecompile.evolve(model, backend="python", budget=8000).cost < 5


def test_a_cost_that_is_never_finite_is_explained(cli):
    Path("m.toml").write_text('weeks = 2\nstep = "cost = decide() + 1e300 * 1e300"')
    assert "has a finite cost" in cli("evolve", "m.toml", "--backend", "python").err
    ran = cli("simulate", "m.toml", "--policy", 1, "--backend", "python", "--trace", "t.csv")
    assert ran.status == 2 and Path("t.csv").read_text() == "week,cost\n1,inf\n2,inf\n"


def test_exports_give_the_value_of_each_decide(tmp_path):
    step = "first = decide(short, lag1, idle)\nround = decide(short)\ncost = first"
    model = {"weeks": 3, "step": step, "start": {"short": 0, "lag1": 0, "idle": 0}}
    policy = gecompile.Policy(model, "lag(short, 1) - 0.5 * lag1; short * 1e12")
    policy.export(tmp_path / "p.py")
    policy.export(tmp_path / "p.c")
    module, memory = runpy.run_path(str(tmp_path / "p.py")), {}
    assert [module["first"](short=k, lag1=9, memory=memory) for k in (1, 2, 3)] == [
        -3.5,
        -3.5,
        -2.5,
    ]
    assert module["round_"](short=-1) == policy("round", short=-1, idle=0) == -1e9
    flags = ["-std=c99", "-Wall", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "p.c", "-o", "p.so", "-lm"], cwd=tmp_path, check=True)
    first, kept = ctypes.CDLL(str(tmp_path / "p.so")).decide_first, ctypes.create_string_buffer(99)
    first.restype, first.argtypes = ctypes.c_double, [*[ctypes.c_double] * 2, ctypes.c_char_p]
    assert [first(k, 9, kept) for k in (1, 2, 3)] == [-3.5, -3.5, -2.5]


def test_a_users_grammar_reaches_each_decides_names():
    grammar = gecompile.parse_grammar("<r> ::= GE_SCALE:0.5:4 - GE_NAME")
    evaluator = gecompile.compile_grammar(grammar, TABLE, scenarios=64)
    genomes = np.random.default_rng(0).integers(0, evaluator.codon_limit, (60, 8))
    assert np.isfinite(evaluator(genomes)).all()
    rules = [evaluator.policy(genome).rules for genome in genomes]
    assert {each["express"].split()[-1] for each in rules} == {"stock", "due"}
    assert {each["regular"].split()[-1] for each in rules} == {"stock", "due", "express"}


def test_the_example_can_be_played(cli):
    assert cli("init", "--model", "--json").json == {"path": "model.toml"}
    played = cli("simulate", "model.toml", "--policy", 5, "--backend", "python", "--json").json
    assert played["cost"] > 270 * 30


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("evolve", "two-suppliers", "--fill-rate", 0.9), "a model has no fill rate"),
        (("evolve", "two-suppliers", "--trade-off", "bullwhip"), "has no trade-off"),
        (("evolve", "two-suppliers", "--grammar", "history"), "The variables are stock, due"),
        (("export", "two-suppliers", "--policy", 1, "-o", "p.xlsx"), "not to excel"),
    ],
)
def test_what_only_the_game_has_is_refused(cli, arguments, message):
    ran = cli(*arguments)
    assert ran.status == 2 and message in ran.err
