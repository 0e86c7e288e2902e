import argparse
from collections import Counter
from pathlib import Path

from gecompile.api.orders import OrderList, order
from gecompile.cli import problem_options as problems
from gecompile.cli.output import note, print_json, print_table
from gecompile.planning.catalogue.folder import SUMMARY
from gecompile.planning.ordering.lines import OrderLine
from gecompile.readers.options import flag_of
from gecompile.support.errors import InputError, printable
from gecompile.support.wording import amount, counted

_FLAGGED_SHOWN = 20  # the file holds them all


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
        "-o", "--output", type=Path, metavar="FILE", help=".csv or .xlsx (default: print a table)"
    )
    problems.add_demand_arguments(parser, "newer periods, to follow the stored history")


def run(arguments: argparse.Namespace) -> None:
    options, path = problems.file_options(arguments), arguments.output
    if arguments.demand is None and (unused := [key for key in options if key != "item"]):
        raise InputError(f"{flag_of(unused[0])} goes with --demand FILE")
    inputs = [arguments.stock, *(arguments.demand or ()), arguments.folder / SUMMARY]
    if path and path.is_file() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(
            f"{path}: the list would replace a file that it needs; choose another name"
        )
    found = order(arguments.folder, arguments.stock, demand=arguments.demand, read=options)
    if path:
        found.save(path)
    for each in found.notes:
        note(printable(f"note: {each}"))
    if arguments.json:
        print_json(found.to_dict() | ({"path": str(path)} if path else {}))
    else:
        _print_list(found, path)


def _print_list(found: OrderList, path: Path | None) -> None:
    flagged = [line for line in found.orders if line.flags]
    shown = flagged[:_FLAGGED_SHOWN] if path else found.orders
    has_tiers = len({line.tier for line in found.orders if line.tier}) > 1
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
    if shown:
        rows = [_cells(line, has_tiers) for line in shown]
        print_table([heading, *rows], f"<{'<' * has_tiers}>>>>><")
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


def _cells(line: OrderLine, has_tiers: bool) -> list[str]:
    exact = ["-" if value is None else amount(value) for value in (line.order, line.position)]
    figures = (line.expected_demand, line.safety_stock, line.cover)
    rounded = ["-" if value is None else f"{value:,.1f}" for value in figures]
    remarks = "; ".join(filter(None, (line.flags and f"! {line.flags}", line.notes)))
    return [line.item, *[line.tier] * has_tiers, *exact, *rounded, remarks]
