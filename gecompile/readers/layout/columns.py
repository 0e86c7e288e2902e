"""Which columns may be demand, and which tell the items of a long table apart."""

from itertools import pairwise

from gecompile.readers.cells.splitting import rows_by_key
from gecompile.readers.layout.date_columns import DateColumns
from gecompile.readers.layout.items import item_name, picked
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation import words
from gecompile.readers.notation.text import find_name, listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind, kind_of
from gecompile.readers.table.kinds import SAMPLE_CELLS, holds_weekdays
from gecompile.support.errors import InputError


def find_demand(table: SheetTable, kinds: list[CellKind], taken: list[int]) -> list[int]:
    """The columns that may hold demand. One with a telling name counts even if it is spoilt."""
    possible = [
        column
        for column, heading in enumerate(table.headings)
        if column not in taken
        and not words.names_no_demand(heading)
        and (kinds[column] is CellKind.NUMBER or _is_spoilt_demand(table, column, kinds[column]))
    ]
    # A counter comes first; further on, 1, 2, 3 is some item's demand.
    first = next((c for c, kind in enumerate(kinds) if kind is not CellKind.BLANK), 0)
    if (
        table.may_count_rows
        and first in possible
        and sum(kind is not CellKind.BLANK for kind in kinds) > 1
        and not words.names_demand(table.headings[first])
        and is_counter(table.column(first))
    ):
        possible.remove(first)
    return possible


def _is_spoilt_demand(table: SheetTable, column: int, kind: CellKind) -> bool:
    heading = table.headings[column]
    if kind is CellKind.DATE or not heading:
        return False
    if words.names_demand(heading) and len(heading.replace("_", " ").split()) == 1:
        return not all(map(words.is_unit, table.distinct(column)))
    sample = [kind_of(cell) for cell in table.column(column)[:SAMPLE_CELLS]]
    return sample.count(CellKind.NUMBER) > len(sample) / 4


def is_counter(cells: list[str]) -> bool:
    if not all(cell.isdecimal() and len(cell) < 12 for cell in cells):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(cells)}
    return steps in ({1}, {-1}) and (len(cells) > 3 or int(cells[0]) < 2)


def find_keys(
    table: SheetTable,
    kinds: list[CellKind],
    dates: DateColumns | None,
    options: ReadOptions,
    whole_file: bool,
) -> list[int]:
    """The columns that tell the items of a long table apart; none if it is not one."""
    if options.item_column:
        return table.find_all(options.item_column, "--item-column")
    if options.layout == "columns":
        return []
    taken = list(dates.columns) if dates else []
    if options.column:
        taken.append(table.find(options.column, "--column"))
    free = [c for c, kind in enumerate(kinds) if kind is not CellKind.BLANK and c not in taken]
    items = [c for c in free if words.names_items(table.headings[c])]
    groups = [c for c in free if words.names_groups(table.headings[c]) and c not in items]
    texts = [c for c in free if kinds[c] is CellKind.TEXT and not holds_weekdays(table, c)]
    items = _without_changing_names(table, items, dates)
    height = len(table.rows)
    counts = {c: len(table.distinct(c)) for c in {*items, *groups, *texts}}
    shared = dates is not None and len(dates.distinct) <= 0.75 * height
    if options.period and not items:
        groups = [c for c in groups if not words.names_markets(table.headings[c])]
    named = items + (groups if shared or dates is None or options.period else [])
    # A name on every row is an order's reference, unless the file covers just one period.
    most = height if shared and dates and len(dates.distinct) == 1 else height - 1
    keys = telling_columns(table, [c for c in named if 1 < counts[c] <= most], None)
    if dates and shared and _count(table, keys, dates) < 0.9 * height:
        extra = [c for c in texts if c not in keys and 1 < counts[c] <= height / 2]
        # Under any name, item numbers show themselves by filling a grid with the dates.
        numeric = [c for c in free if kinds[c] is CellKind.NUMBER and c not in named]
        if len(numeric) + bool(options.column) > 1:
            per_date = height / len(dates.distinct)
            extra += [c for c in numeric[:3] if len(table.distinct(c)) == per_date][:1]
        more = telling_columns(table, keys + extra, dates)
        if not (set(keys) & set(items)) and _count(table, more, dates) >= 0.9 * height:
            keys = more
    if keys:
        return _without_needless(table, sorted(keys), options)
    if lone := [c for c in items if counts[c] == 1] or (texts if options.layout == "long" else []):
        return lone[:1]
    if options.layout == "long":
        raise InputError(f"{table.source}: found no column of items; name it with --item-column")
    if dates is None:
        suspects = [c for c in items if counts[c] > 1]
        suspects += [c for c in texts if 1 < counts[c] <= height / 2 and all(table.column(c))]
        if suspects:
            message = (
                f"{table.source}: there are no dates, and column {quote(table.names[suspects[0]])} "
                "may name items; choose --layout rows (a row for each item), --item-column (a row "
                "for each item and period) or --layout columns (a row for each period)"
            )
            raise MissingOptions(Need(message, "layout"))
    elif options.period:
        varied = (c for c in free if c in texts or _holds_codes(table, c, kinds[c]))
        varied = (c for c in varied if not words.names_markets(table.headings[c]))
        varied = (c for c in varied if len(table.distinct(c)) > 1)
        _check_sum_of_all(table, [table.names[c] for c in varied], whole_file)
    return []


