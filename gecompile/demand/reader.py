"""From a path to its series, through each step in turn."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gecompile import limits
from gecompile.demand.cells import read_sheet
from gecompile.demand.cells.frames import read_frame
from gecompile.demand.cells.sheet import Sheet
from gecompile.demand.dates.timeline import Timeline, read_timeline
from gecompile.demand.layout import find_layout
from gecompile.demand.layout.down import several_columns
from gecompile.demand.layout.items import Layout
from gecompile.demand.notation import words
from gecompile.demand.notation.text import find_name, label, listing, quote
from gecompile.demand.options import ReadOptions
from gecompile.demand.series import Series
from gecompile.demand.series.arrays import series_from_values
from gecompile.demand.series.builder import build_series
from gecompile.demand.series.values import item_values
from gecompile.demand.table import find_table
from gecompile.errors import InputError, suggestion
from gecompile.files import read_bytes

Items = Iterator[tuple[str, Series | InputError]]


def read_series(path: Path, options: ReadOptions) -> Series:
    layout, timeline = _read(_sheet(path, options), options, whole_file=False)
    chosen = _chosen(layout, options)
    if len(chosen) > 1:
        names = [layout.names[index] for index in chosen]
        if layout.shape == "columns":
            raise several_columns(layout.source, names)
        raise InputError(
            f"{layout.source}: it holds {len(names):,} items: {listing(names, 8)}; "
            "choose one with --item"
        )
    return build_series(item_values(layout, chosen[0], options.decimal), timeline, options)


def read_items(path: Path, options: ReadOptions) -> Items:
    return _items(*_read(_sheet(path, options), options, whole_file=True), options)


def items_from_frame(frame: object, options: ReadOptions) -> Items:
    if isinstance(frame, Mapping) and not _is_table(frame):
        return _items_from_dict(frame, options)
    return _items(*_read(read_frame(frame, "demand"), options, whole_file=True), options)


def _is_table(columns: Mapping[object, object]) -> bool:
    """Whether a dict holds a table's columns, and not a series for each item."""
    names = list(map(str, columns))
    return any(words.time_unit(name) or words.names_items(name) for name in names if len(name) > 1)


def _items_from_dict(values: Mapping[object, Any], options: ReadOptions) -> Items:
    for key, column in values.items():
        name = label(str(key))[: limits.NAME_LENGTH]
        try:
            yield name, series_from_values(column, name, options)
        except InputError as error:
            yield name, error


def _items(layout: Layout, timeline: Timeline | None, options: ReadOptions) -> Items:
    def item(index: int) -> tuple[str, Series | InputError]:
        name = layout.names[index][: limits.NAME_LENGTH]
        try:
            return name, build_series(
                item_values(layout, index, options.decimal), timeline, options
            )
        except InputError as error:
            # A fresh error holds no traceback, and so none of the file's cells.
            return name, InputError(str(error))

    return map(item, _chosen(layout, options))


def _sheet(path: Path, options: ReadOptions) -> Sheet:
    return read_sheet(read_bytes(Path(path), limits.DEMAND_FILE_BYTES), str(path), options)


def _read(sheet: Sheet, options: ReadOptions, whole_file: bool) -> tuple[Layout, Timeline | None]:
    layout = find_layout(find_table(sheet, options), options, whole_file)
    return layout, read_timeline(layout.dates, options.date_order) if layout.dates else None


def _chosen(layout: Layout, options: ReadOptions) -> list[int]:
    """The items that the options ask for."""
    names, wanted = layout.names, options.item
    if layout.shape == "rows":
        wanted = wanted or options.column
    if wanted is None:
        return list(range(len(names)))
    found = find_name(wanted, names) or [
        index for index, name in enumerate(names) if name.startswith(f"{wanted} (row ")
    ]
    if not found:
        raise InputError(
            f"{layout.source}: no item {quote(wanted)} for --item; the items are "
            f"{listing(names, 8)}{suggestion(wanted, names[:1000])}"
        )
    return found
