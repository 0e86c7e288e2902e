"""Problem files with trees, roles and stores that take the items of a demand file."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from gecompile import load_problem
from gecompile.problem.model import complete_policy, roles
from gecompile.problem.reader import problem_from_table, problem_table
from gecompile.rules.printer import policy_text
from gecompile.simulate.policy import play_policy
from gecompile.simulate.scenarios import Source, Stream
from gecompile.support.errors import InputError

SALES = {"north": [4, 6, 5, 9], "south": [1, 3, 0, 2], "west": [8, 8, 7, 90]}
FORK = [{"name": "a", "supplier": "c"}, {"name": "b"}, {"name": "c"}]


def network(tiers, **more):
    return load_problem({"weeks": 4, "demand": {"poisson": 5}, "tier": tiers} | more)


def fork(**changes):
    return [tier | changes.get(tier["name"], {}) for tier in FORK]


def stored_and_read(problem):
    return problem_from_table(json.loads(json.dumps(problem_table(problem))), problem.name)


@pytest.fixture
def sales(tmp_path):
    rows = [
        f"2024-0{month}-01,{store},{units}"
        for store, values in SALES.items()
        for month, units in enumerate(values, 1)
    ]
    (path := tmp_path / "sales.csv").write_text("\n".join(["date,store,sales", *rows]))
    return path


@pytest.mark.parametrize(
    ("tiers", "message"),
    [
        (fork(a={"supplier": "cc"}), "tier 1: its supplier 'cc' is not the name of a tier; did"),
        (fork(c={"supplier": "a"}), "tier 3: the suppliers form a loop: c -> a -> c"),
        (fork(b={"supplier": "b"}), "a loop: b -> b"),
        (fork(b={"supplier": "a"}), "tier 2: its supplier 'a' must come later"),
        (fork(c={"lost_sales": True}), "only a store can have lost_sales, and 'c' supplies 'a'"),
        (fork(c={"demand": {"poisson": 1}}), "only a store can have demand"),
        (fork(c={"inventory": -1}), "cannot start with a backlog"),
        (fork(c={"inventory": 0.5}), "tier 3: inventory must be a whole number, since 'c'"),
        (fork(b={"flow": 0.5}), "tier 2: flow must be a whole number"),
        (fork(b={"pack_size": 2.5}), "tier 2: pack_size must be a whole number"),
        ([*FORK, {"inventory": 0.5}], "tier 4: inventory must be a whole number, since 'c'"),
        (fork(a={"issue": "fifo"}), "issue must be one of oldest, newest"),
        (fork(a={"shelf_life": 0}), "shelf_life must be a whole number from 1"),
        (fork(a={"demand": {"weights": [0, 0]}}), "at least one of the weights"),
        (fork(a={"demand": {"values": [1]}}), "weeks is 4, but the demand has only 1"),
        (fork(a={"demand": {"item": "x"}}), "items come from a demand file"),
        (fork(a={"demand": {"history": {"values": [1] * 4}}}), "so 'b' needs one too"),
        ([{"count": 2}], "these stores need a supplier"),
        ([{"count": 2}, {"name": "b", "count": 2}, {}], "tier 1: its supplier would be 'b1'"),
        ([{"count": 2}, {"name": "store2"}], "a name of its own, not 'store2'"),
        ([{"items": 3}, {}], 'items must be "all", or a list'),
    ],
    ids=lambda each: each[:40] if isinstance(each, str) else "",
)
def test_faults_of_a_network(tiers, message):
    with pytest.raises(InputError, match=re.escape(message)):
        network(tiers)


def test_a_role_shares_one_rule_of_the_policy():
    problem = network([{"count": 3, "supplier": "w"}, {"rule": "7"}, {"name": "w"}])
    assert [tier.name for tier in problem.tiers] == ["store1", "store2", "store3", "tier2", "w"]
    assert roles(problem) == [[0, 1, 2], [4]]
    for given, whole in [("1; 2", "1; 1; 1; 7; 2"), ("1; 2; 3; 4", "1; 2; 3; 7; 4")]:
        assert policy_text(complete_policy(problem, given)) == whole
    with pytest.raises(InputError, match="has 2 roles or tiers"):
        complete_policy(problem, "1; 2; 3")


def test_scale_is_the_demand_served_over_the_average_stores():
    problem = network(fork(a={"demand": {"weights": [0] * 15 + [1]}}))
    assert [tier.scale for tier in problem.tiers] == [1.5, 0.5, 2]
    assert stored_and_read(problem) == problem
    assert network(fork(a={"scale": 3})).tiers[0].scale == 3


def test_stores_draw_their_own_demand_independently():
    tiers = [{"count": 2, "supplier": "w"}, {"demand": {"weights": [1, 0, 3]}}, {"name": "w"}]
    problem = network(tiers, weeks=20_000, demand={"geometric": 5})
    scenario = Source(problem, 0, Stream.TEST).take(1).one(0)
    first, second, third, total = np.array(scenario.demand_rows)
    assert (first.min(), first.mean()) == (0, pytest.approx(5, rel=0.03))
    assert first.var() == pytest.approx(30, rel=0.1)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.03
    assert np.bincount(third.astype(int)) / len(third) == pytest.approx([0.25, 0, 0.75], abs=0.01)
    assert (total == first + second + third).all()


def test_kinds_of_demand_with_the_same_number_differ():
    assert network([{}]) != network([{}], demand={"geometric": 5})


def test_stores_take_the_items_of_a_file(sales):
    problem = load_problem({"tier": [{"items": "all"}, {}]}, demand=sales)
    assert {t.name: list(t.demand.values) for t in problem.tiers[:-1]} == SALES
    assert (problem.demand.values, roles(problem)) == ((13, 17, 12, 101), [[0, 1, 2], [3]])
    assert [tier.scale for tier in problem.tiers] == [1, 0.4, 1.6, 3]  # from the first half
    assert stored_and_read(problem) == problem


def test_simulate_replays_each_stores_item(sales, cli):
    Path("p.toml").write_text(
        "[demand]\nfile = 'sales.csv'\n"
        "[[tier]]\ndemand = { item = 'South' }\nsupplier = 'w'\n"
        "[[tier]]\nitems = ['west']\n[[tier]]\nname = 'w'\n"
    )
    listed = fork(a={"demand": {"values": SALES["south"]}}, b={"demand": {"values": SALES["west"]}})
    rules = ("--policy", "x; 20 - position; 60 - echelon", "--backend", "python", "--json")
    problem = network(listed)
    expected = play_policy(problem, complete_policy(problem, rules[1]), backend="python").cost
    assert cli("simulate", "p.toml", *rules).json["cost"] == expected
    sales.rename("other.csv")
    assert cli("simulate", "p.toml", "--demand", "other.csv", *rules).json["cost"] == expected


def test_faults_of_items(sales):
    def refusal(tiers):
        with pytest.raises(InputError) as caught:
            load_problem({"tier": tiers}, demand=sales)
        return str(caught.value)

    assert "did you mean 'north'" in refusal([{"items": ["nort"]}, {}])
    assert "'b' supplies no tier, so it is a store" in refusal(fork(a={"demand": {"item": "west"}}))
    sales.write_text(sales.read_text().replace("2024-04-01,south,2\n", ""))
    assert "'north' and 'south' cover different periods" in refusal([{"items": "all"}, {}])
