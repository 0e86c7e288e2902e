"""The two layouts in which time runs down: a column for each item, and long."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from gecompile.readers.layout.columns import find_demand, find_keys
from gecompile.readers.layout.date_columns import DateColumns, find_dates
from gecompile.readers.layout.in_stock import find_in_stock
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


def items_down(
    table: SheetTable, options: ReadOptions, mapped: dict[str, list[int]], whole_file: bool
) -> Layout:
    summed = [] if options.column else mapped.get("demand", [])
    if summed:
        options = replace(options, column=table.names[summed[0]])
    kinds = column_kinds(table)
    on_stock, in_stock = find_in_stock(table, mapped, options)
    if not options.column and set(on_stock) >= {
        c for c, k in enumerate(kinds) if k is CellKind.NUMBER
    }:
        on_stock = []
    kinds = [CellKind.BLANK if c in on_stock + summed[1:] else kind for c, kind in enumerate(kinds)]
    dates = find_dates(table, kinds, options)
    keys = find_keys(table, kinds, dates, options, whole_file)
    taken = on_stock + summed[1:] + keys + (dates.columns if dates else [])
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

    def segment(column: int) -> Segment:
        addends = list(map(table.column, summed[1:]))
        labels = dates.labels if dates else ()
        return Segment(table.column(column), labels, str, numbers, addends, in_stock)

    if len(summed) > 1:
        table.notes.append(f"summed columns {listing(table.names[c] for c in summed)}")
    if not dates and table.row_numbers[-1] - table.row_numbers[0] >= len(table.rows):
        table.notes.append("skipped rows without data; write NA where a value is missing")
    if keys and (len(chosen) == 1 or options.item_column or len(set(table.column(keys[0]))) > 1):
        if len(chosen) > 1:
            raise MissingOptions(column_need(table.source, [table.names[c] for c in chosen]))
        return _long(table, keys, quote(table.names[chosen[0]]), dates, segment(chosen[0]))
    if whole_file and not options.column and not options.item:
        chosen = [c for c in _item_columns(table, chosen, kinds) if c not in taken]
    return _columns(table, chosen, dates, segment)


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
    segment: Callable[[int], Segment],
) -> Layout:
    def fetch(index: int) -> ItemCells:
        column = columns[index]
        name = table.names[column]
        origin = f"column {quote(name)}" if table.headings[column] else name
        own = replace(segment(column), place=lambda row: f"row {table.row_numbers[row]}, {origin}")
        return ItemCells(origin, [own])

    names = [table.names[column] for column in columns]
    return _layout(table, "columns", names, fetch, dates)


def _layout(
    table: SheetTable,
    shape: str,
    names: list[str],
    fetch: Callable[[int], ItemCells],
    dates: DateColumns | None,
) -> Layout:
    labels = None
    if dates:
        place = f"{table.source}: column {listing(table.names[c] for c in dates.columns)}"
        labels = DateLabels(list(dict.fromkeys(dates.labels)), dates.unit, place)
    return Layout(table.source, shape, names, fetch, labels, tuple(table.notes), tuple(table.flags))


def _long(
    table: SheetTable,
    keys: list[int],
    heading: str,
    dates: DateColumns | None,
    whole: Segment,
) -> Layout:
    groups: dict[tuple[str, ...], array[int]] = defaultdict(lambda: array("i"))
    for row, key in enumerate(zip(*(filled_down(table, key) for key in keys), strict=True)):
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

    def fetch(index: int) -> ItemCells:
        name, rows = names[index], members[index]
        if name == NO_NAME:
            raise InputError(
                f"{table.source}: row {table.row_numbers[rows[0]]} names no item "
                f"({counted(len(rows), 'such row')})"
            )
        segment = whole.part(
            rows, lambda at: f"row {table.row_numbers[rows[at]]}, item {quote(name)}"
        )
        return ItemCells(f"item {quote(name)}, column {heading}", [segment])

    return _layout(table, "long", names, fetch, dates)


def filled_down(table: SheetTable, column: int) -> list[str]:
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
