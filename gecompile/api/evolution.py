"""Evolving a policy from Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from gecompile.api.genomes import Phenotype
from gecompile.api.inputs import (
    DemandLike,
    GrammarLike,
    ProblemLike,
    ReadLike,
    checked_read_options,
    load_grammar,
    problem_for,
    with_knowledge,
)
from gecompile.api.policy import Policy
from gecompile.api.result import Result
from gecompile.output.report import prepare_report
from gecompile.problem.reader import with_objective
from gecompile.readers.options import SharedOptions
from gecompile.study.search.defaults import with_season
from gecompile.study.search.loop import Search
from gecompile.study.search.settings import checked_machine
from gecompile.study.search.task import Task
from gecompile.study.storage.destination import Destination
from gecompile.study.storage.run_folder import REPORT, RunFolder
from gecompile.study.study import Study
from gecompile.support.bundled import StrPath
from gecompile.support.errors import InputError


class Progress(NamedTuple):
    """What a callback is told after each generation."""

    run: int  # from 0
    generation: int  # 0 is the first population
    best: str  # the best phenotype so far
    score: float  # its score in training


Callback = Callable[[Progress], bool | None]
Start = str | Policy | Phenotype


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds what it would have returned so far, or else None."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = self.best_so_far = result


def evolve(
    problem: ProblemLike | None = None,
    *,
    demand: DemandLike | None = None,
    column: str | None = None,
    in_stock: StrPath | Any = None,
    plan: StrPath | Any = None,
    read: ReadLike | None = None,
    fill_rate: float | None = None,
    bullwhip_weight: float | None = None,
    worst: float | None = None,
    scenarios: int | None = None,
    test_scenarios: int | None = None,
    season: int | None = None,
    holdout: float | None = None,
    grammar: GrammarLike | None = None,
    preset: str | None = None,
    engine: str | None = None,
    gray: bool = False,
    selection: str | None = None,
    tournament: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    pruning: float | None = None,
    duplication: float | None = None,
    generation_gap: float | None = None,
    cuts: str | None = None,
    population: int | None = None,
    generations: int | None = None,
    budget: int | None = None,
    runs: int | None = None,
    max_nodes: int | None = None,
    textbook_start: bool | None = None,
    linear_start: bool | None = None,
    refine: bool | None = None,
    same_rule: bool = False,
    start_with: Start | Iterable[Start] = (),
    trade_off: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    backend: str = "auto",
    kernels: str = "auto",
    out: StrPath | None = None,
    callback: Callback | None = None,
) -> Result:
    """Evolve a policy and test it against tuned textbook rules.

    The arguments are those of `gecompile evolve`, and `read` holds its options for reading a demand
    file, such as {"gaps": "zero"}. Nothing is written unless `out` names a folder. A callback that
    returns True ends the current search early.
    """
    loaded = None if grammar is None else load_grammar(grammar)
    chain = with_season(problem_for(problem, loaded, demand, column, read), season)
    chain = with_knowledge(chain, in_stock, plan, SharedOptions(**checked_read_options(read)))
    objective = {"fill_rate": fill_rate, "bullwhip_weight": bullwhip_weight, "worst": worst}
    chain = with_objective(chain, {k: v for k, v in objective.items() if v is not None})
    starts = [start_with] if isinstance(start_with, Start) else start_with
    given = {
        "preset": preset, "engine": engine, "gray": gray, "population": population,
        "generations": generations, "budget": budget, "runs": runs, "max_nodes": max_nodes,
        "textbook_start": textbook_start, "same_rule": same_rule, "seed": seed, "holdout": holdout,
        "selection": selection, "tournament": tournament, "crossover": crossover,
        "mutation": mutation, "pruning": pruning, "duplication": duplication,
        "generation_gap": generation_gap, "cuts": cuts, "trade_off": trade_off,
        "linear_start": linear_start, "refine": refine, "scenarios": scenarios,
        "test_scenarios": test_scenarios,
        "start_with": [getattr(start, "text", start) for start in starts],
    }  # fmt: skip
    machine = checked_machine(threads, backend, kernels)
    study = Study(Task.plan(chain, loaded, given, machine.compiles), machine)
    return _conduct_afresh(study, out, callback)


def carry_on(
    run: Result | StrPath,
    *,
    budget: int | None = None,
    generations: int | None = None,
    runs: int | None = None,
    threads: int | None = None,
    out: StrPath | None = None,
    callback: Callback | None = None,
) -> Result:
    """Carry a study's searches on from their last populations, up to larger totals.

    A run folder is updated in place. A `Result` stays as it is; `out` keeps the new one.
    """
    given = {"budget": budget, "generations": generations, "runs": runs}
    machine = checked_machine(threads)
    if isinstance(run, Result):
        study = Study(run._task.enlarged(given, "carry_on"), machine)
        study.searches = dict(run._searches.finished)
        return _conduct_afresh(study, out, callback)
    if out is not None:
        raise InputError("a folder is carried on in place; for a copy, pass load_run(folder)")
    with Destination(Path(run)):
        folder = RunFolder(Path(run))
        study = Study(folder.load().task.enlarged(given, str(run)), machine)
        study.keep_in(folder, resume=True)
        return _conduct(study, callback)


def _conduct_afresh(study: Study, out: StrPath | None, callback: Callback | None) -> Result:
    if out is None:
        return _conduct(study, callback)
    with Destination(Path(out)) as destination:
        destination.require_vacant()
        study.keep_in(RunFolder(destination.create(study.task.problem.name)))
        return _conduct(study, callback)


def _conduct(study: Study, callback: Callback | None) -> Result:
    def watch(search: Search) -> bool:
        if callback is None:
            return True
        score = search.progress[-1].score
        return not callback(Progress(search.run, search.generation - 1, search.best_text(), score))

    try:
        record = study.conduct(watch, [prepare_report] if study.folder else [])
        result = Result(study.task, record, study.searches_so_far())
    except KeyboardInterrupt:
        best = study.abandon()
        raise Interrupted(best and Result(study.task, best, study.searches_so_far())) from None
    if study.folder:
        result.report(study.folder.path / REPORT)
    return result
