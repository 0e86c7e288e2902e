"""From a file or a DataFrame to a table whose header is known by its headings."""

import os
import re
from array import array
from itertools import compress, islice
from pathlib import Path

from gecompile.readers.cells import read_sheets
from gecompile.readers.cells.frames import read_frame
from gecompile.readers.cells.sheet import HEADER_ROWS, JOINT, PackedRows, Sheet, unpack
from gecompile.readers.clauses import parse_mapping
from gecompile.readers.item_files.headings import TIME_UNIT, Headings
from gecompile.readers.item_files.names import is_key_heading
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import is_currency, parse_number
from gecompile.readers.notation.text import fold, label, listing
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable, checked_width
from gecompile.readers.table.body import is_rule
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.files import read_bytes
from gecompile.support.wording import counted

_MOST_COLUMNS = 1000  # far more than an export has, and quick to search for a header


def read_table(source: object, name: str, options: ReadOptions, known: Headings) -> SheetTable:
    """`name` stands for a source that is not a file."""
    mapped = {fold(parse_mapping(text)[1]) for text in options.map}

    def is_heading(cell: str) -> bool:
        return bool(cell) and (is_telling(cell) or known.match(cell) is not None)

    def is_telling(cell: str) -> bool:
        """A description or a status may stand in any kind of file."""
        if is_key_heading(cell) or fold(cell) in mapped:
            return True
        return (match := known.match(cell)) is not None and not known.columns[match.key].is_text

    def rank(row: str) -> tuple[bool, int, int]:
        cells = [cell for cell in row.split(JOINT)[:_MOST_COLUMNS] if cell]
        texts = sum(not parse_number(cell) for cell in cells)
        # "Stock" alone may be a title, but never above a fuller row of headings.
        return (
            texts == len(cells) > 1 and any(map(known.match, cells)),
            sum(map(is_telling, cells)),
            texts,
        )

    if isinstance(source, str | os.PathLike):
        content = read_bytes(Path(source), limits.DEMAND_FILE_BYTES)
        sheets = read_sheets(content, str(source), options, is_heading)
    else:
        sheets = [read_frame(source, name)]
    ranks = [max(map(rank, sheet.rows[:HEADER_ROWS]), default=(False, 0, 0)) for sheet in sheets]
    best = [sheet for sheet, own in zip(sheets, ranks, strict=True) if own[:2] == max(ranks)[:2]]
    if len(best) > 1:
        titles = ", ".join(sheet.source.removeprefix(f"{source}, ") for sheet in best)
        raise InputError(f"{source}: {titles} may each hold the {name}; keep one, or hide the rest")
    sheet = best[0]
    width = checked_width(sheet)
    top = sheet.rows[: 1 if sheet.starts_with_header else HEADER_ROWS]
    header = max(reversed(top), key=rank)
    header = header if any(rank(header)[:2]) else max(top, key=rank)
    return table_below(sheet, top.index(header), width, may_be_empty=name == "open orders")


def table_below(
    sheet: Sheet, header: int | None, width: int, may_be_empty: bool = False, end: int | None = None
) -> SheetTable:
    """The rows from under the header, if there is one, to `end`."""
    top, start = ("", 0) if header is None else (sheet.rows[header], header + 1)
    headings = list(map(label, unpack(top, width)))
    notes = list(sheet.notes)
    if header:
        notes.append(f"ignored {counted(header, 'row')} of titles above the header")
    units = unpack(sheet.rows[start], width) if start < len(sheet.rows) else []
    if units and all(map(_is_unit, units)):
        pairs = zip(headings, units, strict=True)
        headings = [f"{name} {unit}" if _changes_meaning(unit) else name for name, unit in pairs]
        start += 1
    is_body = bytearray(len(sheet.rows))
    is_body[start:end] = (row != top and not is_rule(row) for row in islice(sheet.rows, start, end))
    if not any(is_body) and not may_be_empty:
        raise InputError(
            f"{sheet.source}: there are no rows under {listing(filter(None, headings))}"
        )
    return SheetTable(
        source=sheet.source,
        headings=headings,
        rows=PackedRows(compress(sheet.rows, is_body)),
        row_numbers=array("i", compress(sheet.row_numbers, is_body)),
        periods=[],
        separator=sheet.separator,
        may_count_rows=False,
        notes=notes,
    )


def _changes_meaning(unit: str) -> bool:
    return bool(re.fullmatch(rf"\W*(in )?({TIME_UNIT}|%|usd|eur|gbp|chf|[$€£])\W*", fold(unit)))


def _is_unit(cell: str) -> bool:
    is_measure = (words.is_unit(cell) and not parse_number(cell)) or is_currency(cell)
    return cell in ("", "-") or is_measure or _changes_meaning(cell)
