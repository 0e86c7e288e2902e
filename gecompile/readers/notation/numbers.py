"""Numbers as people write them, with either decimal mark, grouped digits, currencies and units."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from statistics import median
from typing import NamedTuple

from gecompile.readers.notation.text import EXACT, fold, is_missing, quote
from gecompile.readers.notation.words import UNITS

_PLAIN = re.compile(r"[0-9]{1,30}")
_DRESSED = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[^\d\s.,+-]{0,4}) ?(?P<inner_sign>-?)"
    r"(?P<digits>[0-9][0-9.,' ]*?|[.,][0-9]+)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r"(?P<last_sign>-?) ?(?P<after>[^\d\s.,'+-]\S{0,7})?"
)
_POINT = re.compile(
    r"(?:\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"  # last: lakhs
)
_COMMA = re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d+)?")
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_MARK_NAMES = {".": "point", ",": "comma"}
_CELLS_KEPT = 200_000  # distinct ones, whose values a file's items then share


class CellNumber(NamedTuple):
    """A cell's value under each decimal mark; None where that mark makes no sense of it."""

    point: float | None
    comma: float | None
    unit: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this number proves."""
        return "." if self.comma is None else "," if self.point is None else None


class CellError(Exception):
    """A fault in one cell of a series. The caller knows the cell's place."""

    def __init__(self, index: int, cause: str, needs_mark: bool = False) -> None:
        super().__init__(cause)
        self.index = index
        self.needs_mark = needs_mark


def parse_number(cell: str) -> CellNumber | None:
    if _PLAIN.fullmatch(cell):
        return CellNumber(float(cell), float(cell))
    if len(cell) > 60 or ":" in cell:
        return None
    if cell.startswith(EXACT):
        return CellNumber(float(cell[1:]), float(cell[1:]))
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'").lstrip("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _DRESSED.fullmatch(text)
    if not match:
        return None
    before, after = match["before"], (match["after"] or "").rstrip(".")
    if (before and not is_currency(before)) or (after and not _is_unit(after)):
        return None
    signs = match["sign"] + match["inner_sign"] + match["last_sign"]
    if len(signs) > 1:
        return None
    digits, exponent = match["digits"].strip(), match["exponent"] or ""
    point = comma = None
    if _POINT.fullmatch(digits) and not (exponent and "," in digits):
        point = float(signs + re.sub("[,' ]", "", digits) + exponent)
    if _COMMA.fullmatch(digits) and not (exponent and "." in digits):
        comma = float(signs + re.sub("[.' ]", "", digits).replace(",", ".") + exponent)
    if point is None and comma is None:
        return None
    return CellNumber(point, comma, fold(before + after).removesuffix("s"))


