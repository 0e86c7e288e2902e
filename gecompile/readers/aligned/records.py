"""A file in any layout of a demand file, as rows with a date and named columns of cells."""

import os
import re
from array import array
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from gecompile.readers.aligned.owners import Owners, find_owners, named_owners
from gecompile.readers.bytes.paths import read_files
from gecompile.readers.cells import read_sheets
from gecompile.readers.cells.frames import read_frame
from gecompile.readers.cells.sheet import Sheet
from gecompile.readers.dates.calendar import Dated
from gecompile.readers.layout.across import period_labels
from gecompile.readers.layout.date_columns import DateColumns, find_dates
from gecompile.readers.needs import MissingOptions
from gecompile.readers.notation import words
from gecompile.readers.notation.shares import as_number, read_measures
from gecompile.readers.notation.text import find_name, fold, label, listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable, find_table
from gecompile.readers.table.header import CellKind
from gecompile.readers.table.kinds import column_kinds
from gecompile.readers.table.selection import mapped_columns, select_lines, with_mapped_keys
from gecompile.support.errors import InputError

UNNAMED = ""  # the one column of a grid of items by periods
MOST_COLUMNS = 50  # far more than a plan has
_RANGE = (re.compile(r"\b(start|from|begin|first|von)"), re.compile(r"\b(end|to\b|until|last|bis)"))


@dataclass(frozen=True)
class Records:
    """One table. A grid of items by periods has a record for each cell."""

    table: SheetTable
    owners: Owners
    dates: list[str]  # empty if the rows only follow each other
    last_dates: list[str]  # of ranges; empty if the records have none
    unit: str | None  # that the heading of the dates names
    columns: dict[str, list[str]]
    rows: Sequence[int]  # each record's row number
    mapped: dict[str, list[str]]  # the headings that --map gives to each name

    def place(self, record: int, column: str = UNNAMED) -> str:
        within = column or (self.dates[record] if self.table.periods else "")
        cell = f", column {quote(within)}" if within else ""
        return f"{self.table.source}: row {self.rows[record]}{cell}"


def read_records(
    source: Any,
    kind: str,
    histories: Mapping[str, Dated],
    given: ReadOptions,
    meanings: Sequence[str],
) -> list[Records]:
    """`kind` names the file's job. `meanings` are what --map may name, besides item and dates."""
    options = replace(given.for_other_files(), decimal=given.decimal, date_order=given.date_order)
    parts = source if isinstance(source, list | tuple) and source else [source]
    if all(isinstance(part, str | os.PathLike) for part in parts):
        files = read_files([Path(part) for part in parts]).items()
        sheets = [s for path, data in files for s in _sheets(data, str(path), kind, options, given)]
    else:
        sheets = [read_frame(source, kind)]
    return [_records(sheet, histories, options, given, meanings) for sheet in sheets]


def _sheets(
    content: bytes, source: str, kind: str, options: ReadOptions, given: ReadOptions
) -> list[Sheet]:
    """The demand's own options are tried only on a file that leaves their matter open."""
    try:
        content.decode()
    except UnicodeError:
        if not content.startswith((b"\xff\xfe", b"\xfe\xff")):
            options = replace(options, encoding=given.encoding)
    try:
        return read_sheets(content, source, options)
    except MissingOptions as error:
        if error.needs[0].option != "sheet":
            return read_sheets(content, source, replace(options, separator=given.separator))
    for sheet in filter(None, (kind, kind.replace(" ", "-"), kind.replace(" ", "_"), given.sheet)):
        with suppress(InputError):
            return read_sheets(content, source, replace(options, sheet=sheet))
    raise InputError(f"{source}: it has several sheets of numbers; name the one to read '{kind}'")


