import argparse
import shlex
import time
from pathlib import Path

from gecompile.api.inputs import problem_to_suit, with_season
from gecompile.api.result import Result
from gecompile.cli import problem_options as problems
from gecompile.cli.output import ProgressLine, note, print_json
from gecompile.cli.search_options import add_search_arguments, given_machine, given_settings
from gecompile.cli.summary import print_record
from gecompile.errors import InputError
from gecompile.grammar.parser import read_grammar
from gecompile.problem.model import Objective
from gecompile.run.folder import REPORT, RunFolder, new_folder, require_vacant
from gecompile.run.record import Record
from gecompile.run.search import Search
from gecompile.run.settings import Machine
from gecompile.run.study import Study
from gecompile.run.task import Task
from gecompile.wording import amount


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem",
        nargs="?",
        metavar="PROBLEM",
        help="a TOML file or a bundled name (default: uniform, or one retailer with --demand)",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the run folder (default: a new one under runs/)"
    )
    again = parser.add_mutually_exclusive_group().add_argument
    again(
        "--resume", nargs="?", const="", metavar="DIR", help="continue the run in DIR, or in --out"
    )
    again("--force", action="store_true", help="replace the run in --out")
    parser.add_argument(
        "--repeat",
        type=Path,
        metavar="DIR",
        help="take the problem, grammar and settings from the run in DIR",
    )
    problems.add_demand_arguments(parser)
    add_search_arguments(parser)
    problems.add_objective_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    started, machine = time.perf_counter(), given_machine(arguments)
    out = Path(arguments.resume) if arguments.resume else arguments.out
    if arguments.resume is not None and out is None:
        raise InputError("--resume needs a folder: --resume DIR")
    resumes = arguments.resume is not None and (
        RunFolder(out).has_run or not _describes_a_task(arguments)
    )
    stored = (
        RunFolder(out if resumes else arguments.repeat).load()
        if resumes or arguments.repeat
        else None
    )
    task = (
        _planned(arguments, machine)
        if stored is None or _describes_a_task(arguments)
        else stored.task
    )
    if stored and not task.repeats(stored.task):
        raise InputError(
            f"{out if resumes else arguments.repeat}: its run had another problem, "
            "grammar or settings; give the same ones, or none"
        )
    if out and not resumes and not arguments.force:
        require_vacant(out)
    problems.say_what_was_read(task.problem)
    study = Study(task, machine)
    folder = RunFolder(out or new_folder(task.problem.name))
    study.keep_in(folder, resumes)
    finished = stored.record if stored and resumes and stored.status == "finished" else None
    try:
        record = finished or _conduct(study)
    except KeyboardInterrupt:
        if best := study.abandon():
            _print(arguments, study, best, folder.path, started)
        note(f"stopped; continue with: gecompile evolve --resume {shlex.quote(str(folder.path))}")
        return 1
    Result(task, record).report(folder.path / REPORT)
    _print(arguments, study, record, folder.path, started)
    return 0


def _describes_a_task(arguments: argparse.Namespace) -> bool:
    named = ("problem", "demand", "grammar", "season", *Objective._fields)
    return bool(given_settings(arguments)) or any(
        getattr(arguments, key) is not None for key in named
    )


def _planned(arguments: argparse.Namespace, machine: Machine) -> Task:
    grammar = read_grammar(arguments.grammar or "default")
    if arguments.problem is None:
        problem = problem_to_suit(grammar, problems.given_history(arguments))
        problem = problems.with_objective(problem, arguments)
    else:
        problem = problems.named_problem(arguments)
    return Task.plan(
        with_season(problem, arguments.season), grammar, given_settings(arguments), machine.compiles
    )


def _conduct(study: Study) -> Record:
    line, runs = ProgressLine(), study.task.settings.runs

    def watch(search: Search) -> bool:
        if line.is_due:
            which = f"run {search.run + 1} of {runs}, " * (runs > 1)
            line.show(
                f"{which}{search.share_done:.0%}: generation {search.generation - 1}, "
                f"best training score {amount(search.progress[-1].score)}"
            )
        return True

    try:
        return study.conduct(watch)
    finally:
        line.clear()


def _print(
    arguments: argparse.Namespace, study: Study, record: Record, folder: Path, started: float
) -> None:
    if not arguments.json:
        print_record(study.task, record, folder)
        return
    seconds = {
        "total": time.perf_counter() - started,
        "simulating": study.workshop.workers.seconds_simulating,
    }
    print_json(Result(study.task, record).to_dict() | {"folder": str(folder), "seconds": seconds})
