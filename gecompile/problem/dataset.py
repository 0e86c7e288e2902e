"""A table to fit: its inputs as numbers with names that a formula can use, and its target."""

import keyword
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gecompile.readers.data_table import DataColumn, DataTable
from gecompile.readers.notation.text import listing, quote
from gecompile.rules.language import ALIASES, FUNCTIONS
from gecompile.rules.printer import number_text
from gecompile.support import limits
from gecompile.support.arrays import Flags, Floats
from gecompile.support.errors import InputError
from gecompile.support.wording import amount, counted

_MOST_LEVELS = 20  # of a text column; each is an input
_RAREST_LEVEL = 0.01  # of the rows
_LONGEST_NAME = 32  # which leaves the rule compiler room for a number after it
_LARGEST = 1e60  # and its inverse; the variance of squared errors stays within a float
_TAKEN = frozenset({*FUNCTIONS, *ALIASES, *keyword.kwlist, "np", "numpy", "math", "float"})


class Input(NamedTuple):
    name: str  # in formulas
    heading: str
    fill: float = 0.0  # in place of a missing number: the column's median
    level: str | None = None  # of a text column: the input is 1 where it has this text, else 0

    @property
    def meaning(self) -> str:
        if self.level is None:
            return f"the column {quote(self.heading)}"
        return f"1 where {quote(self.heading)} is {quote(self.level)}, otherwise 0"

    def values(self, column: Floats | list[str]) -> Floats:
        if isinstance(column, list):
            spellings = {cell for cell in set(column) if level_of(cell) == self.level}
            return np.fromiter(map(spellings.__contains__, column), float, len(column))
        return np.where(np.isnan(column), self.fill, column)


class Dataset(NamedTuple):
    source: str
    inputs: list[Input]
    columns: Floats  # [input][row]
    target: str
    values: Floats  # of the target; for two classes, 0 and 1
    classes: list[str]  # two, or none
    notes: list[str]


def is_name(text: str) -> bool:
    """Whether `_names` could have made it. Only such text goes into code."""
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", text)) and text not in _TAKEN


def level_of(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).split()).casefold()


def dataset_of(table: DataTable, may_classify: bool = True) -> Dataset:
    """Numbers come first, in the table's order, so `x[k]` means what it does in other tools."""
    notes, target = list(table.notes), table.target
    for column in (*table.inputs, target):
        _check_range(table.source, column)
    is_text = isinstance(target.cells, list)
    known = np.array(list(map(bool, target.cells))) if is_text else ~np.isnan(target.cells)
    if not known.all():
        notes.append(f"left out {counted(int((~known).sum()), 'row')} with no target")
    values, classes = _target(table, _of_rows(target.cells, known), may_classify)
    found: list[tuple[Input, Floats | list[str]]] = []
    for column in sorted(table.inputs, key=lambda each: isinstance(each.cells, list)):
        cells = _of_rows(column.cells, known)
        found += ((each, cells) for each in _inputs(DataColumn(column.heading, cells), notes))
    if not 0 < len(found) <= limits.TABLE_INPUTS:
        cause = f"{len(found):,} inputs are past the limit of {limits.TABLE_INPUTS:,}"
        raise InputError(
            f"{table.source}: "
            + (cause if found else "; ".join(["it has no column to predict from", *notes]))
        )
    names = _names([each for each, _ in found])
    inputs = [each._replace(name=name) for (each, _), name in zip(found, names, strict=True)]
    columns = np.empty((len(inputs), len(values)))
    for row, (each, cells) in zip(columns, found, strict=True):
        row[:] = each.values(cells)
    return Dataset(table.source, inputs, columns, target.heading, values, classes, notes)


