"""What the words in headers and labels mean. All are written as `text.fold` leaves them."""

import re
from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType

from gecompile.readers.notation.text import fold


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _index(groups: Mapping[str, str]) -> Mapping[str, str]:
    return MappingProxyType({word: key for key, text in groups.items() for word in text.split()})


# English, German, French, Spanish, Italian, Portuguese, Dutch, Nordic, Polish and Russian.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari styczen stycznia январь января",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego февраль февраля",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca марта",
    "april avril abril aprile kwiecien kwietnia апрель апреля",
    "may mai mayo maggio maio mei maj maja маи мая",
    "june juni juin junio giugno junho czerwiec czerwca июнь июня",
    "july juli juillet julio luglio julho lipiec lipca июль июля",
    "august aout agosto augustus augusti sierpien sierpnia августа",
    "september septembre septiembre settembre setembro wrzesien wrzesnia сентябрь сентября",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika октябрь октября",
    "november novembre noviembre novembro listopad listopada ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia "
    "декабрь декабря",
)
MONTHS = MappingProxyType(
    {
        name[:length]: month
        for month, names in enumerate(_MONTH_NAMES, 1)
        for name in names.split()
        for length in (3, 4, 5, len(name))
        if name[:length] != "jui"  # June or July
    }
)
WEEKDAYS = _words(
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri "
    "sat sun montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so "
    "lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves viernes "
    "sabado domingo lunedi martedi mercoledi giovedi venerdi sabato domenica maandag dinsdag "
    "woensdag donderdag vrijdag zaterdag zondag"
)
TIME_UNITS = _index(
    {
        "date": "date dates datum fecha data datetime timestamp ds dt дата 日付 日期",
        "year": "year yr fy jahr annee an ano anno jaar rok год",
        "quarter": "quarter qtr quartal trimestre kwartaal",
        "month": "month mnth mth monat mois mes mese maand miesiac yearmonth yyyymm месяц",
        "week": "week wk kw cw woche kalenderwoche semaine semana settimana vecka uge tydzien "
        "yearweek yyyyww isoweek weeknum неделя",
        "day": "day tag jour dia giorno dag",
        "hour": "hour hr stunde heure hora uhrzeit",
        "period": "period periode periodo time zeit zeitraum step t",
    }
)
_TIME_QUALIFIERS = _words(
    "of the no nr num number id idx index key name start starting end ending beginning commencing "
    "fiscal calendar iso utc de du del"
)
ITEM_WORDS = _words(
    "item sku product part material article artikel artikelnummer artikelnr produkt produit "
    "producto produto prodotto articulo articolo matnr materialnummer series unique upc ean gtin "
    "asin stockcode itemid productid partno reference ref товар артикул"
)
GROUP_WORDS = _words(
    "id code key store shop location site warehouse plant branch region dept department country "
    "filiale werk lager magasin tienda"
)
_MARKET_WORDS = _words("region dept department country")  # groups that hold no stock of their own
_CODE_WORDS = _words(
    "sku upc ean gtin asin id code no nr nbr num number # stockcode itemid productid partno "
    "artikelnummer artikelnr matnr materialnummer"
)
_KEY_QUALIFIERS = _words("no nr nbr num number name stock de du")
_DEMAND_WORDS = _words(
    "demand sales sold qty quantity units orders volume items usage consumption shipments menge "
    "absatz bedarf nachfrage demande ventes quantite demanda ventas cantidad vendite quantita"
)
_SALES = _words("sales ventes ventas vendite")  # as often money as goods
_NO_SALES = _words("stock inventory hand balance forecast budget returned received purchased")
_COUNTS = _words("qty quantity units count cnt pieces pcs anzahl aantal menge")
_PRICES = _words("price prices preis prix precio prezzo cost")
_EVENTS = _words("discount promo promotion onpromotion holiday isholiday")
_OTHER_MEASURES = (
    _PRICES
    | _EVENTS
    | _words("weekday dayofweek dow wday workingday weekend temperature temp flag percent pct")
)
_TAKINGS = _words(
    "revenue revenues turnover takings income profit margin cogs umsatz erlos fatturato omzet"
)
_MONEY = _TAKINGS | _words("dollars usd eur gbp betrag montant importe")
_IN_STOCK = re.compile(r"(in ?stock|on ?shelf|available|availability|osa|verfugbar|disponible)")
_OUT_OF_STOCK = re.compile(r"(out ?of ?stock|stock ?outs?|oos|sold ?out|unavailable|not in stock)")
TRUTHS = MappingProxyType(
    dict.fromkeys(_words("true yes y t x wahr ja vrai oui verdadero si vero sim waar ✓"), 1.0)
    | dict.fromkeys(_words("false no n f falsch nein faux non falso nao onwaar nee"), 0.0)
)
_DOCUMENTS = _words("invoice order customer document receipt transaction line")
_NUMBER_WORDS = _words("no nr nbr num number #")
_COUNTERS = _words("index idx row line no nr # n° unnamed instant rownames obs seq")
UNITS = _words(
    "unit units pc pcs piece pieces ea each st stk stuck u un ud uds pz szt kg g t lb lbs oz l ml "
    "hl m m2 m3 gal ton tons tonnes case cases cs box boxes pallet pallets bottles kwh mwh "
    "usd eur gbp chf jpy cny cad aud inr sek nok dkk pln czk brl kr zł r$ us$"
)
_TOTAL = (
    r"(?:(?:grand |sub-? ?|sous-)?total(?:s|e|es| general)?|totaal|(?:gesamt|zwischen)?summe|sum"
    r"|gesamt(?:ergebnis)?|insgesamt|ergebnis|(?:overall )?result|suma|somme|razem|итого|合計|合计"
    r"|average|avg|mean|mittelwert|durchschnitt|moyenne|ytd)"
)
_ONLY_TOTAL = re.compile(rf"\W*{_TOTAL}\W*")
_WITH_TOTAL = re.compile(rf"\b{_TOTAL}\b")


