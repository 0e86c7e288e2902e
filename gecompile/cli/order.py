import argparse
from collections import Counter
from pathlib import Path

from gecompile.api.orders import OrderList, order
from gecompile.cli import problem_options as problems
from gecompile.cli.output import note, print_json, print_table
from gecompile.cli.planner_options import add_knowledge_arguments, show_first
from gecompile.planning.catalogue.folder import OPTIONS, SUMMARY, CatalogueFolder
from gecompile.planning.catalogue.update import ADDED_OPTIONS, merged_options
from gecompile.planning.ordering.line import OrderLine, joined
from gecompile.planning.ordering.suppliers import Total, by_supplier
from gecompile.readers.options import flag_of
from gecompile.support.errors import InputError, printable
from gecompile.support.wording import amount, counted

_FLAGGED_SHOWN = 20  # the file holds them all
_FIRST = ("stock", "demand", "in_stock", "plan", "open_orders", "output", "map", "where", "keep")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN_DIR", help="a run or a catalogue")
    parser.add_argument(
        "--stock",
        type=Path,
        required=True,
        metavar="FILE",
        help="each item's stock on hand, on order and in backlog, after the last period's sales",
    )
    parser.add_argument(
        "--open-orders",
        type=Path,
        metavar="FILE",
        help="what is on order: item, quantity, due date",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=".csv or .xlsx (default: print a table)"
    )
    parser.add_argument(
        "--keep",
        action="store_true",
        help="keep this command's --map, --where, --exclude and --date-order with the catalogue",
    )
    add_knowledge_arguments(parser)
    problems.add_demand_arguments(parser, "newer periods, to follow the stored history")
    show_first(parser, _FIRST)


def run(arguments: argparse.Namespace) -> None:
    options, path = problems.file_options(arguments), arguments.output
    unused = [key for key in options if key not in ("item", *ADDED_OPTIONS)]
    if arguments.demand is None and unused:
        raise InputError(f"{flag_of(unused[0])} goes with --demand FILE")
    folder = CatalogueFolder(arguments.folder)
    if arguments.keep and not folder.has_plan:
        raise InputError(f"{folder.path}: only a catalogue keeps options; leave out --keep")
    files = {key: getattr(arguments, key) for key in ("in_stock", "plan", "open_orders")}
    inputs = [arguments.stock, *(arguments.demand or ()), *filter(None, files.values())]
    if path and path.is_file():
        for each in (*inputs, folder.path / SUMMARY):
            if each.exists() and path.samefile(each):
                raise InputError(
                    f"{path}: the list would replace a file that it needs; choose another name"
                )
    found = order(folder.path, arguments.stock, demand=arguments.demand, read=options, **files)
    if path:
        found.save(path)
    for each in found.notes:
        note(printable(f"note: {each}"))
    if arguments.keep:
        added = {key: options[key] for key in ADDED_OPTIONS if key in options}
        folder.save_options(merged_options(folder.load_options(), added))
        note(f"note: kept the options in {folder.path / OPTIONS}; delete it to forget them")
    if arguments.json:
        print_json(found.to_dict() | ({"path": str(path)} if path else {}))
    else:
        _print_list(found, path)


def _print_list(found: OrderList, path: Path | None) -> None:
    flagged = [line for line in found.orders if line.flags]
    _print_lines(flagged[:_FLAGGED_SHOWN] if path else found.orders, found.orders)
    if suppliers := by_supplier(found.orders):
        totals = ((name or "no supplier", Total.of(own)) for name, own in suppliers.items())
        print_table([(n, counted(t.lines, "line"), str(t)) for n, t in totals if t.lines], "<>>")
        print()
    placed = sum(bool(line.order) for line in found.orders)
    unknown = sum(line.order is None for line in found.orders)
    periods = Counter(line.period for line in found.orders if line.period).most_common(1)
    after = f" after period {periods[0][0]}" if periods else ""
    counts = f"{placed:,} to order, {len(flagged):,} flagged"
    counts += f", {unknown:,} of them without a quantity" * bool(unknown)
    print(f"{counted(len(found.orders), 'line')}{after}: {counts}")
    if path:
        print(f"Wrote {path}")
    else:
        print("Expected demand is over the lead time. Cover is in periods, with this order.")


def _print_lines(shown: list[OrderLine], every: list[OrderLine]) -> None:
    """A note that all lines share is said once."""
    if not shown:
        return
    has_tiers = len({line.tier for line in every if line.tier}) > 1
    others = [set(line.notes.split("; ")) for line in shown[1:]]
    shared = [n for n in shown[0].notes.split("; ") if n and others and all(n in e for e in others)]
    heading = [
        "item",
        *["tier"] * has_tiers,
        "order",
        "position",
        "expected",
        "safety",
        "cover",
        "",
    ]
    rows = [_cells(line, has_tiers, shared) for line in shown]
    print_table([heading, *rows], f"<{'<' * has_tiers}>>>>><")
    print(printable(f"All of these: {joined(*shared)}") + "\n" if shared else "")


def _cells(line: OrderLine, has_tiers: bool, shared: list[str]) -> list[str]:
    exact = ["-" if value is None else amount(value) for value in (line.order, line.position)]
    figures = (line.expected_demand, line.safety_stock, line.cover)
    rounded = ["-" if value is None else f"{value:,.1f}" for value in figures]
    notes = (each for each in line.notes.split("; ") if each not in shared)
    remarks = joined(line.flags and f"! {line.flags}", *notes)
    return [line.item, *[line.tier] * has_tiers, *exact, *rounded, remarks]
