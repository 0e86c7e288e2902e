"""Step 3: from a sheet to a `SheetTable`: named columns, without titles, totals and footnotes."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, KeysView, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain, islice, pairwise

from gecompile.readers.cells.sheet import CELLS_AT_ONCE, JOINT, PackedRows, Sheet, fitted, unpack
from gecompile.readers.cells.splitting import CellSplitter
from gecompile.readers.notation.numbers import parse_number
from gecompile.readers.notation.text import find_name, label, listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table.body import find_others
from gecompile.readers.table.header import Cells, find_head
from gecompile.support import limits
from gecompile.support.errors import InputError, suggestion
from gecompile.support.wording import counted

_SAMPLE_ROWS = 200  # well past any title rows
_RECENT_COLUMNS = 4  # a long table's dates, keys and demand are looked at again and again
_COLUMNS = 2 * limits.WEEKS  # room for the longest series, laid across


@dataclass(frozen=True)
class SheetTable:
    source: str
    headings: list[str]  # as written; empty where a column has none
    rows: Sequence[str]
    row_numbers: Sequence[int]
    periods: list[int]  # the columns headed by a period, if time runs across
    separator: str | None
    may_count_rows: bool  # whether the first column may only count the rows
    notes: list[str]  # grows as the layout is worked out
    flags: list[str] = field(default_factory=list)  # guesses that can change a quantity
    _recent: dict[int, tuple[list[str], dict[str, str]]] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        """A distinct name for each column."""
        counts = Counter(self.headings)
        return [
            f"column {n}" if not name else name if counts[name] == 1 else f"{name} (column {n})"
            for n, name in enumerate(self.headings, 1)
        ]

    def row(self, index: int) -> Cells:
        return fitted(self._splitter.split(self.rows[index]), len(self.headings))

    def column(self, index: int) -> list[str]:
        """A fresh list, in which equal cells share one string."""
        return self._column(index)[0].copy()

    def varied_column(self, index: int) -> list[str]:
        """Like `column`, for cells that seldom repeat: none is shared, and nothing is kept."""
        return JOINT.join(self._columns[index]).split(JOINT)

    def distinct(self, index: int) -> KeysView[str]:
        """A column's cells, each once, in the order in which they first come."""
        return self._column(index)[1].keys()

    def _column(self, index: int) -> tuple[list[str], dict[str, str]]:
        if index not in self._recent:
            if len(self._recent) >= _RECENT_COLUMNS:
                del self._recent[next(iter(self._recent))]
            if len(self.headings) <= _RECENT_COLUMNS:
                self._recent.update(enumerate(self._all_columns()))
                return self._recent[index]
            shared: dict[str, str] = {}
            blocks = map(self._splitter.split, self._columns[index])
            cells = (map(shared.setdefault, block, block) for block in blocks)
            self._recent[index] = list(chain.from_iterable(cells)), shared
        return self._recent[index]

    @cached_property
    def _splitter(self) -> CellSplitter:
        return CellSplitter()

    def _all_columns(self) -> list[tuple[list[str], dict[str, str]]]:
        width = len(self.headings)
        columns = [(list[str](), dict[str, str]()) for _ in range(width)]
        for cells in PackedRows.of(self.rows).cells(width):
            for index, (column, shared) in enumerate(columns):
                column += map(shared.setdefault, own := cells[index::width], own)
        return columns

    @cached_property
    def _columns(self) -> list[list[str]]:
        width = len(self.headings)
        columns: list[list[str]] = [[] for _ in range(width)]
        for cells in PackedRows.of(self.rows).cells(width):
            for index, column in enumerate(columns):
                column.append(JOINT.join(cells[index::width]))
        return columns

    def find(self, wanted: str, flag: str) -> int:
        """The column with a name or position that the user gave."""
        found = find_name(wanted, self.names) or find_name(wanted, self.headings)
        if len(found) > 1:
            choices = listing(self.names[column] for column in found)
            raise InputError(f"{self.source}: {flag} {quote(wanted)} may be any of {choices}")
        if found:
            return found[0]
        if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        raise InputError(
            f"{self.source}: no column {quote(wanted)} for {flag}; the columns are "
            f"{listing(self.names)}{suggestion(wanted, self.names[:1000])}"
        )

    def find_all(self, wanted: str, flag: str) -> list[int]:
        """The columns in a list such as "store,sku"."""
        parts = [wanted] if find_name(wanted, self.names) else wanted.split(",")
        return [self.find(part.strip(), flag) for part in parts]


