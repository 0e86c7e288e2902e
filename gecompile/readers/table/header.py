"""Finding the header among titles, export details and rows of units."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise

from gecompile.readers.clauses import parse_mapping
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import parse_number
from gecompile.readers.notation.stamps import Stamp, looks_like_date, parse_date
from gecompile.readers.notation.text import fold, is_missing
from gecompile.readers.notation.years import LAST_PARTS
from gecompile.readers.options import ReadOptions

Cells = list[str]


class CellKind(Enum):
    BLANK = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


@lru_cache(maxsize=4096)  # the same small numbers fill most columns
def kind_of(cell: str) -> CellKind:
    if is_missing(cell):
        return CellKind.BLANK
    if parse_number(cell):
        return CellKind.NUMBER
    stamp = looks_like_date(cell)
    # "P1" or "W2" may as well name a product or a warehouse.
    return CellKind.DATE if stamp and stamp.grain != "count" else CellKind.TEXT


@dataclass(frozen=True)
class TableHead:
    """How a table starts."""

    header: int | None  # the row of names
    body: int  # the first row of data
    kinds: list[CellKind]  # what each column mostly holds
    periods: list[int]  # the columns headed by a period, if time runs across


def find_head(rows: list[Cells], options: ReadOptions, starts_with_header: bool) -> TableHead:
    """Find the start of the table in a sheet's first rows, which are equally wide."""
    known = {cell: kind_of(cell) for cell in {cell for row in rows for cell in row}}
    cells = [[known[cell] for cell in row] for row in rows]
    kinds = _column_kinds(cells)
    start = 0 if starts_with_header else _first_data_row(rows, cells, kinds)
    if options.layout in (None, "rows"):
        for index in range(min(start + 1, len(rows) - 1)):
            periods = _period_columns(rows, cells, index, options)
            if periods:
                return TableHead(index, index + 1, _column_kinds(cells[index + 1 :]), periods)
    if starts_with_header:
        return TableHead(0, 1, _column_kinds(cells[1:] or cells), [])
    header = _best_header(rows[:start], cells, kinds, options)
    if header is None:
        # pandas leaves the corner empty, and numbers unnamed columns.
        if len(rows) > start + 1 and not rows[start][0] and all(r[0] for r in rows[start + 1 :]):
            return TableHead(start, start + 1, kinds, [])
        while start and (_hits(cells[start - 1], kinds) or CellKind.TEXT not in cells[start - 1]):
            start -= 1
        return TableHead(None, start, kinds, [])
    body = header + 1
    while body < start and _is_subheading(rows[body], cells[body], kinds):
        body += 1
    return TableHead(header, body, kinds, [])


