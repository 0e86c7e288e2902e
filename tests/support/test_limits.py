"""Input past a limit is refused by name, before memory is spent on it."""

import tracemalloc

import pytest

from gecompile.problem.reader import problem_from_table
from gecompile.support import limits
from gecompile.support.errors import InputError

RANDOM = "[demand]\npoisson = 5\n"
START = f"weeks = 9\n{RANDOM}"
TIER = "[[tier]]\n"
VARYING = TIER + "shipping_delay = { uniform = [1, 4] }\n"
SIMULATE = ("simulate", "uniform", "--policy")


@pytest.fixture
def refusal(cli):
    def refused(*command):
        cli(command[0], "--help")  # imports are not the input's doing
        tracemalloc.start()
        try:
            status, _, err = cli(*command)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert status == 2, err
        assert peak < 30e6
        assert len(err) < 1000
        return err

    return refused


@pytest.mark.parametrize(
    ("name", "limit", "command"),
    [
        ("big.bnf", limits.GRAMMAR_FILE_BYTES, ("map", "big.bnf")),
        ("big.toml", limits.PROBLEM_FILE_BYTES, ("simulate", "big.toml", "--policy", "x")),
        ("big.csv", limits.DEMAND_FILE_BYTES, (*SIMULATE, "x", "--demand", "big.csv")),
        ("run.json", limits.RUN_FILE_BYTES, ("export", ".")),
    ],
)
def test_file_sizes(refusal, tmp_path, name, limit, command):
    with (tmp_path / name).open("wb") as file:
        file.truncate(limit + 1)
    assert f"{name}: the file is larger than the limit of {limit:,}" in refusal(*command)


@pytest.mark.parametrize(
    "alternatives",
    [
        "GE_RANGE:1e12",
        " | ".join(["GE_RANGE:30000"] * 500),
        "GE_TIERS | " * 2001 + "x",
        "x|" * 450_000,
    ],
    ids=["one macro", "many macros", "tiers", "written out"],
)
def test_grammar_size(refusal, tmp_path, alternatives):
    (tmp_path / "g.bnf").write_text(f"<a> ::= {alternatives}")
    err = refusal("map", "g.bnf")
    assert "g.bnf:1:" in err
    assert "200,000 alternatives" in err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"weeks = 100001\n{RANDOM}{TIER}", "weeks must be a whole number from 1 to 100000"),
        (START + TIER * 2001, "1 to 2000 [[tier]]"),
        (START + TIER + "count = 2000\n" + TIER, "2,001 tiers; the limit is 2,000"),
        (START + TIER + "order_delay = 1001", "tier 1: order_delay must be"),
        (START + TIER + "shipping_delay = { uniform = [1, 1001] }", "from 1 to 1000"),
        (START + TIER + "inventory = 2e15", "tier 1: inventory must be"),
        (START + TIER + f"name = '{'n' * 201}'", "at most 200 characters"),
        (f"weeks = 100000\n{RANDOM}{VARYING * 100}", "more than the limit of 250,000"),
        ("a." * 500_000 + "a = 1", "too many parts"),
    ],
    ids=lambda text: text[-30:],
)
def test_problems(refusal, tmp_path, text, message):
    (tmp_path / "p.toml").write_text(text)
    err = refusal("simulate", "p.toml", "--policy", "x")
    assert "p.toml" in err
    assert message in err


def test_a_list_of_too_many_weeks():
    with pytest.raises(InputError, match="1 to 100,000 numbers"):
        problem_from_table({"demand": {"values": [1] * 100_001}, "tier": [{}]}, "test")


def balanced_sum(levels):
    return f"({balanced_sum(levels - 1)}+{balanced_sum(levels - 1)})" if levels else "1e9"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ((*SIMULATE, "x+" * 500_000), "policy:1:1: the rule is longer than the limit of 10,000"),
        ((*SIMULATE, balanced_sum(10)), "longer than the limit of 10,000"),
        ((*SIMULATE, "(" * 5000), "policy:1:101: the rule is deeper than the limit of 100"),
        ((*SIMULATE, "ma(x, 1001)"), "policy:1:7: ma needs a whole number from 1 to 1000"),
        ((*SIMULATE, "+".join(["ma(x, 1000)"] * 13)), "remembers more than 12,500"),
        ((*SIMULATE, "x;" * 2001), "limit of 2000 tiers"),
        ((*SIMULATE, "x", "--scenarios", limits.SCENARIOS + 1), "scenarios must be"),
        ((*SIMULATE, "x", "--threads", limits.THREADS + 1), "threads must be"),
        (("map", "paper1", "--max-wraps", limits.WRAPS + 1), "--max-wraps must be"),
        (("map", "paper1", "--max-depth", limits.DERIVATION_DEPTH + 1), "--max-depth must be"),
        (("map", "paper1", "--max-length", limits.PHENOTYPE_BYTES + 1), "--max-length must be"),
        (("evolve", "uniform", "--population", limits.POPULATION + 1), "population must be"),
        (("evolve", "uniform", "--generations", limits.GENERATIONS + 1), "generations must be"),
        (("evolve", "uniform", "--runs", limits.RUNS + 1), "runs must be"),
        (("evolve", "uniform", "--scenarios", limits.STORED_WEEKS // 100 + 1), "to 160000"),
    ],
)
def test_flags_and_rules(refusal, command, message):
    assert message in refusal(*command)


def test_many_short_games_on_a_long_chain_fit_in_little_memory(cli, tmp_path):
    (tmp_path / "p.toml").write_text(f"weeks = 1\n{RANDOM}{TIER * 400}")
    command = ("simulate", "p.toml", "--policy", "x", "--json", "--scenarios")
    assert cli(*command, 1).status == 0
    tracemalloc.start()
    try:
        assert cli(*command, 20_000).json["scenarios"] == 20_000
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
