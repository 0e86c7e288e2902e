"""Rows of cells from CSV, TSV and other delimited text."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator, MutableSequence
from itertools import islice, pairwise

from gecompile.readers.bytes.decoding import decode
from gecompile.readers.cells.sheet import JOINT, HeadingTest, PackedRows, Sheet
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation.numbers import parse_number
from gecompile.readers.notation.stamps import looks_like_date
from gecompile.readers.notation.text import EXACT, quote
from gecompile.readers.options import SEPARATOR_NAMES, ReadOptions
from gecompile.support.errors import InputError
from gecompile.support.files import unix_lines
from gecompile.support.wording import counted

_SAMPLE_LINES = 120  # well past any title rows
_STRETCH = 30_000  # characters, and the rest of their last line
_ASCII_SPACES = "\t\v\f\r\x1c\x1d\x1e\x1f"
_MARKUP = re.compile(r'\s*(<(\?xml|!doctype|html|table|meta|head)|\{\s*"|\[\s*[{\[\d])', re.I)
_PACKED_FORMATS = (b"\x1f\x8b", b"%PDF", b"\x89PNG", b"\xfd7zXZ", b"SQLite format")


def read_delimited(
    content: bytes, source: str, options: ReadOptions, is_heading: HeadingTest | None
) -> Sheet:
    not_a_table = InputError(
        f"{source}: this is not a CSV, TSV, Excel or Parquet file; unpack it, or save it as one"
    )
    if content.startswith(_PACKED_FORMATS):
        raise not_a_table
    text, notes = decode(content, source, options)
    text = unix_lines(text).rstrip("\0\x1a")
    if _MARKUP.match(text[:500]) or text.count(JOINT, 0, 2000) > 5:
        raise not_a_table
    if controls := [at for at in map(text.find, (JOINT, EXACT)) if at >= 0]:
        line = text.count("\n", 0, min(controls)) + 1
        raise InputError(f"{source}: row {line} holds a control character; the file may be damaged")
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    if options.separator is not None:
        separator = SEPARATOR_NAMES.get(options.separator, options.separator)
    elif declared and declared[1] != '"':
        separator = declared[1]
    else:
        separator = _find_separator(text, source, is_heading)
    if plain := _plain_rows(text, separator):
        return Sheet(source, plain, range(1, len(plain) + 1), separator, notes)
    numbers = array("i")
    rows = PackedRows(_parsed_rows(text, separator, source, numbers))
    return Sheet(source, rows, numbers, separator, notes)


def _parsed_rows(
    text: str, separator: str, source: str, numbers: MutableSequence[int]
) -> Iterator[str]:
    """The rows that are not empty. Their numbers are added to `numbers`."""
    reader = csv.reader(_lines(text, separator), _dialect(separator))
    start = 1
    try:
        for fields in reader:
            cells = list(map(str.strip, fields))
            if any(cells):
                row = JOINT.join(cells)
                if "\n" in row and _swallows_rows(cells, separator):
                    raise csv.Error
                yield re.sub(r'(?<![^\0])="([^"\0]*)"', r"\1", row) if '="' in row else row
                numbers.append(start)
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}: row {start}: a quote is never closed, or a cell is far too long; "
            "correct it, or check --separator"
        ) from None


def _plain_rows(text: str, separator: str) -> PackedRows | None:
    """The rows, if there are no quotes, padding or empty rows. Splitting is far faster than csv."""
    if separator not in (",", ";", "\t", "|") or '"' in text or "```" in text:
        return None
    is_plain, end = True, len(text)
    while text.endswith("\n", 0, end):
        end -= 1

    def stretches() -> Iterator[str]:
        nonlocal is_plain
        start = 0
        while is_plain and start < end:
            stop = found if (found := text.find("\n", start + _STRETCH, end)) >= 0 else end
            is_plain = _is_plain(stretch := text[start:stop].replace(separator, JOINT))
            yield stretch
            start = stop + 1

    rows = PackedRows.of_lines(stretches())
    return rows if is_plain else None


def _is_plain(lines: str) -> bool:
    framed, longest = f"\n{lines}\n", csv.field_size_limit()
    has_other_spaces = (
        any(map(lines.__contains__, _ASCII_SPACES))
        if lines.isascii()
        else re.search(r"[^\S \n]", lines)
    )
    return not (
        has_other_spaces
        or (" " in lines and any(edge in framed for edge in (" \0", "\0 ", " \n", "\n ")))
        or re.search("\n\0*\n", framed)
        or (len(lines) > longest and max(map(len, lines.split("\n"))) > longest)
    )


def _dialect(separator: str) -> type[csv.Dialect]:
    class Delimited(csv.excel):
        delimiter = separator or JOINT
        skipinitialspace = True

    return Delimited


def _lines(text: str, separator: str) -> Iterator[str]:
    for match in re.finditer(r"[^\n]*\n|[^\n]+", text):
        line = match[0]
        if line.startswith("```"):
            yield "\n"
        elif line == '""\n':  # how a lone column marks a missing value
            yield "NA\n"
        else:
            yield line.strip() + "\n" if separator == " " else line


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is really the rows after a stray quote."""
    for cell in cells:
        inner = [line.split(separator or JOINT) for line in cell.split("\n")[1:4]]
        if inner and all(
            len(fields) >= max(len(cells), 1 + bool(separator))
            and any(parse_number(field.strip()) for field in fields)
            for fields in inner
        ):
            return True
    return False


