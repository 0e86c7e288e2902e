import argparse
import shlex
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from gecompile.api.result import Result
from gecompile.cli import problem_options as problems
from gecompile.cli.output import ProgressBar, note, print_json
from gecompile.cli.planner_options import add_knowledge_arguments
from gecompile.cli.run_options import (
    add_folder_arguments,
    add_scheduler_argument,
    describes_a_task,
    given_folder,
)
from gecompile.cli.search_options import add_search_arguments, given_machine, given_settings
from gecompile.cli.summary import print_record
from gecompile.grammar.parser import read_grammar
from gecompile.grammar.tree import Grammar
from gecompile.output.report import prepare_report
from gecompile.study.evidence.result import StudyResult
from gecompile.study.jobs.messages import Pool
from gecompile.study.jobs.runs import share_runs
from gecompile.study.search.defaults import means_stored_grammar, with_season
from gecompile.study.search.loop import Search
from gecompile.study.search.settings import TRADE_OFFS, Machine
from gecompile.study.search.task import EXTENT, SIZED_BY_EXTENT, Task
from gecompile.study.storage.destination import Destination
from gecompile.study.storage.run_folder import REPORT, RunFolder, Stored, require_own_search
from gecompile.study.study import Study
from gecompile.support.errors import InputError
from gecompile.support.wording import amount


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "To carry a finished run on, give --resume DIR with a larger --budget, --generations or "
        "--runs."
    )
    parser.add_argument(
        "problem",
        nargs="?",
        metavar="PROBLEM",
        help="a TOML file or a bundled name (default: uniform, or one retailer with --demand)",
    )
    add_folder_arguments(parser, "run")
    parser.add_argument(
        "--repeat",
        type=Path,
        metavar="DIR",
        help="take the problem, grammar and settings from the run in DIR",
    )
    parser.add_argument(
        "--trade-off",
        choices=TRADE_OFFS,
        help="also find the front of cost against the bullwhip ratio or the fill rate",
    )
    add_scheduler_argument(parser, "independent runs")
    problems.add_demand_arguments(parser)
    add_knowledge_arguments(parser)
    add_search_arguments(parser)
    problems.add_objective_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with Destination(given_folder(arguments), arguments.force) as destination:
        return _evolve(arguments, destination)


def _evolve(arguments: argparse.Namespace, destination: Destination) -> int:
    started, machine, out = time.perf_counter(), given_machine(arguments), given_folder(arguments)
    resumed = _run_to_resume(arguments, out)
    task = _task(arguments, machine, resumed)
    if not resumed:
        destination.require_vacant()
    problems.say_what_was_read(task.problem)
    study = Study(task, machine)
    is_done = resumed and resumed.status == "finished" and task.repeats(resumed.task)
    record = resumed.record if resumed and is_done else None
    with _cluster(None if record else arguments.scheduler) as pool:
        folder = RunFolder(destination.create(task.problem.name))
        if record is None:
            study.keep_in(folder, resume=resumed is not None)
            if resumed and resumed.status == "finished" and not study.searches:
                note(f"{folder.path} holds no populations, so its searches are done again first")
        try:
            record = record or _conduct(study, pool)
        except KeyboardInterrupt:
            if best := study.abandon():
                _print(arguments, study, best, folder.path, started)
            again = shlex.quote(str(folder.path))
            note(f"stopped; continue with: gecompile evolve --resume {again}")
            return 1
    Result(task, record, folder if is_done else study.searches_so_far()).report(
        folder.path / REPORT
    )
    _print(arguments, study, record, folder.path, started)
    return 0


def _run_to_resume(arguments: argparse.Namespace, out: Path | None) -> Stored | None:
    if arguments.resume is None or out is None:
        return None
    folder = RunFolder(out)
    if not folder.has_run and (describes_a_task(arguments) or arguments.repeat):
        return None  # killed before it wrote anything, so it starts afresh
    return folder.load()


def _task(arguments: argparse.Namespace, machine: Machine, resumed: Stored | None) -> Task:
    """The task of --resume, of --repeat or of the other arguments, which must all agree."""
    earlier = [(given_folder(arguments), resumed.task)] if resumed else []
    if arguments.repeat:
        require_own_search(repeated := RunFolder(arguments.repeat).load(), arguments.repeat)
        earlier.append((arguments.repeat, repeated.task))
    if not earlier:
        return _planned(arguments, machine)
    given, (source, stored) = given_settings(arguments), earlier[-1]
    task = stored
    if describes_a_task(argparse.Namespace(**vars(arguments) | dict.fromkeys(EXTENT))):
        task = _as_stored(_planned(arguments, machine, stored.grammar), stored, given)
    for folder, other in earlier:
        if not task.repeats(other):
            raise InputError(
                f"{folder}: its run had another problem, grammar or settings; "
                "give the same ones, or none"
            )
    return stored.enlarged(given, str(source))


def _as_stored(planned: Task, stored: Task, given: Mapping[str, Any]) -> Task:
    """Take from the stored task its extent, and the defaults that need not be today's.

    A run keeps the operators that it was made with, and the sizes chosen for its first budget.
    """
    kept = [
        *EXTENT,
        *(
            key
            for key in ("cuts", "linear_start", "max_nodes", *SIZED_BY_EXTENT)
            if key not in given
        ),
    ]
    settings = planned.settings._replace(**{key: getattr(stored.settings, key) for key in kept})
    return planned._replace(settings=settings, earlier_limits=stored.earlier_limits)


def _planned(
    arguments: argparse.Namespace, machine: Machine, stored: Grammar | None = None
) -> Task:
    """A bundled grammar is the `stored` one, as it was then."""
    grammar = read_grammar(arguments.grammar) if arguments.grammar else None
    if stored and means_stored_grammar(arguments.grammar, stored.name):
        grammar = stored
    problem = problems.problem_to_evolve(arguments, grammar)
    return Task.plan(
        with_season(problem, arguments.season), grammar, given_settings(arguments), machine.compiles
    )


def _cluster(address: str | None) -> AbstractContextManager[Pool | None]:
    if address is None:
        return nullcontext()
    from gecompile.study.jobs.cluster import cluster_pool

    return cluster_pool(address)


def _conduct(study: Study, pool: Pool | None) -> StudyResult:
    bar, runs = ProgressBar(), study.task.settings.runs

    def watch(search: Search) -> bool:
        if bar.is_due:
            which = f"run {search.run + 1} of {runs}, " * (runs > 1)
            bar.show(
                f"{which}generation {search.generation - 1}, "
                f"best training score {amount(search.progress[-1].score)}",
                (study.runs_done + search.share_done) / runs,
            )
        return True

    with bar:
        for finished in share_runs(study, pool) if pool else ():
            if bar.is_due:
                bar.show(f"{finished} of {runs} runs done", finished / runs)
        return study.conduct(watch, [prepare_report])


def _print(
    arguments: argparse.Namespace, study: Study, record: StudyResult, folder: Path, started: float
) -> None:
    if not arguments.json:
        print_record(study.task, record, folder)
        return
    seconds = {
        "total": time.perf_counter() - started,
        "simulating": study.context.workers.seconds_simulating,
    }
    print_json(Result(study.task, record).to_dict() | {"folder": str(folder), "seconds": seconds})