def find_table(
    sheet: Sheet, options: ReadOptions, plain: Callable[[str], str] | None = None
) -> SheetTable:
    """With `plain`, the table is sought among the cells as it rewrites them."""
    sheet = replace(sheet, rows=(written := PackedRows.of(sheet.rows)))
    width = checked_width(sheet)
    if plain:
        each = lru_cache(maxsize=4096)(plain)
        rows = (JOINT.join(map(each, row.split(JOINT))) for row in written)
        sheet = replace(sheet, rows=PackedRows(chain(written[:1], islice(rows, 1, None))))
    height = min(_SAMPLE_ROWS, max(12, CELLS_AT_ONCE // width))
    sample = [unpack(row, width) for row in sheet.rows[:height]]
    head = find_head(sample, options, sheet.starts_with_header)
    header = "" if head.header is None else written[head.header]
    headings = list(map(label, unpack(header, width)))
    notes = list(sheet.notes)
    if skipped := head.body - (head.header is not None):
        notes.append(f"ignored {counted(skipped, 'row')} of titles or units above the data")
    others = find_others(sheet, head, width, notes)
    if len(others) == len(written):
        raise InputError(f"{sheet.source}: found no rows of numbers")
    body = [range(a + 1, b) for a, b in pairwise([-1, *others, len(written)]) if b > a + 1]
    if sheet.separator == "," and head.header is not None:
        check_row_lengths(sheet, sheet.rows[head.header], chain(*body))
    numbers = [sheet.row_numbers[rows.start : rows.stop] for rows in body]
    return SheetTable(
        source=sheet.source,
        headings=headings,
        rows=written.without(others),
        row_numbers=numbers[0] if len(numbers) == 1 else array("i", chain(*numbers)),
        periods=head.periods,
        separator=sheet.separator,
        may_count_rows=not sheet.starts_with_header,
        notes=notes,
    )


def checked_width(sheet: Sheet) -> int:
    if not sheet.rows:
        raise InputError(f"{sheet.source}: the file is empty")
    width = PackedRows.of(sheet.rows).widest(trimmed=True)
    # Padding short rows must not make a small file large.
    if width > _COLUMNS or width * len(sheet.rows) > limits.DEMAND_FILE_BYTES:
        raise InputError(
            f"{sheet.source}: {counted(len(sheet.rows), 'row')} by {width:,} columns is past the "
            f"limit of {_COLUMNS:,} columns and {limits.DEMAND_FILE_BYTES:,} cells"
        )
    return width


def check_row_lengths(sheet: Sheet, header: str, rows: Iterable[int]) -> None:
    """Refuse a row in which an unquoted comma has split a number."""
    named = header.rstrip(JOINT).count(JOINT)
    if PackedRows.of(sheet.rows).widest(named + 1) == named + 1:
        return
    body = array("i", rows)
    usual = max(header.count(JOINT), min(sheet.rows[index].count(JOINT) for index in body))
    for index in body:
        row = sheet.rows[index]
        extra = row.split(JOINT)[named + 1 :] if row.count(JOINT) > named else []
        spills = any(map(parse_number, extra)) and header.count(JOINT) < row.count(JOINT)
        shifted = row.count(JOINT) > usual and re.search(r"\d\0\d{3}(\.\d+)?\0+$", row)
        if spills or shifted:
            raise InputError(
                f"{sheet.source}: row {sheet.row_numbers[index]} has {row.count(JOINT) + 1} "
                f"fields, but the header has {named + 1}; put quotes around numbers and names "
                "that hold a comma, name every column, or check --separator"
            )
