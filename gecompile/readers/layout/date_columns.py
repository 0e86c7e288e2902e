"""Finding the columns that give each row's date."""

import re
from dataclasses import dataclass
from functools import cached_property

from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation import words
from gecompile.readers.notation.spacing import find_spacing
from gecompile.readers.notation.stamps import looks_like_date, parse_date
from gecompile.readers.notation.text import fold, listing
from gecompile.readers.notation.years import dated_labels
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind
from gecompile.readers.table.kinds import SAMPLE_CELLS, holds_weekdays


@dataclass(frozen=True)
class DateColumns:
    """The columns that give each row's date, and the dates as labels."""

    columns: list[int]
    labels: list[str]
    unit: str | None

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self.labels))


def find_dates(
    table: SheetTable, kinds: list[CellKind], options: ReadOptions
) -> DateColumns | None:
    if options.date_column:
        if fold(options.date_column) == "none":
            return None
        return _joined(table, table.find_all(options.date_column, "--date-column"))
    taken = table.find_all(options.item_column, "--item-column") if options.item_column else []
    if options.column:
        taken.append(table.find(options.column, "--column"))
    free = [c for c, kind in enumerate(kinds) if kind is not CellKind.BLANK and c not in taken]
    units = {c: unit for c in free if (unit := _unit_of_column(table, c, kinds[c]))}
    parts = {unit: column for column, unit in reversed(units.items())}
    whole = [c for c in free if _holds_whole_dates(table, c, kinds[c], units.get(c))]
    if whole:
        column = _finest(table, whole)
        clock = parts.get("hour", parts.get("period"))
        count = len(table.distinct(column))
        if (
            clock is not None
            and clock not in whole
            and count < len(table.rows)
            and (units[clock] == "hour" or ":" in table.column(clock)[0])
        ):
            return _joined(table, [column, clock])
        if count > 1 or not units.keys() - whole:
            return _joined(table, [column])
    unnamed = [d for c in free[:3] if c not in units and (d := _unnamed_dates(table, kinds, c))]
    if unnamed and len(unnamed[0].labels[0]) > 4 and (units or len(table.rows) > 4):
        return unnamed[0]
    if month_names := [c for c in free if kinds[c] is CellKind.DATE and c not in whole]:
        parts.setdefault("month", month_names[0])
    for within in (("month", "day"), ("week",), ("month",), ("quarter",), ("period",), ()):
        if all(unit in parts for unit in ("year", *within)):
            return _joined(table, [parts[unit] for unit in ("year", *within)])
    counts = [column for column in parts.values() if column not in whole]
    if counts:
        return _joined(table, [max(counts, key=lambda column: len(table.distinct(column)))])
    return next((dates for dates in unnamed if dates.columns == free[:1]), None)


def _unit_of_column(table: SheetTable, column: int, kind: CellKind) -> str | None:
    """The unit of time in a column's name, unless its cells belie it."""
    heading = table.headings[column]
    unit = words.time_unit(heading)
    if unit is None or (kind is CellKind.NUMBER and re.search(r"\d", heading)):
        return None
    return None if kind is CellKind.TEXT and holds_weekdays(table, column) else unit


def _holds_whole_dates(table: SheetTable, column: int, kind: CellKind, unit: str | None) -> bool:
    if kind is not CellKind.DATE and (unit is None or unit == "hour"):
        return False
    sample = [cell for cell in table.column(column)[:SAMPLE_CELLS] if cell]
    stamps = [parse_date(cell, "dmy", unit) or looks_like_date(cell) for cell in sample]
    grains = [stamp.grain for stamp in stamps if stamp]
    return sum(g not in ("year", "count", "month name") for g in grains) > len(sample) / 2


def _finest(table: SheetTable, columns: list[int]) -> int:
    """The one of several date columns from which the others follow, as a month from a day."""
    if len(columns) == 1:
        return columns[0]
    cells = {column: table.column(column) for column in columns}
    counts = {column: len(set(cells[column])) for column in columns}
    finest = max(columns, key=counts.__getitem__)
    for column in columns:
        pairs = set(zip(cells[finest], cells[column], strict=True))
        if len(pairs) > counts[finest] or not _run_together(pairs):
            message = (
                f"{table.source}: several columns hold dates: "
                f"{listing(table.names[c] for c in columns)}; choose one with --date-column"
            )
            raise MissingOptions(Need(message, "date_column", table.names[columns[0]]))
    return finest


def _run_together(pairs: set[tuple[str, str]]) -> bool:
    if all(one == other for one, other in pairs):
        return True
    for order in ("dmy", "mdy"):
        stamps = [(parse_date(a, order, "date"), parse_date(b, order, "date")) for a, b in pairs]
        seconds = [other for _, other in sorted((a, b) for a, b in stamps if a and b)]
        if seconds == sorted(seconds):
            return True
    return False


def _unnamed_dates(table: SheetTable, kinds: list[CellKind], column: int) -> DateColumns | None:
    """A column of serial dates, years, 20240131 or "Week 1" under no telling name."""
    if sum(kind in (CellKind.NUMBER, CellKind.TEXT) for kind in kinds) < 2:
        return None
    heading = table.headings[column]
    if words.names_demand(heading) or words.names_items(heading) or words.names_groups(heading):
        return None
    cells = table.distinct(column)
    if not parse_date(table.column(column)[0], "dmy", "date"):
        return None
    stamps = {stamp for cell in cells if (stamp := parse_date(cell, "dmy", "date"))}
    grains = {stamp.grain for stamp in stamps}
    if len(stamps) < max(3, len(cells)) or len(grains) > 1:
        return None
    if grains == {"count"}:
        is_dates = all(len(cell) > 4 and words.time_unit(cell) for cell in cells)
    else:
        slots = set(find_spacing(stamps).slots.values())
        in_order = table.column(column) in (sorted(cells), sorted(cells, reverse=True))
        spread = max(slots) - min(slots) + 1
        is_dates = in_order and len(stamps) == len(slots) >= spread / 1.2
        is_dates |= all(len(cell) == 8 for cell in cells)
    return _joined(table, [column]) if is_dates else None


def _joined(table: SheetTable, columns: list[int]) -> DateColumns:
    """Join a year with its month, week or quarter, or a day with its time."""
    units = [words.time_unit(table.headings[column]) for column in columns]
    if len(columns) == 1:
        return DateColumns(columns, table.column(columns[0]), units[0])
    if "year" in units:
        order = sorted(range(len(units)), key=lambda i: (units[i] != "year", units[i] == "day"))
        columns, units = [columns[i] for i in order], [units[i] for i in order]
    first, *rest = ([cell.removesuffix(".0") for cell in table.column(c)] for c in columns)
    if units[0] == "year":
        # Reports give the year only where it changes.
        for row in range(1, len(first)):
            first[row] = first[row] or first[row - 1]
        dated = dated_labels(zip(first, rest[0], strict=True), table.notes)
        first = [dated[pair] for pair in zip(first, rest.pop(0), strict=True)]
    elif units[-1] == "hour":
        rest[-1] = [f"{cell}:00" if cell.isdecimal() else cell for cell in rest[-1]]
    labels = [" ".join(parts) for parts in zip(first, *rest, strict=True)] if rest else first
    return DateColumns(columns, labels, units[1])
