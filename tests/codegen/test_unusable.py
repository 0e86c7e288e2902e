import json
import warnings
from pathlib import Path

import pytest

import gecompile
from gecompile.codegen.binding import bind

MANY = """\
<e> ::= (<e> <op> <e>) | <f>(<e>) | <v> | <c> | ma(x, <k>) | order_of(<t>)
      | pick(<test>, <e>) | <dead> | x[<i>]
<op> ::= + | - | &&
<f> ::= abs | sigmoid
<test> ::= <e> < <e> | stock < 3
<v> ::= x | on_<w>
<w> ::= hand | shelf
<c> ::= <d>.<d> | 1,5
<d> ::= GE_RANGE:10
<k> ::= 0 | 2
<t> ::= 1 | 5
<i> ::= 0 | 1
<dead> ::= <deader>
<deader> ::= nothing
"""
SMALL = ("--no-textbook-start", "--population", 10, "--generations", 1, "--threads", 1)


def unusable(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem = gecompile.load_problem("kimbrough")
        return bind(gecompile.parse_grammar(text), problem, 1.0).unusable


def test_each_is_listed_with_its_own_line_and_cause():
    expected = [
        (2, "pick(<test>, <e>)", "unknown name 'pick'"),
        (2, "<dead>", "it needs <dead>"),
        (2, "x[<i>]", "found '['"),
        (3, "&&", "found '&'"),
        (4, "sigmoid", "unknown name 'sigmoid'"),
        (5, "stock < 3", "unknown name 'stock'"),
        (7, "shelf", "unknown name 'on_shelf'"),
        (8, "1,5", "found ','"),
        (10, "0", "ma needs a whole number"),
        (11, "5", "from 1 to 4"),
        (13, "<deader>", "it needs <deader>"),
        (14, "nothing", "unknown name 'nothing'"),
    ]
    found = unusable(MANY)
    assert [(each.line, each.alternative) for each in found] == [row[:2] for row in expected]
    for each, (_, _, cause) in zip(found, expected, strict=True):
        assert cause in each.cause


@pytest.mark.parametrize(
    "text",
    [
        "<r> ::= ma(x, <n>) | x + <a>\n<a> ::= 2 * <n>\n<n> ::= 0.5 | 2",  # one place suits 0.5
        "<r> ::= x | order_of(GE_RANGE:500)",
        "<r> ::= x | <r> <c> <r>\n<c> ::= < | >",  # only chains are invalid
    ],
)
def test_an_alternative_that_is_sometimes_valid_is_not_listed(text):
    assert unusable(text) == []


def test_one_that_random_derivations_seldom_reach_is_found():
    levels = "".join(f"<s{n}> ::= x | x + 1 | <s{n + 1}>\n" for n in range(20))
    assert [each.line for each in unusable(f"{levels}<s20> ::= x | x[0]")] == [21]


def test_the_list_is_kept_in_the_run_and_its_report(cli, tmp_path):
    (tmp_path / "g.bnf").write_text("<r> ::= x | x + 1\n | '<b>' | stock")
    ran = cli("evolve", "kimbrough", "--grammar", "g.bnf", *SMALL, "--out", "run", "--json")
    assert "g.bnf:2:12: unknown name 'stock'" in ran.err
    assert "The variables are x, inventory" in ran.err
    assert [each["alternative"] for each in ran.json["unusable"]] == ["'<b>'", "stock"]
    assert gecompile.load_run("run").to_dict()["unusable"] == ran.json["unusable"]
    page = (tmp_path / "run" / "report.html").read_text()
    assert "line 2: <code>stock</code>" in page
    assert "&lt;b&gt;" in page


def test_a_grammar_that_lost_all_its_variables_is_refused(cli, tmp_path):
    grammar = Path(__file__).parents[1] / "grammar" / "files" / "only-constants.bnf"
    for command in (("evolve", "uniform", "--grammar", grammar), ("compile", grammar)):
        ran = cli(*command)
        assert ran.status == 2
        assert all(part in ran.err for part in ("x[0]", "x[1]", "The variables are x, "))
    assert not (tmp_path / "runs").exists()


def test_a_grammar_that_never_had_variables_is_fine():
    assert unusable("<r> ::= 4 | 8") == []
    [only] = unusable("<r> ::= 4 | <f>(<r>)\n<f> ::= abs | sigmoid")
    assert only.alternative == "sigmoid"


def test_a_stored_run_is_not_refused_for_its_grammar(cli, tmp_path):
    (tmp_path / "g.bnf").write_text("<r> ::= 4 | 8")
    cli("evolve", "kimbrough", "--grammar", "g.bnf", *SMALL, "--out", "run")
    stored = json.loads((tmp_path / "run" / "run.json").read_text())
    stored["task"]["grammar"]["text"] += " | x[0]"
    (tmp_path / "run" / "run.json").write_text(json.dumps(stored))
    assert len(cli("evolve", "--repeat", "run", "--json").json["unusable"]) == 1
