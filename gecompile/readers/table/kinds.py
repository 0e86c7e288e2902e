"""What each column of a table mostly holds."""

from collections import Counter
from itertools import islice

from gecompile.readers.notation import words
from gecompile.readers.notation.text import fold, is_missing
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind, kind_of

SAMPLE_CELLS = 60  # enough to outvote a few spoilt cells


def column_kinds(table: SheetTable) -> list[CellKind]:
    kinds = []
    for column in range(len(table.names)):
        filled = (cell for cell in table.column(column) if not is_missing(cell))
        counts = Counter(map(kind_of, islice(filled, SAMPLE_CELLS)))
        kind = max((CellKind.DATE, CellKind.NUMBER, CellKind.TEXT), key=counts.__getitem__)
        kinds.append(kind if counts else CellKind.BLANK)
    return kinds


def holds_weekdays(table: SheetTable, column: int) -> bool:
    return all(fold(cell).rstrip(".") in words.WEEKDAYS for cell in table.distinct(column))