def _without_changing_names(
    table: SheetTable, items: list[int], dates: DateColumns | None
) -> list[int]:
    """Where a product was renamed, only its code keeps its history together."""
    codes = [c for c in items if words.names_item_codes(table.headings[c])]
    codes = [c for c in codes if table.column(c).count("") <= len(table.rows) / 10]
    if not codes or not dates:
        return items
    renamed = [
        column
        for column in items
        if column not in codes
        and _count(table, [*codes, column], None) > _count(table, codes, None)
        # Variants that share a code would be sold side by side.
        and _count(table, [*codes, column], dates) <= 1.02 * _count(table, codes, dates)
    ]
    if renamed:
        table.notes.append(
            f"kept the rows of each {quote(table.names[codes[0]])} together, though its "
            f"{quote(table.names[renamed[0]])} changes"
        )
    return [column for column in items if column not in renamed]


def _holds_codes(table: SheetTable, column: int, kind: CellKind) -> bool:
    """Whether numbers are mixed with text, as in 71053 and 85123A."""
    if kind is not CellKind.NUMBER or words.names_demand(table.headings[column]):
        return False
    return list(map(kind_of, table.column(column)[:SAMPLE_CELLS])).count(CellKind.TEXT) > 1


def _check_sum_of_all(table: SheetTable, suspects: list[str], whole_file: bool) -> None:
    """Order lines without a known column of items are summed as one, but never silently."""
    advice = f"if column {listing(suspects, 3)} names items, give it as --item-column"
    if suspects and whole_file:
        message = f"{table.source}: {advice}; or sum all rows with --layout columns"
        raise MissingOptions(Need(message, "item_column"))
    if suspects:
        table.flags.append(f"summed all rows; {advice}")


def _without_needless(table: SheetTable, keys: list[int], options: ReadOptions) -> list[int]:
    """Leave out the keys that --item does not name, or those that --period sums over."""
    items = [c for c in keys if words.names_items(table.headings[c])]
    stocked = [c for c in keys if not words.names_markets(table.headings[c])]
    kept = stocked if items and options.period else keys
    if items and options.item and len(keys) > 1:
        for columns in (keys, stocked, items):
            names = map(item_name, set(zip(*map(table.column, columns), strict=True)))
            if find_name(options.item, list(names)):
                kept = columns
                break
    if dropped := [table.names[c] for c in keys if c not in kept]:
        table.notes.append(
            f"took the rows of every {listing(dropped)} together; --item-column "
            f"{','.join(table.names[c] for c in keys)} keeps them apart"
        )
    return kept


def _count(table: SheetTable, keys: list[int], dates: DateColumns | None) -> int:
    """The distinct pairs of a key and a date."""
    if not keys:
        return len(dates.distinct) if dates else 0
    if dates is None:
        rows = (
            table.distinct(keys[0])
            if len(keys) == 1
            else set(zip(*map(table.column, keys), strict=True))
        )
        return len(rows)
    # Key by key, since a set of all the pairs would take more memory than the file.
    labels, groups = dates.labels, rows_by_key(list(map(table.column, keys))).values()
    return sum(len(set(picked(labels, rows))) for rows in groups)


def telling_columns(table: SheetTable, columns: list[int], dates: DateColumns | None) -> list[int]:
    """Leave out columns that split nothing further, such as an item's description."""
    keys: list[int] = []
    count = _count(table, keys, dates)
    for column in columns[:8]:
        if (finer := _count(table, [*keys, column], dates)) > count:
            keys, count = [*keys, column], finer
    return keys
