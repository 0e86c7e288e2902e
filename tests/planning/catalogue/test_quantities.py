"""Which grammars can give one rule to items of any size."""

from pathlib import Path

import numpy as np
import pytest
from planning.catalogue.test_catalogue import summary, write_items

import gecompile
from gecompile.planning.catalogue import study
from gecompile.planning.catalogue.plan import Document, Plan, Planner
from gecompile.planning.catalogue.quantities import rule_with_a_quantity
from gecompile.problem.model import History

LEVELS = "<rule> ::= <n> - position\n<n> ::= GE_REAL:1:20000"
SIZES = {f"m{m}": np.random.default_rng(m).poisson(m, 40) for m in (2, 20, 2000)}


def found_in(text):
    planner = Planner(Plan("", {}, None, Document("g", text), {}, None, {}, True))
    return rule_with_a_quantity(planner, planner.item("a", History((1.0,) * 30))[0].problem)


@pytest.mark.parametrize("name", ["default", "local", "shared", "forecast", "paper1", "paper2"])
def test_the_bundled_grammars_for_games_have_quantities(name):
    assert found_in(gecompile.load_grammar(name).text)


def test_the_history_grammar_has_none_whatever_its_comments_say():
    assert not found_in("# GE_DEMAND\n" + gecompile.load_grammar("history").text)


@pytest.mark.parametrize(
    "rule",
    [
        "<k> - position",
        "<k> * lead - position",
        "1 - position",
        "<k>",
        "x + <d>",
        "x if position < 12 else 0",
        "min(3 * x - position, 40)",
        "batch(3 * x - position, 24)",
        "20 * (position < x)",
        "<k> * x * x - position",
        "buffered(<k>, z, 0.1) - position",
        "ses(x + <k>, 0.2)",
    ],
)
def test_a_quantity_is_found_however_it_is_written(rule):
    constants = {"<k>": "GE_REAL:0.1:9", "<d>": "GE_DEMAND:0.01:0.5"}
    rest = "".join(f"\n{name} ::= {macro}" for name, macro in constants.items() if name in rule)
    assert found_in(f"<rule> ::= x | {rule}{rest}")


@pytest.mark.parametrize(
    "rule",
    [
        "(lead + <k>) * ma(x, 4) - position",
        "lead * ses(x, 0.1) + <k> * z * sqrt(lead * ses(x, 0.1)) - position",
        "holt(x, 0.2, 0.1) + <k> * holt(x, 0.2, 0.1) ** 0.7 - position",
        "<k> * ses(x, 0.1) * season(x, 0.2, 12) - position",
        "max(0, floor(<k> * x + 0.5) - position)",
        "x * (1 + <k> / sqrt(ses(x, 0.1) + 1)) - position",
        "<k> * x if position / ma(x, 4) < <k> else 0",
        "<k> * x * (week % 2 == 0)",
    ],
)
def test_gains_and_safety_stock_are_no_quantities(rule):
    assert not found_in(f"<rule> ::= 0 | {rule}\n<k> ::= GE_REAL:0.1:9")


def test_each_item_gets_a_level_of_its_own():
    grammar = gecompile.parse_grammar(LEVELS)
    with pytest.warns(gecompile.GecompileWarning, match="each item gets a search of its own"):
        found = gecompile.evolve_catalogue(SIZES, grammar=grammar, budget=600, threads=1)
    for name, values in SIZES.items():
        assert 2 < float(found[name].policy.text.split()[0]) / values.mean() < 8


def test_the_command_says_so_and_resumes(cli):
    Path("g.bnf").write_text(LEVELS)
    command = ("catalogue", write_items(SIZES), "--grammar", "g.bnf", "--budget", 100)
    ran = cli(*command, "--threads", 1, "--out", "out")
    assert "- position' holds a quantity" in ran.err
    assert "evolving each item" in ran.err
    before = summary("out")
    assert cli(*command, "--threads", 1, "--resume", "out").status == 0
    assert summary("out") == before


def test_a_catalogue_that_was_stored_as_shared_stays_so(cli, monkeypatch):
    Path("g.bnf").write_text(LEVELS)
    command = ("catalogue", write_items(SIZES), "--grammar", "g.bnf", "--budget", 100)
    with monkeypatch.context() as patch:
        patch.setattr(study, "rule_with_a_quantity", lambda *_: "")
        assert cli(*command, "--out", "out").status == 0
    before = summary("out")
    ran = cli(*command, "--resume", "out")
    assert (ran.status, summary("out")) == (0, before)
    assert "start again with --force" in ran.err
