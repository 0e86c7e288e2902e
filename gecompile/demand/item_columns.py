"""Finding the columns that tell the items of a long table apart."""

from gecompile.demand import words
from gecompile.demand.cells import quote
from gecompile.demand.columns import holds_weekdays
from gecompile.demand.date_columns import Dates
from gecompile.demand.header import Kind
from gecompile.demand.options import ReadOptions
from gecompile.demand.table import Table
from gecompile.errors import InputError


def find_keys(
    table: Table, kinds: list[Kind], dates: Dates | None, options: ReadOptions
) -> list[int]:
    """The columns that tell the items of a long table apart; none if it is not one."""
    if options.item_column:
        return table.find_all(options.item_column, "--item-column")
    if options.layout == "columns":
        return []
    taken = list(dates.columns) if dates else []
    if options.column:
        taken.append(table.find(options.column, "--column"))
    free = [c for c, kind in enumerate(kinds) if kind is not Kind.BLANK and c not in taken]
    items = [c for c in free if words.names_items(table.headings[c])]
    groups = [c for c in free if words.names_groups(table.headings[c]) and c not in items]
    texts = [c for c in free if kinds[c] is Kind.TEXT and not holds_weekdays(table, c)]
    height = len(table.rows)
    counts = {c: len(set(table.column(c))) for c in {*items, *groups, *texts}}
    shared = dates is not None and len(set(dates.labels)) <= 0.75 * height
    named = items + (groups if shared or dates is None else [])
    keys = _telling(table, [c for c in named if 1 < counts[c] < height], None)
    if dates and shared and _count(table, keys, dates) < 0.9 * height:
        extra = [c for c in texts if c not in keys and 1 < counts[c] <= height / 2]
        # Under any name, item numbers show themselves by filling a grid with the dates.
        numeric = [c for c in free if kinds[c] is Kind.NUMBER and c not in named]
        if len(numeric) + bool(options.column) > 1:
            per_date = height / len(set(dates.labels))
            extra += [c for c in numeric[:3] if len(set(table.column(c))) == per_date][:1]
        more = _telling(table, keys + extra, dates)
        if not (set(keys) & set(items)) and _count(table, more, dates) >= 0.9 * height:
            keys = more
    if keys:
        return sorted(keys)
    if lone := [c for c in items if counts[c] == 1] or (texts if options.layout == "long" else []):
        return lone[:1]
    if options.layout == "long":
        raise InputError(f"{table.source}: found no column of items; name it with --item-column")
    if dates is None:
        suspects = [c for c in items if counts[c] > 1]
        suspects += [c for c in texts if 1 < counts[c] <= height / 2 and all(table.column(c))]
        if suspects:
            raise InputError(
                f"{table.source}: there are no dates, and column {quote(table.names[suspects[0]])} "
                "may name items; choose --layout rows (a row for each item), --item-column (a row "
                "for each item and period) or --layout columns (a row for each period)"
            )
    return []


def _count(table: Table, keys: list[int], dates: Dates | None) -> int:
    columns = [table.column(column) for column in keys] + ([dates.labels] if dates else [])
    return len(set(zip(*columns, strict=True)))


def _telling(table: Table, columns: list[int], dates: Dates | None) -> list[int]:
    """Leave out columns that split nothing further, such as an item's description."""
    keys: list[int] = []
    count = _count(table, keys, dates)
    for column in columns[:8]:
        if (finer := _count(table, [*keys, column], dates)) > count:
            keys, count = [*keys, column], finer
    return keys
