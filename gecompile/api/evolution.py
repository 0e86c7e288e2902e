"""Evolving a policy from Python."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from gecompile.api.inputs import (
    DemandLike,
    GrammarLike,
    ProblemLike,
    load_grammar,
    problem_for,
    with_season,
)
from gecompile.api.result import Result
from gecompile.bundled import StrPath
from gecompile.search.loop import Search
from gecompile.search.settings import checked_machine
from gecompile.search.task import Task
from gecompile.storage.destination import Destination
from gecompile.storage.run_folder import REPORT, RunFolder
from gecompile.study import Study


class Progress(NamedTuple):
    """What a callback is told after each generation."""

    run: int  # from 0
    generation: int  # 0 is the first population
    best: str  # the best phenotype so far
    score: float  # its score in training


Callback = Callable[[Progress], bool | None]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `evolve`. `result` holds the best policy so far, if there was one."""

    def __init__(self, result: Result | None) -> None:
        super().__init__()
        self.result = result


def evolve(
    problem: ProblemLike | None = None,
    *,
    demand: DemandLike | None = None,
    column: str | None = None,
    season: int | None = None,
    holdout: float | None = None,
    grammar: GrammarLike = "default",
    preset: str | None = None,
    engine: str | None = None,
    gray: bool = False,
    population: int | None = None,
    generations: int | None = None,
    budget: int | None = None,
    runs: int | None = None,
    max_nodes: int | None = None,
    textbook_start: bool | None = None,
    same_rule: bool = False,
    seed: int = 0,
    threads: int | None = None,
    out: StrPath | None = None,
    callback: Callback | None = None,
) -> Result:
    """Evolve a policy and test it against tuned textbook rules.

    The arguments are those of `gecompile evolve`. Nothing is written unless `out` names a folder.
    A callback that returns True ends the current search early.
    """
    loaded = load_grammar(grammar)
    chain = with_season(problem_for(problem, loaded, demand, column), season)
    given = {
        "preset": preset, "engine": engine, "gray": gray, "population": population,
        "generations": generations, "budget": budget, "runs": runs, "max_nodes": max_nodes,
        "textbook_start": textbook_start, "same_rule": same_rule, "seed": seed, "holdout": holdout,
    }  # fmt: skip
    machine = checked_machine(threads)
    study = Study(Task.plan(chain, loaded, given, machine.compiles), machine)
    if out is None:
        return _conduct(study, callback)
    with Destination(Path(out)) as destination:
        destination.require_vacant()
        folder = RunFolder(destination.create(chain.name))
        study.keep_in(folder)
        result = _conduct(study, callback)
        result.report(folder.path / REPORT)
    return result


def _conduct(study: Study, callback: Callback | None) -> Result:
    def watch(search: Search) -> bool:
        if callback is None:
            return True
        score = search.progress[-1].score
        return not callback(Progress(search.run, search.generation - 1, search.best_text(), score))

    try:
        return Result(study.task, study.conduct(watch))
    except KeyboardInterrupt:
        record = study.abandon()
        raise Interrupted(Result(study.task, record) if record else None) from None