def is_currency(text: str) -> bool:
    if len(text) == 1:
        return unicodedata.category(text) == "Sc"
    return text in ("USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "R$", "US$", "kr")


def _is_unit(text: str) -> bool:
    # A capital M after a number more often means millions than metres.
    return is_currency(text) or (text != "M" and fold(text) in UNITS)


def _value(number: CellNumber, mark: str | None) -> float | None:
    if mark is None and number.point != number.comma:
        return None
    return number.comma if mark == "," else number.point


def _doubt(cell: str, number: CellNumber, mark: str | None) -> str:
    if mark:
        return f"{quote(cell)} is not a number with a decimal {_MARK_NAMES[mark]}"
    return f"{quote(cell)} may be {number.point:g} or {number.comma:g}"


class _CertainValues(dict[str, float | None]):
    """The values of cells that are blank, or have no unit and certainly this decimal mark.

    Any other cell raises KeyError.
    """

    def __init__(self, mark: str) -> None:
        self._mark = mark

    def __missing__(self, cell: str) -> float | None:
        value = None
        if not is_missing(cell):
            number = parse_number(cell)
            is_certain = number and (number.point == number.comma or number.mark == self._mark)
            if not (number and is_certain) or number.unit:
                raise KeyError(cell)
            value = _value(number, self._mark)
        if len(self) < _CELLS_KEPT:
            self[cell] = value
        return value


class NumberReader:
    """Reads the series of one file, each with a single decimal mark."""

    def __init__(self, separator: str | None, all_cells: Callable[[], Iterable[str]]) -> None:
        self._separator = separator
        self._all_cells = all_cells
        self.has_met_units = False  # in any cell that it has read
        self._certain = {mark: _CertainValues(mark) for mark in _MARK_NAMES}

    def read(
        self, cells: Sequence[str], decimal: str | None, notes: list[str], flags: list[str]
    ) -> list[float | None]:
        """The cells' values, with None for blanks."""
        for each in _MARKS.get(decimal or "") or self._certain:
            with suppress(KeyError):
                return list(map(self._certain[each].__getitem__, cells))
        numbers: dict[str, CellNumber] = {}
        for cell in dict.fromkeys(cells):
            if is_missing(cell):
                continue
            number = parse_number(cell)
            if number is None:
                raise CellError(cells.index(cell), f"{quote(cell)} is not a number")
            numbers[cell] = number
            self.has_met_units |= bool(number.unit)
        mark = _MARKS.get(decimal or "") or self._mark(numbers, notes, flags)
        values = {}
        for cell, number in numbers.items():
            values[cell] = value = _value(number, mark)
            if value is None:
                advice = (
                    "correct it, or check --decimal"
                    if mark
                    else "choose with --decimal point or --decimal comma"
                )
                cause = f"{_doubt(cell, number, mark)}; {advice}"
                raise CellError(cells.index(cell), cause, needs_mark=mark is None)
        return list(map(values.get, cells))

    def read_each(
        self, cells: Iterable[str], decimal: str | None, notes: list[str]
    ) -> dict[str, float | str]:
        """For each cell its value, or else the reason that it has none."""
        parsed = {cell: parse_number(cell) for cell in dict.fromkeys(cells)}
        numbers = {cell: number for cell, number in parsed.items() if number}
        mark = _MARKS.get(decimal or "") or self._mark(numbers, notes, notes)
        results: dict[str, float | str] = {
            cell: f"{quote(cell)} is not a number" for cell in parsed
        }
        for cell, number in numbers.items():
            value = _value(number, mark)
            results[cell] = _doubt(cell, number, mark) if value is None else value
        return results

    def _mark(
        self, numbers: dict[str, CellNumber], notes: list[str], flags: list[str]
    ) -> str | None:
        """The decimal mark, unless it is in doubt."""
        proofs = [number.mark for number in numbers.values() if number.mark]
        if proofs:
            return max(".,", key=proofs.count)
        doubtful = [cell for cell, number in numbers.items() if number.point != number.comma]
        if not doubtful:
            return "."
        example = doubtful[0]
        mark = self._file_mark or ("." if self._point_is_usual(numbers, doubtful) else None)
        if mark:
            value = _value(numbers[example], mark)
            text = f"read {quote(example)} as {value:g}; --decimal changes that"
            is_evident = self._file_mark or "," in example  # in quotes, among commas
            (notes if is_evident else flags).append(text)
        return mark

    @cached_property
    def _file_mark(self) -> str | None:
        marked = (cell for cell in self._all_cells() if "." in cell or "," in cell)
        marks = {number.mark for number in map(parse_number, marked) if number and number.mark}
        return marks.pop() if len(marks) == 1 else None

    def _point_is_usual(self, numbers: dict[str, CellNumber], doubtful: list[str]) -> bool:
        """Whether the kind of file makes a decimal point safe to assume."""
        if all("," in cell for cell in doubtful):
            return self._separator == ","
        if self._separator in (";", None) or any("," in cell for cell in doubtful):
            return False
        # Beside 987, 1.234 is more likely to be a thousand and more.
        whole = [abs(n.point) for n in numbers.values() if n.point and n.point == n.comma]
        fractions = [abs(numbers[cell].point or 0) for cell in doubtful]
        return not whole or median(whole) < 20 * median(fractions)
