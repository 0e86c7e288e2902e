"""A workbook's parts before the reader gets them: their size once unpacked, and error cells."""

import io
import re
import zipfile

from gecompile.support import limits
from gecompile.support.errors import InputError

# The reader fills the whole rectangle around a sheet's cells, at 32 bytes a cell.
_SHEET_CELLS = 20_000_000

_XLSX_TAG = re.compile(
    rb"""<(?:\w+:)?(c|row)(?=[\s>/])"""
    rb"""(?:[^<>]*?\sr\s*=\s*["']([A-Za-z]*)(\d{1,12})["'])?[^<>]*?(/?)>"""
)
_SHARED_STRING = re.compile(rb"<(?:\w+:)?si[\s>/]")
_SHARED_CELL = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,12})""")
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]{0,200}?)\bt=["']e["']""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*|/)?>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,12})""")


def check_unpacked_size(content: bytes, source: str) -> None:
    too_large = InputError(
        f"{source}: the workbook unpacks to more than the limit of "
        f"{limits.DEMAND_FILE_BYTES:,} bytes; save the demand alone as CSV"
    )
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limits.DEMAND_FILE_BYTES:
            raise too_large
        names = {part.filename.lower(): part for part in parts}
        if not names.keys() & {"xl/workbook.xml", "content.xml"}:
            raise InputError(
                f"{source}: this is an archive or a binary workbook; unpack it, or save it as "
                ".xlsx or CSV"
            )
        shared = names.get("xl/sharedstrings.xml")
        lengths = _string_lengths(_read(archive, shared)) if shared else []
        for part in parts:
            xml = _read(archive, part)
            cells = _ods_cells(xml) if part.filename == "content.xml" else _xlsx_cells(xml)
            if cells > _SHEET_CELLS:
                raise InputError(
                    f"{source}: a sheet spans {cells:,} cells, more than the limit of "
                    f"{_SHEET_CELLS:,}; delete stray cells far from the table, or save it as CSV"
                )
            used = (int(match[1]) for match in _SHARED_CELL.finditer(xml))
            if sum(lengths[i] for i in used if i < len(lengths)) > limits.DEMAND_FILE_BYTES:
                raise too_large


def with_errors_as_text(content: bytes) -> bytes:
    """The reader would give a cell such as #N/A as a blank, which may pass for 0."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if not any(_ERROR_CELL.search(_read(archive, part)) for part in parts):
            return content
        with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for part in parts:
                xml = _ERROR_CELL.sub(rb'\1t="str"', _read(archive, part))
                copy.writestr(zipfile.ZipInfo(part.filename), xml)
    return file.getvalue()


def _read(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    # A part that understates its size is cut there, and fails its checksum.
    with archive.open(part) as file:
        return file.read(part.file_size + 1)


def _string_lengths(xml: bytes) -> list[int]:
    return [len(string) for string in _SHARED_STRING.split(xml)[1:]]


def _xlsx_cells(xml: bytes) -> int:
    """The cells that a sheet spans. A row or cell without a reference follows the one before."""
    height = width = row = column = 0
    columns: dict[bytes, int] = {}
    for match in _XLSX_TAG.finditer(xml):
        tag, letters, number, is_empty = match.groups()
        if tag == b"row":
            row, column = int(number) if number else row + 1, 0
            continue
        if letters and letters not in columns:
            columns[letters] = _column_number(letters)
        column = columns[letters] if letters else column + 1
        if not is_empty:
            height, width = max(height, int(number) if number else row, 1), max(width, column)
    return height * width


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _ods_cells(xml: bytes) -> int:
    """The cells spanned by all sheets, which are loaded together."""
    earlier = height = width = row = column = 0
    for match in _ODS_TAG.finditer(xml):
        attributes = match[2] or b""
        repeat = _ODS_REPEAT.search(attributes)
        count = int(repeat[1]) if repeat else 1
        if match[1] == b"table":
            earlier, height, width, row = earlier + height * width, 0, 0, 0
        elif match[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes:
                height, width = row, max(width, column)
    return earlier + height * width
