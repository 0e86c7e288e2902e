"""Which columns name a row's item and tier, and the names as the demand reader gives them."""

import re
from collections.abc import Collection, Sequence
from itertools import combinations, permutations

from gecompile.readers.layout.columns import telling_columns
from gecompile.readers.layout.items import item_name
from gecompile.readers.notation import words
from gecompile.readers.notation.text import fold, loose_name, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind
from gecompile.readers.table.kinds import column_kinds
from gecompile.support.csv_form import live_text

_TIER = re.compile(r"(tier|echelon|stage|stufe)[\W_]*(name|no|nr|number|id)?\W*")
# These bound the search among columns, which tries every order of them.
_MOST_COLUMNS, _MOST_KEYS, _SAMPLE_ROWS = 6, 3, 500


def is_key_heading(heading: str) -> bool:
    return words.names_items(heading) or words.names_groups(heading) or _names_tiers(heading)


def _names_tiers(heading: str) -> bool:
    return bool(_TIER.fullmatch(fold(heading[:100])))


def name_part(name: str, parts: tuple[int, ...]) -> str:
    """Such as the product in "store / product". No `parts` stand for the whole."""
    pieces = name.split(" / ") if parts else []
    return " / ".join(pieces[k] for k in parts) if parts and len(pieces) > parts[-1] else name


class KnownNames:
    """The names of the demand file, which a spreadsheet may have respelt, or `parts` of them."""

    def __init__(self, names: Collection[str], parts: tuple[int, ...] = ()) -> None:
        self.parts = parts
        self.exact = frozenset(name_part(name, parts) for name in names)
        self._near: dict[str, str | None] = {}
        for name in self.exact:
            key = loose_name(live_text(name))
            self._near[key] = None if key in self._near else name

    def find(self, name: str) -> str | None:
        """The one known name that differs at most in case, accents, zeros or an apostrophe."""
        return name if name in self.exact else self._near.get(loose_name(live_text(name)))


def find_key_columns(
    table: SheetTable,
    free: list[int],
    options: ReadOptions,
    names: Collection[str],
    tiers: Sequence[str],
    by_parts: bool,
) -> tuple[list[int], int | None, KnownNames]:
    """Among the `free` columns, those that name the item, and the one that names the tier."""
    tier = next((c for c in free if _names_tiers(table.headings[c])), None)
    free = [c for c in free if c != tier and any(table.column(c))]
    items = [c for c in free if words.names_items(table.headings[c])]
    groups = [c for c in free if words.names_groups(table.headings[c]) and c not in items]
    columns = list(dict.fromkeys(items + groups + free))[:_MOST_COLUMNS]
    given = table.find_all(options.item_column, "--item-column") if options.item_column else []
    size = min(_MOST_KEYS, max((name.count(" / ") + 1 for name in names), default=1))
    parts = [p for k in range(size - 1, 0, -1) for p in combinations(range(size), k) if by_parts]
    spellings = [KnownNames(names, each) for each in ((), *parts)]
    found = ((*_matching(table, given or columns, items, each), each) for each in spellings)
    _, keys, known = max(found, key=lambda each: each[0])
    keys = keys if len(keys) == len(given) else given or keys
    if tier is None:
        sites = (c for c in groups if c not in keys and _holds_tiers(table, c, tiers))
        tier = next(sites, None)
    if not keys:
        named = [c for c in items + groups if c != tier]
        # As in a demand file, a column counts only if it tells more items apart.
        keys = sorted({*items[:1], *telling_columns(table, named, None)}) or _unnamed(
            table, free, tier
        )
    return keys, tier, known


def _matching(
    table: SheetTable, columns: list[int], items: list[int], known: KnownNames
) -> tuple[tuple[bool, int], list[int]]:
    """The columns, in their order, that spell the most known names; and before them, how well."""
    sizes = {1} | {min(_MOST_KEYS, name.count(" / ") + 1) for name in known.exact}
    stride = 1 + len(table.rows) // _SAMPLE_ROWS
    rows = [table.row(row) for row in range(0, len(table.rows), stride)] if known.exact else []
    best, best_rank = [], (False, 0)
    for keys in (k for size in sorted(sizes) for k in permutations(columns, size)):
        names = {item_name([row[column] for column in keys]) for row in rows}
        count = sum(known.find(name) is not None for name in names)
        if count and (rank := (not set(keys).isdisjoint(items), count)) > best_rank:
            best, best_rank = list(keys), rank
    return best_rank, best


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
