"""Rows as CSV text in which a spreadsheet finds no formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice

from gecompile.support.errors import printable

_ROWS_AT_ONCE = 1000
# Where a spreadsheet would see a formula start. Some part a CSV file at semicolons.
_FORMULA_START = re.compile(r'^(?=\s*[-=+@＝＋－＠])|(?<=;)(?="*[-=+@＝＋－＠])')
# A negative number is no formula, and nor is a number before a word, as in "-5mm bolt".
_SIGNED_NAME = re.compile(r"-\d+|[-+]\d+(?:[./]\d+)* ?(?![eE][-+\d])[^\W\d_][\w ./%#-]*")


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    return "".join(csv_parts(header, rows))


def csv_parts(header: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """The text in parts, so that a long table is never all in memory."""
    inert = lru_cache(maxsize=_ROWS_AT_ONCE)(_inert)  # a column often repeats a long text
    lines = ([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    some: list[Iterable[object]] = [header]
    while some:
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(some)
        yield text.getvalue()
        some = list(islice(lines, _ROWS_AT_ONCE))


def _inert(cell: str) -> str:
    return cell if _SIGNED_NAME.fullmatch(cell) else _FORMULA_START.sub("'", printable(cell))


def live_text(cell: str) -> str:
    """A cell's text without the apostrophes that kept it from being taken for a formula."""
    return re.sub(r"""(?:^|(?<=;))'(?=[\s"]*[-=+@＝＋－＠])""", "", cell)
