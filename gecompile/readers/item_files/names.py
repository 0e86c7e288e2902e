"""Which columns name a row's item and tier, and the names as the demand reader gives them."""

import re
from collections.abc import Collection, Sequence
from itertools import permutations

from gecompile.readers.layout.columns import telling_columns
from gecompile.readers.layout.items import item_name
from gecompile.readers.notation import words
from gecompile.readers.notation.text import fold, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind
from gecompile.readers.table.kinds import column_kinds

_TIER = re.compile(r"(tier|echelon|stage|stufe)[\W_]*(name|no|nr|number|id)?\W*")
# These bound the search among columns, which tries every order of them.
_MOST_COLUMNS, _MOST_KEYS, _SAMPLE_ROWS = 6, 3, 500


def is_key_heading(heading: str) -> bool:
    return words.names_items(heading) or words.names_groups(heading) or _names_tiers(heading)


def _names_tiers(heading: str) -> bool:
    return bool(_TIER.fullmatch(fold(heading[:100])))


class KnownNames:
    """The names of the demand file, which a spreadsheet may have respelt."""

    def __init__(self, names: Collection[str]) -> None:
        self.exact = frozenset(names)
        self._near: dict[str, str | None] = {}
        for name in self.exact:
            key = self._loose(name)
            self._near[key] = None if key in self._near else name

    @staticmethod
    def _loose(name: str) -> str:
        return re.sub(r"(^| / )0+(?=\d+($| / ))", r"\1", fold(name))

    def find(self, name: str) -> str | None:
        """The one known name that differs at most in case, accents and leading zeros."""
        return name if name in self.exact else self._near.get(self._loose(name))


def find_key_columns(
    table: SheetTable,
    free: list[int],
    options: ReadOptions,
    known: KnownNames,
    tiers: Sequence[str],
) -> tuple[list[int], int | None]:
    """Among the `free` columns, those that name the item, and the one that names the tier."""
    tier = next((c for c in free if _names_tiers(table.headings[c])), None)
    free = [c for c in free if c != tier and any(table.column(c))]
    items = [c for c in free if words.names_items(table.headings[c])]
    groups = [c for c in free if words.names_groups(table.headings[c]) and c not in items]
    if options.item_column:
        keys = table.find_all(options.item_column, "--item-column")
    else:
        keys = _matching(table, list(dict.fromkeys(items + groups + free)), items, known)
    if tier is None:
        sites = (c for c in groups if c not in keys and _holds_tiers(table, c, tiers))
        tier = next(sites, None)
    if not keys:
        named = [c for c in items + groups if c != tier]
        # As in a demand file, a column counts only if it tells more items apart.
        keys = sorted({*items[:1], *telling_columns(table, named, None)}) or _unnamed(
            table, free, tier
        )
    return keys, tier


def _matching(
    table: SheetTable, columns: list[int], items: list[int], known: KnownNames
) -> list[int]:
    """The columns, in their order, that spell the most known names."""
    sizes = {1} | {min(_MOST_KEYS, name.count(" / ") + 1) for name in known.exact}
    stride = 1 + len(table.rows) // _SAMPLE_ROWS
    rows = [table.row(row) for row in range(0, len(table.rows), stride)] if known.exact else []
    best, best_rank = [], (False, 0)
    for keys in (k for size in sorted(sizes) for k in permutations(columns[:_MOST_COLUMNS], size)):
        names = {item_name([row[column] for column in keys]) for row in rows}
        count = sum(known.find(name) is not None for name in names)
        if count and (rank := (not set(keys).isdisjoint(items), count)) > best_rank:
            best, best_rank = list(keys), rank
    return best


def _holds_tiers(table: SheetTable, column: int, tiers: Sequence[str]) -> bool:
    if not tiers:
        return fold(table.headings[column]).startswith("site")
    return not set(map(fold, tiers)).isdisjoint(map(fold, set(table.column(column))))


def _unnamed(table: SheetTable, free: list[int], tier: int | None) -> list[int]:
    """The first column of text, if there are several items and no heading says where."""
    if len(table.rows) == (1 if tier is None else len(set(table.column(tier)))):
        return []
    kinds = column_kinds(table)
    keys = [c for c in free if c != tier and kinds[c] is CellKind.TEXT][:1]
    if keys:
        table.notes.append(f"took column {quote(table.names[keys[0]])} for the names of the items")
    return keys