def _split(lines: Iterable[str], separator: str) -> list[list[str]]:
    try:
        rows = csv.reader(lines, _dialect(separator))
        return [[field.strip() for field in row[:50]] for row in rows]
    except csv.Error:
        return []


def _find_separator(text: str, source: str, is_heading: HeadingTest | None) -> str:
    """The separator that shows known headings, or leaves the most text in numbers and dates."""
    filled = (line.strip(" \n")[:2000] for line in _lines(text, "") if line.strip())
    lines = list(islice(filled, _SAMPLE_LINES))
    splits = {
        separator: _split(lines, separator)
        for separator in ("", "\t", ";", "|", ",", " ")
        if any(separator in line for line in lines)
    }
    common = [mark for mark in "\t;|," if sum(mark in line for line in lines) > len(lines) / 2]
    if is_heading and splits:
        named = {
            separator: max((sum(map(is_heading, row)) for row in rows), default=0)
            for separator, rows in splits.items()
        }
        best = max(named, key=named.__getitem__)
        if named[best] > (best not in common):  # a title may hold one heading by chance
            return best
    scores = {
        separator: sum(
            len(cell) for row in rows for cell in row if parse_number(cell) or looks_like_date(cell)
        )
        for separator, rows in splits.items()
    }
    # Spaces also part words, so they count only where no other mark is in common use.
    if common or (" " in splits and not _is_rectangular(splits[" "])):
        scores.pop(" ", None)
    if common and common != [","]:
        scores.pop("", None)
    best = max(scores, key=scores.__getitem__, default=",")
    if best == "" and any(re.fullmatch(r'"[^"]*\d,\d[^"]*"', line) for line in lines[1:]):
        return ","  # only a writer of commas would quote these
    if best == "" and common and not any(map(parse_number, lines)):
        whole_cells = all(len(row) == 1 for row in splits[","])
        return "" if whole_cells or not scores[","] else ","
    return best or _separator_among_numbers(lines, source)


def _is_rectangular(rows: list[list[str]]) -> bool:
    widths = [len(row) for row in rows]
    usual = max(widths, key=widths.count, default=0)
    return usual > 1 and widths.count(usual) > len(widths) / 2


def _separator_among_numbers(lines: list[str], source: str) -> str:
    """Tell one column of numbers such as 1,120 from two columns."""
    numeric = [line for line in lines if parse_number(line)]
    if not numeric:
        return ""
    if numeric[0].startswith(","):  # a header with an empty corner
        return ","
    above = lines[: lines.index(numeric[0])]
    for mark in ", ":
        firsts = [line.partition(mark)[0] for line in numeric]
        if not all(mark in line for line in numeric) or not all(map(str.isdecimal, firsts)):
            continue
        steps = {int(later) - int(earlier) for earlier, later in pairwise(firsts)}
        if len(firsts) > 2 and steps in ({1}, {-1}, {7}):
            return mark
        if mark == ",":
            if not above:
                message = (
                    f"{source}: {quote(numeric[0])} may be one number or two columns, as may all "
                    f"{counted(len(numeric), 'such row')}; choose with --separator none or "
                    "--separator comma"
                )
                raise MissingOptions(Need(message, "separator"))
            return "," if any(len(row) > 1 for row in _split(above[-1:], ",")) else ""
    return ""
