"""A table with a row for each case, as columns of numbers or of text."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecompile.readers.cells import read_sheets
from gecompile.readers.cells.frames import read_frame
from gecompile.readers.cells.sheet import HEADER_ROWS, JOINT, Sheet, unpack
from gecompile.readers.item_files.table import table_below
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import CellError, NumberReader, parse_number
from gecompile.readers.notation.text import EXACT, fold, is_missing, label, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable, check_row_lengths, checked_width
from gecompile.readers.table.body import ignored_note
from gecompile.support import limits
from gecompile.support.arrays import Floats
from gecompile.support.errors import InputError
from gecompile.support.files import read_bytes

READ_OPTIONS = ("sheet", "encoding", "separator", "decimal")  # those that apply
_SAMPLE = 500  # cells of a column, to tell its kind and its decimal mark
_FEW_LEVELS = 12  # a column such as 2, 3, 4, "5 or more" is text
_COUNTERS = ("", "id", "index", "row", "unnamed: 0", "no", "no.", "#")


class DataColumn(NamedTuple):
    heading: str
    cells: Floats | list[str]  # a missing one is NaN or ""


class DataTable(NamedTuple):
    source: str
    inputs: list[DataColumn]
    target: DataColumn
    notes: list[str]


def read_data_table(
    source: object, target: str, ignored: Sequence[str], options: ReadOptions
) -> DataTable:
    """From a path, a DataFrame, a dict of columns or a list of dicts."""
    table = _table(source, target, options)
    chosen = table.find(target, "--target")
    left_out = {column for text in ignored for column in table.find_all(text, "--ignore")}
    inputs = [
        column
        for index in range(len(table.names))
        if index != chosen and index not in left_out
        for column in _input(table, index, options)
    ]
    cells = _cells(table, chosen, options)
    if isinstance(cells, list) and len({fold(c) for c in set(cells) if not is_missing(c)}) > 1:
        cells = ["" if is_missing(cell) else cell for cell in cells]  # "NA" is no third class
    values = DataColumn(table.names[chosen], cells)
    return DataTable(table.source, inputs, values, list(dict.fromkeys(table.notes)))


def _table(source: object, target: str, options: ReadOptions) -> SheetTable:
    def is_target(cell: str) -> bool:
        return fold(cell) == fold(target)

    if isinstance(source, str | os.PathLike):
        content = read_bytes(Path(source), limits.DEMAND_FILE_BYTES)
        sheets = read_sheets(
            content, str(source), options, None if target.isdecimal() else is_target
        )
        del content
    else:
        sheets = [read_frame(source, "table")]
    if len(sheets) > 1:
        titles = ", ".join(sheet.source.removeprefix(f"{source}, ") for sheet in sheets)
        raise InputError(f"{source}: {titles} may each hold the table; choose one with --sheet")
    sheet = sheets[0]
    width, header = checked_width(sheet), _header(sheet, target)
    table = table_below(sheet, header, width, end=(end := _end(sheet, width)))
    if header is not None:  # a row of units changes no name here
        table.headings[:] = map(label, unpack(sheet.rows[header], width))
    if header is not None and sheet.separator == ",":
        first = sheet.row_numbers.index(table.row_numbers[0])
        check_row_lengths(sheet, sheet.rows[header], range(first, first + len(table.rows)))
    if end < len(sheet.rows):
        last = list(range(end, len(sheet.rows)))
        table.notes.append(ignored_note("closing row", last, sheet.rows, sheet.row_numbers))
    return table


def _header(sheet: Sheet, target: str) -> int | None:
    """The first full row that names the target; or else the first full one, unless it is data."""
    if sheet.starts_with_header:
        return 0
    top = [[cell for cell in row.split(JOINT) if cell] for row in sheet.rows[:HEADER_ROWS]]
    usual = Counter(map(len, top)).most_common(1)[0][0]
    full = [index for index, cells in enumerate(top) if len(cells) >= max(usual - 1, min(usual, 2))]
    for index in full[: 1 if parse_number(target) else None]:
        is_named = fold(target) in map(fold, top[index])
        if is_named and not (parse_number(target) and all(map(parse_number, top[index]))):
            return index
    first, *others = (top[index] for index in full)
    counts_columns = first == list(map(str, range(len(first))))  # as pandas heads them
    texts = [sum(not (parse_number(c) or is_missing(c)) for c in row) for row in [first, *others]]
    is_data = texts[0] < len(first) and texts[0] <= max(texts[1:], default=0)
    return None if is_data and not counts_columns else full[0]


def _end(sheet: Sheet, width: int) -> int:
    """Where the footnotes and totals under the table begin."""
    end = len(sheet.rows)
    while end > 2 and not sheet.starts_with_header:
        cells = [cell for cell in sheet.rows[end - 1].split(JOINT) if cell]
        is_note = len(cells) == 1 < width and not parse_number(cells[0])
        is_new = cells[0] not in JOINT.join(sheet.rows[1 : min(end - 1, _SAMPLE)]).split(JOINT)
        if not (is_new and (is_note or words.is_total(cells[0]))):
            break
        end -= 1
    return end


def _input(table: SheetTable, index: int, options: ReadOptions) -> Iterator[DataColumn]:
    cells, heading = _cells(table, index, options, "--ignore"), table.headings[index]
    if not isinstance(cells, list):
        if not heading and np.isnan(cells).all():
            return
        is_named = any(table.headings) and fold(heading) in _COUNTERS
        if is_named and (cells % 1 == 0).all() and len(np.unique(cells)) == len(cells):
            table.notes.append(f"left out {quote(table.names[index])}, which numbers the rows")
            return
    yield DataColumn(table.names[index], cells)


def _cells(
    table: SheetTable, index: int, options: ReadOptions, flag: str = ""
) -> Floats | list[str]:
    """Numbers, if most cells are. One that is not is then refused."""
    cells = table.varied_column(index)
    sample = list(islice((cell for cell in cells if not is_missing(cell)), _SAMPLE))
    texts = sum(parse_number(cell) is None for cell in sample)
    if 2 * texts > len(sample) or (10 * texts > len(sample) and len(set(sample)) <= _FEW_LEVELS):
        # "None" and "NA" may be levels of a text, so only an empty cell is missing.
        return [cell.removeprefix(EXACT) for cell in cells]
    everything = (cell for row in table.rows[:_SAMPLE] for cell in row.split(JOINT))
    reader = NumberReader(table.separator, lambda: chain(sample, everything))
    try:
        numbers = _plain_numbers(cells, sample, reader, options, table.notes)
        if numbers is None:
            numbers = np.array(reader.read(cells, options.decimal, table.notes, table.notes), float)
        if (is_infinite := np.isinf(numbers)).any():
            row = int(is_infinite.argmax())
            raise CellError(row, f"{quote(cells[row])} is not a finite number")
    except CellError as error:
        advice = f"; correct it, or leave the column out with {flag}" * (";" not in str(error))
        raise InputError(
            f"{table.source}: row {table.row_numbers[error.index]}, column "
            f"{quote(table.names[index])}: {error}{advice if flag else ''}"
        ) from None
    return numbers


def _plain_numbers(
    cells: list[str],
    sample: list[str],
    reader: NumberReader,
    options: ReadOptions,
    notes: list[str],
) -> Floats | None:
    """Many times quicker, where Python reads every cell, and the sample as the reader does."""
    if len(cells) <= _SAMPLE or "_" in (joined := JOINT.join(cells)):
        return None
    try:
        plain = [float(cell.removeprefix(EXACT)) for cell in sample]
        if plain != reader.read(sample, options.decimal, notes, notes):
            return None
        if "." in joined.replace(EXACT, "") and all(number % 1 == 0 for number in plain):
            return None  # the sample says nothing of the decimal mark
        parts = joined.replace(EXACT, "").split(JOINT)
        try:
            return np.fromiter(map(float, parts), float, len(parts))
        except ValueError:
            return np.array([np.nan if is_missing(cell) else float(cell) for cell in parts])
    except (ValueError, CellError):
        return None
