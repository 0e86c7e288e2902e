"""A study's state between two rounds, tied to the task that it belongs to.

A checkpoint holds its whole task. A digest would change whenever a release added a setting,
whereas two stored tasks are both read with the running release's defaults.
"""

import math
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecompile.select.scorer import Scorer
from gecompile.study.search.context import StudyContext
from gecompile.study.search.loop import Search
from gecompile.study.search.result import SearchResult
from gecompile.study.search.stages import next_stage, restored_search
from gecompile.study.search.task import Task
from gecompile.study.storage.formats import Content
from gecompile.support.errors import GecompileWarning, InputError
from gecompile.support.json_form import from_json, to_json

# A race gives one score to all policies that tie on its first scenarios, and another NumPy may
# draw other scenarios. So a stored score can be a little off on its own task.
_SCORE_TOLERANCE = 0.05
_RESCORED = 20  # of a population: enough to include some that played every scenario


class Checkpoint(NamedTuple):
    searches: dict[int, SearchResult]  # the finished ones, by run
    search: Search | None  # the one under way

    @property
    def under_way(self) -> Content | None:
        return None if self.search is None else {"run": self.search.run, **self.search.state()}

    def to_json(self, task: Task) -> Content:
        return {
            "task": task.to_json(),
            "searches": {str(run): to_json(found) for run, found in self.searches.items()},
            "search": self.under_way,
        }


def restore(content: Content, path: Path, context: StudyContext, same_releases: bool) -> Checkpoint:
    """Raises if the checkpoint is damaged, or is not that of the context's task."""
    advice = "delete it to start the run again"
    foreign = InputError(
        f"{path}: it belongs to a run with another problem, grammar or settings; {advice}"
    )
    has_task = content["version"] > 1
    if has_task and not context.task.continues(
        Task.from_json(content.get("task"), f"{path}: task")
    ):
        raise foreign
    try:
        checkpoint = _from_json(content, context)
        if not has_task and not context.split.scores_as_in_version_1:
            return _scored_anew(checkpoint, context, path)
        if not has_task and not _fits(checkpoint, context, same_releases):
            raise foreign
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: damaged ({error!r}); {advice}") from None
    return checkpoint


def _from_json(content: Content, context: StudyContext) -> Checkpoint:
    stored, search = dict(content["searches"]), None
    if state := content["search"]:
        search = restored_search(context, from_json(int, state["run"], "run"), state)
    searches = {int(run): from_json(SearchResult, stored[run]) for run in stored}
    for run, found in searches.items():
        if found.stage < context.task.last_stage:
            next_stage(context, run, found)  # so that damage shows now, with the file's name
    return Checkpoint(searches, search)


def _scored_anew(checkpoint: Checkpoint, context: StudyContext, path: Path) -> Checkpoint:
    """Version 1 scored a history on resampled series, so only its rules carry over."""
    message = (
        f"{path}: histories are no longer resampled, so its rules are scored again on the real "
        "periods, and the search under way starts afresh from them"
    )
    warnings.warn(message, GecompileWarning, stacklevel=2)
    searches, old = checkpoint
    texts = [text for found in searches.values() for text in found.finalists]
    runs = [*searches, *([old.run] if old else [])]
    if (
        not context.evaluator.compile(texts).sizes.all()
        or max(runs, default=0) >= context.task.settings.runs
    ):
        raise ValueError("its rules or runs are not those of this task")
    if old is None:
        return checkpoint
    search = Search(context, old.run)
    search.adopt(
        [*old.front.members.genomes, *old.explored.genomes, *old.engine.population.genomes]
    )
    return Checkpoint(searches, search)


def _fits(checkpoint: Checkpoint, context: StudyContext, same_releases: bool) -> bool:
    """Whether a version 1 checkpoint, which names no task, could have come from this one."""
    settings, (searches, search) = context.task.settings, checkpoint
    generations = {run: found.generations for run, found in searches.items()}
    if search is not None:
        generations[search.run] = search.generation - 1
    last = math.inf if settings.generations is None else settings.generations
    return (
        all(0 <= run < settings.runs and reached <= last for run, reached in generations.items())
        and all(_finalists_fit(found, context) for found in searches.values())
        and (search is None or _leaders_fit(search, same_releases))
    )


def _finalists_fit(found: SearchResult, context: StudyContext) -> bool:
    """Finalists were shortened and tuned after their last stored score, so that is only a bound."""
    backend, task = context.evaluator, context.task
    scores = Scorer(context.split.training.exact).score_all(
        backend, backend.compile(found.finalists)
    )
    stored, largest = found.progress[-1].score, task.settings.max_nodes * len(task.problem.tiers)
    highest = stored * (1 + context.parsimony * largest) * (1 + _SCORE_TOLERANCE)
    lowest = 0.0 if task.settings.refine else stored * (1 - _SCORE_TOLERANCE)
    return bool(np.isfinite(scores).all() and lowest <= scores.min() <= highest)


def _leaders_fit(search: Search, same_releases: bool) -> bool:
    """Score the leaders again: the best must come close, and one at least must be exact."""
    context, front, population = search.context, search.front.members, search.engine.population
    known = len(front.genomes)
    leaders = front.take(
        np.concatenate([front.ranking(), known + population.ranking()[:_RESCORED]]), population
    )
    texts, valid = search.pipeline.screen(leaders.genomes)
    programs = context.evaluator.compile(texts)
    if not valid.all() or not np.array_equal(programs.sizes, leaders.sizes):
        return False
    scores = Scorer(context.split.training.exact).score_all(context.evaluator, programs)
    return math.isclose(scores[0], leaders.scores[0], rel_tol=_SCORE_TOLERANCE) and bool(
        not same_releases or np.isclose(scores, leaders.scores, rtol=1e-9, atol=0).any()
    )
