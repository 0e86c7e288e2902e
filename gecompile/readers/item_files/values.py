"""The value in a row's cells: a number, a quantity in its unit, a time, a day, or yes or no."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from types import MappingProxyType

from gecompile.readers.dates.placing import span_of
from gecompile.readers.item_files.columns import NO_COLUMN, Column, Columns, map_flags, spoken
from gecompile.readers.item_files.headings import PACK_UNIT, TIME_UNIT, unit_in
from gecompile.readers.item_files.times import Duration
from gecompile.readers.notation import DAY
from gecompile.readers.notation.numbers import NumberReader, is_currency, parse_number
from gecompile.readers.notation.stamps import parse_date
from gecompile.readers.notation.text import fold, is_missing, label, quote
from gecompile.readers.notation.units import is_pack, units_in
from gecompile.readers.notation.words import TRUTHS
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.wording import amount

_TRUTHS = MappingProxyType({**TRUTHS, "1": 1.0, "0": 0.0})
_MONEY = re.compile(r"usd|eur|gbp|chf|jpy|cny|cad|aud|inr|sek|nok|dkk|pln|czk|brl|kr|zł|.*\$")
_CASE = re.compile(rf"{PACK_UNIT}|cs|ctns?|pks?|bx")  # a pallet or a tray may hold several
_WORDS_AFTER = re.compile(r"(?<=\d) ?([^\W\d_].{0,30})$")
_TIME_SUFFIX = re.compile(rf"(?i)(?<=\d) ?(?:{TIME_UNIT}|(?P<d>d)|(?P<w>w))\.?$")
_SHORT_UNITS = {"d": "day", "w": "week"}
_TIMES = ("day", "workday", "week", "month", "period")
_RANGE = re.compile(r"^\d+ ?(?:-|–|to) ?(?=\d+$)")
_ENDED = re.compile(
    r"discontinu|obsolet|inactiv|inaktiv|archiv|de-?list|end.of.life|\beol\b|phas\w+.?out|retired"
    r"|deleted|do not (re-?)?order|auslauf|ausgelistet"
)
_STILL_SOLD = re.compile(r"activ|aktiv|actif|live|^ok$|new|current|stock|available|enabled|publish")


@dataclass
class ItemRow:
    number: int
    place: str
    tier: str
    cells: list[str]
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)  # guesses that can change a quantity


def is_blank(cell: str) -> bool:
    """A spreadsheet's error, such as #REF!, hides a value and so is no blank."""
    return is_missing(cell) and not cell.startswith(("#", "?"))


