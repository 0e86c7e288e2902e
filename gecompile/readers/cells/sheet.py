"""What the cells step hands on: rows of text."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import chain, islice, pairwise, repeat
from math import isfinite
from typing import Any

from gecompile.readers.cells.splitting import CellSplitter
from gecompile.readers.notation.text import EXACT

# A row or column is kept as one string, which takes far less memory than a list of cells.
JOINT = "\0"
CELLS_AT_ONCE = 100_000  # a block of this many takes a few megabytes
HEADER_ROWS = 50  # more than any block of titles and export details takes
HeadingTest = Callable[[str], bool]
_NO_MARKS = bytes(set(range(256)) - set(b"\0\n"))  # all but what parts cells and rows
_LAST_SECOND = datetime.max.replace(microsecond=0)  # exports write it for "no end date"


class PackedRows(Sequence[str]):
    """Rows kept in blocks of text. A string for each row would take three times the memory."""

    _BLOCK = 1024  # rows; quick to unpack for the sake of one of them
    _END = EXACT + "\n"  # in a row, a number always follows EXACT
    _NARROW = 32  # columns; a block of so few is split all at once

    def __init__(self, rows: Iterable[str] = ()) -> None:
        self._blocks: list[str] = []
        self._widths: list[int | None] = []  # the cells in each row of a block, if they are equal
        self._starts = [0]
        self._unpacked: tuple[int, list[str]] = (-1, [])
        self._extend(rows)

    @staticmethod
    def of(rows: Sequence[str]) -> "PackedRows":
        return rows if isinstance(rows, PackedRows) else PackedRows(rows)

    @staticmethod
    def of_lines(stretches: Iterable[str]) -> "PackedRows":
        """From texts that each hold some rows, one on each line."""
        packed = PackedRows()
        for text in stretches:
            packed._add(text.replace("\n", packed._END), text.count("\n") + 1)
        return packed

    def _extend(self, rows: Iterable[str]) -> None:
        remaining = iter(rows)
        while block := list(islice(remaining, self._BLOCK)):
            self._add(self._END.join(block), len(block))

    def _add(self, block: str, count: int) -> None:
        marks = block.encode(errors="surrogatepass").translate(None, _NO_MARKS) + b"\n"
        row = marks[: marks.index(b"\n") + 1]
        is_even = len(row) * count == len(marks) and row * count == marks
        self._blocks.append(block)
        self._widths.append(len(row) if is_even else None)
        self._starts.append(self._starts[-1] + count)

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(self._END) for block in self._blocks)

    def __getitem__(self, index: Any) -> Any:
        rows = range(len(self))[index]
        if isinstance(rows, range):
            return list(map(self.__getitem__, rows))
        block = bisect_right(self._starts, rows) - 1
        if self._unpacked[0] != block:
            self._unpacked = block, self._blocks[block].split(self._END)
        return self._unpacked[1][rows - self._starts[block]]

    def widest(self, least: int = 0, trimmed: bool = False) -> int:
        """The most cells in a row, or `least`. `trimmed` leaves out the blanks at a row's end."""
        for block, width in zip(self._blocks, self._widths, strict=True):
            if width is None or width > least:
                rows: Iterable[str] = block.split(self._END)
                rows = map(str.rstrip, rows, repeat(JOINT)) if trimmed else rows
                least = max(least, max(map(str.count, rows, repeat(JOINT))) + 1)
        return least

    def cells(self, width: int) -> Iterator[list[str]]:
        """Those of some rows at a time, one row after another, each padded or cut to `width`."""
        split = CellSplitter().split
        if width <= self._NARROW:
            for block, own in zip(self._blocks, self._widths, strict=True):
                yield split(block if own == width else _padded(block.split(self._END), width))
            return
        remaining = iter(self)
        while rows := list(islice(remaining, max(16, CELLS_AT_ONCE // width))):
            yield split(_padded(rows, width))

    def without(self, indices: Sequence[int]) -> "PackedRows":
        """`indices` are in order. The blocks that lose no row are shared."""
        kept = PackedRows()
        for block, width, (start, end) in zip(
            self._blocks, self._widths, pairwise(self._starts), strict=True
        ):
            if lost := set(indices[bisect_left(indices, start) : bisect_left(indices, end)]):
                rows = enumerate(block.split(self._END), start)
                kept._extend(row for index, row in rows if index not in lost)
            else:
                kept._blocks.append(block)
                kept._widths.append(width)
                kept._starts.append(len(kept) + end - start)
        return kept


def _padded(rows: list[str], width: int) -> str:
    if set(map(str.count, rows, repeat(JOINT))) != {width - 1}:
        rows = [JOINT.join(unpack(row, width)) for row in rows]
    return JOINT.join(rows)


@dataclass(frozen=True)
class Sheet:
    """The rows of a file or worksheet that are not empty."""

    source: str  # the file, as messages name it
    rows: Sequence[str]  # cells joined by JOINT
    row_numbers: Sequence[int]
    separator: str | None  # None unless the file is text
    notes: tuple[str, ...]
    starts_with_header: bool = False  # for certain, as in a DataFrame


def unpack(row: str, width: int) -> list[str]:
    return fitted(row.split(JOINT, width), width)


def fitted(cells: list[str], width: int) -> list[str]:
    return cells if len(cells) == width else (cells + [""] * width)[:width]


def cell_text(cell: Any) -> str:
    """A value from a workbook, a Parquet file or Python, as the text of a cell."""
    if not isinstance(cell, str | int):
        if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
            return ""
        if isinstance(cell, float | Decimal):
            return _number_text(float(cell))
        if isinstance(cell, datetime) and cell.tzinfo is None and cell.microsecond:
            # Times are stored as fractions of a day, so a full hour may come back a hair short.
            return (min(cell, _LAST_SECOND) + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        # Other pandas periods, such as weeks, print as ranges.
        if hasattr(cell, "start_time") and not cell.freqstr.startswith(("M", "Q", "Y", "A")):
            return str(cell.start_time)
        if getattr(getattr(cell, "dtype", None), "kind", "") == "f" and not cell.ndim:
            return _number_text(float(cell))
    return str(cell).replace(JOINT, " ").replace(EXACT, " ").strip()


def _number_text(number: float) -> str:
    if not isfinite(number):
        return "" if number != number else str(number)
    return str(int(number)) if number.is_integer() and abs(number) < 1e20 else EXACT + repr(number)