def _column_kinds(cells: list[list[CellKind]]) -> list[CellKind]:
    # Titles may outnumber the rows of a short table, so rows with values come first.
    valued = [row for row in cells if CellKind.NUMBER in row] or cells
    kinds = []
    for column in zip(*valued[len(valued) // 3 :], strict=True):
        counts = Counter(column)
        kind = max((CellKind.DATE, CellKind.NUMBER, CellKind.TEXT), key=counts.__getitem__)
        kinds.append(kind if counts[kind] else CellKind.BLANK)
    return kinds


def _hits(row: list[CellKind], kinds: list[CellKind]) -> int:
    pairs = zip(row, kinds, strict=True)
    return sum(cell is kind and kind in (CellKind.NUMBER, CellKind.DATE) for cell, kind in pairs)


def _first_data_row(rows: list[Cells], cells: list[list[CellKind]], kinds: list[CellKind]) -> int:
    width = sum(kind is not CellKind.BLANK for kind in kinds)
    for index, row in enumerate(cells):
        pairs = list(zip(row, kinds, strict=True))
        clashes = any(
            (kind is CellKind.NUMBER and cell in (CellKind.TEXT, CellKind.DATE))
            or (kind is CellKind.DATE and cell is CellKind.TEXT)
            for cell, kind in pairs
        )
        undated = CellKind.DATE in kinds and (CellKind.DATE, CellKind.DATE) not in pairs
        if clashes or undated or not _hits(row, kinds) or _starts_with_heading(rows, index):
            continue
        filled = [cell for cell in rows[index] if cell]
        is_detail = (
            len(filled) == 2
            and kind_of(filled[0]) is CellKind.TEXT
            and (width > 2 or filled[0].endswith(":"))
            and any(
                later.count(CellKind.TEXT) + later.count(CellKind.DATE) >= width
                for later in cells[index + 1 : index + 20]
            )
        )
        if not is_detail:
            return index
    return min(1, len(rows))


def _starts_with_heading(rows: list[Cells], index: int) -> bool:
    """Whether a row such as "Quarter,2022,2023" is a header, though it fits the data below."""
    cell = rows[index][0]
    is_heading = words.time_unit(cell) or words.names_items(cell)
    is_unique = all(row[0] != cell for row in rows[index + 1 : index + 4])
    return bool(is_heading) and is_unique and len(cell) > 2 and not re.search(r"\d", cell)


def _best_header(
    above: list[Cells], cells: list[list[CellKind]], kinds: list[CellKind], options: ReadOptions
) -> int | None:
    used = [column for column, kind in enumerate(kinds) if kind is not CellKind.BLANK]
    named: tuple[str | None, ...] = (options.column, options.date_column, options.item_column)
    named += tuple(parse_mapping(text)[1] for text in options.map)
    wanted = {fold(name) for name in named if name and not name.isdecimal()}
    ranks = []
    for index, row in enumerate(above):
        filled = [cell for cell in row if not is_missing(cell)]
        # The corner above the dates is often empty.
        coverage = sum(bool(row[column]) for column in used[1:] or used)
        dated = (CellKind.DATE, CellKind.DATE) in zip(cells[index], kinds, strict=True)
        if not coverage or not filled or dated:
            continue
        # In a lone column, "about 12" under a name is a bad value and not a second name.
        is_bad_value = len(used) == 1 and re.fullmatch(
            r"(?i)[^:]{0,12}\d+\W*|-?inf(inity)?", filled[0]
        )
        ranks.append(
            (
                len(wanted & set(map(fold, filled))),
                coverage,
                not _hits(cells[index], kinds) or words.time_unit(filled[0]) is not None,
                not all(map(words.is_unit, filled)) and not is_bad_value,
                any(words.time_unit(cell) or words.names_demand(cell) for cell in filled)
                and index >= len(above) - 2,
                index,
            )
        )
    return max(ranks)[-1] if ranks else None


def _is_subheading(row: Cells, cells: list[CellKind], kinds: list[CellKind]) -> bool:
    if _hits(cells, kinds):
        return False
    if CellKind.TEXT not in cells:
        return all(set(cell) <= set("-:") for cell in row) and any(len(cell) > 2 for cell in row)
    if sum(kind is not CellKind.BLANK for kind in kinds) == 1:  # a word here may be a bad value
        return any(map(words.is_unit, row))
    return all(words.is_unit(cell) or not re.search(r"\d", cell) for cell in row)


def _period_columns(
    rows: list[Cells], cells: list[list[CellKind]], index: int, options: ReadOptions
) -> list[int]:
    """The columns of a row that name periods and have numbers below, if it is such a header."""
    row = rows[index]
    stamps = {column: stamp for column, cell in enumerate(row) if (stamp := _period_heading(cell))}
    if not stamps:
        return []
    below = _column_kinds(cells[index + 1 :])
    if len(stamps) == 1:
        # One new period, as in a weekly update, is known by the items beside it.
        (last,) = stamps
        keys = [c for c in range(last) if words.names_items(row[c]) or words.names_groups(row[c])]
        is_update = (
            any(words.names_items(row[c]) for c in keys) and cells[index][last] is CellKind.DATE
        )
        numeric = [
            column
            for column, kind in enumerate(below)
            if column not in keys and kind is CellKind.NUMBER
        ]
        return numeric if is_update and numeric == [last] else []
    stamps = {
        c: stamp for c, stamp in stamps.items() if below[c] in (CellKind.NUMBER, CellKind.BLANK)
    }
    if all(cells[index + 1][column] in (CellKind.TEXT, CellKind.DATE) for column in stamps):
        return []
    grain = Counter(stamp.grain for stamp in stamps.values()).most_common(1)[0][0]
    is_numeric = all(row[column].isdecimal() for column in stamps)
    # 2024-12 reads as a month and 2024-13 as a week, until they are read together.
    alike = {grain, "month", "week"} if grain in ("month", "week") else {grain}
    periods = [
        column
        for column, stamp in stamps.items()
        if stamp.grain == grain
        or is_numeric
        or (stamp.grain in alike and not re.search("[A-Za-z]", row[column]))
    ]
    others = [
        column
        for column in range(periods[0], len(row))
        if below[column] is CellKind.NUMBER and column not in stamps
        if not words.mentions_total(row[column])
    ]
    # Summary columns may outnumber the periods, if those stand together after the names.
    is_block = len(periods) > 2 and not is_numeric and min(others, default=0) > periods[-1]
    if len(periods) < 2 or (len(others) > len(periods) and not is_block):
        return []
    if not is_numeric and grain != "count":
        return periods if any(below[column] is CellKind.NUMBER for column in periods) else []
    # Numbers and codes may as well be data, or the names of items.
    in_sequence = _in_sequence([row[column] for column in periods], grain)
    if options.layout == "rows":
        return periods if in_sequence or not is_numeric else []
    has_names_above = index > 0 and all(cells[index - 1][c] is CellKind.TEXT for c in periods)
    if (has_names_above and is_numeric) or not in_sequence:
        return []
    if words.time_unit(row[0]) and words.names_demand(rows[index + 1][0]):
        return periods  # "Week,1,2,3" above "Demand,4,4,8"
    corner = list(zip(row[: periods[0]], below, strict=False))
    units = {words.time_unit(heading) for heading, _ in corner} - {None, "date"}
    if units == {"year"} and (not is_numeric or len(periods) in (12, 52, 53)):
        return periods
    if units or any(kind is CellKind.DATE for _, kind in corner[:1]):
        return []
    has_items = any(
        (kind is CellKind.TEXT and not words.time_unit(heading))
        or words.names_items(heading)
        or words.names_groups(heading)
        for heading, kind in corner
    )
    is_spelled_out = all(words.time_unit(row[c]) and len(row[c]) > 4 for c in periods)
    is_telling = has_items or is_spelled_out or (corner and grain != "count")
    has_dates = any(words.time_unit(heading) for heading, _ in corner[:1])
    return periods if is_telling and len(periods) > 2 and not has_dates else []


def _in_sequence(headings: list[str], grain: str) -> bool:
    numbers = [int(re.sub(r"\D", "", heading) or 0) for heading in headings]
    # A fiscal year's quarters, months and weeks start again in its middle.
    steps = [1 if b == 1 and a in LAST_PARTS else b - a for a, b in pairwise(numbers)]
    # Steps between serial dates, and between numbers such as 20240101, 202412 and 202452.
    usual = (1,) if grain in ("count", "year") else (1, 7, 28, 29, 30, 31, 48, 49, 89, 100)
    return any(
        sum(step * direction in usual for step in steps) >= 0.7 * len(steps)
        for direction in (1, -1)
    )


def _period_heading(cell: str) -> Stamp | None:
    if match := re.fullmatch(r"[VXF](\d{1,5})", cell):  # R's names for unnamed columns
        return Stamp("count", int(match[1]))
    if re.fullmatch(r"[1-9]\d?\.\d\d?", cell):
        return None
    for order in ("dmy", "mdy", "ymd"):
        if stamp := parse_date(cell, order, "date") or parse_date(cell, order, "week"):
            return stamp
    return None