@lru_cache(maxsize=16)  # each heading is put to several tests in a row
def _parts(name: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return frozenset(re.findall(r"[^\W\d_]+|#", fold(spaced)))


def time_unit(name: str) -> str | None:
    """The unit that a header such as "Fiscal week no." names; None for "Sales per week"."""
    parts = _parts(name) - _TIME_QUALIFIERS - {"#"}
    if "date" in parts or any(part.endswith("datum") for part in parts):
        return None if "to" in parts else "date"  # as in "Sales to date"
    if not parts or not parts <= TIME_UNITS.keys():
        return None
    units = {TIME_UNITS[part] for part in parts}
    if {"day", "week"} <= units:
        return None
    finest_first = ("date", "hour", "day", "week", "month", "quarter", "period", "year")
    return next(unit for unit in finest_first if unit in units)


def _names_key(name: str, words: frozenset[str]) -> bool:
    parts = _parts(name) - {"#"}
    # "Item 12" and "store_3" name one item, not a column of them.
    return (
        bool(parts & words)
        and parts <= ITEM_WORDS | GROUP_WORDS | _KEY_QUALIFIERS
        and not any(map(str.isdigit, name))
    )


def names_items(name: str) -> bool:
    return _names_key(name, ITEM_WORDS) or _parts(name) == {"stock", "code"} or _names_sku(name)


def _names_sku(name: str) -> bool:
    """A word such as "variant" or "seller" ahead of "SKU" changes nothing."""
    return bool(re.fullmatch(r"(?!per|by|no|of)[^\W\d_]+[ _/-]sku", fold(name[:60])))


def names_item_codes(name: str) -> bool:
    """Whether a column of items holds their codes, which outlast their names."""
    return names_items(name) and bool(_parts(name) & _CODE_WORDS) and "name" not in _parts(name)


def names_groups(name: str) -> bool:
    return _names_key(name, GROUP_WORDS)


def names_markets(name: str) -> bool:
    return _names_key(name, _MARKET_WORDS) and not names_items(name)


def names_demand(name: str) -> bool:
    parts = _parts(name)
    return bool(parts & _DEMAND_WORDS) and not parts & _OTHER_MEASURES


def names_no_demand(name: str) -> bool:
    """Whether a header marks its numbers as ids, parts of a date, prices and the like."""
    parts = _parts(name)
    if names_items(name) or names_groups(name) or time_unit(name):
        return True
    if parts & _DEMAND_WORDS:
        return bool(parts & {"price"})
    is_reference = parts & _DOCUMENTS and parts <= _DOCUMENTS | _NUMBER_WORDS  # "Invoice no."
    if len(parts) > 1 and ("id" in parts or is_reference):
        return True
    if not parts or (any(map(str.isdigit, name)) and "unnamed" not in parts):
        return False
    measure = parts - {"unit", "is", "sell", "list", "avg", "average", "day", "of"}
    return parts <= _COUNTERS or measure == {"week"} or bool(measure and measure <= _OTHER_MEASURES)


def names_price(name: str) -> bool:
    return bool(_parts(name) & _PRICES)


def names_event(name: str) -> bool:
    return bool(_parts(name) & _EVENTS)


def names_measure(name: str) -> bool:
    """Whether a header names a price, a promotion or the like."""
    return bool(_parts(name) & _OTHER_MEASURES)


def names_money(name: str) -> bool:
    """Whether a header names takings, as "Revenue" and "Sales (EUR)" do."""
    parts = _parts(name)
    is_money = parts & _MONEY or any(sign in name for sign in "$€£¥")
    is_money = is_money or (parts & {"sales"} and parts & {"value", "amount", "gross", "net"})
    return bool(is_money) and not parts & (_OTHER_MEASURES | _COUNTS)


def names_quantity(name: str) -> bool:
    """Whether a header leaves no doubt that it counts goods, as "Sales" does not."""
    parts = _parts(name)
    is_plain = parts in ({"y"}, {"value"}, {"target"}, {"actual"}, {"actuals"})
    return is_plain or (
        bool(parts & (_COUNTS | (_DEMAND_WORDS - _SALES))) and not names_money(name)
    )


def names_document(name: str) -> bool:
    return bool(_parts(name)) and _parts(name) <= _DOCUMENTS - {"order"} | _NUMBER_WORDS


def names_no_sales(name: str) -> bool:
    """Whether a header names another quantity of goods, such as the stock or a forecast."""
    return bool(_parts(name) & _NO_SALES)


def names_sum(name: str) -> bool:
    return bool(_parts(name) & {"total", "amount"})


def follows_sales(name: str) -> bool:
    """Whether a header names what is known only once the sales are."""
    after = _TAKINGS | {"customers", "transactions", "returns", "stock", "inventory"}
    is_result = _parts(name) & after and not names_measure(name)
    return names_demand(name) or is_total(name) or bool(is_result)


def names_label(name: str) -> bool:
    """Whether a header marks its numbers as ids, counters or parts of a date."""
    return names_no_demand(name) and not names_measure(name)


def in_stock_sense(name: str) -> int:
    """1 for a header such as "In stock?", -1 for one such as "stockout", and otherwise 0."""
    spaced = fold(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", name[:60]))
    text = fold(re.sub(r"\b(is|was|flag|share|rate|ratio|pct|percent|status|y n)\b", "", spaced))
    return 1 if _IN_STOCK.fullmatch(text) else -1 if _OUT_OF_STOCK.fullmatch(text) else 0


def is_total(cell: str) -> bool:
    return len(cell) < 30 and bool(_ONLY_TOTAL.fullmatch(fold(cell)))


def mentions_total(cell: str) -> bool:
    return bool(_WITH_TOTAL.search(fold(cell[:200])))


def is_unit(cell: str) -> bool:
    """Whether a cell belongs in a row of units under the header."""
    text = fold(cell)
    return text in UNITS or bool(
        re.fullmatch(r"[(\[].*[)\]]|in \w+|[ymdjt]+([-/.][ymdjt]+)+", text)
    )
