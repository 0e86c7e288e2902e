"""Grammars in the manner of PonyGE2 and GRAPE."""

import re

import numpy as np
import pytest

from gecompile import GecompileWarning, InputError, evolve_grammar, fit_table, parse_grammar

DIGITS = "\n<d> ::= GE_RANGE:10\n"
FIRST, SECOND = np.random.default_rng(0).uniform(0.5, 3, (2, 200))
TABLE = {"u": FIRST, "y": 3.14 * FIRST * np.sin(SECOND), "v": SECOND}


def fitted(text, **settings):
    return fit_table(TABLE, "y", grammar=parse_grammar(text), **{"budget": 3000} | settings)


@pytest.mark.parametrize(
    "leaves",
    [
        "x[0] | x[1] | <d><d>.<d><d>" + DIGITS,
        "x[:, 0]|x[:,1]|-<d>.<d>" + DIGITS,
        "x.iloc[:, <i>] | c[<i>]\n<i> ::= GE_RANGE:dataset_n_vars",
        "X[:, GE_RANGE:dataset_n_vars] | 1.0",
        "u | v | 0.1",
        "GE_NAME | <c>\n<c> ::= GE_REAL:0.1:10",
    ],
)
def test_each_way_to_name_a_column(leaves):
    operators = (
        "<e>+<e> | <e>*<e> | pdiv(<e>,<e>) | psqrt(<e>) | np.sin(<e>) | plog(<e>) | aq(<e>,<e>)"
    )
    assert fitted(f"<e> ::= {operators} | {leaves}").formula in (
        "3.14 * u * sin(v)",
        "3.14 * sin(v) * u",
    )


def test_constants_of_digits_are_fitted_unless_told_not_to():
    grammar = "<e> ::= <d>.<d> * x[0] * np.sin(x[1])" + DIGITS
    assert fitted(grammar, scaling=False).formula == "3.14 * u * sin(v)"
    assert fitted(grammar, scaling=False, tuning=False).formula == "3.1 * u * sin(v)"


def test_a_grammar_of_conditions_classifies():
    grammar = parse_grammar(
        "<b> ::= and_(<b>,<b>) | not_(<b>) | less_than_or_equal(<n>,<n>) | np.where(<b>, <b>, 0)\n"
        "<n> ::= x[0] | x[1] | <d>.<d> | add(<n>,<n>)" + DIGITS
    )
    table = {"u": FIRST, "v": SECOND, "y": (FIRST < SECOND) & (SECOND < 2.5)}
    assert fit_table(table, "y", grammar=grammar, budget=6000).chosen.test_score > 0.94


def test_what_cannot_be_used_is_named():
    with pytest.warns(GecompileWarning) as caught:
        fitted("<e> ::= <e> * <e> | x[0] | x[7] | lag(<e>, 1) | w", budget=200)
    assert re.findall(r"grammar:1:\d+: (.*) \(in", str(caught[0].message)) == [
        "the table has no input x[7]",
        "lag has no meaning in a table",
        "unknown name 'w'",
    ]
    with pytest.raises(InputError, match="no usable alternative reads the table"):
        fitted("<e> ::= <e> + <e> | x[9] | 1")
    with pytest.raises(InputError, match="no valid formula of at most 5 nodes"):
        fitted("<e> ::= u * v * u", max_nodes=5)


def test_only_a_table_has_a_count_of_inputs():
    with pytest.raises(InputError, match=r"grammar:1:11: PonyGE2's GE_RANGE:dataset_... needs a"):
        evolve_grammar(parse_grammar("<e> ::= x[GE_RANGE:dataset_n_vars]"), len)
