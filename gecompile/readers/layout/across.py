"""Tables with a row for each item and time across the columns."""

import re
from collections.abc import Iterator

from gecompile.readers.cells.sheet import unpack
from gecompile.readers.layout.items import (
    NO_NAME,
    DatedRows,
    DateLabels,
    ItemCells,
    Layout,
    Segment,
    distinct_names,
    item_name,
)
from gecompile.readers.layout.joining import join_items, part_of_year
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import NumberReader
from gecompile.readers.notation.text import fold, listing, quote
from gecompile.readers.notation.years import year_of
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind, kind_of
from gecompile.readers.table.kinds import column_kinds
from gecompile.support.errors import InputError


def is_bare_rows(table: SheetTable, options: ReadOptions) -> bool:
    """Whether a table without a header is one row of numbers, or a name and numbers in each."""
    if options.layout or options.item_column or any(table.headings) or len(table.headings) < 4:
        return False
    first, *rest = map(kind_of, table.row(0))
    if not set(rest) <= {CellKind.NUMBER, CellKind.BLANK} or first is CellKind.DATE:
        return False
    names = table.column(0)
    return len(names) == 1 or (
        first is CellKind.TEXT and len(set(names)) == len(names) and not words.time_unit(names[0])
    )


def items_across(table: SheetTable, options: ReadOptions, whole_file: bool) -> Layout:
    given = table.find_all(options.item_column, "--item-column") if options.item_column else []
    periods = [c for c in table.periods or _undated_periods(table) if c not in given]
    if not periods:
        raise InputError(f"{table.source}: found no columns of demand for --layout rows")
    labels, dates = [table.headings[column] for column in periods], None
    if table.periods and fold(options.date_column or "") != "none":
        labels = period_labels(table, periods)
        parts = (DatedRows(table.source, labels, ()),)
        dates = DateLabels(list(dict.fromkeys(labels)), None, f"{table.source}: the header", parts)
    leading = [unpack(row, periods[0]) for row in table.rows]
    years = _take_years(table, leading, given) if part_of_year(dates) else []
    named = given or _key_columns(table, leading, years)
    rows = map(table.row, range(len(table.rows))) if given else leading
    keys = [[cells[column] for column in named] for cells in rows]
    if whole_file:
        items = f"{listing(table.names[c] for c in named)} as the item, and " * bool(named)
        span = f"{quote(table.names[periods[0]])} to {quote(table.names[periods[-1]])}"
        table.notes.append(f"read {items}{span} as the demand")
    for row in range(1, len(years)):  # a pivot table names an item only in its first year
        keys[row] = keys[row] if any(keys[row]) else keys[row - 1]
    plain = [item_name(key) for key in keys]
    plain = [
        f"row {number}" if name == NO_NAME else name
        for name, number in zip(plain, table.row_numbers, strict=True)
    ]
    names = plain if years else distinct_names(plain, range(len(plain)), table)
    rest = set(range(periods[0], len(table.names))) - {*periods, *given}
    if ignored := [table.names[column] for column in sorted(rest) if table.headings[column]]:
        table.notes.append(f"ignored column {listing(ignored, 5)}")

    def cells_of(row: int) -> list[str]:
        cells = table.row(row)
        if periods[-1] - periods[0] + 1 == len(periods):
            return cells[periods[0] : periods[-1] + 1]
        return [cells[column] for column in periods]

    def all_cells() -> Iterator[str]:
        for row in range(len(names)):
            yield from set(cells_of(row))

    numbers = NumberReader(table.separator, all_cells)

    def fetch(row: int) -> ItemCells:
        def place(at: int) -> str:
            column = quote(table.names[periods[at]])
            return f"row {table.row_numbers[row]}, item {quote(plain[row])}, column {column}"

        segment = Segment(cells_of(row), labels, place, numbers)
        return ItemCells(f"item {quote(names[row])}", [segment])

    layout = Layout(
        table.source, "rows", names, fetch, dates, tuple(table.notes), tuple(table.flags)
    )
    return join_items(layout, names, years) if years else layout


def period_labels(table: SheetTable, periods: list[int]) -> list[str]:
    return [re.sub(r"^[VXF](?=\d{1,5}$)", "", table.headings[column]) for column in periods]


def _take_years(table: SheetTable, leading: list[list[str]], given: list[int]) -> list[str]:
    """Each row's year, if an item has a row for each. The years are blanked in `leading`."""
    filled = [c for c in range(len(leading[0])) if any(cells[c] for cells in leading)]
    for column in filled if len(filled) > 1 else ():
        years, heading = [cells[column] for cells in leading], table.headings[column]
        is_named = not heading or words.time_unit(heading) == "year"
        if is_named and column not in given and all(map(year_of, set(years))):
            for cells in leading:
                cells[column] = ""
            return years
    return []


def _undated_periods(table: SheetTable) -> list[int]:
    """The columns after the names, where the header gives no periods."""
    kinds = column_kinds(table)
    labels = [
        column
        for column, heading in enumerate(table.headings)
        if kinds[column] in (CellKind.TEXT, CellKind.DATE)
        or words.names_items(heading)
        or words.names_groups(heading)
    ]
    start = 0
    while start < len(kinds) and (start in labels or kinds[start] is CellKind.BLANK):
        start += 1
    return [
        column
        for column in range(start, len(kinds))
        if not words.is_total(table.headings[column])
        and (column not in labels or CellKind.NUMBER in kinds[column:])
    ]


def _key_columns(table: SheetTable, leading: list[list[str]], years: list[str]) -> list[int]:
    """One column that tells all rows apart, or else several."""
    columns = [c for c in range(len(leading[0])) if any(cells[c] for cells in leading)]

    def count(keys: list[int]) -> int:
        names = (tuple(cells[column] for column in keys) for cells in leading)
        return len(set(zip(names, years, strict=True) if years else names))

    def rank(column: int) -> int:
        heading = table.headings[column]
        if words.names_items(heading):
            return 0
        is_text = kind_of(leading[0][column]) is CellKind.TEXT
        return 1 if words.names_groups(heading) else 2 if is_text or heading else 3

    columns.sort(key=rank)
    unique = [c for c in columns if rank(c) < 2 and count([c]) == len(leading)]
    keys = unique[:1] or columns[:1]
    for column in columns[1:]:
        is_name = rank(column) < 2 or kind_of(leading[0][column]) is CellKind.TEXT
        if is_name and count([*keys, column]) > count(keys):
            keys.append(column)
    return sorted(keys)
