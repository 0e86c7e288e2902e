"""Each item's own terms: lead time, costs, pack size and the like."""

import re
from collections.abc import Collection
from math import ceil
from types import MappingProxyType

from gecompile.readers.item_files import ItemFile, TermsRow
from gecompile.readers.item_files.headings import TIME_UNIT, Headings, KnownColumn
from gecompile.readers.item_files.rows import ItemRow, ItemRows, is_blank
from gecompile.readers.item_files.table import read_table
from gecompile.readers.notation.text import fold, quote
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

_DAYS = MappingProxyType({"day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4})
_TIME, _MONEY = ("day", "week", "month"), ("money",)
_COLUMNS = MappingProxyType(
    {
        "order_delay": KnownColumn("", units=_TIME),
        "shipping_delay": KnownColumn("shipping time,transit time", units=_TIME),
        "lead_time": KnownColumn(
            "lt,supplier lead time,delivery time,lieferzeit,wiederbeschaffungszeit,delai,"
            "delai de livraison,levertijd",
            units=_TIME,
        ),
        "review_period": KnownColumn("review interval,review cycle,order cycle", units=_TIME),
        "inventory": KnownColumn("starting inventory,initial inventory,opening stock"),
        "flow": KnownColumn(""),
        "holding_cost": KnownColumn("carrying cost,holding costs,lagerkosten", units=_MONEY),
        "backorder_cost": KnownColumn(
            "backlog cost,shortage cost,stockout cost,backorder costs,fehlmengenkosten",
            units=_MONEY,
        ),
        "order_cost": KnownColumn(
            "ordering cost,setup cost,order costs,bestellkosten", units=_MONEY
        ),
        "capacity": KnownColumn("max order,maximum order"),
        "lost_sales": KnownColumn(""),
        "pack_size": KnownColumn(
            "case size,case pack,order multiple,units per case,units per pack,"
            "verpackungseinheit,vpe",
            "pack,multiple",
        ),
        "min_order": KnownColumn("minimum order,moq,mindestbestellmenge"),
        "fill_rate": KnownColumn(
            "fill rate target,target fill rate",
            "service level,service level target,target service level,servicegrad,taux de service",
            ("share",),
        ),
    }
)
_YES = ("1", "true", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "si", "verdadero")
_NO = ("0", "false", "no", "n", "falsch", "nein", "faux", "non", "falso")
_TIME_SUFFIX = re.compile(rf"(?i)(?<=\d) ?(?:{TIME_UNIT})\.?$")


def read_item_terms(
    source: object, options: ReadOptions, items: Collection[str], period: str
) -> ItemFile[TermsRow]:
    known = Headings(_COLUMNS)
    rows = ItemRows(read_table(source, "terms", options, known), known, options, items)
    if not rows.headings:
        raise rows.missing("terms, such as 'lead time' or 'holding cost',")

    def convert(group: list[ItemRow]) -> TermsRow:
        first, *others = (_terms(rows, row, period) for row in group)
        for other in others:
            if other.values != first.values:
                raise InputError(
                    f"{other.place}: row {group[0].number} gives this item other terms; keep one"
                )
        return first

    return rows.read(convert)


def _terms(rows: ItemRows, row: ItemRow, period: str) -> TermsRow:
    values: dict[str, float | bool] = {}
    notes: list[str] = []
    for key, cell in row.cells.items():
        if is_blank(cell):
            continue
        if key == "lost_sales":
            if fold(cell) not in _YES + _NO:
                raise rows.fault(row, key, f"{quote(cell)} is neither yes nor no")
            values[key] = fold(cell) in _YES
        elif key == "fill_rate":
            number = rows.number(row, key, lambda text: text.removesuffix("%").rstrip())
            # Rounding makes 99.9% the same float as 0.999.
            values[key] = round(number / 100, 12) if number > 1 or "%" in cell else number
        elif _COLUMNS[key].units == _TIME:
            values[key] = _periods(rows, row, key, period, notes)
        else:
            values[key] = rows.number(row, key)
    return TermsRow(values, row.place, tuple(notes))


def _periods(rows: ItemRows, row: ItemRow, key: str, period: str, notes: list[str]) -> float:
    """A length of time in periods of the demand, even if the cell or heading names another unit."""
    number = rows.number(row, key, lambda text: _TIME_SUFFIX.sub("", text))
    suffix = _TIME_SUFFIX.search(row.cells[key])
    unit = suffix.lastgroup if suffix else rows.headings[key].unit
    if unit is None or unit == period or number <= 0:
        return number
    given = f"the {key.replace('_', ' ')} of {number:g} {unit}{'s' * (number != 1)}"
    if period not in _DAYS:
        notes.append(f"took {given} as that many periods, since the demand's period is not known")
        return number
    # Late is the safe side, but 31 days are one month and not two.
    periods = max(1, ceil(number * _DAYS[unit] / _DAYS[period] - 0.05))
    notes.append(f"took {given} as {counted(periods, period)}")
    return float(periods)
