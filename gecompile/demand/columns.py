"""What each column holds, and which columns may be demand."""

from collections import Counter
from itertools import islice, pairwise

from gecompile.demand import words
from gecompile.demand.cells import fold, is_missing
from gecompile.demand.header import Kind, kind_of
from gecompile.demand.table import Table

SAMPLE_CELLS = 60


def column_kinds(table: Table) -> list[Kind]:
    kinds = []
    for column in range(len(table.names)):
        filled = (cell for cell in table.column(column) if not is_missing(cell))
        counts = Counter(map(kind_of, islice(filled, SAMPLE_CELLS)))
        kind = max((Kind.DATE, Kind.NUMBER, Kind.TEXT), key=counts.__getitem__)
        kinds.append(kind if counts else Kind.BLANK)
    return kinds


def holds_weekdays(table: Table, column: int) -> bool:
    return all(fold(cell).rstrip(".") in words.WEEKDAYS for cell in set(table.column(column)))


def find_demand(table: Table, kinds: list[Kind], taken: list[int]) -> list[int]:
    """The columns that may hold demand. One with a telling name counts even if it is spoilt."""
    possible = [
        column
        for column, heading in enumerate(table.headings)
        if column not in taken
        and not words.names_no_demand(heading)
        and (kinds[column] is Kind.NUMBER or _is_spoilt_demand(table, column, kinds[column]))
    ]
    # A counter comes first; further on, 1, 2, 3 is some item's demand.
    first = next((c for c, kind in enumerate(kinds) if kind is not Kind.BLANK), 0)
    if (
        first in possible
        and sum(kind is not Kind.BLANK for kind in kinds) > 1
        and not words.names_demand(table.headings[first])
        and _is_counter(table.column(first))
    ):
        possible.remove(first)
    return possible


def _is_spoilt_demand(table: Table, column: int, kind: Kind) -> bool:
    heading = table.headings[column]
    if kind is Kind.DATE or not heading:
        return False
    if words.names_demand(heading) and len(heading.replace("_", " ").split()) == 1:
        return not all(map(words.is_unit, set(table.column(column))))
    sample = [kind_of(cell) for cell in table.column(column)[:SAMPLE_CELLS]]
    return sample.count(Kind.NUMBER) > len(sample) / 4


def _is_counter(cells: list[str]) -> bool:
    if not all(cell.isdecimal() and len(cell) < 12 for cell in cells):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(cells)}
    return steps in ({1}, {-1}) and (len(cells) > 3 or int(cells[0]) < 2)
