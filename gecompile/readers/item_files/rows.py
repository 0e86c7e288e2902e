"""A table's rows, item by item, without totals and footnotes."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from gecompile.readers.item_files import ItemFile
from gecompile.readers.item_files.headings import HeadingMatch, Headings
from gecompile.readers.item_files.names import KnownNames, find_key_columns
from gecompile.readers.layout.items import NO_NAME, item_name
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import NumberReader, parse_number
from gecompile.readers.notation.text import is_missing, label, listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.body import adds_up, ignored_note
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

T = TypeVar("T")


@dataclass(frozen=True)
class ItemRow:
    number: int
    place: str
    tier: str
    cells: dict[str, str]  # by key, for the columns that the file has


def is_blank(cell: str) -> bool:
    """A spreadsheet's error, such as #REF!, hides a value and so is no blank."""
    return is_missing(cell) and not cell.startswith(("#", "?"))


class ItemRows:
    def __init__(
        self,
        table: SheetTable,
        known: Headings,
        options: ReadOptions,
        items: Collection[str],
        tiers: Sequence[str] = (),
    ) -> None:
        self._table, self._known, self._decimal = table, known, options.decimal
        self._names = KnownNames(items)
        self._columns, self.headings = _find_columns(table, known)
        free = [c for c in range(len(table.headings)) if c not in self._columns.values()]
        self._keys, self._tier = find_key_columns(table, free, options, self._names, tiers)
        self._unused = [
            table.headings[c]
            for c in free
            if table.headings[c] and c not in (*self._keys, self._tier)
        ]
        self._numbers: dict[str, dict[str, float | str]] = {}

    def missing(self, what: str) -> InputError:
        """The error for a file that lacks the columns that matter."""
        hints = (f"; {quote(h)}:{hint[1:]}" for h in self._unused if (hint := self._known.hint(h)))
        return InputError(
            f"{self._table.source}: found no column of {what} among "
            f"{listing(filter(None, self._table.headings))}{next(hints, '')}"
        )

    def fault(self, row: ItemRow, key: str, cause: str) -> InputError:
        return InputError(
            f"{row.place}, column {quote(self._table.names[self._columns[key]])}: {cause}"
        )

    def number(self, row: ItemRow, key: str, digits: Callable[[str], str] = str) -> float:
        """A cell's value. `digits` takes away what the column's cells may add to a number."""
        if key not in self._numbers:
            reader = NumberReader(self._table.separator, self._all_cells)
            cells = map(digits, self._table.column(self._columns[key]))
            self._numbers[key] = reader.read_each(cells, self._decimal, self._table.notes)
        value = self._numbers[key][digits(row.cells[key])]
        if isinstance(value, str):
            raise self.fault(row, key, f"{value}; write it like 1234.5")
        if abs(value) > limits.QUANTITY:
            raise self.fault(row, key, f"{value:g} is past the limit of {limits.QUANTITY:g}")
        return value + 0.0  # turns -0.0 into 0.0

    def _all_cells(self) -> Iterable[str]:
        return (cell for column in self._columns.values() for cell in self._table.column(column))

    def read(self, convert: Callable[[list[ItemRow]], T]) -> ItemFile[T]:
        """Convert each item's rows. A fault in them spoils only that item."""
        results: dict[str, T | InputError] = {}
        for name, indices in self._groups().items():
            try:
                results[name[: limits.NAME_LENGTH]] = convert(
                    [self._row(name, at) for at in indices]
                )
            except InputError as error:
                results[name[: limits.NAME_LENGTH]] = InputError(str(error))
        hints = {heading: self._known.hint(heading) for heading in self._unused}
        notes = [
            f"left out column {quote(heading)}{hint}" for heading, hint in hints.items() if hint
        ]
        if others := [heading for heading, hint in hints.items() if not hint]:
            notes.append(f"left out column {listing(others, 8)}")
        # The flags of a command are about its demand file, and not about this one.
        earlier = (re.sub(r"; --\S+ changes that$", "", note) for note in self._table.notes)
        return ItemFile(self._table.source, results, (*earlier, *notes))

    def _groups(self) -> dict[str, list[int]]:
        table, groups = self._table, dict[str, list[int]]()
        respelt: dict[str, str] = {}
        names = {at: self._name(at) for at in self._body()}
        spelt = set(names.values())
        for index, name in names.items():
            # If the file also has the known spelling, this one is another item.
            if (known := self._names.find(name)) and known not in spelt:
                respelt[name] = name = known
            groups.setdefault(name, []).append(index)
        if respelt:
            written, known = next(iter(respelt.items()))
            table.notes.append(
                f"matched {counted(len(respelt), 'name')} apart from case or leading zeros, "
                f"such as {quote(written)} to {quote(known)}"
            )
        if not groups:
            raise InputError(f"{table.source}: it has no rows but totals and footnotes")
        if not self._keys and self._tier is None and len(names) > 1:
            raise InputError(
                f"{table.source}: it has {len(names):,} rows, but no column of items among "
                f"{listing(table.names)}; head one 'item'"
            )
        return groups

    def _name(self, index: int) -> str:
        cells = self._table.row(index)
        return item_name([cells[column] for column in self._keys]) if self._keys else ""

    def _row(self, name: str, index: int) -> ItemRow:
        table = self._table
        cells, number = table.row(index), table.row_numbers[index]
        place = f"{table.source}: row {number}"
        if name == NO_NAME:
            raise InputError(f"{place} names no item")
        place += f", item {quote(name)}" if name else ""
        named = max(column for column, heading in enumerate(table.headings) if heading)
        if table.separator == "," and any(map(parse_number, cells[named + 1 :])):
            raise InputError(
                f"{place}: the row has more fields than the header; put quotes around numbers and "
                "names that hold a comma"
            )
        tier = "" if self._tier is None else label(cells[self._tier])
        return ItemRow(number, place, tier, {key: cells[c] for key, c in self._columns.items()})

    def _body(self) -> list[int]:
        table = self._table
        rows = list(range(len(table.rows)))
        ignored: dict[str, list[int]] = {"total row": [], "footnote": []}
        while len(rows) > 1 and self._is_footnote(rows[-1]):
            ignored["footnote"].insert(0, rows.pop())
        ignored["total row"] = [at for at in rows if self._is_total(at, rows)]
        for role, indices in ignored.items():
            if indices:
                table.notes.append(ignored_note(role, indices, table.rows, table.row_numbers))
        return sorted(set(rows) - set(ignored["total row"]))

    def _is_footnote(self, index: int) -> bool:
        table, cells = self._table, self._table.row(index)
        filled = [cell for cell in cells if cell]
        if parse_number(filled[0]) or self._names.find(self._name(index)):
            return False
        if filled[0].endswith(":") and len(filled) <= 2:
            return True
        is_apart = table.row_numbers[index] > table.row_numbers[index - 1] + 1
        is_remark = bool(re.search(r": |^[#*(]|^page \d", filled[0], re.IGNORECASE))
        has_values = any(parse_number(cells[column]) for column in self._columns.values())
        return not has_values and (is_remark or (is_apart and len(filled) == 1))

    def _is_total(self, index: int, rows: list[int]) -> bool:
        cells, name = self._table.row(index), self._name(index)
        if name in self._names.exact:
            return False
        named = [cells[c] for c in (*self._keys, self._tier) if c is not None]
        if any(map(words.is_total, named if any(named) else cells)):
            return True
        # "Total Care 50 ml" is an item, unless it holds the sum of the rows above.
        if index != rows[-1] or len(rows) < 3 or (any(named) and not words.mentions_total(name)):
            return False
        sums = [self._is_sum(column, rows) for column in self._columns.values() if cells[column]]
        return bool(sums) and all(sums)

    def _is_sum(self, column: int, rows: list[int]) -> bool:
        cells = self._table.column(column)
        *above, last = (parse_number(cells[row]) for row in rows)
        return last is not None and adds_up(last, list(filter(None, above)))


def _find_columns(
    table: SheetTable, known: Headings
) -> tuple[dict[str, int], dict[str, HeadingMatch]]:
    matches = {
        c: found for c, heading in enumerate(table.headings) if (found := known.match(heading))
    }
    columns = {}
    for key in dict.fromkeys(found.key for found in matches.values()):
        rivals = [column for column, found in matches.items() if found.key == key]
        rivals = [column for column in rivals if not matches[column].is_vague] or rivals
        if len(rivals) > 1:
            raise InputError(
                f"{table.source}: columns {listing(table.names[c] for c in rivals)} may each be "
                f"{key.replace('_', ' ')}; rename all but one"
            )
        columns[key] = rivals[0]
    return columns, {key: matches[column] for key, column in columns.items()}
