"""From a path to its series, through each stage in turn."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from gecompile import limits
from gecompile.demand.catalogue import Catalogue
from gecompile.demand.cells import Sheet, find_name, listing, quote
from gecompile.demand.history import build_series
from gecompile.demand.layouts import find_items, several_columns
from gecompile.demand.numbers import CellError, NumberReader
from gecompile.demand.options import ReadOptions
from gecompile.demand.series import Series
from gecompile.demand.table import find_table
from gecompile.demand.text import read_delimited
from gecompile.errors import InputError, suggestion
from gecompile.files import read_bytes

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_series(path: Path, options: ReadOptions) -> Series:
    file = _File(path, options, whole_file=False)
    chosen = file.chosen()
    if len(chosen) > 1:
        names = [file.catalogue.names[index] for index in chosen]
        if file.catalogue.layout == "columns":
            raise several_columns(file.source, names)
        raise InputError(
            f"{file.source}: it holds {len(names):,} items: {listing(names, 8)}; "
            "choose one with --item"
        )
    return file.series(chosen[0])


def read_items(path: Path, options: ReadOptions) -> Iterator[tuple[str, Series | InputError]]:
    file = _File(path, options, whole_file=True)
    return map(file.item, file.chosen())


def _read_sheet(path: Path, options: ReadOptions) -> Sheet:
    content = read_bytes(path, limits.DEMAND_FILE_BYTES)
    if content.startswith(_WORKBOOK_MARKS):
        from gecompile.demand.workbook import read_workbook

        return read_workbook(content, str(path), options.sheet)
    if options.sheet:
        raise InputError(f"{path}: this is a text file, which has no sheets; leave out --sheet")
    return read_delimited(content, str(path), options)


class _File:
    def __init__(self, path: Path, options: ReadOptions, whole_file: bool) -> None:
        table = find_table(_read_sheet(Path(path), options), options)
        self.source = table.source
        self.catalogue: Catalogue = find_items(table, options, whole_file)
        self._options = options
        self._numbers = NumberReader(options.decimal, table.separator, self.catalogue.all_cells)

    def chosen(self) -> list[int]:
        """The items that the options ask for."""
        names, wanted = self.catalogue.names, self._options.item
        if self.catalogue.layout == "rows":
            wanted = wanted or self._options.column
        if wanted is None:
            return list(range(len(names)))
        found = find_name(wanted, names) or [
            index for index, name in enumerate(names) if name.startswith(f"{wanted} (row ")
        ]
        if not found:
            raise InputError(
                f"{self.source}: no item {quote(wanted)} for --item; the items are "
                f"{listing(names, 8)}{suggestion(wanted, names[:1000])}"
            )
        return found

    def series(self, index: int) -> Series:
        record, cells = self.catalogue.fetch(index)
        if len(record.name) > limits.NAME_LENGTH:
            raise InputError(
                f"{self.source}: {record.place(0)}: the name is longer than the limit of "
                f"{limits.NAME_LENGTH} characters"
            )
        notes = list(record.notes)
        try:
            values = self._numbers.read(cells, notes)
        except CellError as error:
            raise InputError(f"{self.source}: {record.place(error.index)}: {error}") from None
        return build_series(replace(record, notes=tuple(notes)), values, self._options)

    def item(self, index: int) -> tuple[str, Series | InputError]:
        name = self.catalogue.names[index][: limits.NAME_LENGTH]
        try:
            return name, self.series(index)
        except InputError as error:
            # A fresh error holds no traceback, and so none of the file's cells.
            return name, InputError(str(error))
