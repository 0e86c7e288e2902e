"""Cells that say yes or no, or give a share."""

from collections.abc import Iterable

from gecompile.readers.notation.numbers import NumberReader
from gecompile.readers.notation.text import fold, is_missing
from gecompile.readers.notation.words import TRUTHS


def read_measures(
    cells: Iterable[str], separator: str | None, decimal: str | None, notes: list[str]
) -> dict[str, float | str]:
    """For each cell that is not blank its number, or why it has none. Yes is 1, and 20% is 0.2."""
    filled = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    truths = {cell: TRUTHS[fold(cell)] for cell in filled if fold(cell) in TRUTHS}
    plain = {cell: cell.removesuffix("%").rstrip() for cell in filled if cell not in truths}
    numbers = NumberReader(separator, plain.values).read_each(plain.values(), decimal, notes)
    values: dict[str, float | str] = {**truths}
    for cell, text in plain.items():
        value = numbers[text]
        values[cell] = value if isinstance(value, str) or cell == text else value / 100
    return values


def as_number(cell: str) -> str:
    """A cell that reads as a number wherever `read_measures` would find one."""
    return "1" if fold(cell) in TRUTHS else cell.removesuffix("%")
