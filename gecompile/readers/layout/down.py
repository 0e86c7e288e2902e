"""The two layouts in which time runs down: a column for each item, and long."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from gecompile.readers.cells.splitting import rows_by_key
from gecompile.readers.layout.columns import find_demand, find_keys
from gecompile.readers.layout.date_columns import DateColumns, find_dates
from gecompile.readers.layout.demand import COUNT_LINES, check_signs, choose_demand
from gecompile.readers.layout.in_stock import find_in_stock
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
from gecompile.readers.layout.lines import line_doubts, undone_columns, unit_columns
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import NumberReader
from gecompile.readers.notation.text import find_name, fold, label, listing, quote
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
    counts_lines = options.column == COUNT_LINES and not find_name(COUNT_LINES, table.names)
    if counts_lines:
        options = replace(options, column=None)
    kinds = column_kinds(table)
    on_stock, in_stock = find_in_stock(table, mapped, options)
    units, pack_sizes = unit_columns(table, kinds, mapped)
    aside = [*on_stock, *summed[1:], *units, *pack_sizes, *undone_columns(table)]
    kinds = [CellKind.BLANK if column in aside else kind for column, kind in enumerate(kinds)]
    dates = find_dates(table, kinds, options)
    keys = find_keys(table, kinds, dates, options, whole_file)
    taken = aside + keys + (dates.columns if dates else [])
    if options.column or counts_lines:
        chosen = [table.find(options.column, "--column")] if options.column else []
    else:
        candidates = find_demand(table, kinds, taken)
        chosen = choose_demand(table, candidates, keys, dates, options, whole_file)
        others = [c for c, kind in enumerate(kinds) if kind is CellKind.NUMBER]
        if ignored := [table.names[c] for c in sorted(set(others) - {*chosen, *taken})]:
            table.notes.append(f"did not take {listing(ignored, 5)} for demand")
    if len(chosen) == 1 and (keys or options.period):
        check_signs(table, chosen[0], options)

    def all_cells() -> Iterator[str]:
        for column, kind in enumerate(kinds):
            heading = table.headings[column]
            is_label = words.time_unit(heading) or words.names_items(heading)
            if kind is CellKind.NUMBER and column not in taken and not is_label:
                yield from table.distinct(column)

    texts = [c for c, kind in enumerate(kinds) if kind is CellKind.TEXT and c not in taken]
    units.sort(key=lambda column: [column - 1] != chosen)  # a unit follows its quantity
    lines = Segment(
        cells=[],
        labels=dates.labels if dates else (),
        place=str,
        numbers=NumberReader(table.separator, all_cells),
        addends=list(map(table.column, summed[1:])),
        in_stock=in_stock,
        units=table.column(units[0]) if units else (),
        pack_sizes=table.column(pack_sizes[0]) if pack_sizes else (),
        doubts=line_doubts(table, texts, options),
    )
    if (
        not dates
        and table.row_numbers[-1] - table.row_numbers[0] >= len(table.rows)
        and not options.where
    ):
        table.flags.append("skipped rows without data; write NA where a value is missing")
    is_long = keys and (len(chosen) < 2 or options.item_column or len(table.distinct(keys[0])) > 1)
    if is_long and len(chosen) > 1:
        raise MissingOptions(column_need(table.source, [table.names[c] for c in chosen]))
    if not is_long and chosen and whole_file and not options.column and not options.item:
        chosen = [c for c in _item_columns(table, chosen, kinds) if c not in taken]
    if whole_file or len(summed) > 1:
        roles = {
            "the item": keys if is_long else [],
            "the date": dates.columns if dates else [],
            "the demand" + ", summed" * (len(summed) > 1): summed or chosen,
            "its unit": units[:1],
        }
        said = (
            f"{listing((table.names[c] for c in cs), 4)} as {r}" for r, cs in roles.items() if cs
        )
        table.notes.append(f"read {', '.join(said)}")
    if is_long:
        return _long(table, keys, next(iter(chosen), None), dates, lines, texts)
    return _columns(table, [*chosen] or [None], dates, lines)


def _demand(table: SheetTable, column: int | None, lines: Segment) -> tuple[str, Segment]:
    """A column as messages name it, and its cells. Without one, each line is a unit."""
    if column is None:
        return "lines counted", replace(lines, cells=["1"] * len(table.rows))
    name = table.names[column]
    origin = f"column {quote(name)}" if table.headings[column] else name
    return origin, replace(lines, cells=table.column(column))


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
    table: SheetTable, columns: list[int | None], dates: DateColumns | None, lines: Segment
) -> Layout:
    def fetch(index: int) -> ItemCells:
        origin, own = _demand(table, columns[index], lines)
        own = replace(own, place=lambda row: f"row {table.row_numbers[row]}, {origin}")
        return ItemCells(origin, [own])

    names = ["demand" if column is None else table.names[column] for column in columns]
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
        heading = table.names[dates.columns[0]] if len(dates.columns) == 1 else None
        rows = DatedRows(table.source, dates.labels, table.row_numbers, heading)
        labels = DateLabels(dates.distinct, dates.unit, place, (rows,))
    return Layout(table.source, shape, names, fetch, labels, tuple(table.notes), tuple(table.flags))


def _long(
    table: SheetTable,
    keys: list[int],
    column: int | None,
    dates: DateColumns | None,
    lines: Segment,
    texts: list[int],
) -> Layout:
    groups = rows_by_key([filled_down(table, key) for key in keys])
    totals = [key for key in groups if any(map(words.is_total, key))]
    if totals and len(totals) < len(groups):
        table.notes.append(f"ignored the rows of {listing(map(item_name, totals), 3)}")
        for key in totals:
            del groups[key]
    names = distinct_names(
        [item_name(key) for key in groups], [g[0] for g in groups.values()], table
    )
    members, spelt = list(groups.values()), list(groups)
    alike = defaultdict(list)
    for name in names:
        alike[fold(name).rstrip(".")].append(name)
    origin, whole = _demand(table, column, lines)
    # An earlier export may have named the items by another of these columns.
    at = next((n for n, key in enumerate(keys) if words.names_items(table.headings[key])), 0)
    others = [
        table.column(c)
        for c, heading in enumerate(table.headings)
        if c not in keys
        and (words.names_items(heading) or (c in texts and "name" in fold(heading)))
    ]
    others = [cells for cells in others if len(set(cells)) <= 3 * len(groups)]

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
        key = spelt[index]
        parts = dict.fromkeys(cells[rows[end]] for cells in others for end in (0, -1))
        aliases = tuple(item_name((*key[:at], part, *key[at + 1 :])) for part in parts if part)
        twins = [other for other in alike[fold(name).rstrip(".")] if other != name]
        flags = [f"kept it apart from {listing(twins, 3)}, spelt nearly the same"] * bool(twins)
        return ItemCells(f"item {quote(name)}, {origin}", [segment], aliases, flags)

    return _layout(table, "long", names, fetch, dates)


def filled_down(table: SheetTable, column: int) -> list[str]:
    """A column of names, completed if each stands only on its first row, as in a pivot table."""
    cells = table.column(column)
    # Names that differ only in their spacing, or in how an accent is encoded, are one item.
    spellings: dict[str, str] = {}
    labels = {
        cell: spellings.setdefault(unicodedata.normalize("NFC", label(cell)), label(cell))
        for cell in table.distinct(column)
    }
    if any(cell != name for cell, name in labels.items()):
        cells = list(map(labels.__getitem__, cells))
    if all(labels.values()):
        return cells
    given = [cell for cell in cells if cell]
    if cells[0] and len(given) <= len(cells) / 2 and len(set(given)) == len(given):
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
        table.notes.append(f"carried the names in column {quote(table.names[column])} down")
    return cells
