"""The texts of the repeatable options: --where, --map and --exclude."""

import re
from typing import NamedTuple

from gecompile.readers.notation.numbers import parse_number
from gecompile.readers.notation.stamps import Stamp, parse_date
from gecompile.readers.notation.text import fold, quote
from gecompile.support.errors import InputError


class LineCondition(NamedTuple):
    heading: str
    operator: str  # =, !=, <, <=, > or >=
    value: str


class Exclusion(NamedTuple):
    item: str | None
    first: Stamp | None  # None leaves that end open
    last: Stamp | None


def parse_condition(text: str) -> LineCondition:
    match = re.fullmatch(r"([^=<>]+?)(!=|<>|<=|>=|==?|<|>)(.*)", text.strip(), re.DOTALL)
    if not match:
        raise InputError(
            f"--where {quote(text)} is not a condition; write it in quotes, like "
            '"status!=voided", "type=sale,return" or "qty<0"'
        )
    operator = {"==": "=", "<>": "!="}.get(match[2], match[2])
    value = match[3].strip()
    if "!" not in operator and operator != "=" and not (parse_number(value) or iso_day(value)):
        raise InputError(
            f"--where {quote(text)}: {operator} compares with a number, or a date like 2024-01-31"
        )
    return LineCondition(match[1].strip(), operator, value)


def iso_day(text: str) -> Stamp | None:
    return parse_date(text, "ymd") if re.fullmatch(r"\d{4}-\d\d?-\d\d?", text) else None


def parse_mapping(text: str) -> tuple[str, str]:
    """The name, in lower case and with spaces between its words, and the heading."""
    name, _, heading = text.partition("=")
    if not name.strip() or not heading.strip():
        raise InputError(f'--map {quote(text)} must be NAME=HEADING, like "on hand=Free stock"')
    return fold(re.sub("[-_]", " ", name)), heading.strip()


def parse_exclusion(text: str, date_order: str | None) -> Exclusion:
    def stamp(end: str) -> Stamp | None:
        orders = [date_order] if date_order else ["dmy", "mdy"]
        found = {each for order in orders if (each := parse_date(end, order, "date"))}
        if end and len(found) != 1:
            raise InputError(
                f"--exclude {quote(text)}: {quote(end)} is not a clear date or period; write it "
                "like 2020-03-16, 2020-03-16..2020-05-31 or ITEM=2020-03-16..2020-05-31"
            )
        return found.pop() if end else None

    item, _, span = text.rpartition("=")
    start, dots, end = map(str.strip, span.partition(".."))
    first, last = stamp(start), stamp(end if dots else start)
    if not (first or last):
        raise InputError(f"--exclude {quote(text)} names no period")
    if first and last and first.grain == last.grain and first > last:
        raise InputError(f"--exclude {quote(text)} ends before it starts")
    return Exclusion(item.strip() or None, first, last)
