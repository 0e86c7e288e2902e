"""From a path to its series, through each step in turn."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from gecompile.readers.bytes.paths import Paths, paths_name, read_files
from gecompile.readers.cells import read_sheets
from gecompile.readers.cells.frames import read_frame
from gecompile.readers.cells.sheet import Sheet
from gecompile.readers.clauses import parse_mapping
from gecompile.readers.dates.periods import place_dates
from gecompile.readers.layout import find_layout
from gecompile.readers.layout.down import column_need
from gecompile.readers.layout.items import Layout
from gecompile.readers.layout.joining import join_layouts
from gecompile.readers.needs import MissingOptions, Need, read_or_list_needs
from gecompile.readers.notation import words
from gecompile.readers.notation.text import find_name, label, listing, quote
from gecompile.readers.options import ReadOptions, SharedOptions
from gecompile.readers.series import Series
from gecompile.readers.series.arrays import series_from_values
from gecompile.readers.series.builder import build_series
from gecompile.readers.series.unknown import check_excluded_items
from gecompile.readers.series.values import item_values
from gecompile.readers.table import find_table
from gecompile.support import limits
from gecompile.support.errors import InputError, suggestion

Results = Iterator[tuple[str, Series | InputError]]


_SAMPLE_ITEMS = 100  # enough to meet the options that a file's items usually need


def read_series(paths: Paths, options: ReadOptions) -> Series:
    sheets = _sheets_of(paths)

    def read(options: ReadOptions) -> Series:
        items = _Items(sheets(options), paths_name(paths), options, whole_file=False)
        return items.only_series()

    return read_or_list_needs(read, options)


def read_items(paths: Paths, options: ReadOptions) -> Results:
    return _all_items(_sheets_of(paths), paths_name(paths), options)


def items_from_frame(frame: object, options: ReadOptions) -> Results:
    if isinstance(frame, Mapping) and not _is_table(frame):
        return _items_from_dict(frame, options)
    sheet = read_frame(frame, "demand")
    return _all_items(lambda _: [sheet], sheet.source, options)


class _Items:
    """The steps from sheets to series."""

    def __init__(
        self, sheets: list[Sheet], source: str, options: ReadOptions, whole_file: bool
    ) -> None:
        shared = SharedOptions.of(options)
        try:
            tables = (find_table(sheet, shared) for sheet in sheets)
            layouts = [find_layout(table, shared, whole_file) for table in tables]
        except InputError:
            if len(sheets) == 1 and shared.usage.names and not isinstance(options, SharedOptions):
                shared.check_applied(source=source)  # a misspelt heading is the likelier cause
            raise
        if not isinstance(options, SharedOptions):
            shared.check_applied(source=source)
        layout = join_layouts(layouts, source)
        check_excluded_items(layout.names, options, source)
        self._timeline = place_dates(layout.dates, options) if layout.dates else None
        self._layout, self._options = layout, options
        is_named = options.column or "demand" in dict(map(parse_mapping, options.map))
        self._takes_money = not whole_file or bool(is_named)
        self._chosen = _chosen(layout, options)

    def _series(self, index: int) -> Series:
        def build(options: ReadOptions) -> Series:
            values = item_values(self._layout, index, options, self._takes_money)
            return build_series(values, self._timeline, options)

        return read_or_list_needs(build, self._options)

    def only_series(self) -> Series:
        if len(self._chosen) == 1:
            return self._series(self._chosen[0])
        source, names = self._layout.source, [self._layout.names[index] for index in self._chosen]
        if self._layout.shape == "columns":
            raise MissingOptions(column_need(source, names))
        message = (
            f"{source}: it holds {len(names):,} items: {listing(names, 8)}; choose one with --item"
        )
        if " / " in names[0]:
            message += (
                " (--item-column chooses the columns that name it; --period sums order lines)"
            )
        raise MissingOptions(Need(message, "item"), *self.usual_needs())

    def usual_needs(self) -> Iterator[Need]:
        for index in self._chosen[:_SAMPLE_ITEMS]:
            try:
                self._series(index)
            except MissingOptions as error:
                yield from error.needs
            except InputError:
                continue  # no option would mend this item

    def __iter__(self) -> Results:
        for index in self._chosen:
            result: Series | InputError
            try:
                result = self._series(index)
            except InputError as error:
                # A fresh error holds no traceback, and so none of the file's cells.
                result = InputError(str(error))
            yield self._layout.names[index][: limits.NAME_LENGTH], result


def _sheets_of(paths: Paths) -> Callable[[ReadOptions], list[Sheet]]:
    """Each file is read once, however many options are tried, since it may be a pipe."""
    contents = read_files(paths)

    return lambda options: [
        sheet
        for path, content in contents.items()
        for sheet in read_sheets(content, str(path), options)
    ]


def _all_items(
    sheets: Callable[[ReadOptions], list[Sheet]], source: str, given: ReadOptions
) -> Results:
    def read(options: ReadOptions) -> Results:
        items = _Items(sheets(options), source, options, whole_file=True)
        if options is not given:  # only a trial
            raise MissingOptions(*items.usual_needs())
        return iter(items)

    return read_or_list_needs(read, given)


def _is_table(columns: Mapping[object, object]) -> bool:
    """Whether a dict holds a table's columns, and not a series for each item."""
    names = list(map(str, columns))
    return any(words.time_unit(name) or words.names_items(name) for name in names if len(name) > 1)


def _items_from_dict(values: Mapping[object, Any], options: ReadOptions) -> Results:
    for key, column in values.items():
        name = label(str(key))[: limits.NAME_LENGTH]
        try:
            yield name, series_from_values(column, name, options)
        except InputError as error:
            yield name, error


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
