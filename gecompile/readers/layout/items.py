"""What the layout step hands on: each item's name, cells and date labels."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from gecompile.readers.notation.numbers import NumberReader
from gecompile.readers.notation.text import label
from gecompile.readers.table import SheetTable

T = TypeVar("T")
NO_NAME = "(no name)"


class DatedRows(NamedTuple):
    """The date of each row of one sheet or file; or of each column, if time runs across."""

    source: str
    labels: Sequence[str]
    rows: Sequence[int]
    heading: str | None = None  # of the dates, if one column has them


class DateLabels(NamedTuple):
    """Every distinct date label of a layout."""

    labels: list[str]
    unit: str | None  # that the header names
    place: str
    parts: tuple[DatedRows, ...] = ()


@dataclass(frozen=True)
class Segment:
    """Cells of one item that stand together, as in one row or column."""

    cells: list[str]
    labels: Sequence[str]  # one for each cell; none without dates
    place: Callable[[int], str]  # where the cell at an index is
    numbers: NumberReader
    addends: Sequence[list[str]] = ()  # further cells, to be added to `cells`
    # Each of these has one for each cell, or none if the table does not say.
    in_stock: Sequence[float | None] = ()
    units: Sequence[str] = ()
    pack_sizes: Sequence[str] = ()
    doubts: Sequence[str] = ()  # why a line may not be a sale

    def part(self, rows: Sequence[int], place: Callable[[int], str]) -> "Segment":
        return Segment(
            picked(self.cells, rows), picked(self.labels, rows), place, self.numbers,
            [picked(cells, rows) for cells in self.addends], picked(self.in_stock, rows),
            picked(self.units, rows), picked(self.pack_sizes, rows), picked(self.doubts, rows),
        )  # fmt: skip


def picked(cells: Sequence[T], rows: Sequence[int]) -> list[T]:
    if isinstance(rows, range):
        return list(cells[rows.start : rows.stop])
    return [cells[row] for row in rows] if cells else []


@dataclass(frozen=True)
class ItemCells:
    origin: str  # the item or column, as messages name it
    segments: list[Segment]
    aliases: tuple[str, ...] = ()  # its names in the table's other columns
    flags: Sequence[str] = ()


@dataclass(frozen=True)
class Layout:
    """A table's items. Each is fetched when it is wanted, with its cells still as text."""

    source: str
    shape: str  # "columns", "rows" or "long"
    names: list[str]
    fetch: Callable[[int], ItemCells]
    dates: DateLabels | None
    notes: tuple[str, ...]
    flags: tuple[str, ...] = ()


def item_name(key: Sequence[str]) -> str:
    return " / ".join(map(label, key)) if any(map(label, key)) else NO_NAME


def distinct_names(names: list[str], rows: Sequence[int], table: SheetTable) -> list[str]:
    counts = Counter(names)
    return [
        name if counts[name] == 1 else f"{name} (row {table.row_numbers[row]})"
        for name, row in zip(names, rows, strict=True)
    ]
