"""What a column's heading names, whatever its case and spacing."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from gecompile.readers.notation.text import fold

TIME_UNIT = (
    r"(?P<workday>(?:business|work|working) ?days?|(?:arbeits|werk)tage?n?|jours ?ouvres)"
    r"|(?P<day>(?:calendar ?)?days?|tage?n?|jours?|dias?)"
    r"|(?P<week>weeks?|wks?|wochen?|semaines?|semanas?)"
    r"|(?P<month>months?|monate?n?|mois|meses)|(?P<period>periods?)"
)
PACK_UNIT = r"cases?|packs?|cartons?|box(?:es)?"
_UNITS = rf"{TIME_UNIT}|(?P<money>usd|eur|gbp|chf)|(?P<share>pct|percent)|(?P<case>{PACK_UNIT})"
_LAST_UNIT, _ANY_UNIT = re.compile(rf"(?:in|per)?(?:{_UNITS})$"), re.compile(rf"\b(?:{_UNITS})\b")
_FILLER = "qty|quantity|units?|pcs|pieces|each|stk|stuck|menge|total|current|noteditable|readonly"
_FILLERS = re.compile(rf"^(?:{_FILLER})+|(?:in)?(?:{_FILLER})+$")
_AHEAD = re.compile(r"(?i)(?:(?<![a-z])([a-z]|wk|week|day|month|period) ?)?\+ ?(\d{1,3})\W*$")
_AHEAD_UNITS = {"d": "day", "w": "week", "m": "month"}


class KnownColumn(NamedTuple):
    names: str  # other headings, parted by commas
    vague_names: str = ""  # these count only if no column has one of the others
    units: tuple[str, ...] = ()  # that the heading may add: "money", "share", "day" and so on
    related: str = ""  # a pattern for headings that are not read, but may well mean this
    is_text: bool = False  # such a column may name the items as well
    is_exact: bool = False  # no word such as "total" may be added


class HeadingMatch(NamedTuple):
    key: str
    is_vague: bool
    unit: str | None


class Headings:
    """The columns that a kind of file may have, by their keys."""

    def __init__(self, columns: Mapping[str, KnownColumn]) -> None:
        self.columns = columns
        self._names: dict[str, list[HeadingMatch]] = {}
        for key, column in columns.items():
            for is_vague, names in ((False, f"{key},{column.names}"), (True, column.vague_names)):
                for name in filter(None, names.split(",")):
                    match = HeadingMatch(key, is_vague, None)
                    self._names.setdefault(_squeezed(name), []).append(match)

    def match(self, heading: str) -> HeadingMatch | None:
        ahead = _AHEAD.search(heading[:100])
        text, unit = _squeezed(heading[: ahead.start()] if ahead else heading), None
        if text not in self._names and (stated := _LAST_UNIT.search(text)):
            text, unit = text[: stated.start()], stated.lastgroup
        unit = _unit_of_signs(heading) or unit
        for found in self._names.get(text) or self._padded(text):
            # "Stock (EUR)" and "Stock days" are no quantities.
            if {unit, ahead and "ahead"} <= {None, *self.columns[found.key].units}:
                return found._replace(unit=unit)
        return None

    def _padded(self, text: str) -> list[HeadingMatch]:
        found = (
            (each, self.columns[each.key]) for each in self._names.get(_FILLERS.sub("", text), ())
        )
        return [each for each, column in found if not (column.is_exact or column.is_text)]

    def related(self, heading: str) -> str | None:
        """The key that an unknown heading may stand for."""
        text = _spaced(heading)
        patterns = ((key, column.related) for key, column in self.columns.items())
        return next((key for key, each in patterns if each and re.search(each, text)), None)

    def misspelt(self, heading: str) -> str | None:
        """The key that a heading is a slip of the pen away from."""
        import difflib

        text = fold(heading[:100]).replace(" ", "_")
        return next(iter(difflib.get_close_matches(text, self.columns, 1, 0.8)), None)


def unit_in(heading: str) -> str | None:
    """The unit that a heading names anywhere, as in "Days to deliver"."""
    stated = _ANY_UNIT.search(_spaced(_AHEAD.sub("", heading[:100])))
    return _unit_of_signs(heading) or (stated.lastgroup if stated else None)


def time_ahead(heading: str) -> tuple[int, str] | None:
    """The number and the unit in a heading such as "In transit W+2"."""
    found = _AHEAD.search(heading[:100])
    return found and (int(found[2]), _AHEAD_UNITS.get((found[1] or "p")[0].lower(), "period"))


def _unit_of_signs(heading: str) -> str | None:
    if "%" in heading:
        return "share"
    return "money" if any(unicodedata.category(char) == "Sc" for char in heading[:100]) else None


def _squeezed(heading: str) -> str:
    return re.sub(r"[\W_]", "", fold(heading[:100]))


def _spaced(heading: str) -> str:
    return re.sub(r"[\W_]+", " ", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100])))
