"""map, compile, simulate, init and cache, and what all commands share."""

import os
import subprocess
import sys

import pytest

from gecompile.codegen.build import list_entries

GENOME = (248, 247, 39, 47, 181, 133, 18)


def test_map(cli):
    mapped = cli("map", "paper2", *GENOME, "--json").json
    assert (mapped["valid"], mapped["phenotype"]) == (True, "x-5-(x-18)" * 4)
    assert (mapped["codons_used"], mapped["wraps"]) == (28, 3)
    assert cli("map", "paper2", *GENOME).out == "; ".join(["x-5-(x-18)"] * 4) + "\n"


def test_map_step_by_step(cli):
    steps = cli("map", "paper2", *GENOME, "--steps", "--json").json["steps"]
    assert steps[0]["form"] == "<policy>" * 4
    assert steps[-1]["form"] == "x-5-(x-18)" * 4
    assert "248 mod 3 = 2" in cli("map", "paper2", *GENOME, "--steps").out


def test_map_an_unfinished_genome(cli):
    mapped = cli("map", "paper2", 2, "--steps", "--json").json
    assert (mapped["valid"], mapped["phenotype"]) == (False, None)


def test_map_a_grammar_that_is_not_of_rules(cli, tmp_path):
    (tmp_path / "g.bnf").write_text("<word> ::= <part><part>\n<part> ::= ba | na")
    assert cli("map", "g.bnf", 0, 1).out == "bana\n"


def test_simulate_writes_the_trace(cli, tmp_path, data):
    played = cli(
        "simulate", "kimbrough", "--policy", "x; x+1; x; x+1", "--trace", "t.csv", "--json"
    )
    assert played.json["cost"] == sum(played.json["tier_costs"]) == 1926
    assert (tmp_path / "t.csv").read_text() == (data / "trace.csv").read_text()


def test_simulate_prints_figures(cli):
    out = cli("simulate", "kimbrough", "--policy", "-x+x+10").out
    assert "Cost 532 over 35 charged weeks" in out
    assert "fill rate" in out


def test_output_goes_through_a_link_and_takes_a_long_name(cli, tmp_path):
    target = tmp_path / ("t" * 250)
    (tmp_path / "link").symlink_to(target)
    assert cli("simulate", "step", "--policy", "x", "--trace", "link").status == 0
    assert (tmp_path / "link").is_symlink()
    assert target.read_text().startswith("week,")


def test_a_second_run_and_new_demand_build_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("GECOMPILE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("GECOMPILE_CFLAGS", "-O0")
    first, second = (cli("compile", "paper2", "--json").json for _ in range(2))
    assert (first["cached"], second["cached"], first["path"]) == (False, True, second["path"])
    assert "cdef int play(" in cli("compile", "paper2", "--show-source").out

    def evolve(number):
        sales = "".join(f"{(week * number) % 11}\n" for week in range(30 + number))
        (tmp_path / "sales.csv").write_text(f"Sales\n{sales}")
        small = ("--grammar", "paper2", "--budget", 2000, "--kernels", "never")
        assert cli("evolve", "--demand", "sales.csv", *small, "--out", number).status == 0
        return {(entry.path, entry.path.stat().st_ino) for entry in list_entries()}

    built = evolve(2)
    assert evolve(3) == built
    assert len(cli("cache", "--json").json["entries"]) == len(built)
    assert "evaluator" in cli("cache").out
    assert cli("cache", "clear", "--json").json["removed"] == len(built)
    assert not list_entries()


def test_simulate_replays_a_demand_file_once(cli, tmp_path):
    (tmp_path / "sales.csv").write_text("Sales\n" + "4\n" * 9)
    played = cli("simulate", "uniform", "--policy", "x", "--demand", "sales.csv", "--json").json
    assert (played["scenarios"], played["tier_costs"]) == (1, [12 * 9] * 4)


@pytest.mark.parametrize(
    "command",
    [
        ("simulate", "kimbrough", "--policy", "x"),
        ("evolve", "kimbrough", "--population", "10", "--generations", "2", "--runs", "2"),
    ],
)
def test_without_a_compiler_there_is_one_warning(tmp_path, command):
    variables = {"CC": "no-such-compiler", "GECOMPILE_CACHE": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, "-m", "gecompile", *command],
        cwd=tmp_path,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("warning:") == 1
    assert "install" in done.stderr.lower()


def test_an_export_runs_in_isolation(cli, tmp_path):
    policy = "ses(x, 0.5) + sqrt(order_of(2)) / 1"
    assert cli("export", "kimbrough", "--policy", policy, "-o", "policy.py").status == 0
    load = "import runpy; retailer = runpy.run_path('policy.py')['retailer']"
    call = load + "; print(retailer(x=5, orders=[0, 9], memory={}))"
    assert subprocess.check_output([sys.executable, "-I", "-S", "-c", call], cwd=tmp_path) == b"8\n"


def test_init_writes_a_problem_that_runs_and_keeps_an_old_one(cli, tmp_path):
    assert cli("init").status == 0
    assert cli("simulate", "problem.toml", "--policy", "x", "--json").json["cost"] > 0
    (tmp_path / "problem.toml").write_text("mine")
    assert cli("init").status == 2
    assert (tmp_path / "problem.toml").read_text() == "mine"
    assert cli("init", "--force").status == 0


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (("simulate", "kimbrugh", "--policy", "x"), "did you mean 'kimbrough'?"),
        (("simulate", "step", "--policy", "x; x"), "2 rules"),
        (("simulate", "step", "--policy", "x", "--seed", -1), "seed must be"),
        (("simulate", "step", "--policy", "x", "--trace", "."), "cannot write it"),
        (("simulate", "step\x1b[2J", "--policy", "x"), "step [2J"),
        (("simulate", "step"), "--policy"),
        (("map", "paper1", 2**32), "codon 1 must be"),
        (("compile", "paper1", "lost-sales"), "makes 4 rules"),
    ],
)
def test_bad_input_exits_with_2(cli, command, message):
    status, out, err = cli(*command)
    assert (status, out) == (2, "")
    assert message in err
