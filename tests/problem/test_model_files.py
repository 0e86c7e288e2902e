from random import Random

import pytest
from fuzz import models

import gecompile
from gecompile.support.errors import InputError

FILE = '''weeks = 5
step = """
order = max(decide(stock), 0)  # any comment
{}
"""
[start]
stock = 0
[inputs]
sold = {{ poisson = 2 }}
'''
SMALL = {"weeks": 3, "step": "cost = decide(a)", "start": {"a": 1}}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cost = stok + 1", "4:8: unknown name 'stok'; did you mean 'stock'?"),
        ("cost = mux(stock, 0)", "4:8: unknown name 'mux'; did you mean 'max'?"),
        ("cost = left\nleft = 1", "4:8: 'left' has no value yet"),
        ("cost = cost + 1", "4:8: 'cost' has no value yet"),
        ("costs = stock", "4:1: no line assigns 'cost'"),
        ("cost = decide(sol)", "4:15: unknown name 'sol'; did you mean 'sold'?"),
        ("cost = decide(stock) + decide(sold)", "4:24: a line holds at most one decide"),
        ("cost = decide(stock + 1)", "4:21: decide takes only names"),
        ("cost = stock = 1", "4:14: a line has one '='"),
        ("cost += 1", "4:6: expected a line such as"),
        ("cost =", "4:7: expected an expression"),
        ("cost = (stock", "4:14: expected ')'"),
        ("week = 1", "4:1: 'week' has a meaning already"),
        ("cost = holt(sold, 0.1, 0.1)", "4:8: holt belongs to the game"),
        ("yield = 1\ncost = decide(yield)", "5:15: an exported function cannot take 'yield'"),
        ("cost = __import__('os')", "4:8: unknown name '__import__'"),
        ("cost = 1\n" * 200, "203:1: more than the limit of 200 lines"),
        ("cost = decide()\n" * 32, "35:1: the step has more than the limit of 32 decisions"),
        ("a" * 41 + " = 1", "4:1: a name has at most 40 characters"),
    ],
)
def test_errors_in_the_step_give_their_place_in_the_file(tmp_path, line, message):
    (path := tmp_path / "m.toml").write_text(FILE.format(line))
    with pytest.raises(InputError) as error:
        gecompile.load_problem(path)
    assert f"m.toml:{message}" in str(error.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step": "cost = 1"}, "no line holds a decide"),
        ({"start": {"a": "1"}}, "start: a must be a number"),
        ({"start": {"a b": 1}}, "'a b' is not a name"),
        ({"inputs": {"a": {"poisson": 1}}}, "'a' is in .start. too"),
        ({"inputs": {"b": {"values": [1]}}}, "'b' has only 1 values"),
        ({"inputs": {"b": {"poison": 1}}}, "did you mean 'poisson'"),
        ({"rivals": {"r": "b"}}, "rivals: r:1:1: unknown name 'b'; the rule for cost may read a"),
        ({"rivals": {"r": "a; a"}}, "2 rules, but the model needs 1"),
        ({"rivals": {"evolved": "a"}}, "cannot name a rival"),
        ({"objective": {"fill_rate": 0.9}}, "a model has no fill rate"),
        ({"tier": []}, "unknown key 'tier'"),
    ],
)
def test_bad_tables_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        gecompile.load_problem(SMALL | changes)


def test_a_rule_reads_only_the_names_of_its_decide():
    with pytest.raises(InputError, match="the rule for express may read stock, due, not 'express'"):
        gecompile.Policy("two-suppliers", "express; 1")


@pytest.mark.parametrize("check", [models.step_is_read_or_refused, models.rule_parsers_agree])
def test_damaged_texts(check):
    for seed in range(150):
        check(Random(seed))