def _records(
    sheet: Sheet,
    histories: Mapping[str, Dated],
    options: ReadOptions,
    given: ReadOptions,
    meanings: Sequence[str],
) -> Records:
    table = select_lines(find_table(sheet, options, as_number), options)
    mapped = mapped_columns(table, options, ("item", "date", "last date", *meanings))
    options = with_mapped_keys(table, options, mapped)
    for key in ("item_column", "date_column"):
        wanted = getattr(given, key)
        if wanted and all(find_name(part, table.headings) for part in wanted.split(",")):
            options = replace(options, **{key: getattr(options, key) or wanted})
    headings = {name: [table.names[column] for column in mapped[name]] for name in mapped}
    if table.periods:
        return _across(table, histories, options, headings)
    kinds = column_kinds(table)
    dates, last = _dates(table, kinds, options, mapped.get("last date", []))
    taken = [*(dates.columns if dates else ()), *last]
    free = [c for c, kind in enumerate(kinds) if c not in taken and kind is not CellKind.DATE]
    height, labels = len(table.rows), dates.labels if dates else []
    unit, ends = dates.unit if dates else None, table.column(last[0]) if last else []
    items = [] if options.item_column else named_owners([table.names[c] for c in free], histories)
    if items and _is_grid(table, free, items, histories):
        columns = [free[position] for position, _ in items]
        rows = {name: range(n * height, (n + 1) * height) for n, (_, name) in enumerate(items)}
        others = [c for c in free if c not in columns and not words.time_unit(table.headings[c])]
        if others:
            table.notes.append(
                f"no history is named {listing((table.names[c] for c in others), 5)}"
            )
        cells = {UNNAMED: [cell for column in columns for cell in table.column(column)]}
        numbers, count = list(table.row_numbers) * len(items), len(items)
        owners = Owners({name: [own] for name, own in rows.items()}, [])
        return Records(table, owners, labels * count, ends * count, unit, cells, numbers, headings)
    owners = find_owners(table, free, histories, options)
    cells = {table.names[c]: table.column(c) for c in free if c not in owners.columns}
    return Records(table, owners, labels, ends, unit, cells, table.row_numbers, headings)


def _is_grid(
    table: SheetTable, free: list[int], items: list[tuple[int, str]], histories: Mapping[str, Dated]
) -> bool:
    """A lone history is named after its column, which may stand here again beside the prices."""
    headings = [table.headings[column] for column in free]
    if len(histories) == 1:
        position, name = items[0]
        cells = read_measures(table.column(free[position]), table.separator, None, [])
        tests = (words.names_demand, words.names_measure, words.in_stock_sense)
        if any(test(heading) for heading in headings for test in tests):
            return False
        if len(sold := set(histories[name].values)) > 2 and sold <= set(cells.values()):
            return False
    return not any(map(words.names_items, headings))


def _dates(
    table: SheetTable, kinds: list[CellKind], options: ReadOptions, last: list[int]
) -> tuple[DateColumns | None, list[int]]:
    """The dates, and the column of last dates if each row has a range."""
    dated = [column for column, kind in enumerate(kinds) if kind is CellKind.DATE]
    if not last and len(dated) == 2:
        texts = [re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", table.headings[c]) for c in dated]
        last = dated[1:] if all(map(re.search, _RANGE, map(fold, texts))) else []
    kinds = [CellKind.BLANK if column in last else kind for column, kind in enumerate(kinds)]
    try:
        return find_dates(table, kinds, options), last
    except MissingOptions:
        raise InputError(
            f"{table.source}: several columns hold dates: {listing(table.names[c] for c in dated)}"
            '; choose one with --map "date=HEADING", and the end of a range with --map "last '
            'date=HEADING"'
        ) from None


def _across(
    table: SheetTable,
    histories: Mapping[str, Dated],
    options: ReadOptions,
    mapped: dict[str, list[str]],
) -> Records:
    leading, width = list(range(table.periods[0])), len(table.periods)
    owners = find_owners(table, leading, histories, options)
    rows = map(table.row, range(len(table.rows)))
    texts, shared = (row[column] for row in rows for column in table.periods), dict[str, str]()
    cells = [shared.setdefault(text, text) for text in texts]
    columns = {UNNAMED: cells}
    # Several rows for one item differ in a column that says what each holds, such as "price".
    if any(len(part) > 1 for parts in owners.rows.values() for part in parts):
        rest = [c for c in leading if c not in owners.columns]
        rest = [c for c in rest if not words.names_groups(table.headings[c])]
        if rest and (measures := list(map(label, table.column(rest[-1])))):
            columns = {
                name: [cell if measures[n // width] == name else "" for n, cell in enumerate(cells)]
                for name in list(dict.fromkeys(measures))[:MOST_COLUMNS]
            }

    def places(rows: Sequence[int]) -> Sequence[int]:
        spans = [range(row * width, (row + 1) * width) for row in rows]
        return spans[0] if len(spans) == 1 else list(chain(*spans))

    records = {name: list(map(places, parts)) for name, parts in owners.rows.items()}
    numbers = array("i", chain.from_iterable(repeat(n, width) for n in table.row_numbers))
    labels = period_labels(table, table.periods) * len(table.rows)
    return Records(table, Owners(records, []), labels, [], None, columns, numbers, mapped)
