"""Rows as CSV text in which a spreadsheet finds no formula."""

import csv
import io
import re
from collections.abc import Iterable

from gecompile.support.errors import printable

# Where a spreadsheet would see a formula start. Some part a CSV file at semicolons.
_FORMULA_START = re.compile(r'^(?=\s*[-=+@＝＋－＠])|(?<=;)(?="*[-=+@＝＋－＠])')
# A negative number is no formula, and nor is a number before a word, as in "-5mm bolt".
_SIGNED_NAME = re.compile(r"-\d+|[-+]\d+(?:[./]\d+)* ?(?![eE][-+\d])[^\W\d_][\w ./%#-]*")


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str) or _SIGNED_NAME.fullmatch(cell):
        return cell
    return _FORMULA_START.sub("'", printable(cell))


def live_text(cell: str) -> str:
    """A cell's text without the apostrophes that kept it from being taken for a formula."""
    return re.sub(r"""(?:^|(?<=;))'(?=[\s"]*[-=+@＝＋－＠])""", "", cell)
