"""A table's items and their names, whatever its layout."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from gecompile.demand.cells import label
from gecompile.demand.history import Record
from gecompile.demand.options import ReadOptions
from gecompile.demand.table import Table
from gecompile.demand.timeline import read_timeline

NO_NAME = "(no name)"


@dataclass(frozen=True)
class Catalogue:
    """A table's items. Each is fetched when it is wanted, with its cells still as text."""

    names: list[str]
    fetch: Callable[[int], tuple[Record, list[str]]]
    all_cells: Callable[[], Iterable[str]]  # evidence of the decimal mark
    layout: str  # "columns", "rows" or "long"


def item_name(key: Sequence[str]) -> str:
    return " / ".join(map(label, key)) if any(map(label, key)) else NO_NAME


def distinct_names(names: list[str], rows: Sequence[int], table: Table) -> list[str]:
    counts = Counter(names)
    return [
        name if counts[name] == 1 else f"{name} (row {table.row_numbers[row]})"
        for name, row in zip(names, rows, strict=True)
    ]


def join_years(catalogue: Catalogue, table: Table, options: ReadOptions) -> Catalogue:
    """Make one series of a grid of years by months, whichever way it lies."""
    years = catalogue.names
    if options.item or options.column or not all(re.fullmatch(r"(19|20)\d\d", y) for y in years):
        return catalogue
    records = [catalogue.fetch(index) for index in range(len(years))]
    within = records[0][0]
    if within.timeline is None or not within.timeline.cycle:
        return catalogue
    unit = {4: "quarter", 52: "week"}.get(within.timeline.cycle, "month")
    labels = [f"{year} {part}" for year in years for part in within.labels]
    size = len(within.labels)
    record = replace(
        within,
        name="demand",
        origin=f"years {min(years)} to {max(years)}",
        place=lambda at: records[at // size][0].place(at % size),
        labels=labels,
        timeline=read_timeline(labels, unit, options.date_order, table.source),
    )
    cells = [cell for _, part in records for cell in part]
    return Catalogue([record.name], lambda _: (record, cells), catalogue.all_cells, "columns")
