import argparse
import shlex
import time
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from gecompile import limits
from gecompile.catalogue.folder import PLAN, CatalogueFolder
from gecompile.catalogue.items import Item, planned_items
from gecompile.catalogue.per_item import evolve_items
from gecompile.catalogue.plan import Document, Plan, fingerprint
from gecompile.catalogue.summary import Row
from gecompile.cli import problem_options as problems
from gecompile.cli.output import ProgressBar, note, print_json
from gecompile.cli.run_options import (
    add_folder_arguments,
    add_scheduler_argument,
    describes_a_task,
    given_folder,
)
from gecompile.cli.search_options import add_search_arguments, given_machine, given_settings
from gecompile.cores import available_cores
from gecompile.errors import GecompileError, InputError, printable
from gecompile.jobs.cluster import cluster_pool
from gecompile.jobs.messages import Pool
from gecompile.jobs.processes import local_pool
from gecompile.search.settings import Machine
from gecompile.storage.destination import Destination
from gecompile.study import Study
from gecompile.wording import counted

_BUDGET, _PYTHON_BUDGET = 1_000_000, 2_000  # games for each item
_FAILURES_SHOWN = 10  # more would fill the screen, and the summary has them all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        f"The default budget is {_BUDGET:,} games for each item: a second or two of one core, for "
        "five years of weeks. --threads sets the number of worker processes."
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="the demand of many items")
    parser.add_argument(
        "problem",
        nargs="?",
        metavar="PROBLEM",
        help="every item's chain, as a TOML file or a bundled name (default: one retailer)",
    )
    add_folder_arguments(parser, "catalogue")
    add_scheduler_argument(parser, "items")
    problems.add_file_arguments(parser)
    add_search_arguments(parser)
    problems.add_objective_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with Destination(given_folder(arguments), arguments.force) as destination:
        return _evolve(arguments, destination)


def _evolve(arguments: argparse.Namespace, destination: Destination) -> int:
    started, machine, out = time.perf_counter(), given_machine(arguments), given_folder(arguments)
    plan = _given_plan(arguments, machine)
    resumes = False
    if out and arguments.resume is not None and CatalogueFolder(out).has_plan:
        plan, resumes = _resumed_plan(arguments, plan, CatalogueFolder(out)), True
    elif arguments.resume and not describes_a_task(arguments):
        raise InputError(f"{out}: not a catalogue's folder: it has no {PLAN}")
    else:
        destination.require_vacant()
    first_task, count, items = planned_items(arguments.file, plan)
    if machine.kernels == "auto" and plan.settings.get("budget", 0) <= _BUDGET:
        machine = machine._replace(kernels="never")  # finding that none pays would take builds
    with _pool(arguments, Study(first_task, machine)) as pool:
        folder = CatalogueFolder(destination.create(arguments.file.stem))
        if not resumes:
            folder.start(plan)
        if budget := first_task.settings.budget:
            note(f"evolving each item with a budget of {budget:,} games")
        gathered = _ItemRows(count)
        try:
            with gathered.bar:
                evolve_items(items, folder, pool, machine, gathered.add)
        except KeyboardInterrupt:
            gathered.finish(arguments.file)
            partial = folder.save_summary(gathered.rows, complete=False)
            again = shlex.join([str(arguments.file), "--resume", str(folder.path)])
            note(f"{counted(len(gathered.rows), 'item')} so far: {partial}")
            note(f"stopped; continue with: gecompile catalogue {again}")
            return 1
    gathered.finish(arguments.file)
    summary = folder.save_summary(gathered.rows, complete=True)
    if arguments.json:
        print_json(_to_json(gathered, summary) | {"seconds": time.perf_counter() - started})
    else:
        _print(gathered, summary)
    if gathered.failures == len(gathered.rows):
        raise GecompileError(f"no item succeeded; the reasons are in {summary}")
    return 0


