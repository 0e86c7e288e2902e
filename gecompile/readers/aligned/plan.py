"""The file of --plan: what is known ahead of each period, such as prices and promotions."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from math import isnan, nan
from typing import NamedTuple

from gecompile.readers.aligned import AlignedFile, PlanColumns, merged
from gecompile.readers.aligned.hindsight import following_sales
from gecompile.readers.aligned.periods import Cells, Placing
from gecompile.readers.aligned.records import MOST_COLUMNS, Records, read_records
from gecompile.readers.aligned.summary import aligned_file
from gecompile.readers.dates.calendar import Dated
from gecompile.readers.layout.columns import is_counter
from gecompile.readers.layout.in_stock import IN_STOCK_NAMES
from gecompile.readers.notation import words
from gecompile.readers.notation.shares import read_measures
from gecompile.readers.notation.text import fold, listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.support import limits
from gecompile.support.errors import InputError

_HINDSIGHT = "which cannot be known before the sales are"
Values = dict[str, list[float]]  # by history


class _PlanColumn(NamedTuple):
    cells: Cells
    is_event: bool
    values: Values
    faults: dict[str, InputError]


def read_plan(
    source: object, histories: Mapping[str, Dated], options: ReadOptions
) -> AlignedFile[PlanColumns]:
    tables = read_records(source, "plan", histories, options, ("demand", *IN_STOCK_NAMES))
    found: dict[str, dict[str, tuple[float, ...]]] = {}
    errors: dict[str, InputError] = {}
    stored = {fold(name): name for history in histories.values() for name, _ in history.plan}
    for records in tables:
        for column, values in _columns(records, histories, options, errors).items():
            name = column or _grid_name(records, list(stored.values()))
            name = stored.get(fold(name), name)
            for item, newer in values.items():
                own = found.setdefault(item, {})
                own[name] = merged(own.get(name, ()), newer)
    items: dict[str, PlanColumns | InputError] = {
        name: errors.get(name) or tuple(found[name].items())
        for name in histories
        if name in errors or name in found
    }
    return aligned_file(tables, items, histories)


def _grid_name(records: Records, stored: list[str]) -> str:
    """A grid has no heading for its values, and its file's name may change from week to week."""
    if len(stored) == 1:
        return stored[0]
    return "price" if words.names_price(records.table.source.rpartition("/")[2]) else "plan"


def _columns(
    records: Records,
    histories: Mapping[str, Dated],
    options: ReadOptions,
    errors: dict[str, InputError],
) -> dict[str, Values]:
    table, placing = records.table, Placing(records, histories.values(), options)
    left_out: dict[str, list[str]] = defaultdict(list)
    read: dict[str, _PlanColumn] = {}
    for name, texts in records.columns.items():
        cells = _checked(read_measures(texts, table.separator, options.decimal, table.notes))
        if why := _why_unfit(records, name, cells, options):
            left_out[why].append(name)
        elif len(read) < MOST_COLUMNS:
            read[name] = _placed(name, cells, records, placing, histories)
        else:
            raise InputError(
                f"{table.source}: it has more than {MOST_COLUMNS} columns, and they are not named "
                f"like the items, such as {listing(list(histories)[:1])}"
            )
    for name in following_sales({name: read[name].values for name in read}, histories):
        left_out[_HINDSIGHT].append(name)
        del read[name]
    columns: dict[str, Values] = {}
    for name, (cells, is_event, values, faults) in read.items():
        errors |= faults
        columns[name] = values
        for item in (
            (histories if _lists_events(records, cells) else list(values)) if is_event else ()
        ):
            with suppress(InputError):  # an item that has its own error, or no rows
                extent = placing.extent(histories[item])
                values[item] = _with_zeros(values.get(item, []), extent, histories[item], name)
    table.notes.extend(f"left out {listing(names, 8)}, {why}" for why, names in left_out.items())
    if not columns:
        reasons = "".join(f"; {note}" for note in table.notes if note.startswith("left out"))
        raise InputError(
            f"{table.source}: found no column of numbers, or of yes and no, to plan by{reasons}; "
            "for a list of events, add a column with 1 on each row"
        )
    if any(columns):
        table.notes.append(f"read {listing(columns)} as known ahead")
    return columns


def _placed(
    name: str, cells: Cells, records: Records, placing: Placing, histories: Mapping[str, Dated]
) -> _PlanColumn:
    numbers = {value for value in cells.values() if not isinstance(value, str)}
    column = _PlanColumn(cells, _is_event(name, numbers), {}, {})
    # A list of Saturdays with an event is no weekly table: that would also have weeks without.
    is_lasting = 0 in numbers or not column.is_event
    for item in records.owners.rows:
        try:
            column.values[item] = placing.values(histories[item], name, cells, is_lasting)
        except InputError as error:
            column.faults[item] = error
    return column


def _checked(cells: dict[str, float | str]) -> Cells:
    return {
        cell: value
        if isinstance(value, str) or abs(value) <= limits.QUANTITY
        else f"{quote(cell)} is past the limit of {limits.QUANTITY:g}"
        for cell, value in cells.items()
    }


def _why_unfit(records: Records, column: str, cells: Cells, options: ReadOptions) -> str | None:
    texts = records.columns[column]
    mapped = [heading for name, own in records.mapped.items() for heading in own]
    if (
        column in mapped
        or (options.column and fold(column) == fold(options.column))
        or words.follows_sales(column)
        or words.in_stock_sense(column)
    ):
        return _HINDSIGHT
    if words.names_label(column) or (len(texts) > 3 and is_counter(texts)):
        return "which only label the rows"
    numbers = sum(isinstance(cells.get(cell), float) for cell in texts)
    if numbers <= sum(isinstance(cells.get(cell), str) for cell in texts):
        return "which hold no numbers"
    return None


def _is_event(column: str, numbers: set[float]) -> bool:
    """Whether no word of a period means none, as with a promotion, and not "as before"."""
    is_share = all(0 <= number <= 1 for number in numbers)
    return not words.names_price(column) and (is_share or words.names_event(column))


def _lists_events(records: Records, cells: Cells) -> bool:
    """Whether only periods with an event have rows, so that an item without rows has none."""
    sizes = [sum(map(len, parts)) for parts in records.owners.rows.values()]
    is_sparse = sum(sizes) < 0.9 * len(sizes) * len(set(records.dates))
    return 0 not in cells.values() or is_sparse


def _with_zeros(values: list[float], extent: range, history: Dated, column: str) -> list[float]:
    """Before its first date, a file leaves alone what an earlier one said."""
    stored = next((own for name, own in history.plan if fold(name) == fold(column or name)), ())
    padded = values + [nan] * (extent.stop - len(values))
    return [
        value
        if not isnan(value) or (at < min(extent.start, len(stored)) and not isnan(stored[at]))
        else 0.0
        for at, value in enumerate(padded)
    ]
