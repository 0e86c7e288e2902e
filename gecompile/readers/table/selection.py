"""--where and --map, applied to the table of any kind of file."""

import operator
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import compress

from gecompile.readers.cells.sheet import PackedRows
from gecompile.readers.clauses import LineCondition, iso_day, parse_condition, parse_mapping
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation import DAY
from gecompile.readers.notation.numbers import NumberReader, parse_number
from gecompile.readers.notation.stamps import parse_date
from gecompile.readers.notation.text import find_name, fold, is_missing, listing, quote
from gecompile.readers.notation.words import TRUTHS
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MOST_JOINED = 30  # headings in one mapping


def select_lines(table: SheetTable, options: ReadOptions) -> SheetTable:
    """The lines that meet each condition whose column the table has."""
    options.usage.headings.update(dict.fromkeys(table.names))
    for text in options.where:
        condition = parse_condition(text)
        if (column := _column(table, condition.heading, "--where")) is None:
            continue
        options.usage.applied.add(text)
        cells = table.column(column)
        passed = _passing(table, column, condition, options)
        keep = list(map(passed.__contains__, cells))
        if not passed:
            raise InputError(
                f"{table.source}: no line meets --where {quote(text)}; column "
                f"{quote(table.names[column])} holds {listing(dict.fromkeys(cells), 8)}"
            )
        dropped = counted(keep.count(False), "line")
        table.notes.append(f"--where {quote(text)} left out {dropped} of {len(keep):,}")
        rows, numbers = compress(table.rows, keep), compress(table.row_numbers, keep)
        table = replace(table, rows=PackedRows(rows), row_numbers=list(numbers), _recent={})
    return table


def mapped_columns(
    table: SheetTable, options: ReadOptions, names: Collection[str]
) -> dict[str, list[int]]:
    """The columns that --map gives to each of `names`, for the mappings that fit this table.

    `names` are in lower case, with spaces between their words.
    """
    options.usage.names.update(dict.fromkeys(names))
    found: dict[str, list[int]] = {}
    for text in options.map:
        name, headings = parse_mapping(text)
        if name in names and (columns := _columns(table, headings)):
            options.usage.applied.add(text)
            found[name] = list(dict.fromkeys(found.get(name, []) + columns))
    return found


def with_mapped_keys(
    table: SheetTable, options: ReadOptions, mapped: dict[str, list[int]]
) -> ReadOptions:
    """The options, in which mappings of "item" and "date" stand for the options of that job."""

    def named(name: str) -> str | None:
        return ",".join(table.names[column] for column in mapped.get(name, ())) or None

    return replace(
        options,
        item_column=options.item_column or named("item"),
        date_column=options.date_column or named("date"),
    )


def _column(table: SheetTable, heading: str, flag: str) -> int | None:
    is_there = find_name(heading, table.names) or find_name(heading, table.headings)
    return table.find(heading, flag) if is_there and heading.strip() else None


def _columns(table: SheetTable, headings: str) -> list[int]:
    """The columns in a list such as "a,b" or "W+1 + W+2", whose headings may hold those marks."""
    cuts = [mark.start() for mark in re.finditer("[,+]", headings)][:_MOST_JOINED]
    spelt: dict[int, list[int]] = {-1: []}  # the columns up to each cut
    for end in (*cuts, len(headings)):
        for start, columns in list(spelt.items()):
            if (column := _column(table, headings[start + 1 : end], "--map")) is not None:
                spelt.setdefault(end, [*columns, column])
    return spelt.get(len(headings), [])


def _passing(
    table: SheetTable, column: int, condition: LineCondition, options: ReadOptions
) -> set[str]:
    cells = set(table.column(column))
    if condition.operator not in _COMPARISONS:
        wanted = {_plain(value) for value in (condition.value, *condition.value.split(","))}
        if "," in condition.value and _plain(condition.value) in map(_plain, cells):
            wanted = {_plain(condition.value)}
        return {cell for cell in cells if (_plain(cell) in wanted) == (condition.operator == "=")}
    filled = [cell for cell in dict.fromkeys(table.column(column)) if not is_missing(cell)]
    compare = _COMPARISONS[condition.operator]
    if day := iso_day(condition.value):
        readings = [_days(filled, order) for order in _orders(options)]
        values = min(readings, key=lambda days: sum(isinstance(d, str) for d in days.values()))
        limit = float(day.value // DAY)
        whole = [days for days in readings if not any(isinstance(d, str) for d in days.values())]
        if len({tuple(compare(float(d), limit) for d in days.values()) for days in whole}) > 1:
            message = (
                f"{table.source}: the dates in column {quote(table.names[column])} may be day "
                "first or month first; choose with --date-order dmy or --date-order mdy"
            )
            raise MissingOptions(Need(message, "date_order", "dmy"))
    else:
        values = NumberReader(table.separator, lambda: filled).read_each(
            filled, options.decimal, []
        )
        number = parse_number(condition.value)
        assert number
        limit = number.point if number.point is not None else number.comma or 0.0
    for cell, value in values.items():
        if isinstance(value, str):
            row = table.row_numbers[table.column(column).index(cell)]
            raise InputError(
                f"{table.source}: row {row}, column {quote(table.names[column])}: {value}, so "
                "--where cannot compare it"
            )
    return {cell for cell, value in values.items() if compare(float(value), limit)}


def _orders(options: ReadOptions) -> tuple[str, ...]:
    return (options.date_order,) if options.date_order else ("dmy", "mdy")


def _days(cells: list[str], order: str) -> dict[str, float | str]:
    stamps = ((cell, parse_date(cell, order, "date")) for cell in cells)
    return {
        cell: stamp.value // DAY if stamp and stamp.grain == "time" else f"{quote(cell)} is no day"
        for cell, stamp in stamps
    }


def _plain(cell: str) -> str | float:
    """What is left when spelling is set aside: 601.0 is 601, and TRUE is yes."""
    text = fold(cell)
    if (number := parse_number(cell.strip())) and number.point is not None and not number.unit:
        return number.point if abs(number.point) < 1e15 else text
    return TRUTHS.get(text, text) if len(text) > 1 else text
