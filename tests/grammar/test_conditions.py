"""Alternatives that only some problems get."""

import re

import pytest

from gecompile import load_grammar, load_problem, parse_grammar
from gecompile.codegen.binding import bind
from gecompile.support.errors import InputError

NEW = {"echelon", "expiring", "scale"}


@pytest.mark.parametrize(
    ("problem", "offered"),
    [
        ("serial", {"order_of"}),
        ("lost-sales", {"order_of"}),
        ("perishable", {"order_of", "expiring"}),
        ("warehouse", {"order_of", "echelon", "scale"}),
        ("many-stores", {"echelon", "scale"}),
    ],
)
def test_the_default_grammar_offers_names_where_they_mean_something(problem, offered):
    binding = bind(load_grammar("default"), load_problem(problem), 5.0)
    assert binding.vocabulary & {*NEW, "order_of"} == offered
    assert not binding.unusable


@pytest.mark.filterwarnings("ignore:(?s).*unreachable")
@pytest.mark.parametrize("name", ["default", "local", "shared", "forecast"])
def test_a_plain_chain_maps_as_if_the_conditions_were_not_written(name):
    grammar, problem = load_grammar(name), load_problem("uniform")
    bare = re.sub(r"\| GE_IF:[^|\n]*|GE_UNLESS:\w+", "", grammar.text)
    ours, theirs = (bind(each, problem, 5.0).mapper for each in (grammar, parse_grammar(bare)))
    assert (ours.names, ours.choices) == (theirs.names, theirs.choices)


def test_several_conditions_must_all_hold():
    grammar = parse_grammar("<a> ::= x | GE_IF:tree GE_UNLESS:roles GE_RANGE:2")
    choices = [
        len(bind(grammar, load_problem(name), 5.0).mapper.choices[1])
        for name in ("uniform", "warehouse", "many-stores")
    ]
    assert choices == [1, 3, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<a> ::= x | GE_IF:trees echelon", "1:13: GE_IF needs a feature of the problem, not 'tre"),
        ("<a> ::= x | echelon GE_IF:tree", "a condition stands before the text"),
        ("<a> ::= x | GE_IF:tree", "a condition stands before the text"),
        ("<a> ::= x | GE_IF:tree <b>", "<b> is not defined"),
        ("<a> ::= <a> + 1 | GE_IF:tree x", "plain chain, the conditions leave <a> no way to end"),
        ("<a> ::= GE_UNLESS:tree x", "on a problem with tree, the conditions leave <a> no way"),
    ],
)
def test_faults_are_pointed_out(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        bind(parse_grammar(text), load_problem("warehouse"), 5.0)
