"""Making a task's searches: fresh, from a stored state, or carried on under larger limits."""

from collections.abc import Mapping
from typing import Any

from gecompile.study.search.context import StudyContext
from gecompile.study.search.loop import Search
from gecompile.study.search.result import SearchResult
from gecompile.study.search.trade_off import TradeOffSearch
from gecompile.support.json_form import from_json


def new_search(context: StudyContext, run: int, stage: int = 0) -> Search:
    if not 0 <= stage <= context.task.last_stage:
        raise ValueError(f"the task has no stage {stage}")
    return (TradeOffSearch if context.task.settings.trade_off else Search)(context, run, stage)


def restored_search(context: StudyContext, run: int, state: Mapping[str, Any]) -> Search:
    search = new_search(context, run, from_json(int, state.get("stage", 0), "stage"))
    search.restore(state)
    return search


def next_stage(context: StudyContext, run: int, found: SearchResult | None) -> Search:
    """The search that follows `found`. Without a state to go on from, it is the first again."""
    if found is None or found.state is None:
        return new_search(context, run)
    search = new_search(context, run, found.stage + 1)
    search.restore(found.state)
    search.reopen(found.finalists)
    return search
