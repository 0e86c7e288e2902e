"""Choosing a table's layout, and reading the two in which time runs down: columns and long."""

from array import array
from collections.abc import Callable, Iterable, Iterator

from gecompile.demand import words
from gecompile.demand.across import is_bare_rows, items_in_rows
from gecompile.demand.catalogue import NO_NAME, Catalogue, distinct_names, item_name, join_years
from gecompile.demand.cells import counted, listing, quote
from gecompile.demand.columns import column_kinds, find_demand
from gecompile.demand.date_columns import Dates, find_dates
from gecompile.demand.header import Kind
from gecompile.demand.history import Record
from gecompile.demand.item_columns import find_keys
from gecompile.demand.options import ReadOptions
from gecompile.demand.table import Table
from gecompile.demand.timeline import Timeline, read_timeline
from gecompile.errors import InputError


def find_items(table: Table, options: ReadOptions, whole_file: bool) -> Catalogue:
    """Find the layout. With `whole_file`, empty columns are items and total columns are not."""
    if table.periods or options.layout == "rows" or is_bare_rows(table, options):
        return items_in_rows(table, options)
    kinds = column_kinds(table)
    dates = find_dates(table, kinds, options)
    keys = find_keys(table, kinds, dates, options)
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
        chosen = candidates
        others = [c for c, kind in enumerate(kinds) if kind is Kind.NUMBER]
        if ignored := [table.names[c] for c in sorted(set(others) - {*chosen, *taken})]:
            table.notes.append(f"did not take {listing(ignored, 5)} for demand")

    def all_cells() -> Iterator[str]:
        for column, kind in enumerate(kinds):
            heading = table.headings[column]
            is_label = words.time_unit(heading) or words.names_items(heading)
            if kind is Kind.NUMBER and column not in taken and not is_label:
                yield from set(table.column(column))

    timeline = None
    if dates:
        place = f"{table.source}: column {listing(table.names[c] for c in dates.columns)}"
        timeline = read_timeline(dates.labels, dates.unit, options.date_order, place)
    elif table.row_numbers[-1] - table.row_numbers[0] >= len(table.rows):
        table.notes.append("skipped rows without data; write NA where a value is missing")
    if keys and (len(chosen) == 1 or options.item_column or len(set(table.column(keys[0]))) > 1):
        if len(chosen) > 1:
            raise several_columns(table.source, [table.names[column] for column in chosen])
        return _long(table, keys, chosen[0], dates, timeline, all_cells)
    if whole_file and not options.column and not options.item:
        chosen = _item_columns(table, chosen, kinds)
    catalogue = _columns(table, chosen, dates, timeline, all_cells)
    return join_years(catalogue, table, options)


def several_columns(source: str, names: list[str]) -> InputError:
    return InputError(
        f"{source}: several columns may hold the demand: {listing(names)}; choose one with --column"
    )


def _item_columns(table: Table, chosen: list[int], kinds: list[Kind]) -> list[int]:
    totals = [column for column in chosen if words.is_total(table.headings[column])]
    if len(chosen) - len(totals) < 2:
        return chosen
    if totals:
        table.notes.append(f"ignored column {listing(table.names[c] for c in totals)}")
    empty = [c for c, kind in enumerate(kinds) if kind is Kind.BLANK and table.headings[c]]
    return sorted({*chosen, *empty} - set(totals))


def _columns(
    table: Table,
    columns: list[int],
    dates: Dates | None,
    timeline: Timeline | None,
    all_cells: Callable[[], Iterable[str]],
) -> Catalogue:
    def fetch(index: int) -> tuple[Record, list[str]]:
        column = columns[index]
        name = table.names[column]
        origin = f"column {quote(name)}" if table.headings[column] else name
        record = Record(
            name=name,
            source=table.source,
            origin=origin,
            place=lambda row: f"row {table.row_numbers[row]}, {origin}",
            labels=dates.labels if dates else (),
            timeline=timeline,
            notes=tuple(table.notes),
        )
        return record, table.column(column)

    return Catalogue([table.names[column] for column in columns], fetch, all_cells, "columns")


def _long(
    table: Table,
    keys: list[int],
    column: int,
    dates: Dates | None,
    timeline: Timeline | None,
    all_cells: Callable[[], Iterable[str]],
) -> Catalogue:
    groups: dict[tuple[str, ...], array[int]] = {}
    for row, key in enumerate(zip(*(_filled_down(table, key) for key in keys), strict=True)):
        if key not in groups:
            groups[key] = array("q")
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

    def fetch(index: int) -> tuple[Record, list[str]]:
        name, rows = names[index], members[index]
        if name == NO_NAME:
            raise InputError(
                f"{table.source}: row {table.row_numbers[rows[0]]} names no item "
                f"({counted(len(rows), 'such row')})"
            )
        record = Record(
            name=name,
            source=table.source,
            origin=f"item {quote(name)}, column {heading}",
            place=lambda at: f"row {table.row_numbers[rows[at]]}, item {quote(name)}",
            labels=[dates.labels[row] for row in rows] if dates else (),
            timeline=timeline,
            notes=tuple(table.notes),
        )
        return record, [cells[row] for row in rows]

    return Catalogue(names, fetch, all_cells, "long")


def _filled_down(table: Table, column: int) -> list[str]:
    """A column of names, completed if each stands only on its first row, as in a pivot table."""
    cells = table.column(column)
    given = [cell for cell in cells if cell]
    if cells[0] and len(given) <= len(cells) / 2 and len(set(given)) == len(given):
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
        table.notes.append(f"carried the names in column {quote(table.names[column])} down")
    return cells
