"""From a path to its series, through each step in turn."""

from collections.abc import Iterator
from pathlib import Path

from gecompile import limits
from gecompile.demand.cells import read_sheet
from gecompile.demand.dates.timeline import Timeline, read_timeline
from gecompile.demand.layout import find_layout
from gecompile.demand.layout.down import several_columns
from gecompile.demand.layout.items import Layout
from gecompile.demand.notation.text import find_name, listing, quote
from gecompile.demand.options import ReadOptions
from gecompile.demand.series import Series
from gecompile.demand.series.builder import build_series
from gecompile.demand.series.values import item_values
from gecompile.demand.table import find_table
from gecompile.errors import InputError, suggestion
from gecompile.files import read_bytes


def read_series(path: Path, options: ReadOptions) -> Series:
    layout, timeline = _read(path, options, whole_file=False)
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


def read_items(path: Path, options: ReadOptions) -> Iterator[tuple[str, Series | InputError]]:
    layout, timeline = _read(path, options, whole_file=True)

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


def _read(path: Path, options: ReadOptions, whole_file: bool) -> tuple[Layout, Timeline | None]:
    sheet = read_sheet(read_bytes(Path(path), limits.DEMAND_FILE_BYTES), str(path), options)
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
