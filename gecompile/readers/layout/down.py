"""The two layouts in which time runs down: a column for each item, and long."""

from array import array
from collections import defaultdict
from collections.abc import Iterator

from gecompile.readers.layout.columns import find_demand, find_keys
from gecompile.readers.layout.date_columns import DateColumns, find_dates
from gecompile.readers.layout.items import (
    NO_NAME,
    DateLabels,
    ItemCells,
    Layout,
    Segment,
    distinct_names,
    item_name,
)
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import NumberReader
from gecompile.readers.notation.text import label, listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind
from gecompile.readers.table.kinds import column_kinds
from gecompile.support.errors import InputError
from gecompile.support.wording import counted


def items_down(table: SheetTable, options: ReadOptions, whole_file: bool) -> Layout:
    kinds = column_kinds(table)
    dates = find_dates(table, kinds, options)
    keys = find_keys(table, kinds, dates, options, whole_file)
    taken = keys + (dates.columns if dates else [])
    candidates = find_demand(table, kinds, taken)
    if options.column:
        chosen = [table.find(options.column, "--column")]
    elif not candidates:
        raise InputError(
            f"{table.source}: found no column of demand among {listing(table.names)}; name it "
            "with --column, or check --separator"
        )
    else:
        # Order lines have many columns of numbers, and a telling name for the quantity.
        named = [c for c in candidates if words.names_demand(table.headings[c])]
        chosen = named if options.period and keys and len(named) == 1 else candidates
        others = [c for c, kind in enumerate(kinds) if kind is CellKind.NUMBER]
        if ignored := [table.names[c] for c in sorted(set(others) - {*chosen, *taken})]:
            table.notes.append(f"did not take {listing(ignored, 5)} for demand")

    def all_cells() -> Iterator[str]:
        for column, kind in enumerate(kinds):
            heading = table.headings[column]
            is_label = words.time_unit(heading) or words.names_items(heading)
            if kind is CellKind.NUMBER and column not in taken and not is_label:
                yield from set(table.column(column))

    numbers = NumberReader(table.separator, all_cells)
    if not dates and table.row_numbers[-1] - table.row_numbers[0] >= len(table.rows):
        table.notes.append("skipped rows without data; write NA where a value is missing")
    if keys and (len(chosen) == 1 or options.item_column or len(set(table.column(keys[0]))) > 1):
        if len(chosen) > 1:
            raise MissingOptions(column_need(table.source, [table.names[c] for c in chosen]))
        return _long(table, keys, chosen[0], dates, numbers)
    if whole_file and not options.column and not options.item:
        chosen = _item_columns(table, chosen, kinds)
    return _columns(table, chosen, dates, numbers)


def column_need(source: str, names: list[str]) -> Need:
    message = (
        f"{source}: several columns may hold the demand: {listing(names)}; choose one with --column"
    )
    return Need(message, "column", next(filter(words.names_demand, names), names[0]))


def _item_columns(table: SheetTable, chosen: list[int], kinds: list[CellKind]) -> list[int]:
    totals = [column for column in chosen if words.is_total(table.headings[column])]
    if len(chosen) - len(totals) < 2:
        return chosen
    if totals:
        table.notes.append(f"ignored column {listing(table.names[c] for c in totals)}")
    empty = [c for c, kind in enumerate(kinds) if kind is CellKind.BLANK and table.headings[c]]
    return sorted({*chosen, *empty} - set(totals))


def _columns(
    table: SheetTable,
    columns: list[int],
    dates: DateColumns | None,
    numbers: NumberReader,
) -> Layout:
    def fetch(index: int) -> ItemCells:
        column = columns[index]
        name = table.names[column]
        origin = f"column {quote(name)}" if table.headings[column] else name
        segment = Segment(
            cells=table.column(column),
            labels=dates.labels if dates else (),
            place=lambda row: f"row {table.row_numbers[row]}, {origin}",
            numbers=numbers,
        )
        return ItemCells(origin, [segment])

    names = [table.names[column] for column in columns]
    return Layout(table.source, "columns", names, fetch, _labels(table, dates), tuple(table.notes))


def _labels(table: SheetTable, dates: DateColumns | None) -> DateLabels | None:
    if dates is None:
        return None
    place = f"{table.source}: column {listing(table.names[c] for c in dates.columns)}"
    return DateLabels(list(dict.fromkeys(dates.labels)), dates.unit, place)


def _long(
    table: SheetTable,
    keys: list[int],
    column: int,
    dates: DateColumns | None,
    numbers: NumberReader,
) -> Layout:
    groups: dict[tuple[str, ...], array[int]] = defaultdict(lambda: array("i"))
    for row, key in enumerate(zip(*(_filled_down(table, key) for key in keys), strict=True)):
        groups[key].append(row)
    totals = [key for key in groups if any(map(words.is_total, key))]
    if totals and len(totals) < len(groups):
        table.notes.append(f"ignored the rows of {listing(map(item_name, totals), 3)}")
        for key in totals:
            del groups[key]
    names = distinct_names(
        [item_name(key) for key in groups], [g[0] for g in groups.values()], table
    )
    members = list(groups.values())
    cells = table.column(column)
    heading = quote(table.names[column])

    def fetch(index: int) -> ItemCells:
        name, rows = names[index], members[index]
        if name == NO_NAME:
            raise InputError(
                f"{table.source}: row {table.row_numbers[rows[0]]} names no item "
                f"({counted(len(rows), 'such row')})"
            )
        segment = Segment(
            cells=[cells[row] for row in rows],
            labels=[dates.labels[row] for row in rows] if dates else (),
            place=lambda at: f"row {table.row_numbers[rows[at]]}, item {quote(name)}",
            numbers=numbers,
        )
        return ItemCells(f"item {quote(name)}, column {heading}", [segment])

    return Layout(table.source, "long", names, fetch, _labels(table, dates), tuple(table.notes))


def _filled_down(table: SheetTable, column: int) -> list[str]:
    """A column of names, completed if each stands only on its first row, as in a pivot table."""
    cells = table.column(column)
    # Names that differ only in their spacing are one item.
    labels = {cell: label(cell) for cell in set(cells)}
    cells = list(map(labels.__getitem__, cells))
    given = [cell for cell in cells if cell]
    if cells[0] and len(given) <= len(cells) / 2 and len(set(given)) == len(given):
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
        table.notes.append(f"carried the names in column {quote(table.names[column])} down")
    return cells