def _given_plan(arguments: argparse.Namespace, machine: Machine) -> Plan:
    settings = given_settings(arguments)
    if "generations" not in settings and settings.get("preset") != "paper":
        settings.setdefault("budget", _BUDGET if machine.compiles else _PYTHON_BUDGET)
    problem, grammar = arguments.problem, arguments.grammar or "default"
    return Plan(
        demand_sha256=fingerprint(arguments.file),
        file_options=problems.file_options(arguments),
        problem=problem and Document.read(problem, "problem", ".toml", limits.PROBLEM_FILE_BYTES),
        grammar=Document.read(grammar, "grammar", ".bnf", limits.GRAMMAR_FILE_BYTES),
        objective=problems.given_objective(arguments),
        season=arguments.season,
        settings=settings,
        compiled=machine.compiles,
    )


def _resumed_plan(arguments: argparse.Namespace, given: Plan, folder: CatalogueFolder) -> Plan:
    stored = folder.load_plan()
    if not describes_a_task(arguments):
        given = stored._replace(demand_sha256=given.demand_sha256)
    if "cuts" in stored.settings:  # a version 1 catalogue has them without having been given them
        given = given._replace(settings={"cuts": stored.settings["cuts"]} | given.settings)
    if changes := given.differences(stored):
        raise InputError(
            f"{folder.path}: cannot resume, as these have changed: {', '.join(changes)}; give the "
            "same file with the same flags or none, or start again with --force"
        )
    folder.warn_of_release_changes()
    return stored


def _pool(arguments: argparse.Namespace, sample: Study) -> AbstractContextManager[Pool]:
    if arguments.scheduler is not None:
        return cluster_pool(arguments.scheduler)
    # Built here, once, for every worker to find in the cache.
    _ = sample.context.evaluator, sample.context.general
    return local_pool(sample.context.machine.threads or available_cores())


class _ItemRows:
    """Gathers the rows, and tells of progress and failures on the way."""

    def __init__(self, count: int) -> None:
        self.failures, self._count = 0, count
        self._rows: dict[int, Row] = {}
        self._shared_notes: list[str] | None = None
        self.bar = ProgressBar()

    @property
    def rows(self) -> list[Row]:
        return [self._rows[number] for number in sorted(self._rows)]

    def add(self, item: Item, row: Row) -> None:
        self._rows[item.number] = row
        if item.periods is not None:
            shared = item.notes if self._shared_notes is None else self._shared_notes
            self._shared_notes = [each for each in shared if each in item.notes]
        if row.status == "failed":
            self.failures += 1
            if self.failures <= _FAILURES_SHOWN:
                note(printable(f"item {item.name!r} failed: {row.error}"))
        if self.bar.is_due:
            done = len(self._rows)
            self.bar.show(
                f"{counted(done, 'item')} done, {self.failures:,} failed", done / self._count
            )

    def finish(self, source: Path) -> None:
        shared = self._shared_notes or []
        for each in shared:
            note(printable(f"warning: {source}: {each}"))
        if noted := sum(row.notes not in ("", "; ".join(shared)) for row in self._rows.values()):
            note(f"warning: the summary has notes on the reading of {counted(noted, 'item')}")


def _to_json(gathered: _ItemRows, summary: Path) -> dict[str, Any]:
    return {
        "folder": str(summary.parent),
        "summary": str(summary),
        "succeeded": len(gathered.rows) - gathered.failures,
        "failed": gathered.failures,
        "items": [row._asdict() for row in gathered.rows],
    }


def _print(gathered: _ItemRows, summary: Path) -> None:
    rows = gathered.rows
    finished = [row for row in rows if row.status == "ok"]
    print(
        f"{counted(len(rows), 'item')}: {len(finished):,} succeeded, {gathered.failures:,} failed"
    )
    if finished:
        evolved = sum(row.recommended == "evolved" for row in finished)
        print(
            f"Recommended: the evolved rule for {evolved:,}, "
            f"a textbook rule for {len(finished) - evolved:,}"
        )
        example = shlex.quote(str(summary.parent / finished[0].folder))
        print(f"\nSummary: {summary}")
        print(f"One item's report: gecompile report {example}")
        print(f"One item's rule: gecompile export {example} --rule recommended -o policy.py")
