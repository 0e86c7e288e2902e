"""A family of textbook rules never ends worse than a simpler one that it contains."""

import pytest

import gecompile
from gecompile.select.scorer import Scorer
from gecompile.study.search.context import StudyContext
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.textbook.families import FAMILIES, first_guesses

CASES = [(name, case) for name, family in FAMILIES.items() for case in family.contains]


def chain(tiers, demand=None, weeks=60):
    table = {"weeks": weeks, "demand": demand or {"uniform": [0, 15]}, "tier": [{}] * tiers}
    return gecompile.load_problem(table)


def context_for(problem, **given):
    problem, grammar = gecompile.load_problem(problem), gecompile.load_grammar("default")
    return StudyContext(Task.plan(problem, grammar, given, True), Machine(1, kernels="never"))


def training_scores(problem, games, *more):
    context = context_for(problem, scenarios=64, textbook_budget=games)
    programs = context.general.compile([*context.textbook.values(), *more])
    scores = Scorer(context.split.training).score_all(context.general, programs)
    return dict(zip([*context.textbook, *more], scores, strict=True))


@pytest.mark.parametrize("games", [1, 60_000])
@pytest.mark.parametrize("problem", ["serial", "lost-sales", "humans", "kimbrough", chain(12)])
def test_no_family_scores_worse_than_its_special_cases(problem, games):
    problem = gecompile.load_problem(problem)
    scores = training_scores(problem, games)
    for name, case in CASES:
        if all(map(case.holds_for, problem.tiers)):
            assert scores[name] <= scores[case.family], (name, case.family)


def test_a_long_chain_is_tuned_as_well_as_one_good_rule_for_all_tiers():
    known = "0.04*ses(x,0.002)+30-position"
    scores = training_scores(chain(40, weeks=100), 100_000, known)
    assert scores["order-up-to on a forecast"] <= 1.01 * scores[known]


def test_proportional_base_stock_is_the_rival_where_it_is_best():
    found = gecompile.evolve("humans", generations=0, linear_start=False, threads=1).to_dict()
    costs = {each["name"]: each["cost"] for each in found["baselines"]}
    assert found["rival"] == "proportional base-stock"
    assert costs[found["rival"]] == pytest.approx(4938, rel=0.01)


@pytest.mark.parametrize("seed", [1, 20])  # the training scenarios of 20 favour the poorer one
def test_capped_base_stock_finds_the_better_of_two_optima(seed):
    policy = context_for("uniform", seed=seed).textbook["capped base-stock"]
    poorer = "min(32 - position, 9)" + "; min(27 - position, 9)" * 3
    ours, theirs = (gecompile.simulate_policy("uniform", p, seed=1).cost for p in (policy, poorer))
    assert ours < 0.99 * theirs


def test_the_simplest_of_tied_rivals_is_named(monkeypatch):
    tied = {
        "order-up-to on a forecast": "; ".join(
            f"0.001 * ses(x, 0.001) + {level} - position" for level in (29, 23, 22, 21)
        ),
        "base-stock": "29 - position; 23 - position; 22 - position; 21 - position",
    }
    monkeypatch.setattr(StudyContext, "textbook", tied)
    found = gecompile.evolve("serial", generations=0, linear_start=False, scenarios=64).to_dict()
    assert len({each["cost"] for each in found["baselines"]}) == 1
    assert found["rival"] == "base-stock"


@pytest.mark.parametrize(("name", "case"), CASES, ids=lambda each: getattr(each, "family", each))
def test_the_table_says_truly_how_a_family_becomes_a_simpler_one(name, case):
    # The first order equals the mean that is passed below, as anchor-and-adjust needs.
    problem = chain(2, {"values": [4, 9, 0, 7, 2, 6, 11, 3, 1, 8, 5, 0]}, weeks=12)
    simple = {"mean": 5, "level": 19}
    constants = first_guesses(problem.tiers[0], 4) | case.constants(simple, problem.tiers[0], 4)
    rule = FAMILIES[name].form.format_map({k: min(v, 1e6) for k, v in constants.items()})
    costs = [
        gecompile.simulate_policy(problem, text).tiers
        for text in (rule, FAMILIES[case.family].form.format_map(simple))
    ]
    assert costs[0] == costs[1]


def test_a_search_ends_with_the_final_rules_on_any_number_of_threads():
    """It starts from drafts, which a second thread finishes while the search goes on."""
    problem = chain(2, weeks=20)
    given = {"generations": 2, "scenarios": 128, "linear_start": False, "population": 20}
    one, two = (gecompile.evolve(problem, threads=n, **given).to_dict() for n in (1, 2))
    assert one == two
    context = context_for(problem, **given)
    assert context.refitted_genomes()
    rivals = context.general.compile(context.textbook.values())
    best = Scorer(context.split.training).score_all(context.general, rivals).min()
    assert one["progress"][-1]["score"] <= 1.002 * best  # the grammar has only nearby numbers
