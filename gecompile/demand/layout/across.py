"""Tables with a row for each item and time across the columns."""

import re
from collections.abc import Iterator

from gecompile.demand.cells.sheet import JOINT
from gecompile.demand.layout.items import (
    NO_NAME,
    DateLabels,
    ItemCells,
    Layout,
    Segment,
    distinct_names,
    item_name,
)
from gecompile.demand.notation import words
from gecompile.demand.notation.numbers import NumberReader
from gecompile.demand.notation.text import fold, listing, quote
from gecompile.demand.options import ReadOptions
from gecompile.demand.table import SheetTable
from gecompile.demand.table.header import CellKind, kind_of
from gecompile.demand.table.kinds import column_kinds
from gecompile.errors import InputError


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


def items_across(table: SheetTable, options: ReadOptions) -> Layout:
    given = table.find_all(options.item_column, "--item-column") if options.item_column else []
    periods = [c for c in table.periods or _undated_periods(table) if c not in given]
    if not periods:
        raise InputError(f"{table.source}: found no columns of demand for --layout rows")
    leading = [row.split(JOINT, periods[0])[: periods[0]] for row in table.rows]
    if given:
        keys = [[table.row(row)[column] for column in given] for row in range(len(table.rows))]
    else:
        keys = _row_keys(table, [cells + [""] * (periods[0] - len(cells)) for cells in leading])
    plain = [item_name(key) for key in keys]
    plain = [
        f"row {number}" if name == NO_NAME else name
        for name, number in zip(plain, table.row_numbers, strict=True)
    ]
    names = distinct_names(plain, range(len(plain)), table)
    labels, dates = [table.headings[column] for column in periods], None
    if table.periods and fold(options.date_column or "") != "none":
        labels = [re.sub(r"^[VXF](?=\d{1,5}$)", "", heading) for heading in labels]
        dates = DateLabels(list(dict.fromkeys(labels)), None, f"{table.source}: the header")
    rest = set(range(periods[0], len(table.names))) - {*periods, *given}
    if ignored := [table.names[column] for column in sorted(rest) if table.headings[column]]:
        table.notes.append(f"ignored column {listing(ignored, 5)}")

    def cells_of(row: int) -> list[str]:
        cells = table.row(row)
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

    return Layout(table.source, "rows", names, fetch, dates, tuple(table.notes))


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


def _row_keys(table: SheetTable, leading: list[list[str]]) -> list[list[str]]:
    """Each row's name: from one column that tells all rows apart, or else from several."""
    columns = [c for c in range(len(leading[0])) if any(cells[c] for cells in leading)]

    def count(keys: list[int]) -> int:
        return len({tuple(cells[column] for column in keys) for cells in leading})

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
    return [[cells[column] for column in sorted(keys)] for cells in leading]
