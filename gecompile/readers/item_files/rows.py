"""A table's rows, item by item, without totals and footnotes."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeVar

from gecompile.readers.item_files import ItemFile
from gecompile.readers.item_files.columns import NO_COLUMN, Columns, map_flags, spoken
from gecompile.readers.item_files.headings import Headings, KnownColumn
from gecompile.readers.item_files.names import find_key_columns
from gecompile.readers.item_files.table import read_table
from gecompile.readers.item_files.values import CellReader, ItemRow, is_blank
from gecompile.readers.layout.items import NO_NAME, item_name
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import parse_number
from gecompile.readers.notation.text import find_name, label, listing, quote
from gecompile.readers.options import ReadOptions, SharedOptions
from gecompile.readers.table.body import adds_up, ignored_note
from gecompile.readers.table.selection import mapped_columns, select_lines, with_mapped_keys
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

T = TypeVar("T")


class ItemRows:
    """`kind` names the file if it is none. With `by_parts`, a row may name part of an item."""

    def __init__(
        self,
        source: object,
        kind: str,
        known: Mapping[str, KnownColumn],
        options: ReadOptions,
        items: Collection[str],
        tiers: Sequence[str] = (),
        by_parts: bool = False,
    ) -> None:
        headings, options = Headings(known), SharedOptions.of(options)
        self._table = table = select_lines(read_table(source, kind, options, headings), options)
        mapped = mapped_columns(table, options, ("item",))
        options = with_mapped_keys(table, options, mapped)
        self._tiers, self._is_lone = tiers, len(items) == 1 and "due_date" in known
        self.columns = Columns(table, headings, options)
        self.values = CellReader(table, self.columns, options)
        self._numeric = self.columns.numbers()
        free = [c for c in range(len(table.headings)) if c not in self._numeric]
        self._keys, self._tier, self._names = find_key_columns(
            table, free, options, items, tiers, by_parts
        )
        read = {column.number for columns in self.columns.values() for column in columns}
        self.unused = {
            c: table.names[c]
            for c in free
            if table.headings[c] and c not in (*read, *self._keys, self._tier)
        }
        self.doubtful = self.columns.doubtful(self.unused)
        self._last_named = max((c for c, each in enumerate(table.headings) if each), default=0)

    def note(self, text: str) -> None:
        self._table.notes.append(text)

    def advice(self, *keys: str) -> str:
        """The flags that would read the columns which may stand for `keys`."""
        flags = (
            map_flags(key, [self.unused[c]]) for c, key in self.doubtful.items() if key in keys
        )
        return " ".join(flags)

    def missing(self, what: str, *keys: str) -> InputError:
        """The error for a file that lacks the columns that matter."""
        advice = f"if that is what they hold, add {flags}" if (flags := self.advice(*keys)) else ""
        return InputError(
            f"{self._table.source}: found no column of {what} among "
            f"{listing(filter(None, self._table.headings))}; "
            f"{advice or 'name it with ' + map_flags(keys[0], ['HEADING'])}"
        )

    def flag_doubts(self, row: ItemRow, keys: Collection[str]) -> None:
        """Flag the row's numbers that were left out, though they may belong to one of `keys`."""
        for column, key in self.doubtful.items():
            cell, name = row.cells[column], self.unused[column]
            if key in keys and not is_blank(cell) and cell.strip("0.,"):
                read = [each.name for each in self.columns.get(key, ())]
                row.flags.append(
                    f"left out {quote(cell)} in column {quote(name)}, which may be {spoken(key)}; "
                    f"settle it with {map_flags(key, [*read, name])}, or with "
                    f"{map_flags(key, read or [NO_COLUMN])}"
                )

    def by_tier(self, group: list[ItemRow]) -> dict[str | None, list[ItemRow]]:
        tiers: dict[str | None, list[ItemRow]] = {}
        for row in group:
            tiers.setdefault(self._tier_of(row), []).append(row)
        return tiers

    def _tier_of(self, row: ItemRow) -> str | None:
        if not row.tier or not (tiers := self._tiers):
            return row.tier or None
        numbered = [str(number) for number in range(1, len(tiers) + 1)]
        if found := find_name(row.tier, tiers) or find_name(row.tier, numbered):
            return tiers[found[0]]
        raise InputError(f"{row.place}: no tier {quote(row.tier)}; the tiers are {listing(tiers)}")

    def read(self, convert: Callable[[str, list[ItemRow]], T]) -> ItemFile[T]:
        """Convert each item's rows. A fault in them spoils only that item."""
        table, results = self._table, dict[str, T | InputError]()
        for name, indices in (self._groups() if table.rows else {}).items():
            try:
                rows = [self._row(name, at) for at in indices]
                results[name[: limits.NAME_LENGTH]] = convert(name, rows)
            except InputError as error:
                results[name[: limits.NAME_LENGTH]] = InputError(str(error))
        keys = " + ".join(quote(table.names[column]) for column in self._keys)
        notes = [self.columns.describe() + f", with the items in {keys}" * bool(keys)]
        if self.unused:
            notes.append(f"left out column {listing(self.unused.values(), 8)}")
        # The flags of a command are about its demand file, and not about this one.
        earlier = (re.sub(r"; --\S+ changes that$", "", note) for note in table.notes)
        return ItemFile(table.source, results, (*earlier, *notes), self._names.parts)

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
        if not self._keys and self._tier is None and len(names) > 1 and not self._is_lone:
            raise InputError(
                f"{table.source}: it has {len(names):,} rows, but no column of items among "
                f"{listing(table.names)}; name it with {map_flags('item', ['HEADING'])}"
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
        if table.separator == "," and any(map(parse_number, cells[self._last_named + 1 :])):
            raise InputError(
                f"{place}: the row has more fields than the header; put quotes around numbers and "
                "names that hold a comma"
            )
        tier = "" if self._tier is None else label(cells[self._tier])
        return ItemRow(number, place, tier, cells)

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
        has_values = any(parse_number(cells[column]) for column in self._numeric)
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
        sums = [self._is_sum(column, rows) for column in self._numeric if cells[column]]
        return bool(sums) and all(sums)

    def _is_sum(self, column: int, rows: list[int]) -> bool:
        cells = self._table.column(column)
        *above, last = (parse_number(cells[row]) for row in rows)
        return last is not None and adds_up(last, list(filter(None, above)))
