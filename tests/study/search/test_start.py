"""A search can start from any policy that the product prints."""

import re
from pathlib import Path

import numpy as np
import pytest

import gecompile
from gecompile import InputError
from gecompile.codegen.binding import bind
from gecompile.mapper.grids import Grids
from gecompile.mapper.growth import grow
from gecompile.problem.model import complete_policy, localised_rules
from gecompile.rules.parser import NUMBER, parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.simplify import simplified
from gecompile.study.search.start import start_genomes
from gecompile.study.search.task import Task
from gecompile.support.bundled import bundled_folder

PROBLEMS = sorted(
    path.stem
    for path in Path(str(bundled_folder("problems"))).glob("*.toml")
    if "\nstep = " not in path.read_text()
)
QUICK = {"population": 20, "generations": 2, "scenarios": 64, "test_scenarios": 64, "threads": 1}
# Tuned and summed numbers lie between those of the grammar.
pytestmark = pytest.mark.filterwarnings("ignore:the start rule")


def started(problem, grammar, *policies, **given):
    """The texts of the genomes that stand for the policies."""
    problem, grammar = gecompile.load_problem(problem), gecompile.load_grammar(grammar)
    task = Task.plan(problem, grammar, {"start_with": policies, **given}, True)
    binding = bind(task.grammar, problem, 10, task.settings.same_rule)
    genomes = start_genomes(task, binding, Grids(binding.mapper))
    return [binding.mapper.derive(genome).text.decode() for genome in genomes]


@pytest.mark.parametrize("name", PROBLEMS)
def test_printed_policies_of_each_bundled_problem_keep_their_form(name):
    problem = gecompile.load_problem(name)
    table = bind(gecompile.load_grammar("default"), problem, 10).mapper.table

    def printed(text):
        rules = localised_rules(problem, parse_rules(text), rounds=True)
        short = policy_text(simplified(rule, whole_state=False) for rule in rules)
        return policy_text(complete_policy(problem, short))

    texts, _ = table.map(grow(table, len(name), 6, 3))
    # Numbers may sum to a negative one, which the grammar lacks and no search would keep.
    policies = sorted({printed(text.decode()) for text in texts})
    policies = [each for each in policies if not re.search(r"-\d", each)]
    assert policies
    for policy, start in zip(
        policies, started(name, "default", *policies, max_nodes=200), strict=True
    ):
        assert re.sub(NUMBER, "n", printed(start)) == re.sub(NUMBER, "n", policy)


def test_a_quantity_on_a_tree_is_divided_by_its_tiers_scale(recwarn):
    [text] = started("warehouse", "default", "x; x; x; 96 - echelon")
    assert text == "x; x; x; (32 * scale) - echelon"
    assert not recwarn


def test_every_policy_of_a_result_on_a_tree_starts_another_search():
    first = gecompile.evolve("warehouse", budget=5_000, **QUICK)
    policies = [first.policy, *first.front, *first.baselines.values()]
    second = gecompile.evolve("warehouse", budget=5_000, start_with=policies, **QUICK)
    assert len(second.to_dict()["settings"]["start_with"]) > 4


@pytest.mark.parametrize(
    ("bnf", "policy", "expected"),
    [
        ("<e> ::= (<e><op><e>) | x | 2\n<op> ::= + | *", "x + x * 2", "(x+(x*2))"),
        ("<e> ::= <n> * (<n> - x)\n<n> ::= 1 | 5", "5 - x", "1 * (5 - x)"),
        ("<e> ::= ses(ma(x, <n>), 0.5) + <n>\n<n> ::= 3 | 1", "ses(x, 0.5) + 3",
         "ses(ma(x, 1), 0.5) + 3"),
        ("<e> ::= <n> + backlog - position\n<n> ::= 1 | 5", "backlog + 5 - position",
         "5 + backlog - position"),
    ],
)  # fmt: skip
def test_what_printing_drops_is_put_back(bnf, policy, expected):
    assert started("uniform", gecompile.parse_grammar(bnf), policy, same_rule=True) == [expected]


def test_brackets_never_change_the_meaning():
    grammar = gecompile.parse_grammar("<e> ::= <n> * (x + <n>)\n<n> ::= 2 | 5")
    with pytest.raises(InputError, match="not one that the grammar"):
        started("uniform", grammar, "2 * x + 5")


def test_the_size_limit_holds_for_the_rule_as_the_grammar_writes_it():
    with pytest.raises(InputError, match=r"written as .*scale.* has 5 nodes"):
        started("warehouse", "default", "30 - position", max_nodes=3)


@pytest.mark.parametrize(
    ("printed", "written"),
    [
        ("buffered(croston(base, 0.1, 0.1), z, 0.1) - position", "1 * z"),
        ("buffered(0.9 * lead * ses(x, 0.1), z, 0.1) - position", "0.9 * lead"),  # of 0.2.0
        ("min(12 - position, 5)", "12 - position"),  # of 0.1.0
    ],
)
def test_a_printed_rule_for_a_history_is_accepted(printed, written):
    problem = gecompile.load_problem({"tier": [{}]}, demand=np.arange(60) % 7)
    [text] = started(problem, "history", printed)
    assert written in text


@pytest.mark.parametrize(
    ("bnf", "text"),
    [
        ("<e> ::= <e>+<e> | x", "+".join("x" * 240)),  # too deep, unless it is split evenly
        ("<e> ::= <n> | <n>,<e>\n<n> ::= GE_RANGE:20000", ",".join(["19999"] * 80)),
        ("<e> ::= <o><o>a<o> | <e><o>b\n<o> ::= '' | <p>\n<p> ::= '' | c", "cacbb"),
    ],
    ids=["ambiguous", "wide", "empty"],
)
def test_a_valid_text_starts_a_search_of_any_grammar(bnf, text):
    found = gecompile.evolve_grammar(
        gecompile.parse_grammar(bnf), text.__ne__, start_with=text, population=4, generations=0
    )
    assert found.text == text


def test_a_text_that_is_too_deep_is_told_so():
    grammar = gecompile.parse_grammar("<e> ::= <e>+x | x")
    with pytest.raises(InputError, match="deeper than the limit"):
        gecompile.evolve_grammar(grammar, len, start_with="+".join("x" * 240))
