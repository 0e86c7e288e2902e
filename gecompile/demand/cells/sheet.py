"""What the cells step hands on: rows of text."""

from collections.abc import Sequence
from dataclasses import dataclass

# A row or column is kept as one string, which takes far less memory than a list of cells.
JOINT = "\0"


@dataclass(frozen=True)
class Sheet:
    """The rows of a file or worksheet that are not empty."""

    source: str  # the file, as messages name it
    rows: list[str]  # cells joined by JOINT
    row_numbers: Sequence[int]
    separator: str | None  # None in a workbook
    notes: tuple[str, ...]


def unpack(row: str, width: int) -> list[str]:
    cells = row.split(JOINT)
    return cells if len(cells) == width else (cells + [""] * width)[:width]
