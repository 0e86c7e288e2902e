"""Which finalist a study returns, and in what form."""

import pytest

from gecompile import load_grammar, load_problem
from gecompile.study.evidence.conclusion import conclude
from gecompile.study.evidence.finalists import Finalists
from gecompile.study.search.context import StudyContext
from gecompile.study.search.result import ProgressPoint, SearchResult
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task

SHORT = "0.31 * (33.6 - position)"


def study_of(texts, scenarios):
    loaded = load_problem("lost-sales"), load_grammar("default")
    task = Task.plan(*loaded, {"scenarios": scenarios, "budget": 20_000}, True)
    searches = [SearchResult(texts, 1, 1, [ProgressPoint(0, 1, 1.0)])]
    return StudyContext(task, Machine(1, kernels="never")), searches


@pytest.mark.parametrize(("scenarios", "told_apart"), [(32, False), (4096, True)])
def test_a_longer_policy_wins_only_if_validation_tells_it_apart(scenarios, told_apart):
    longer = "min(0.4 * (31 - position), 5)"
    context, searches = study_of(["25 - position", SHORT, longer], scenarios)
    assert Finalists(context, searches).best == longer
    result = conclude(context, searches)
    assert result.evolved.policy == result.runs[0].policy == (longer if told_apart else SHORT)


def test_like_terms_and_a_backlog_that_lost_sales_never_have_are_gone():
    text = "10.4 - 0.4 * position + 0.09 * position + 0.2 * backlog"
    assert conclude(*study_of([text], 32)).evolved.policy == "10.4 - 0.31 * position"
