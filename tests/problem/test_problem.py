import json
import re

import numpy as np
import pytest
from fuzz import samples
from hypothesis import given, settings
from hypothesis import strategies as st

from gecompile.problem.model import Tier, complete_policy
from gecompile.problem.reader import problem_from_table, problem_table, read_problem
from gecompile.rules.printer import policy_text
from gecompile.simulate.scenarios import Source, Stream
from gecompile.support.bundled import bundled_names
from gecompile.support.errors import InputError

DEMAND = "[demand]\nvalues = [4, 4, 8]\n"
TIER = "[[tier]]\n"


@pytest.fixture
def read(tmp_path):
    def written(text):
        (tmp_path / "p.toml").write_text(text, "utf-8")
        return read_problem(tmp_path / "p.toml")

    return written


def test_defaults(read):
    problem = read(DEMAND + TIER)
    assert (problem.weeks, problem.warmup, problem.whole_units) == (3, 0, True)
    assert problem.tiers == (Tier("tier1", 1, 2, 12, 4, 1, 2, 0, 1e9, False, None),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DEMAND + TIER + "holding_cots = 1",
         "tier 1: unknown key 'holding_cots'; did you mean 'holding_cost'?"),
        ("Weeks = 3\n" + DEMAND + TIER, "did you mean 'weeks'?"),
        ("weeks = 4\n" + DEMAND + TIER, "the demand has only 3 values"),
        ("warmup = 3\n" + DEMAND + TIER, "warmup must be a whole number from 0 to 2"),
        ("version = 99\n" + DEMAND + TIER, "version 99 is not known"),
        (DEMAND + TIER + "pack_size = 0", "pack_size must be a number from 1e-09"),
        (DEMAND + TIER + "review_period = 0", "review_period must be a whole number from 1"),
        (DEMAND + TIER + "min_order = 7\npack_size = 6\ncapacity = 10",
         "min_order is 12 in whole packs, which is above the capacity of 10"),
        (f"weeks = 0x{'f' * 9000}\n" + DEMAND + TIER, "too large to show"),
        ("[demand]\npoisson = 5\n" + TIER, "'weeks' is missing"),
        (DEMAND + "poisson = 5\n" + TIER, "exactly one of"),
        (DEMAND + "column = 'a'\n" + TIER, "goes only with a demand file"),
        ("[demand]\nvalues = [1, -2]\n" + TIER, "values, value 2, must be a number from 0"),
        ("[demand]\nvalues = [nan]\n" + TIER, "not nan"),
        ("[demand]\nuniform = [9, 1]\n" + TIER, "[lowest, highest]"),
        (DEMAND, "[[tier]] tables"),
        (DEMAND + "[tier]\n", "[[tier]] tables"),
        (DEMAND + TIER + "shipping_delay = 0", "from 1 to 1000"),
        (DEMAND + TIER + "shipping_delay = [1, 2]", "2 values, but there are 3 weeks"),
        (DEMAND + TIER + "order_delay = true", "not True"),
        (DEMAND + TIER + "lost_sales = 1", "true or false"),
        (DEMAND + TIER + TIER + "lost_sales = true", "tier 2: only a store can have lost_sales"),
        (DEMAND + TIER + "name = 'é'\n" + TIER + "name = 'e\u0301'", "a name of its own"),
        (DEMAND + TIER + "rule = 'y'", "tier 1: rule:1:1: unknown name"),
        (DEMAND + TIER + "rule = 'x; x'", "a single rule"),
        (DEMAND + TIER + "flow =\xa04",
         "p.toml:4:7: not valid TOML: Invalid value; found a no-break space"),
        ("weeks = [", "not valid TOML"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[-30:],
)  # fmt: skip
def test_errors_name_the_file_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        read(text)
    assert "p.toml" in str(caught.value)


def test_a_demand_file_lies_beside_the_problem(read, tmp_path):
    (tmp_path / "sales.csv").write_text("Price,Sales\n9,3\n9,5\n8,7\n")
    problem = read("[demand]\nfile = 'sales.csv'\ncolumn = 'Sales'\n" + TIER)
    assert (problem.weeks, problem.demand.values) == (3, (3, 5, 7))


