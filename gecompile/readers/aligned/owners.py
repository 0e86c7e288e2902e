"""Which rows of a table speak of each history."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence, Sized
from itertools import combinations, permutations
from typing import NamedTuple

from gecompile.readers.layout.down import filled_down
from gecompile.readers.notation import words
from gecompile.readers.notation.shares import as_number
from gecompile.readers.notation.text import is_missing, listing, loose_name, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind, kind_of
from gecompile.support.errors import InputError

_MOST_COLUMNS, _MOST_KEYS = 6, 3  # these bound the search among orders of columns
Key = tuple[str, ...]


class Owners(NamedTuple):
    # For each history, its sets of rows: those for all items first, and its own last.
    rows: Mapping[str, Sequence[Sequence[int]]]
    columns: list[int]  # that name the items


class _Spelling(NamedTuple):
    rank: tuple[bool, int, int, bool]
    columns: tuple[int, ...]
    parts: tuple[int, ...] | None  # of a name like "north / mug", that they spell; None for all


def named_owners(headings: list[str], names: Collection[str]) -> list[tuple[int, str]]:
    """The headings that are the names of histories, with their positions."""
    positions = {loose_name(heading): at for at, heading in enumerate(headings)}
    exact = {heading: at for at, heading in enumerate(headings)}
    found = [(exact.get(name, positions.get(loose_name(name))), name) for name in names]
    return [(at, name) for at, name in found if at is not None]


def find_owners(
    table: SheetTable, free: list[int], names: Collection[str], options: ReadOptions
) -> Owners:
    """A table with no column of items applies to all, and so does a row that names none."""
    if options.item_column:
        named = candidates = table.find_all(options.item_column, "--item-column")
    else:
        named = [c for c in free if words.names_items(table.headings[c])]
        named += [c for c in free if words.names_groups(table.headings[c]) and c not in named]
        candidates = named + [c for c in free if c not in named and _may_name(table, c, free)]
    cells = {column: filled_down(table, column) for column in candidates[:_MOST_COLUMNS]}
    match = _best_match(table, cells, named, names)
    if match is None:
        varied = [c for c in named[:_MOST_COLUMNS] if len(set(cells[c])) > 1]
        items = [c for c in named[:_MOST_COLUMNS] if words.names_items(table.headings[c])]
        if wrong := varied or (items if len(names) > 1 else []):
            example = next(filter(None, cells[wrong[0]]), "")
            raise InputError(
                f"{table.source}: it has none of the items: column {quote(table.names[wrong[0]])} "
                f"has names like {quote(example)}, and they are like {listing(list(names)[:1])}; "
                'if another column names them, give --map "item=HEADING"'
            )
        return Owners({name: [range(len(table.rows))] for name in names}, named)
    keys = list(zip(*(cells[column] for column in match.columns), strict=True))
    return Owners(
        _rows_of(table, keys, {name: _key(name, match.parts, match.columns) for name in names}),
        list(match.columns),
    )


def _rows_of(table: SheetTable, keys: list[Key], own: dict[str, Key]) -> dict[str, list[list[int]]]:
    """A spreadsheet may have respelt a key. A blank part of one stands for any."""
    exact = set(own.values())
    loose = {key: tuple(map(loose_name, key)) for key in {*keys, *exact}}
    spelt: dict[Key, list[int]] = defaultdict(list)
    respelt: dict[Key, list[int]] = defaultdict(list)
    for row, key in enumerate(keys):
        (spelt[key] if key in exact else respelt[loose[key]]).append(row)
    shapes = sorted({tuple(map(bool, key)) for key in loose}, key=lambda given: (sum(given), given))
    found, used = {}, set()
    for name, key in own.items():
        patterns = [tuple(map(str.__mul__, loose[key], given)) for given in shapes]
        used.update(patterns)
        sets = (respelt.get(p, []) + (spelt[key] if p == loose[key] else []) for p in patterns)
        if parts := [sorted(rows) for rows in sets if rows]:
            found[name] = parts
    if unknown := [" / ".join(keys[rows[0]]) for key, rows in respelt.items() if key not in used]:
        table.notes.append(f"no history is named {listing(unknown, 5)}")
    return found


def _may_name(table: SheetTable, column: int, free: list[int]) -> bool:
    """Under a heading that does not tell, numbers name items only ahead of all other columns."""
    heading = table.headings[column]
    if words.names_measure(heading) or words.names_demand(heading) or words.in_stock_sense(heading):
        return False
    cells = [cell for cell in set(table.column(column)) if not is_missing(cell)]
    if any(kind_of(as_number(cell)) is CellKind.TEXT for cell in cells):
        return True
    is_code = all(map(str.isdecimal, cells)) and not set(cells) <= {"0", "1"}
    return is_code and column in free[: _MOST_KEYS if table.periods else min(2, len(free) - 1)]


def _key(name: str, parts: tuple[int, ...] | None, columns: Sized) -> Key:
    """What such columns would hold for a name."""
    if parts is None and len(columns) == 1:
        return (name,)
    every = name.split(" / ")
    return tuple(every if parts is None else (every[n] for n in parts if n < len(every)))


def _best_match(
    table: SheetTable, cells: dict[int, list[str]], named: list[int], names: Collection[str]
) -> _Spelling | None:
    """The columns that spell the most names, or else the most parts of names."""
    size = min(_MOST_KEYS, max((name.count(" / ") + 1 for name in names), default=1))
    loose = {cell: loose_name(cell) for column in cells.values() for cell in set(column)}
    matches = []
    for count in range(1, size + 1):
        spellings = [None, *(combinations(range(size), count) if count < size else ())]
        known = {
            parts: {tuple(map(loose_name, _key(name, parts, range(count)))) for name in names}
            for parts in spellings
        }
        for columns in permutations(cells, count):
            rows = set(zip(*(cells[column] for column in columns), strict=True))
            keys = {tuple(map(loose.__getitem__, key)) for key in rows}
            is_named = set(columns) <= set(named)
            for parts, wanted in known.items():
                hits = len(keys & wanted)
                if hits and (is_named or hits >= min(len(keys), len(wanted)) / 2):
                    has_item = any(words.names_items(table.headings[c]) for c in columns)
                    spelt = size if parts is None else count
                    rank = (has_item or parts is None, spelt, hits, keys == wanted)
                    matches.append(_Spelling(rank, columns, parts))
    if not matches:
        return None
    top = max(match.rank for match in matches)
    best = [match for match in matches if match.rank == top]
    best = [match for match in best if set(match.columns) == set(best[0].columns)]
    # Stores and products may both be numbered from 1. Names usually have the store first.
    best.sort(key=lambda match: match.columns != tuple(sorted(match.columns)))
    is_item = words.names_items(table.headings[best[0].columns[0]])
    match = best[-1] if is_item and best[0].parts and len(best[0].parts) == 1 else best[0]
    if match.parts is not None:
        part = " / ".join(_key(next(iter(names)), match.parts, match.columns))
        text = (
            f"took column {listing(table.names[c] for c in match.columns)} for the "
            f"{quote(part)} in names like {listing(list(names)[:1])}"
        )
        (table.flags if len(best) > 1 else table.notes).append(text)
    return match