def _check_range(source: str, column: DataColumn) -> None:
    size = 0 if isinstance(column.cells, list) else np.fmax.reduce(abs(column.cells), initial=0)
    if size and not 1 / _LARGEST <= size <= _LARGEST:
        raise InputError(
            f"{source}: the largest number in {quote(column.heading)} has a size of {size:g}, "
            f"outside {1 / _LARGEST:g} to {_LARGEST:g}; correct it, or change the column's unit"
        )


def _of_rows(cells: Floats | list[str], chosen: Flags) -> Floats | list[str]:
    if chosen.all():
        return cells
    return [cells[row] for row in chosen.nonzero()[0]] if isinstance(cells, list) else cells[chosen]


def _target(
    table: DataTable, cells: Floats | list[str], may_classify: bool
) -> tuple[Floats, list[str]]:
    place = f"{table.source}: the target {quote(table.target.heading)}"
    if not len(cells):
        raise InputError(f"{place} has no values")
    if isinstance(cells, list):
        levels = dict(sorted({level_of(cell): cell for cell in reversed(cells)}.items()))
        values = Input("", "", level=max(levels)).values(cells)
        classes = list(levels.values())
        if len(classes) > 2:
            raise InputError(
                f"{place} must be numbers or two classes, but it has {len(classes):,} texts: "
                f"{listing(classes, 6)}"
            )
    else:
        low, high = float(cells.min()), float(cells.max())
        if not may_classify or ((low < cells) & (cells < high)).any():
            return cells, []
        values, classes = (cells == high) * 1.0, list(map(number_text, sorted({low, high})))
    if len(classes) == 1:
        raise InputError(f"{place} is {quote(classes[0])} in every row, so there is nothing to fit")
    return values, classes


def _inputs(column: DataColumn, notes: list[str]) -> Iterator[Input]:
    heading, cells = column
    if not isinstance(cells, list):
        missing = np.isnan(cells)
        if missing.all():
            notes.append(f"left out {quote(heading)}, which is empty")
            return
        fill = float(np.median(cells[~missing]))
        if count := int(missing.sum()):
            notes.append(
                f"{quote(heading)} lacks {counted(count, 'value')}; "
                f"its median, {amount(fill)}, stands in"
            )
        yield Input(heading, heading, fill)
        return
    counts = Counter(map(level_of, filter(None, cells)))
    least = max(2, _RAREST_LEVEL * len(cells))
    common = sorted(level for level, count in counts.most_common(_MOST_LEVELS) if count >= least)
    covered = sum(counts[level] for level in common)
    if not common or 2 * covered < counts.total():
        notes.append(f"left out {quote(heading)}, whose {len(counts):,} texts are too varied")
        return
    others = len(cells) - covered
    if len(common) == 1 and not others:
        notes.append(f"left out {quote(heading)}, which is the same in every row")
        return
    if len(common) == 2 and not others:  # one is the lack of the other
        common = common[-1:]
    notes.append(
        f"{quote(heading)} is text; it gives an input of 1 or 0 for {listing(common, 6)}"
        + f", and none for the rare or missing texts of {counted(others, 'row')}" * bool(others)
    )
    yield from (Input(f"{heading} {level}", heading, level=level) for level in common)


def _names(inputs: Sequence[Input]) -> list[str]:
    """Words that are safe in a formula and in Python. A heading that is one already keeps it."""
    wanted = []
    for number, each in enumerate(inputs):
        plain = unicodedata.normalize("NFKD", each.name).encode("ascii", "ignore").decode()
        name = "_".join(re.findall("[A-Za-z0-9_]+", plain)).lstrip("_")[:_LONGEST_NAME]
        name = name if name[:1].isalpha() else f"x{name or number}"
        wanted.append(name + "_" * (name in _TAKEN))
    names: dict[str, None] = {}
    headings = {each.heading for each in inputs}
    for each, first in zip(inputs, wanted, strict=True):
        name, copy = first, 1
        while name in names or (name in headings and name != each.name):
            name = f"{first}_{(copy := copy + 1)}"
        names[name] = None
    return list(names)
