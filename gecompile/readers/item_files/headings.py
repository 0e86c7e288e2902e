"""What a column's heading names, whatever its case and spacing."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from gecompile.readers.notation.text import fold
from gecompile.support.errors import suggestion

TIME_UNIT = (
    r"(?P<day>days?|tage?n?|jours?|dias?)|(?P<week>weeks?|wks?|wochen?|semaines?|semanas?)"
    r"|(?P<month>months?|monate?n?|mois|meses)"
)
_UNIT = re.compile(rf"(?:in)?(?:{TIME_UNIT}|(?P<money>usd|eur|gbp|chf)|(?P<share>pct|percent))$")
_FILLER = "qty|quantity|units?|pcs|pieces|each|stk|stuck|menge|total|current|periods"
_FILLERS = re.compile(rf"^(?:{_FILLER})+|(?:in)?(?:{_FILLER})+$")


class KnownColumn(NamedTuple):
    names: str  # other headings, parted by commas
    vague_names: str = ""  # these count only if no column has one of the others
    units: tuple[str, ...] = ()  # that the heading may add: "money", "share", "day" and so on


class HeadingMatch(NamedTuple):
    key: str
    is_vague: bool
    unit: str | None


class Headings:
    """The columns that a kind of file may have, by their keys."""

    def __init__(self, columns: Mapping[str, KnownColumn]) -> None:
        self.columns = columns
        self._names = {
            _squeezed(name): HeadingMatch(key, is_vague, None)
            for key, column in columns.items()
            for is_vague, names in ((False, f"{key},{column.names}"), (True, column.vague_names))
            for name in names.split(",")
            if name
        }

    def match(self, heading: str) -> HeadingMatch | None:
        text, unit = _squeezed(heading), None
        if text not in self._names and (stated := _UNIT.search(text)):
            text, unit = text[: stated.start()], stated.lastgroup
        if "%" in heading:
            unit = "share"
        elif any(unicodedata.category(char) == "Sc" for char in heading[:100]):
            unit = "money"
        found = self._names.get(text) or self._names.get(_FILLERS.sub("", text))
        # "Stock (EUR)" and "Stock days" are no quantities.
        if found is None or (unit and unit not in self.columns[found.key].units):
            return None
        return found._replace(unit=unit)

    def hint(self, heading: str) -> str:
        """A suggestion of the key that a heading is near, if there is one."""
        return suggestion(fold(heading).replace(" ", "_"), self.columns)


def _squeezed(heading: str) -> str:
    return re.sub(r"[\W_]", "", fold(heading[:100]))
