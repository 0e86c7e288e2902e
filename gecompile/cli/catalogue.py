import argparse
import shlex
import time
from pathlib import Path

from gecompile.api.catalogue import Catalogue
from gecompile.cli import problem_options as problems
from gecompile.cli.catalogue_summary import print_catalogue
from gecompile.cli.output import ProgressBar, note, print_json
from gecompile.cli.planner_options import add_knowledge_arguments, show_first
from gecompile.cli.run_options import (
    add_folder_arguments,
    add_scheduler_argument,
    describes_a_task,
    given_folder,
)
from gecompile.cli.search_options import add_search_arguments, given_machine, given_settings
from gecompile.planning.catalogue.account import lead_times_in_words
from gecompile.planning.catalogue.folder import PLAN, SUMMARY, CatalogueFolder
from gecompile.planning.catalogue.inputs import Inputs, check_applied
from gecompile.planning.catalogue.items import Item
from gecompile.planning.catalogue.plan import Document, Plan, fingerprint
from gecompile.planning.catalogue.study import CatalogueStudy
from gecompile.planning.catalogue.summary import Row
from gecompile.planning.catalogue.terms import COMMON_TERMS
from gecompile.readers import SharedOptions, read_items
from gecompile.readers.options import flag_of
from gecompile.study.search.defaults import grammar_within, means_stored_grammar
from gecompile.study.search.kinds import HistoryKind
from gecompile.study.search.settings import Machine
from gecompile.study.storage.destination import Destination
from gecompile.study.storage.run_folder import REPORT
from gecompile.support import limits
from gecompile.support.errors import GecompileError, InputError, printable
from gecompile.support.wording import counted

_FAILURES_SHOWN = 10  # the summary holds them all
_FIRST = ("items", *COMMON_TERMS, "fill_rate", "in_stock", "plan", "period", "map", "where", "out")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the demand of many items")
    parser.add_argument(
        "problem",
        nargs="?",
        metavar="PROBLEM",
        help="every item's chain, as a TOML file or a bundled name (default: one retailer)",
    )
    parser.add_argument(
        "--items",
        type=Path,
        metavar="FILE",
        help="each item's own lead time, costs, pack size, supplier, group and so on",
    )
    terms = parser.add_argument
    terms(
        "--lead-time",
        metavar="TIME",
        help="for items without their own: the time in transit, such as '14 days'; "
        "a bare number is the periods that an order must cover",
    )
    terms("--holding-cost", metavar="COST", help="of keeping a unit for one period")
    terms("--shortage-cost", metavar="COST", help="of a unit lost, or owed for one period")
    terms(
        "--lost-sales",
        action="store_const",
        const=True,
        help="unmet demand is lost (default: it waits as a backlog)",
    )
    add_knowledge_arguments(parser)
    parser.add_argument(
        "--per-item",
        action="store_true",
        help="search for each item alone, in --threads processes (default: rules that they share)",
    )
    add_folder_arguments(parser, "catalogue")
    add_scheduler_argument(parser, "searches")
    problems.add_file_arguments(parser)
    add_search_arguments(parser)
    problems.add_objective_arguments(parser)
    show_first(parser, _FIRST)


def run(arguments: argparse.Namespace) -> int:
    with Destination(given_folder(arguments), arguments.force) as destination:
        return _evolve(arguments, destination)


def _evolve(arguments: argparse.Namespace, destination: Destination) -> int:
    started, machine = time.perf_counter(), given_machine(arguments)
    if machine.kernels == "auto":
        machine = machine._replace(kernels="never")  # finding that none pays would take builds
    stored = _plan_to_resume(arguments)
    if stored is None:
        destination.require_vacant()
    study = _planned(arguments, machine, stored)
    with study.pool(arguments.scheduler) as pool:
        study.folder = folder = CatalogueFolder(destination.create(arguments.file.stem))
        if stored is None:
            study.start_in(folder)
        if budget := study.task.settings.budget:
            what = "each item" if study.planner.plan.per_item else "rules for the items to share"
            note(f"evolving {what} with a budget of {budget:,} games")
        try:
            with ProgressBar() as bar:
                _attach(study, bar)
                result = study.conduct(pool)
        except KeyboardInterrupt:
            partial = folder.save_summary(study.rows, complete=False)
            again = shlex.join([str(arguments.file), "--resume", str(folder.path)])
            note(f"{counted(len(study.rows), 'item')} so far: {partial}")
            note(f"stopped; continue with: gecompile catalogue {again}")
            return 1
    catalogue, summary = Catalogue(result, study.rows, folder), folder.path / SUMMARY
    if arguments.json:
        places = {
            "folder": str(folder.path),
            "summary": str(summary),
            "report": str(folder.path / REPORT),
        }
        print_json(places | catalogue.to_dict() | {"seconds": time.perf_counter() - started})
    else:
        print_catalogue(result, study.rows, folder.path)
    if not catalogue:
        raise GecompileError(f"no item succeeded; the reasons are in {summary}")
    return 0


