"""Measurements against their targets: choosing them, printing them and saving them."""

import argparse
import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from gecompile.cli.bench.saved import save, stamped
from gecompile.cli.output import note, print_table
from gecompile.support.wording import amount


class Row(NamedTuple):
    work: str
    rounds: Sequence[float]  # a ratio or an amount from each round
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None
    aim: float | None = None  # beyond the target

    @property
    def median(self) -> float:
        return statistics.median(self.rounds)

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f">= {self.at_least:g}"
        return "" if self.at_most is None else f"<= {self.at_most:g}"

    @property
    def verdict(self) -> str:
        if self.at_least is not None:
            return "met" if self.median >= self.at_least else "missed"
        return "" if self.at_most is None else "met" if self.median <= self.at_most else "missed"


class Effort(NamedTuple):
    quick: bool
    given_rounds: int | None
    release: str | None  # the command of another release

    def rounds(self, usual: int) -> int:
        return self.given_rounds or (1 if self.quick else usual)


def run_benchmarks(
    name: str, groups: Mapping[str, Callable[[Effort], list[Row]]], slow: Sequence[str] = ()
) -> None:
    """The command line of `python -m benchmarks.<name>`. The `slow` groups run only if named."""
    parser = argparse.ArgumentParser(
        prog=f"python -m benchmarks.{name}",
        epilog="To measure without AVX-512, set GECOMPILE_CFLAGS=-march=x86-64-v3.",
    )
    parser.add_argument("rows", nargs="*", metavar="ROWS", help=f"any of: {', '.join(groups)}")
    parser.add_argument("--rounds", type=int, metavar="N", help="(default: each row's own)")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, only to see that it runs")
    parser.add_argument("--release", metavar="COMMAND", help="another gecompile, to compare with")
    arguments = parser.parse_args()
    if unknown := [group for group in arguments.rows if group not in groups]:
        parser.error(f"no rows {unknown[0]!r}; choose from {', '.join(groups)}")
    if arguments.rounds is not None and arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    rows: list[Row] = []
    for group, measure in groups.items():
        if group in (arguments.rows or groups.keys() - slow):
            note(f"measuring {group}")
            rows += measure(Effort(arguments.quick, arguments.rounds, arguments.release))
    _print(rows)
    if arguments.quick:
        print("\nThese sizes are too small for the figures to mean anything.")
    content = [row._asdict() | {"median": row.median, "verdict": row.verdict} for row in rows]
    print(f"\nSaved {save(stamped({'quick': arguments.quick, 'rows': content}), name)}")


def _print(rows: Sequence[Row]) -> None:
    cells = [
        (
            row.work,
            amount(row.median),
            _middle_half(row.rounds),
            row.target,
            "" if row.aim is None else f"{row.aim:g}",
            row.verdict,
            row.detail,
        )
        for row in rows
    ]
    print_table([("work", "median", "middle half", "target", "aim", "", ""), *cells], "<>>>><<")


def _middle_half(values: Sequence[float]) -> str:
    if len(values) < 2:
        return ""
    low, _, high = statistics.quantiles(values, method="inclusive")
    return f"{amount(low)} to {amount(high)}"
