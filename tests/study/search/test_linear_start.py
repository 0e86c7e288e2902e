import numpy as np
import pytest

import gecompile
from gecompile.select.scorer import Scorer
from gecompile.study.search.context import StudyContext
from gecompile.study.search.linear_start import linear_genomes
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task


def started(problem, grammar="default", games=3e6, **given):
    """The context, the policies, their validation scores, and the games spent."""
    loaded = gecompile.load_problem(problem), gecompile.load_grammar(grammar)
    context = StudyContext(Task.plan(*loaded, {"scenarios": 256} | given, True), Machine(1))
    scorer = Scorer(context.split.training)
    genomes = linear_genomes(context, scorer, games, np.random.default_rng(0))
    texts = [context.binding.mapper.derive(genome).text.decode() for genome in genomes]
    scores = Scorer(context.split.validation).score_all(
        context.evaluator, context.evaluator.compile(texts)
    )
    return context, texts, scores, scorer.games


def test_it_finds_the_smooth_kind_of_policy_that_mutation_misses():
    """The best capped base-stock policy costs about 2,450, and its mutants about 2,350."""
    _, texts, scores, games = started("uniform", games=2e6)
    assert scores.min() < 2200
    assert games <= 2e6
    assert len({len(text) for text in texts}) > 4


def test_it_keeps_to_the_grammar_and_the_size_limit():
    context, texts, scores, _ = started("humans", "local", max_nodes=14)
    assert np.isfinite(scores).all()
    assert context.evaluator.compile(texts).sizes.max() <= 14
    assert not any(word in text for text in texts for word in ("order_of", "ses("))


@pytest.mark.parametrize(("grammar", "games"), [("paper2", 3e6), ("default", 1000)])
def test_it_spends_nothing_where_it_cannot_help(grammar, games):
    _, texts, _, spent = started("uniform", grammar, games)
    assert (texts, spent) == ([], 0)


def test_a_shared_rule_is_scaled_to_each_tier():
    _, texts, scores, _ = started("warehouse", games=1e6)
    assert "* scale" in texts[scores.argmin()]


def test_a_version_1_run_is_repeated_without_it(data):
    old = gecompile.load_run(data / "formats" / "v1" / "finished").to_dict()["settings"]
    assert (old["textbook_start"], old["linear_start"]) == (True, False)
