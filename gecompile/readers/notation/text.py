"""A cell's text: whether it is empty, how names compare, and how messages quote it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from gecompile.support.errors import printable

# Starts a fraction that a workbook stored as a number, so its decimal mark is beyond doubt.
EXACT = "\1"

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "..", "...", "…", "?", ":", "\\n"}
    | {"na", "n/a", "n.a.", "n.a", "<na>", "nan", "nat", "null", "(null)", "none", "nil"}
    | {"missing", "(blank)", "k.a.", "n.v.", "n/d", "n.d.", "$-", "$ -", "- €"}
    | {"#n/a", "#na", "#nv", "#n/d", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def fold(text: str) -> str:
    """Drop what people overlook when they compare names: case, accents and spacing."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(char for char in letters if not unicodedata.combining(char))
    return label(text).casefold()


def loose_name(name: str) -> str:
    """Also drop the leading zeros that a spreadsheet loses."""
    return re.sub(r"(^| / )0+(?=\d+($| / ))", r"\1", fold(name))


def label(cell: str) -> str:
    """A cell as a name: one line of printable text."""
    return " ".join((cell if cell.isprintable() else printable(cell)).split())


def quote(cell: str) -> str:
    text = label(cell[:200])
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listing(names: Iterable[str], most: int = 20) -> str:
    every = list(names)
    shown = ", ".join(map(quote, every[:most]))
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def find_name(wanted: str, names: Sequence[str]) -> list[int]:
    """Where `wanted` is among `names`: spelled exactly so, or else spelled nearly so."""
    exact = [index for index, name in enumerate(names) if name == wanted.strip()]
    folded = fold(wanted)
    return exact or [index for index, name in enumerate(names) if fold(name) == folded]
