"""Each item's own terms, such as its lead time and costs, and its details, such as its supplier."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from types import MappingProxyType

from gecompile.readers.dates.calendar import Calendar
from gecompile.readers.item_files import ItemDetails, ItemFile, TermsRow
from gecompile.readers.item_files.columns import spoken
from gecompile.readers.item_files.headings import KnownColumn
from gecompile.readers.item_files.names import KnownNames, name_part
from gecompile.readers.item_files.rows import ItemRows
from gecompile.readers.item_files.shared_columns import PACKS, STATUS
from gecompile.readers.item_files.times import WEEKDAY_NAMES, Duration, period_days
from gecompile.readers.item_files.values import CellReader, ItemRow
from gecompile.readers.notation.text import fold, loose_name, quote
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

_TIME, _MONEY, _CASES = ("day", "workday", "week", "month", "period"), ("money",), ("case",)
_TERMS = MappingProxyType(
    {
        "order_delay": KnownColumn("", units=_TIME),
        "shipping_delay": KnownColumn("shipping time,transit time", units=_TIME),
        "lead_time": KnownColumn(
            "lt,supplier lead time,delivery time,lieferzeit,wiederbeschaffungszeit,delai,"
            "delai de livraison,levertijd",
            units=_TIME,
            related=r"\blead|deliv\w* (time|days)|days to (deliver|ship)",
        ),
        "review_period": KnownColumn("review interval,review cycle,order cycle", units=_TIME),
        "inventory": KnownColumn("starting inventory,initial inventory,opening stock", "", _CASES),
        "flow": KnownColumn(""),
        "holding_cost": KnownColumn(
            "carrying cost,holding costs,lagerkosten", "", _MONEY, "holding|carrying|storage cost"
        ),
        "backorder_cost": KnownColumn(
            "backlog cost,shortage cost,stockout cost,backorder costs,fehlmengenkosten",
            units=_MONEY,
            related="shortage|penalty|lost sales? cost",
        ),
        "order_cost": KnownColumn(
            "ordering cost,setup cost,order costs,bestellkosten", units=_MONEY
        ),
        "capacity": KnownColumn("max order,maximum order", "", _CASES, r"\bmax\w* (lot|order)"),
        "lost_sales": KnownColumn(""),
        "pack_size": PACKS["pack_size"],
        "min_order": KnownColumn(
            "minimum order,moq,mindestbestellmenge", "", _CASES, r"\bmin\w* (lot|order|purchase)"
        ),
        "fill_rate": KnownColumn(
            "fill rate target,target fill rate",
            "service level,service level target,target service level,servicegrad,taux de service",
            ("share",),
        ),
    }
)


def _text(names: str, vague_names: str = "") -> KnownColumn:
    return KnownColumn(names, vague_names, is_text=True)


COLUMNS = MappingProxyType(
    {
        **_TERMS,
        "lead_time_unit": _text("lead time uom,lt unit"),
        "description": _text(
            "item description,product description,material description,item name,product name",
            "name,title,bezeichnung,libelle",
        ),
        "supplier": _text("vendor,supplier name,vendor name", "lieferant,fournisseur,proveedor"),
        "group": _text(
            "product group,item group,material group,category,product category,item category",
            "department,family,product family,class,product type,warengruppe,kategorie,categorie",
        ),
        "unit_cost": KnownColumn(
            "cost price,purchase price,cost per unit,cost per item,einkaufspreis,prix d'achat",
            "cost,unit price,standard cost",
            (*_MONEY, *_CASES),
            is_exact=True,
        ),
        # "Min order" comes here only with a currency.
        "min_value": KnownColumn(
            "minimum value,min order value,minimum order value,mov,supplier minimum,"
            "mindestbestellwert,min order,minimum order,moq",
            units=_MONEY,
        ),
        "order_days": _text("order day,ordering days,bestelltage,bestelltag"),
        "next_order": _text("next order date,next review"),
        "predecessor": _text("replaces,supersedes,vorganger"),
        **STATUS,
    }
)
_LIKE_DAYS = 5  # periods; fewer would be plausible as weeks, even in a column of days
_SURELY_DAYS = 14  # as many weeks, or half as many months, are a rare lead time
_WEEKDAYS = (  # English, then German and French
    "mo|lu", "tu|di(?!m)|ma", "we|mi|me", "th|do|je", "fr|ve", "sa", "su|so|dim",
)  # fmt: skip


def read_item_terms(
    source: object,
    name: str,
    options: ReadOptions,
    items: Collection[str],
    calendar: Calendar | None,
) -> ItemFile[TermsRow]:
    rows = ItemRows(source, name, COLUMNS, options, items, by_parts=True)
    if not rows.columns:
        raise rows.missing("terms, such as 'lead time' or 'holding cost',", "lead_time", *_TERMS)
    bare: dict[str, float] = {}

    def convert(item: str, group: list[ItemRow]) -> TermsRow:
        first, *others = (_terms(rows, row, calendar) for row in group)
        for other in others:
            if other.values != first.values:
                raise InputError(
                    f"{other.place}: row {group[0].number} gives this item other terms; keep one"
                )
            if other.details != first.details:
                flag = f"took row {group[0].number} of the items file, though its rows differ"
                first = first._replace(flags=(*first.flags, flag))
        if isinstance(lead := rows.values.duration(group[0], "lead_time"), float):
            bare[item] = lead
        return first

    file = rows.read(convert)
    _flag_days(file.items, bare, calendar)
    return replace(file, items=dict(_by_item(file.items, items, file.parts)))


def _terms(rows: ItemRows, row: ItemRow, calendar: Calendar | None) -> TermsRow:
    values, terms, currencies = rows.values, dict[str, float | bool](), set[str]()
    pack, transit = values.quantity(row, "pack_size", None), None
    for key in (key for key in rows.columns if key in _TERMS):
        value: float | Duration | None
        if key == "lost_sales":
            value = values.yes_or_no(row, key)
        elif key == "fill_rate":
            value = values.share(row, key)
        elif _TERMS[key].units == _MONEY:
            value, currency = values.money(row, key) or (None, "")
            currencies.add(currency)
        elif _TERMS[key].units == _TIME:
            value = values.duration(row, key)
        else:
            value = pack if key == "pack_size" else values.quantity(row, key, pack)
        if isinstance(value, Duration):
            if key == "lead_time" and value.is_usable:
                transit = value
            value = _periods(row, key, value, calendar)
        if value is not None:
            terms[key] = value
    if len(currencies - {""}) > 1:
        raise InputError(f"{row.place}: its costs differ in currency; give them all in one")
    rows.flag_doubts(row, _TERMS.keys() - rows.columns.keys())
    details = _details(rows, row, pack)._replace(transit=transit)
    return TermsRow(terms, row.place, tuple(row.notes), tuple(dict.fromkeys(row.flags)), details)


def _periods(row: ItemRow, key: str, time: Duration, calendar: Calendar | None) -> float:
    period = calendar.period if calendar else "period"
    if time.unit == "period" or time.number <= 0:
        return time.number
    if period_days(calendar) is None:
        row.flags.append(
            f"took the {spoken(key)} of {time} as that many periods, since the demand has "
            "no dates: give it in periods"
        )
        return time.number
    periods = max(1, time.periods(calendar))
    if key != "lead_time" and time.unit != period:
        row.notes.append(f"took the {spoken(key)} of {time} as {counted(periods, period)}")
    return float(periods)


def _details(rows: ItemRows, row: ItemRow, pack: float | None) -> ItemDetails:
    values = rows.values
    least, currency = values.money(row, "min_value") or (None, "")
    try:
        cost, own = values.money(row, "unit_cost") or (None, "")
    except InputError as error:  # no quantity depends on it
        cost, own = None, ""
        row.notes.append(f"it has no unit cost: {str(error).removeprefix(f'{row.place}, ')}")
    if cost and rows.columns["unit_cost"][0].unit == "case":
        cost = cost / pack if pack else None
    if least and own and currency and own != currency:
        raise values.fault(row, "min_value", "its currency is not that of the unit cost")
    return ItemDetails(
        description=values.text(row, "description"),
        supplier=values.text(row, "supplier"),
        group=values.text(row, "group"),
        unit_cost=cost if cost is None or cost >= 0 else None,
        currency=own or currency,
        min_value=least,
        order_days=_order_days(values, row),
        next_order=str(values.day(row, "next_order") or ""),
        is_discontinued=values.is_discontinued(row),
        predecessor=values.text(row, "predecessor"),
    )


def _order_days(values: CellReader, row: ItemRow) -> tuple[int, ...]:
    """From text such as "Mon, Thu" or "Mon-Fri"."""
    text, days = fold(values.text(row, "order_days")), list[int]()
    if text in ("", "any", "daily", "every day"):
        return ()
    for dash, word in re.findall(r"(-|–|\bto )? *\b(?!and\b|und\b|et\b|to\b)(\w+)", text):
        day = next((k for k, start in enumerate(_WEEKDAYS) if re.match(start, word)), None)
        if day is None or word.startswith(("week", "month")):
            cause = f"{quote(word)} is not a day of the week; write them like 'Mon, Thu'"
            raise values.fault(row, "order_days", cause)
        span = range(days[-1], days[-1] + (day - days[-1]) % 7) if dash and days else ()
        days += [*(each % len(WEEKDAY_NAMES) for each in span), day]
    return tuple(sorted(set(days)))


def _flag_days(
    rows: dict[str, TermsRow | InputError], bare: dict[str, float], calendar: Calendar | None
) -> None:
    """Bare lead times count periods, but a column with long ones more likely counts days."""
    length = period_days(calendar) or 0
    if length < 7 or max(bare.values(), default=0) < _SURELY_DAYS / (1 + (length > 14)):
        return
    assert calendar
    flag = (
        f"took its lead time as {calendar.period}s, though it looks like days: add 'days' or "
        "'periods' to the number, or to its heading"
    )
    for name, lead in bare.items():
        if lead >= _LIKE_DAYS and isinstance(row := rows.get(name), TermsRow):
            rows[name] = row._replace(flags=(*row.flags, flag))


def _by_item(
    rows: dict[str, TermsRow | InputError], items: Collection[str], parts: tuple[int, ...]
) -> Iterator[tuple[str, TermsRow | InputError]]:
    """A row for a product serves each of its stores that has no row of its own."""
    general: dict[tuple[int, ...], dict[str, str]] = {}
    for name in rows:
        pieces = f" {name} ".split(" / ") if name not in items or parts else []
        if parts:
            general.setdefault(parts, {})[name] = name
        elif len(given := tuple(k for k, each in enumerate(pieces) if each.strip())) < len(pieces):
            general.setdefault(given, {})[name_part(name, given)] = name
    general.pop((), None)
    used, known = set[str](), KnownNames(items)
    for item in items:
        spelt = ((p, general[p].get(name_part(item, p))) for p in sorted(general, key=len)[::-1])
        own = [((), item)] if item in rows and not parts else []
        for given, source in [*own, *((p, each) for p, each in spelt if each is not None)][:1]:
            used.add(source)
            yield item, _with_predecessor(rows[source], item, given, known)
    stocked: dict[str, list[str]] = {}  # each product's items
    for item in items if len(parts) == 1 else ():
        stocked.setdefault(loose_name(name_part(item, parts)), []).append(item)
    for name, row in rows.items():
        # A product without sales takes its predecessor's place at each store.
        earlier = row.details.predecessor if isinstance(row, TermsRow) else ""
        heirs = [_with_part(each, parts[0], name) for each in stocked.get(loose_name(earlier), ())]
        for item in heirs or [name] * (name not in used):
            if item not in known.exact:
                yield item, _with_predecessor(row, item, parts * bool(heirs), known)


def _with_part(name: str, place: int, part: str) -> str:
    pieces = name.split(" / ")
    return " / ".join([*pieces[:place], part, *pieces[place + 1 :]])


def _with_predecessor(
    row: TermsRow | InputError, item: str, parts: tuple[int, ...], known: KnownNames
) -> TermsRow | InputError:
    """With its predecessor's whole name, which is that of the same store."""
    if isinstance(row, InputError) or not (given := row.details.predecessor):
        return row
    names = (_with_part(item, k, given) for k in (*parts, *range(item.count(" / "), -1, -1)))
    found = next(filter(None, map(known.find, [given, *names])), given)
    return row._replace(details=row.details._replace(predecessor=found))
