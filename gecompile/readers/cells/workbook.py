"""Rows of cells from Excel and OpenDocument workbooks."""

import io
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gecompile.readers.bytes.unpacking import check_unpacked_size, with_errors_as_text
from gecompile.readers.cells.sheet import HEADER_ROWS, JOINT, HeadingTest, Sheet, cell_text
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation.numbers import parse_number
from gecompile.readers.notation.text import find_name, listing, quote
from gecompile.support.errors import InputError


def read_workbook(
    content: bytes, source: str, wanted: str | None, is_heading: HeadingTest | None
) -> list[Sheet]:
    """Read the sheets named in `wanted`, or else the only visible one with a table of numbers."""
    with _reading(source):
        if content.startswith(b"PK"):
            check_unpacked_size(content, source)
            content = with_errors_as_text(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        worksheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in worksheets]
        if wanted is not None and (wanted.lower() != "all" or find_name(wanted, names)):
            parts = [wanted] if find_name(wanted, names) else wanted.split(",")
            chosen = dict.fromkeys(_find_sheet(part.strip(), names, source) for part in parts)
            return [_read_sheet(book, name, source) for name in chosen]
        visible = [s.name for s in worksheets if s.visible == SheetVisibleEnum.Visible]
        if is_heading and visible:
            known = [name for name in visible if _has_heading(book, name, is_heading)]
            return [_read_sheet(book, name, source) for name in known or visible[:1]]
        if len(visible) > 1:
            visible = [name for name in visible if _has_numbers(book, name)] or visible[:1]
        if not visible or (len(visible) > 1 and wanted is None):
            message = (
                f"{source}: several sheets may hold the demand: {listing(visible or names)}; "
                "choose one with --sheet, or join several with commas between them, or all"
            )
            raise MissingOptions(Need(message, "sheet", next(iter(visible), None)))
        return [_read_sheet(book, name, source) for name in visible]


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise InputError(
            f"{source}: cannot read it as a workbook ({quote(str(error))}); if it is damaged or "
            "has a password, save it again as .xlsx or CSV"
        ) from None


def _find_sheet(wanted: str, names: list[str], source: str) -> str:
    if found := find_name(wanted, names):
        return names[found[0]]
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{source}: no sheet {quote(wanted)} for --sheet; it has {listing(names)}")


def _rows(book: CalamineWorkbook, name: str) -> Iterator[list[str]]:
    sheet = book.get_sheet_by_name(name)
    if sheet.start is not None:
        margin = [""] * sheet.start[1]
        for row in sheet.iter_rows():
            yield margin + [cell_text(cell) for cell in row]


def _has_heading(book: CalamineWorkbook, name: str, is_heading: HeadingTest) -> bool:
    filled = filter(any, _rows(book, name))
    return any(any(map(is_heading, row)) for row in islice(filled, HEADER_ROWS))


def _has_numbers(book: CalamineWorkbook, name: str) -> bool:
    """Whether a sheet has more numbers than a cover page would."""
    count = 0
    for row in _rows(book, name):
        count += sum(1 for cell in row if parse_number(cell))
        if count > 2:
            return True
    return False


def _read_sheet(book: CalamineWorkbook, name: str, source: str) -> Sheet:
    rows, numbers = [], array("q")
    for number, cells in enumerate(_rows(book, name), 1):
        if any(cells):
            rows.append(JOINT.join(cells))
            numbers.append(number)
    if len(book.sheet_names) == 1:
        return Sheet(source, rows, numbers, None, ())
    return Sheet(
        f"{source}, sheet {quote(name)}", rows, numbers, None, (f"read sheet {quote(name)}",)
    )
