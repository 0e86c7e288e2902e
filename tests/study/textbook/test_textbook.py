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


def training_scores(problem, games, *more):
    given = {"scenarios": 64, "textbook_budget": games}
    task = Task.plan(problem, gecompile.load_grammar("default"), given, True)
    context = StudyContext(task, Machine(1, kernels="never"))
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