@pytest.mark.parametrize("name", ["missing.csv", r"a\u0000.csv"])
def test_an_unreadable_demand_file(read, name):
    with pytest.raises(InputError, match=r"\.csv"):
        read(f'[demand]\nfile = "{name}"\n' + TIER)


def stored_and_read(problem):
    return problem_from_table(json.loads(json.dumps(problem_table(problem))), problem.name)


@pytest.mark.parametrize("name", bundled_names("problem", ".toml"))
def test_bundled_problems_survive_storage(name):
    assert stored_and_read(read_problem(name)) == read_problem(name)


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_random_problems_survive_storage(random):
    problem = samples.chain(random, 3, {1: samples.rule(random)})
    assert stored_and_read(problem) == problem


def test_a_policy_fills_the_tiers_without_a_rule(read):
    problem = read(DEMAND + TIER + TIER + "rule = '7'\n" + TIER)
    assert policy_text(complete_policy(problem, "x")) == "x; 7; x"
    assert policy_text(complete_policy(problem, "1; 2;")) == "1; 7; 2"
    assert policy_text(complete_policy(problem, "1; 7; 2")) == "1; 7; 2"
    with pytest.raises(InputError, match="fixes the rule of 'tier2'"):
        complete_policy(problem, "1; 2; 3")
    with pytest.raises(InputError, match="4 rules"):
        complete_policy(problem, "1; 2; 3; 4")


def source(demand, seed=0, stream=Stream.TEST, whole_units=False):
    tiers = [{"shipping_delay": {"uniform": [1, 4]}}]
    table = {"weeks": 41, "whole_units": whole_units, "demand": demand, "tier": tiers}
    return Source(problem_from_table(table, "test"), seed, stream)


def rows(scenarios):
    return [scenarios.one(index)[1:3] for index in range(scenarios.count)]


def drawn(demand, **options):
    return np.array([values for values, _ in rows(source(demand, **options).take(1000))])


@pytest.mark.parametrize(
    ("demand", "mean", "variance"),
    [
        ({"uniform": [0, 15]}, 7.5, 21.25),
        ({"poisson": 5}, 5, 5),
        ({"normal": {"mean": 50, "sd": 3}}, 50, 9),
        ({"normal": {"mean": 50, "sd": 3, "autocorrelation": 0.6}}, 50, 9),
    ],
)
def test_random_demand_has_its_moments(demand, mean, variance):
    values = drawn(demand)
    assert values.mean() == pytest.approx(mean, abs=0.1)
    assert values.var() == pytest.approx(variance, rel=0.04)


def test_ranges_include_both_ends():
    assert set(drawn({"uniform": [2, 4]}).flat) == {2, 3, 4}
    assert set(source({"poisson": 1}).take(1).one(0).delays[0]) == {1, 2, 3, 4}


def test_normal_demand_is_cut_at_zero_and_rounded():
    values = drawn({"normal": {"mean": 1, "sd": 3}}, whole_units=True)
    assert values.min() == 0
    assert not (values % 1).any()


def test_normal_demand_persists_cycles_and_steps():
    noisy = drawn({"normal": {"mean": 50, "sd": 3, "autocorrelation": 0.6}})
    assert np.corrcoef(noisy[:, 1:].flat, noisy[:, :-1].flat)[0, 1] == pytest.approx(0.6, abs=0.02)
    cycle = drawn({"normal": {"mean": 10, "sd": 0, "amplitude": 3, "period": 4}})
    assert cycle[0, :5] == pytest.approx([10, 13, 10, 7, 10])
    stepped = drawn({"normal": {"mean": 4, "sd": 0, "step": 4, "step_weeks": [2, 3]}})
    assert {tuple(row) for row in stepped[:, :4]} == {(4, 8, 8, 8), (4, 4, 8, 8)}


@pytest.mark.parametrize(
    "demand", [{"uniform": [0, 15]}, {"poisson": 5}, {"normal": {"mean": 9, "sd": 2}}]
)
def test_scenarios_depend_on_seed_and_stream_alone(demand):
    whole, in_parts = rows(source(demand).take(70)), source(demand)
    assert rows(in_parts.take(3)) + rows(in_parts.take(67)) == whole
    assert rows(source(demand, seed=1).take(70)) != whole
    assert rows(source(demand, stream=Stream.TRAINING).take(70)) != whole