def _describes_a_plan(arguments: argparse.Namespace) -> bool:
    has_terms = any(getattr(arguments, key) is not None for key in ("items", *COMMON_TERMS))
    return describes_a_task(arguments) or arguments.per_item or has_terms


def _inputs(arguments: argparse.Namespace, stored: Plan | None) -> Inputs:
    """A resumed catalogue finds its in-stock file and its plan where they were."""
    files = {key: getattr(arguments, key) for key in ("in_stock", "plan")}
    for key, (path, *_) in stored.files.items() if stored else ():
        if key in files and files[key] is None:
            files[key] = Path(path)
            if not files[key].exists():
                raise InputError(f"{path}: it is no longer there; give it with {flag_of(key)} FILE")
    common = {key: value for key in COMMON_TERMS if (value := getattr(arguments, key)) is not None}
    return Inputs(arguments.items, common_terms=common, **files)


def _plan_to_resume(arguments: argparse.Namespace) -> Plan | None:
    out = given_folder(arguments)
    if out and arguments.resume is not None and CatalogueFolder(out).has_plan:
        return CatalogueFolder(out).load_plan()
    if arguments.resume and not _describes_a_plan(arguments):
        raise InputError(f"{out}: not a catalogue's folder: it has no {PLAN}")
    return None


def _planned(
    arguments: argparse.Namespace, machine: Machine, stored: Plan | None
) -> CatalogueStudy:
    digest, problem = fingerprint(arguments.file), arguments.problem
    is_given = stored is None or _describes_a_plan(arguments)
    options = stored.file_options if stored and not is_given else problems.file_options(arguments)
    inputs, shared = _inputs(arguments, stored), SharedOptions(**options)
    files, read = inputs.files(), list(read_items(arguments.file, shared))
    terms, notes = inputs.terms(read, shared)
    grammar = arguments.grammar or grammar_within(HistoryKind.grammar, arguments.max_nodes)
    plan = Plan(
        demand_sha256=digest,
        file_options=options,
        problem=problem and Document.read(problem, "problem", ".toml", limits.PROBLEM_FILE_BYTES),
        grammar=Document.read(grammar, "grammar", ".bnf", limits.GRAMMAR_FILE_BYTES),
        objective=problems.given_objective(arguments),
        season=arguments.season,
        settings=given_settings(arguments),
        compiled=machine.compiles,
        per_item=arguments.per_item,
        terms=terms,
        files=files,
    )
    if stored:
        given = plan if is_given else stored._replace(demand_sha256=digest, files=files)
        plan = _resumed_plan(arguments, given, stored)
    laid, more = inputs.laid_over(read, plan.terms, shared)
    if stored is None:
        check_applied(shared)
        plan = plan._replace(stated=[*notes, *more])
    study = CatalogueStudy(str(arguments.file), laid, plan, machine, is_resumed=stored is not None)
    for warning in _reading_notes(arguments.file, study.items):
        note(printable(f"warning: {warning}"))
    for each in (*lead_times_in_words(plan, study.items), *study.planner.plan.stated):
        note(printable(f"note: {each}"))
    return study


def _resumed_plan(arguments: argparse.Namespace, given: Plan, stored: Plan) -> Plan:
    """What was left to a default stays as it was then, for the sake of older catalogues."""
    kept = {key: stored.settings[key] for key in ("cuts", "budget") if key in stored.settings}
    given = given._replace(
        settings=kept | given.settings, per_item=given.per_item or stored.per_item
    )
    if means_stored_grammar(arguments.grammar, stored.grammar.name):
        given = given._replace(grammar=stored.grammar)
    folder = CatalogueFolder(given_folder(arguments) or Path())
    if changes := given.differences(stored):
        raise InputError(
            f"{folder.path}: cannot resume, as these have changed: {', '.join(changes)}; give the "
            "same file with the same flags or none, or start again with --force"
        )
    folder.warn_of_release_changes()
    return stored


def _reading_notes(source: Path, items: list[Item]) -> list[str]:
    """What holds for every item is said once, and the rest is counted."""
    read = [item.notes for item in items if item.periods is not None]
    shared = [each for each in read[0] if all(each in notes for notes in read)]
    lines = [f"{source}: {each}" for each in shared]
    if noted := sum(len(notes) > len(shared) for notes in read):
        lines.append(f"the summary has notes on the reading of {counted(noted, 'item')}")
    return lines


def _attach(study: CatalogueStudy, bar: ProgressBar) -> None:
    failed: list[str] = []

    def on_row(item: Item, row: Row) -> None:
        if row.status == "failed" and len(failed) < _FAILURES_SHOWN:
            failed.append(item.name)
            note(printable(f"item {item.name!r} failed: {row.error}"))

    def show(text: str, share_done: float) -> None:
        if bar.is_due:
            bar.show(text, share_done)

    study.on_row, study.show = on_row, show
