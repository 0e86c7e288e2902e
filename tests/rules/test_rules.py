import math
import re

import numpy as np
import pytest
from fuzz import checks, samples
from hypothesis import given, settings
from hypothesis import strategies as st

from gecompile.codegen.python import function_names, python_functions
from gecompile.problem.reader import default_problem, problem_from_table
from gecompile.rules.like_terms import merged
from gecompile.rules.literals import constants_of, with_constants
from gecompile.rules.localise import at_a_store, localised
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text, rule_text
from gecompile.rules.simplify import simplified
from gecompile.rules.tree import size
from gecompile.simulate.policy import trace
from gecompile.support.errors import InputError

INFINITY, NAN = "(1e308 * 9)", "(1e308 * 9 - 1e308 * 9)"


def orders(text, demand):
    """A lone tier's orders, which are neither rounded nor capped."""
    table = {"whole_units": False, "demand": {"values": demand}, "tier": [{"capacity": 1e15}]}
    return [turn.order for turn in trace(problem_from_table(table, "test"), parse_rules(text))]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("20 - x - 3", 12), ("2 + x * 3", 17), ("60 / x / 2", 6), ("--x", 5), ("9 + -x * +1", 4),
        ("x / 0", 1), ("0 / 0", 1), ("x + 1 > 5", 1), ("(x < 6) + (x <= 4) + (x != 5)", 1),
        ("1 if x < 3 else 2 if x < 6 else 3", 2), ("sqrt(-16)", 4), ("abs(-x)", 5),
        ("floor(2.7) + ceil(2.1)", 5), ("-floor(-0.5)", 1), ("-x", 0), (".5 + 1. + 1e1", 11.5),
        (INFINITY, 1e15), (f"floor({INFINITY})", 1e15), (NAN, 0), (f"ceil({NAN}) + 1", 0),
        (f"min(3, {NAN})", 3), (f"min({NAN}, 3)", 0), (f"max(3, {NAN})", 3),
        (f"7 if {NAN} else 8", 7), (f"{NAN} != {NAN}", 1),
    ],
)  # fmt: skip
def test_operations(text, value):
    assert orders(text, [5]) == [value]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lag(x, 2)", [2, 2, 2, 4]),
        ("ma(x, 3)", [2, 3, 4, 8]),
        ("ses(x, 0.5)", [2, 3, 4.5, 9.25]),
        ("lag(x, 1) if week == 4 else 0", [0, 0, 0, 6]),
        ("lag(x, 1) + lag(week, 1)", [3, 3, 6, 9]),
        ("order_of(1) + 1", [5, 6, 7, 8]),
    ],
)
def test_memory(text, expected):
    assert orders(text, [2, 4, 6, 14]) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x; invetory", "1:4: unknown name 'invetory'; did you mean 'inventory'?"),
        ("1 < x < 3", "1:7: comparisons cannot be chained"),
        ("x // 2", "1:4: expected a number"),
        ("x + not x", "1:5: expected a number"),
        ("np.x", "1:1: unknown name"),
        ("winters(x, 0.1, x, 0.1, 4)", "1:17: expected a plain number"),
        ("season(x, 0.1, 0)", "1:16: season needs a whole number from 1"),
        ("min(x)", "1:6: expected ','"),
        ("x if x", "1:7: expected 'else'"),
        ("ma(x, 0)", "1:7: ma needs a whole number from 1"),
        ("lag(x, week)", "1:8: expected a plain number"),
        ("order_of(3)", "1:10: order_of needs a whole number from 1 to 2"),
        ("1e999", "1:1: the number is too large"),
        ("x;;x", "1:3: expected a number"),
        ("", "1:1: expected a number"),
        ("__import__('os')", "1:1: unknown name"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=re.escape(f"policy:{message}")):
        parse_rules(text, 2)
    assert not checks.parsers_agree_on(text)


@settings(max_examples=200)
@given(st.randoms(use_true_random=True))
def test_both_parsers_accept_the_same_texts(random):
    checks.rule_parsers_agree(random)


@pytest.mark.parametrize(
    ("write", "most"),
    [
        (lambda n: "(" * n + "x" + ")" * n, 99),
        (lambda n: "-" * n + "x", 99),
        (lambda n: "x" + "+x" * n, 99),
        (lambda n: "abs(" * n + "x" + ")" * n, 99),
        (lambda n: "1 if x else " * n + "x", 99),
        (lambda n: "x".ljust(n), 10_000),
        (lambda n: "x;" + "x".rjust(n) + "; ", 10_000),
        (lambda n: f"lag(x, {n})", 1000),
        (lambda n: "+".join(["ma(x, 1000)"] * n), 12),
    ],
)
def test_both_parsers_stop_at_the_same_size(write, most):
    assert checks.parsers_agree_on(write(most))
    assert not checks.parsers_agree_on(write(most + 1))
    assert math.isfinite(orders(write(most).split(";")[0], [1])[0])