class CellReader:
    """Each method gives None for a blank or absent column, and raises InputError for a bad cell."""

    def __init__(self, table: SheetTable, columns: Columns, options: ReadOptions) -> None:
        self._table, self._columns, self._options = table, columns, options
        self._numbers: dict[int, dict[str, float | str]] = {}
        self._guessed: set[int] = set()  # columns that do not prove their decimal mark
        self._days: dict[int, dict[str, date | int | str]] = {}

    def fault(self, row: ItemRow, key: str, cause: str) -> InputError:
        names = " + ".join(quote(column.name) for column in self._columns[key])
        return InputError(f"{row.place}, column {names}: {cause}")

    def filled(self, row: ItemRow, key: str) -> list[Column]:
        return [c for c in self._columns.get(key, ()) if not is_blank(row.cells[c.number])]

    def text(self, row: ItemRow, key: str) -> str:
        cells = (label(row.cells[column.number]) for column in self.filled(row, key))
        return " / ".join(cells)[: limits.NAME_LENGTH]

    def yes_or_no(self, row: ItemRow, key: str) -> bool | None:
        if (text := self.text(row, key)) and fold(text) not in _TRUTHS:
            raise self.fault(row, key, f"{quote(text)} is neither yes nor no")
        return bool(_TRUTHS[fold(text)]) if text else None

    def is_discontinued(self, row: ItemRow) -> bool:
        status = fold(self.text(row, "status"))
        if _ENDED.search(status) or _ENDED.search(fold(self.text(row, "discontinued"))):
            return True
        if status and not _STILL_SOLD.search(status):
            row.notes.append(f"took the status {quote(self.text(row, 'status'))} as still ordered")
        if _TRUTHS.get(fold(self.text(row, "active"))) == 0:
            return True
        is_sold = _STILL_SOLD.search(fold(self.text(row, "discontinued")))
        return not is_sold and bool(self.yes_or_no(row, "discontinued"))

    def share(self, row: ItemRow, key: str) -> float | None:
        for column in self.filled(row, key):
            number = self._number(row, key, column, lambda text: text.removesuffix("%").rstrip())
            # Rounding makes 99.9% the same float as 0.999.
            is_percent = number > 1 or "%" in row.cells[column.number]
            return round(number / 100, 12) if is_percent else number
        return None

    def money(self, row: ItemRow, key: str) -> tuple[float, str] | None:
        """With the currency that its cell or heading names."""
        if not (columns := self.filled(row, key)):
            return None
        total = sum(self._number(row, key, column) for column in columns)
        unit = _unit_of(cell := row.cells[columns[0].number])
        if unit and not _is_money(unit):
            raise self.fault(row, key, f"{quote(cell)} is not an amount of money")
        named = (part for part in re.findall(r"\w+|\S", columns[0].name) if _is_money(fold(part)))
        return total, (unit or next(named, "")).upper()

    def quantity(self, row: ItemRow, key: str, pack: float | None) -> float | None:
        parts = self.quantities(row, key, pack)
        return sum(parts.values()) if parts else None

    def quantities(self, row: ItemRow, key: str, pack: float | None) -> dict[Column, float]:
        """In units. Cases count as `pack` units each."""
        return {column: self._units(row, key, column, pack) for column in self.filled(row, key)}

    def _units(self, row: ItemRow, key: str, column: Column, pack: float | None) -> float:
        cell = row.cells[column.number]
        number, (digits, own) = self._number(row, key, column, _without_pack), _split_pack(cell)
        if _is_money(own := own or _unit_of(digits)):
            advice = "; a supplier's minimum goes in a column 'min value'" * (key == "min_order")
            raise self.fault(row, key, f"{quote(cell)} is money; give units or cases{advice}")
        if column.number in self._guessed and re.fullmatch(r"[1-9]\d{0,2}\.\d\d\d", digits):
            row.flags.append(f"took {quote(cell)} as {number}, though it may count thousands")
        stated = own or "case" * (column.unit == "case")
        unit = stated or fold(self.text(row, "unit")).removesuffix("(s)") * (key != "pack_size")
        if not (number and unit) or (size := units_in(unit)) == 1:
            return number
        # A column of units more often names the one in which the item is sold too.
        is_sure = stated or "unit" in self._columns.settled
        unread = f"give {map_flags('unit', [NO_COLUMN])} if its demand is in {quote(unit)} too"
        if size := size or (pack if _CASE.fullmatch(unit) else None):
            row.notes.append(f"took {amount(number)} x {amount(size)} units for {spoken(key)}")
            if not is_sure:
                confirmed = map_flags("unit", (each.name for each in self._columns["unit"]))
                row.flags.append(
                    f"took each {quote(unit)} as {amount(size)} units: confirm that with "
                    f"{confirmed}, or {unread}"
                )
            return number * size
        if is_sure and is_pack(unit):
            cause = f"{quote(cell)} counts {quote(unit)}, of an unknown size; write units"
            advice = ", or give the item a 'pack size'" * bool(_CASE.fullmatch(unit))
            raise self.fault(row, key, cause + advice)
        if own or is_pack(unit):
            advice = "leave it out if its demand is in that too" if own else unread
            row.flags.append(f"took {quote(unit)} as one unit: {advice}")
        return number

    def pack(self, row: ItemRow, usual: float | None) -> float | None:
        """The row's own pack size, if it has one that is a number, or else the `usual`."""
        try:
            return self.quantity(row, "pack_size", None) or usual
        except InputError:
            return usual

    def duration(self, row: ItemRow, key: str) -> float | Duration | None:
        """A bare number is of periods."""
        parts = [self._duration(row, key, column) for column in self.filled(row, key)]
        if len(units := {unit for _, unit in parts}) > 1:
            raise self.fault(row, key, "they differ in unit, and cannot be added")
        total = sum(number for number, _ in parts)
        return None if not parts else Duration(total, unit) if (unit := units.pop()) else total

    def _duration(self, row: ItemRow, key: str, column: Column) -> tuple[float, str | None]:
        cell = row.cells[column.number]
        number = self._number(row, key, column, _without_time)
        if _unit_of(_without_time(cell)):
            raise self.fault(row, key, f"{quote(cell)} is not a time; write it like '14 days'")
        if _RANGE.match(_TIME_SUFFIX.sub("", cell)):
            row.flags.append(f"took the longer end of the {spoken(key)} {quote(cell)}")
        if suffix := _TIME_SUFFIX.search(cell):
            return number, _SHORT_UNITS.get(suffix.lastgroup or "", suffix.lastgroup)
        if key != "lead_time" or not (named := self.text(row, "lead_time_unit")):
            return number, column.unit
        if (unit := _SHORT_UNITS.get(fold(named), unit_in(named))) not in _TIMES:
            raise self.fault(row, "lead_time_unit", f"{quote(named)} is not days, weeks or months")
        return number, unit

    def day(self, row: ItemRow, key: str) -> date | int | None:
        """A date, or the number of a period."""
        for column in self.filled(row, key):
            if column.number not in self._days:
                self._days[column.number] = self._read_days(column)
            if isinstance(day := self._days[column.number][row.cells[column.number]], str):
                raise self.fault(row, key, day)
            return day
        return None

    def _read_days(self, column: Column) -> dict[str, date | int | str]:
        """The order of day and month is the one that suits the most cells."""
        cells = set(self._table.column(column.number))
        given = self._options.date_order
        orders = ["ymd"] if given == "ymd" else ["dmy", "mdy"]
        readings = {order: {cell: _day(cell, order) for cell in cells} for order in orders}
        counts = {order: sum(map(bool, days.values())) for order, days in readings.items()}
        best = [order for order in orders if counts[order] == max(counts.values())]

        def chosen(cell: str) -> date | int | str:
            days = {
                readings[order][cell]
                for order in ([each for each in best if each == given] or best)
            }
            if len(days) > 1 and re.match(r"\d\d?\.\d\d?\.", cell):
                days = {readings["dmy"][cell]}
            if None in days:
                return f"{quote(cell)} is not a date; write it like 2024-01-31"
            if len(days) > 1:
                either = " or ".join(sorted(map(str, days)))
                return f"{quote(cell)} may be {either}; choose with --date-order dmy or mdy"
            return days.pop() or 0

        return {cell: chosen(cell) for cell in cells}

    def _number(
        self, row: ItemRow, key: str, column: Column, digits: Callable[[str], str] = str
    ) -> float:
        """`digits` takes away what the column's cells may add to a number."""
        table = self._table
        if column.number not in self._numbers:
            reader, notes = NumberReader(table.separator, self._all_cells), list[str]()
            cells = sorted(set(map(digits, set(table.column(column.number)))))
            self._numbers[column.number] = reader.read_each(cells, self._options.decimal, notes)
            table.notes.extend(notes)
            if notes and table.separator != ";":
                self._guessed.add(column.number)
        value = self._numbers[column.number][digits(row.cells[column.number])]
        if isinstance(value, str):
            raise self.fault(row, key, f"{value}; write it like 1234.5")
        if abs(value) > limits.QUANTITY:
            raise self.fault(row, key, f"{value:g} is past the limit of {limits.QUANTITY:g}")
        return value + 0.0  # turns -0.0 into 0.0

    def _all_cells(self) -> Iterable[str]:
        return (cell for column in self._columns.numbers() for cell in self._table.column(column))


def _split_pack(cell: str) -> tuple[str, str]:
    """The number in a cell such as "5 cases of 12", and the rest."""
    found = None if cell.isdecimal() else _WORDS_AFTER.search(cell)
    if found and (is_pack(unit := fold(found[1]).rstrip(".")) or units_in(unit)):
        return cell[: found.start()], unit
    return cell, ""


def _without_pack(cell: str) -> str:
    return _split_pack(cell)[0]


def _without_time(cell: str) -> str:
    return _RANGE.sub("", _TIME_SUFFIX.sub("", cell))


def _unit_of(cell: str) -> str:
    number = None if cell.isdecimal() else parse_number(cell)
    return number.unit if number else ""


def _is_money(unit: str) -> bool:
    return bool(unit) and (is_currency(unit) or bool(_MONEY.fullmatch(unit)))


def _day(cell: str, order: str) -> date | int | None:
    if (stamp := parse_date(cell, order, "date")) and stamp.grain == "count":
        return stamp.value
    span = span_of(stamp) if stamp and stamp.grain != "year" else None
    return date.fromordinal(span[0] // DAY) if span else None
