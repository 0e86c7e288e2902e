"""Which columns of a table are read, and as what."""

import shlex
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gecompile.readers.clauses import parse_mapping
from gecompile.readers.item_files.headings import HeadingMatch, Headings, time_ahead, unit_in
from gecompile.readers.notation.numbers import parse_number
from gecompile.readers.notation.text import listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.selection import mapped_columns
from gecompile.support.errors import InputError, suggestion

NO_COLUMN, COLUMNS_READ = "none", "columns read: "
_OF_OTHER_FILES = frozenset(("in stock", "on order", "inventory"))  # names that --map gives there
_IN_SEVERAL_FILES = ("pack_size", "received", "quantity", "inventory")


class Column(NamedTuple):
    number: int  # from 0
    name: str
    unit: str | None


def spoken(key: str) -> str:
    return key.replace("_", " ")


def map_flags(key: str, headings: Iterable[str]) -> str:
    """The flags that read these columns as `key`, ready for a shell."""
    return " ".join(f"--map {shlex.quote(f'{spoken(key)}={each}')}" for each in headings)


class Columns(dict[str, list[Column]]):
    """By key. The values of a key's columns are summed."""

    def __init__(self, table: SheetTable, known: Headings, options: ReadOptions) -> None:
        self._table, self._known = table, known
        self.settled: set[str] = set()  # the keys that --map names
        # A name may be any heading of its key, and so may add a unit: "lead time in days".
        clauses = {text: parse_mapping(text) for text in options.map}
        names = [*map(spoken, known.columns), *(name for name, _ in clauses.values())]
        meanings = {name: match for name in names if (match := known.match(name))}
        for name in _OF_OTHER_FILES - {*map(spoken, known.columns)}:
            meanings.pop(name, None)
        for name, numbers in mapped_columns(table, options, meanings).items():
            self._take_mapped(meanings[name], numbers)
        for text, (name, heading) in clauses.items():
            if name in meanings and heading.lower() == NO_COLUMN:
                self.settled.add(meanings[name].key)
                options.usage.applied.add(text)
            elif name in meanings and text not in options.usage.applied:
                self._require_shared(meanings[name].key, text, heading)
        taken = {column.number for columns in self.values() for column in columns}
        matches = {
            number: match
            for number, heading in enumerate(table.headings)
            if number not in taken
            and (match := known.match(heading))
            and match.key not in self.settled
        }
        for key in dict.fromkeys(match.key for match in matches.values()):
            self._take_best(key, {c: match for c, match in matches.items() if match.key == key})

    def _require_shared(self, key: str, text: str, heading: str) -> None:
        """A mapping that only this kind of file can serve must fit it, even a kept one."""
        if not (self._known.columns[key].is_text or key in _IN_SEVERAL_FILES):
            names = self._table.names
            raise InputError(
                f"{self._table.source}: no column {quote(heading)} for --map {quote(text)}; the "
                f"columns are {listing(names)}{suggestion(heading, names[:1000])}"
            )

    def _take_mapped(self, match: HeadingMatch, numbers: Sequence[int]) -> None:
        table, key, allowed = self._table, match.key, self._known.columns[match.key].units
        self.settled.add(key)
        for number in numbers:
            name, unit = table.names[number], match.unit or unit_in(table.headings[number])
            if unit in ("money", "share") and unit not in allowed:
                held = "money" if unit == "money" else "percentages"
                raise InputError(
                    f"{table.source}: column {quote(name)} holds {held}, and not {spoken(key)}"
                )
            if number not in (column.number for column in self.setdefault(key, [])):
                self[key].append(Column(number, name, unit if unit in allowed else None))

    def _take_best(self, key: str, matches: dict[int, HeadingMatch]) -> None:
        table = self._table
        rivals = [c for c in matches if not matches[c].is_vague] or list(matches)
        rivals = [c for c in rivals if any(table.column(c))] or rivals[:1]
        times = {time_ahead(table.headings[c]) for c in rivals}
        if self._known.columns[key].is_text:
            rivals = rivals[:1]
        elif len(rivals) > 1 and (None in times or len(times) < len(rivals)):
            names = [table.names[c] for c in rivals]
            added = f", or add them up with {map_flags(key, names)}"
            raise InputError(
                f"{table.source}: columns {listing(names)} may each be {spoken(key)}; choose one, "
                f"as with {map_flags(key, names[:1])}"
                + added
                * ("case" in self._known.columns[key].units and key != "unit_cost")
            )
        self[key] = [Column(c, table.names[c], matches[c].unit) for c in rivals]

    def numbers(self) -> list[int]:
        """The columns that cannot name an item."""
        known = self._known.columns
        return [c.number for key, each in self.items() if not known[key].is_text for c in each]

    def doubtful(self, unused: Iterable[int]) -> dict[int, str]:
        """Of the columns left out, those with numbers that may belong to a key, with that key."""
        table, keys = self._table, dict[int, str]()
        for number in unused:
            heading = table.headings[number]
            key = self._known.related(heading) or self._known.misspelt(heading)
            is_open = key not in self.settled and not (key and self._known.columns[key].is_text)
            if key and is_open and any(map(_has_number, set(table.column(number)))):
                keys[number] = key
        return keys

    def describe(self) -> str:
        def described(key: str, columns: list[Column]) -> str:
            names = " + ".join(quote(column.name) for column in columns)
            is_plain = spoken(names.strip("'").lower()) == spoken(key)
            return names if is_plain else f"{names} as {spoken(key)}"

        return COLUMNS_READ + ", ".join(described(key, columns) for key, columns in self.items())


def _has_number(cell: str) -> bool:
    return bool(cell) and parse_number(cell.split()[0].rstrip("%")) is not None