@given(st.randoms(use_true_random=True))
def test_printing_then_parsing_changes_nothing(random):
    rules = parse_rules(f"{samples.rule(random, 2, 4)}; {samples.rule(random, 2, 4)}")
    assert parse_rules(policy_text(rules)) == rules


@pytest.mark.parametrize(
    ("text", "shorter"),
    [
        ("x-(x-10)", "10"),
        ("x-5-(x-18)", "13"),
        ("max(0, x * 1 + 0)", "x"),
        ("2 - 9", "0"),
        ("min(min(x, 7), 5)", "min(x, 5)"),
        ("min(max(x, 2), 5)", "min(max(x, 2), 5)"),
    ],
)
def test_simplified_forms(text, shorter):
    assert rule_text(simplified(parse_rules(text)[0], whole_state=True)) == shorter


def test_fractions_are_not_regrouped():
    rule = parse_rules("x - (x - 10)")[0]
    assert simplified(rule, whole_state=False) == rule


def sums(random, depth=3):
    """Rules that give simplifying much to do."""
    if depth == 0:
        return random.choice(["x", "x", "0", "1", "7", "3 * x", "inventory", "on_order"])
    if random.random() < 0.4:
        return samples.operation(random, lambda: sums(random, depth - 1), 1)
    return f"({sums(random, depth - 1)} {random.choice('+-')} {sums(random, depth - 1)})"


@settings(max_examples=150)
@given(st.randoms(use_true_random=True), st.booleans())
def test_simplifying_never_changes_an_order(random, whole):
    problem = default_problem(None, 2) if whole else samples.chain(random, 2)
    rules = parse_rules(f"{sums(random)}; {samples.rule(random, 2)}")
    shorter = parse_rules(policy_text(simplified(rule, whole) for rule in rules))
    assert sum(map(size, shorter)) <= sum(map(size, rules))
    assert list(trace(problem, shorter)) == list(trace(problem, rules))


def test_constants_leave_out_windows_and_tiers():
    text = "ma(x + 1, 3) * ses(2, 0.5) - lag((4), 2) + order_of(1)"
    assert constants_of(text) == [1, 2, 0.5, 4]
    changed = with_constants(text, np.array([-9, 8, 0.25, 6, 99]).tolist())
    assert changed == "ma(x + -9, 3) * ses(8, 0.25) - lag((6), 2) + order_of(1)"


def test_any_tier_name_gives_a_function():
    names = [
        "class",
        "Großhändler",
        "a b",
        "a_b",
        "1st",
        "math",
        "min",
        "_order",
        '"""\nboom()',
        "!",
    ]
    table = {"demand": {"values": [1]}, "tier": [{"name": name} for name in names]}
    problem = problem_from_table(table, "test")
    assert function_names(problem) == [
        "class_", "Großhändler", "a_b", "a_b_", "tier_1st", "math_", "min_", "order", "boom",
        "tier10",
    ]  # fmt: skip
    rules = parse_rules("min(floor(x), 9)") * len(names)
    assert [function(x=3.5) for function in python_functions(problem, rules)] == [3] * len(names)


def test_a_tier_reads_its_own_information_by_its_own_names():
    [rule] = parse_rules("demand + order_of(1) - order_of(2)")
    assert rule_text(localised(at_a_store(rule), 1)) == "x + last_order - order_of(2)"
    assert rule_text(localised(rule, 2)) == "demand + order_of(1) - last_order"


@pytest.mark.parametrize(
    ("text", "shorter"),
    [
        ("9 - position - 0.288 * x + 0.38 * x", "9 - position + 0.092 * x"),
        ("0.2 * (30 - position) + 0.1 * x + 0.05 * position", "6 - 0.15 * position + 0.1 * x"),
        (
            "min(0.3 * x - 0.1 * x - 0.2 * x + 4, ses(x + x + 0 * week + x, 0.5))",
            "min(4, ses(3 * x, 0.5))",
        ),
        ("0.5 * (x - last_order) + 0.2 * (7 - inventory)", None),
        ("1e308 * (1e308 * x) + x", None),
    ],
)
def test_like_terms_are_merged_where_that_is_shorter(text, shorter):
    rule = parse_rules(text)[0]
    assert merged(rule) == parse_rules(shorter or text)[0]


@settings(max_examples=100)
@given(st.randoms(use_true_random=True))
def test_merging_keeps_the_value_of_a_sum(random):
    def part(depth):
        if depth == 0:
            return random.choice(["x", "week", "0", "2.5", "abs(x - 4)", "ma(x, 2)"])
        inner = f"({part(depth - 1)} {random.choice('+-')} {part(depth - 1)})"
        return random.choice(["{}", "{}", "0.3 * {}", "-{}", "{} * 1.7"]).format(inner)

    text = f"1000 + {part(3)}"
    shorter = merged(rule := parse_rules(text)[0])
    assert size(shorter) <= size(rule)
    assert orders(rule_text(shorter), [3, 9, 1]) == pytest.approx(orders(text, [3, 9, 1]))
