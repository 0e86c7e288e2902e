"""The operators mean what Python's do, and the forecasts what their textbook forms do."""

import math

import numpy as np
import pytest

from gecompile import InputError, Policy
from gecompile.rules.parser import parse_rules

OFFSET = 1000  # keeps every value above 0, where an order is cut


def values(rule, demand, **tier):
    problem = {"demand": {"values": [1]}, "whole_units": False, "tier": [tier]}
    policy, memory = Policy(problem, f"({rule}) + {OFFSET}"), {}
    return np.array([policy(x=x, memory=memory) for x in demand]) - OFFSET


@pytest.mark.parametrize(
    ("rule", "python"),
    [
        ("x and 3 or 7", lambda x: (x and 3) or 7),
        ("not x < 2 and x", lambda x: (not x < 2) and x),
        ("1 if x or 0 else 2 if not x else 3", lambda x: 1 if x else 2),
        ("-x ** 2 + 2 ** -x + 2 ** 2 ** x / 1e3", lambda x: -(x**2) + 2**-x + 2 ** (2**x) / 1e3),
        ("x % 2 * 3 + x % -2", lambda x: x % 2 * 3 + x % -2),
        ("round(x)", round),
        ("min(4, x, 2 - x) + max(x, -1, 0, 1)", lambda x: min(4, x, 2 - x) + max(x, 1)),
        (
            "sin(x) + 2 * cos(x) + 3 * tanh(x)",
            lambda x: math.sin(x) + 2 * math.cos(x) + 3 * math.tanh(x),
        ),
        (
            "aq(square(x), x - 1) + where(x, 5, 7)",
            lambda x: x * x / math.hypot(1, x - 1) + (5 if x else 7),
        ),
        ("exp(x) + log(x * x + 1)", lambda x: math.exp(x) + math.log(x * x + 1)),
    ],
)
def test_as_in_python(rule, python):
    points = [-2.5, -1.0, 0.0, 0.5, 1.5, 2.5, 3.0]
    assert values(rule, points) == pytest.approx([float(python(x)) for x in points])


def test_no_operator_fails():
    protected = {"x % 0": 0, "log(0)": 0, "log(-1)": 0, "0 ** -1": 1, "(-x) ** 0.5": 2}
    assert {rule: values(rule, [4])[0] for rule in protected} == protected
    assert values("(exp(1e9) > 1e300) + ((-x) ** 1001 < -1e308)", [4]) == [2]


def test_other_tools_spellings():
    theirs = "np.maximum(pdiv(x, 2), plog(psqrt(math.exp(x)))) + mul(sub(x, 1), neg(x))"
    assert parse_rules(theirs) == parse_rules("max(x / 2, log(sqrt(exp(x)))) + (x - 1) * -x")


@pytest.mark.parametrize("text", ["lug(x, 1)", "tan(x)", "lags"])
def test_no_misleading_hint(text):
    with pytest.raises(InputError) as caught:
        parse_rules(text, 1)
    assert "did you mean" not in str(caught.value)


def test_tier_constants():
    tier = {"shipping_delay": 3, "review_period": 1, "backorder_cost": 9, "order_cost": 50}
    found = [values(name, [0], **tier)[0] for name in ("lead", "z", "setup")]
    assert found == pytest.approx([4, 1.282, 100])


def test_holt_is_the_damped_trend_method():
    demand = np.random.default_rng(0).integers(5, 40, 30) + np.arange(30)
    level, slope, expected = demand[0], 0.0, []
    for count, x in enumerate(demand, 1):
        miss = x - (level + 0.9 * slope)
        level += 0.9 * slope + max(0.3, 1 / count) * miss
        slope = 0.9 * slope + 0.3 * 0.2 * miss
        expected.append(
            sum(level + slope * sum(0.9**k for k in range(1, h + 1)) for h in (1, 2, 3))
        )
    assert values("holt(x, 0.3, 0.2)", demand) == pytest.approx(expected)
    assert values("holt(x, 0.3, 0.2)", [0, 0, *demand])[2:] == pytest.approx(expected)
    assert values("winters(x, 0.3, 0.2, 0.5, 1)", demand) == pytest.approx(expected)


@pytest.mark.parametrize("lead", [1, 3, 4, 6])
def test_winters_learns_a_season_for_any_lead_time(lead):
    demand = np.tile([10.0, 40, 20, 90], 12)
    coming = [demand[week + 1 : week + 1 + lead].sum() for week in range(32, 40)]
    tier = {"order_delay": 0, "shipping_delay": lead}
    assert values("winters(x, 0.3, 0, 0.2, 4)", demand, **tier)[32:40] == pytest.approx(
        coming, 1e-3
    )
    assert values("season(x, 0.2, 4) * 40 * lead", demand, **tier)[32:40] == pytest.approx(coming)


def test_a_season_that_does_not_repeat_fades():
    noise = np.random.default_rng(1).poisson(20, 240)
    assert np.abs(values("season(x, 0.2, 12)", noise)[120:] - 1).max() < 0.03


def test_intermittent_demand():
    demand = [0, 0, 6, 0, 0, 0, 0, 2, 0, 0]
    assert values("croston(x, 0.5, 0.5)", demand)[[1, 2, 7, 9]] == pytest.approx([0, 6, 3, 3])
    assert values("tsb(x, 0.5, 0.01)", demand)[[2, 9]] == pytest.approx([6, 3 * 4 * 0.2])


def test_the_error_is_that_of_the_lead_times_demand():
    demand = np.random.default_rng(2).normal(100, 10, 3000)
    assert values("error(300, 0.001)", demand)[-1] == pytest.approx(10 * math.sqrt(3), rel=0.05)
    buffered = values("buffered(300, 2, 0.1)", demand[:50])
    assert buffered == pytest.approx(300 + 2 * values("error(300, 0.1)", demand[:50]))


def test_a_blend_leans_to_the_better_forecast():
    assert values("blend(31, 60, 0.1)", [10] * 20)[[0, -1]] == pytest.approx([45.5, 31], abs=0.01)
