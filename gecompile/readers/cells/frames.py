"""Rows of cells from DataFrames, dicts of columns and lists of dicts. pandas is not imported."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress, repeat
from typing import Any

from gecompile.readers.cells.sheet import CELLS_AT_ONCE, JOINT, PackedRows, Sheet, cell_text
from gecompile.readers.notation.stamps import looks_like_date
from gecompile.support import limits
from gecompile.support.errors import InputError

Block = Sequence[list[str]]  # some rows, as the cells of each column


def read_frame(frame: Any, source: str) -> Sheet:
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        return _from_pandas(frame, source)
    if isinstance(frame, list | tuple) and all(isinstance(row, Mapping) for row in frame):
        keys = dict.fromkeys(key for row in frame for key in row)
        frame = {key: [row.get(key) for row in frame] for key in keys}
    if not isinstance(frame, Mapping):
        raise InputError(
            f"{source}: expected a DataFrame, a dict of columns or a list of dicts, not "
            f"{type(frame).__name__}"
        )
    block = [
        list(map(cell_text, column)) if is_column(column) else [cell_text(column)]
        for column in frame.values()
    ]
    if len(set(map(len, block))) > 1:
        raise InputError(f"{source}: the columns differ in length")
    return sheet_of_blocks(source, list(map(cell_text, frame)), [block])


def is_column(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def sheet_of_blocks(source: str, headings: list[str], blocks: Iterable[Block]) -> Sheet:
    """Rows are numbered from 1, after the header."""
    numbers = array("i", [0])

    def rows() -> Iterator[str]:
        yield JOINT.join(headings)
        size = count = 0
        for block in blocks:
            size += sum(len(cells) + sum(map(len, cells)) for cells in block)
            if size > limits.DEMAND_FILE_BYTES:
                raise too_large(source)
            joined = list(map(JOINT.join, zip(*block, strict=True)))
            is_filled = list(map(str.strip, joined, repeat(JOINT)))
            numbers.extend(compress(range(count + 1, count + 1 + len(joined)), is_filled))
            count += len(joined)
            yield from compress(joined, is_filled)

    return Sheet(
        source, PackedRows(rows() if headings else ()), numbers, None, (), starts_with_header=True
    )


def too_large(source: str) -> InputError:
    return InputError(
        f"{source}: as text, the table is larger than the limit of "
        f"{limits.DEMAND_FILE_BYTES:,} bytes; leave out some columns or items"
    )


def _from_pandas(frame: Any, source: str) -> Sheet:
    headings, index = _headings(frame.columns), frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    # An unnamed index of whole numbers only counts the rows, unless nothing else can name them.
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iu":
        is_counter = index.tolist() == list(range(len(index)))
        if is_counter or not all(map(looks_like_date, headings)):
            levels = []

    def blocks() -> Iterator[Block]:
        height = max(1, CELLS_AT_ONCE // max(1, len(headings)))
        for start in range(0, len(frame), height):
            rows = slice(start, start + height)
            columns = (column for _, column in frame.iloc[rows].items())
            yield list(map(_cells, [*(level[rows] for level in levels), *columns]))

    return sheet_of_blocks(source, [*map(_level_heading, levels), *headings], blocks())


def _headings(columns: Any) -> list[str]:
    if columns.nlevels == 1:
        return list(map(cell_text, columns))
    # After a pivot, a level that is the same for all columns only says what the values are.
    levels = [n for n in range(columns.nlevels) if len({key[n] for key in columns}) > 1] or [-1]
    return [" / ".join(filter(None, (cell_text(key[n]) for n in levels))) for key in columns]


def _level_heading(level: Any) -> str:
    if level.name is not None:
        return cell_text(level.name)
    is_dated = len(level) and (looks_like_date(cell_text(level[0])) or hasattr(level, "freqstr"))
    return "date" if is_dated else "item"


def _cells(column: Any) -> list[str]:
    try:
        codes, distinct = column.factorize()
    except TypeError:  # the cells are lists, or the like
        return list(map(cell_text, column))
    texts = [*map(cell_text, distinct), ""]  # a missing value has the code -1
    return [texts[code] for code in codes.tolist()]
