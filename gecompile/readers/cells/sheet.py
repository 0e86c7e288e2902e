"""What the cells step hands on: rows of text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import chain, islice
from math import isfinite
from typing import Any

from gecompile.readers.notation.text import EXACT

# A row or column is kept as one string, which takes far less memory than a list of cells.
JOINT = "\0"
CELLS_AT_ONCE = 100_000  # a block of this many takes a few megabytes
HEADER_ROWS = 50  # more than any block of titles and export details takes
HeadingTest = Callable[[str], bool]
_LAST_SECOND = datetime.max.replace(microsecond=0)  # exports write it for "no end date"


class PackedRows(Sequence[str]):
    """Rows kept in blocks of text. A string for each row would take three times the memory."""

    _BLOCK = 1024  # rows; quick to unpack for the sake of one of them
    _END = EXACT + "\n"  # in a row, a number always follows EXACT

    def __init__(self, rows: Iterable[str]) -> None:
        self._blocks: list[str] = []
        self._count = 0
        self._unpacked: tuple[int, list[str]] = (-1, [])
        remaining = iter(rows)
        while block := list(islice(remaining, self._BLOCK)):
            self._blocks.append(self._END.join(block))
            self._count += len(block)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(self._END) for block in self._blocks)

    def __getitem__(self, index: Any) -> Any:
        rows = range(self._count)[index]
        if isinstance(rows, range):
            return list(map(self.__getitem__, rows))
        block, offset = divmod(rows, self._BLOCK)
        if self._unpacked[0] != block:
            self._unpacked = block, self._blocks[block].split(self._END)
        return self._unpacked[1][offset]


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
    cells = row.split(JOINT)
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
