"""The evidence that a column holds the quantity sold, and not money or receipts' numbers."""

from collections import defaultdict
from itertools import pairwise

from gecompile.readers.layout.date_columns import DateColumns
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import parse_number
from gecompile.readers.notation.stamps import without_clock
from gecompile.readers.notation.text import listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.support.errors import InputError

COUNT_LINES = "none"  # as --column
_SAMPLE_ROWS = 5000
_FEWEST = 8  # fewer values may show a pattern by chance


def choose_demand(
    table: SheetTable,
    candidates: list[int],
    keys: list[int],
    dates: DateColumns | None,
    options: ReadOptions,
    whole_file: bool,
) -> list[int]:
    """The columns to read. None means that each line is one unit."""
    headings = table.headings
    days = list(map(without_clock, dates.labels[:_SAMPLE_ROWS])) if dates else []
    if not options.period and dates:
        days = dates.labels[:_SAMPLE_ROWS]
    lines = list(zip(days, *map(table.column, keys), strict=False))
    has_repeats = len(set(lines)) < 0.95 * len(lines)
    money = [column for column in candidates if _is_money(table, column, candidates)]
    named = [c for c in candidates if words.names_demand(headings[c]) and c not in money]
    if keys and len(named) == 1:
        chosen = named
    elif keys or named or has_repeats:
        chosen = [c for c in candidates if c not in money]
        if has_repeats:
            chosen = [c for c in chosen if c in named or not _numbers_documents(table, c, days)]
    else:  # a column for each item, whose names may be any words
        chosen = (
            candidates
            if len(candidates) > 1 or not whole_file
            else [c for c in candidates if c not in money]
        )
    if len(chosen) == 1:
        _flag_weak_evidence(table, chosen[0], bool(keys), has_repeats and bool(options.period))
    if chosen:
        return chosen
    counting = f"count each line as one unit with --column {COUNT_LINES}"
    if money:
        name = table.names[money[0]]
        message = (
            f"{table.source}: column {quote(name)} holds money, not quantities; export the units "
            f'sold, or take it all the same with --column "{name}"'
            + f", or {counting}"
            * has_repeats
        )
        raise MissingOptions(Need(message, "column", name))
    if not has_repeats or any(map(words.names_demand, headings)):
        raise InputError(
            f"{table.source}: found no column of demand among {listing(table.names)}; name it "
            f"with --column, {f'{counting}, ' * bool(dates)}or check --separator"
        )
    table.flags.append(
        f"no column gives a quantity, so counted each line as one unit; --column {COUNT_LINES} "
        "confirms that"
    )
    return []


def _is_money(table: SheetTable, column: int, candidates: list[int]) -> bool:
    """Headings such as "Net sales" and "Amount" may be goods, unless the values have cents."""
    heading = table.headings[column]
    if words.names_money(heading) and (candidates[1:] or not words.names_demand(heading)):
        return True
    is_suspect = words.names_money(heading) or words.names_sum(heading)
    return is_suspect and not words.names_quantity(heading) and _has_cents(table, column)


def _has_cents(table: SheetTable, column: int) -> bool:
    numbers = (n.point or n.comma for n in map(parse_number, table.column(column)[:500]) if n)
    cents = [round(100 * number, 6) for number in numbers if number]
    is_whole = len(cents) >= _FEWEST and all(cent % 1 == 0 for cent in cents)
    return is_whole and sum(cent % 100 != 0 for cent in cents) > len(cents) / 10


def _numbers_documents(table: SheetTable, column: int, days: list[str]) -> bool:
    """Whether each number belongs to one day, as a receipt's does, and they rise or look alike."""
    cells = table.column(column)[:_SAMPLE_ROWS]
    if words.names_document(table.headings[column]):
        return True
    by_day: dict[str, set[int]] = defaultdict(set)
    for day, cell in zip(days, cells, strict=True):
        if cell.isdecimal() and len(cell) < 30:
            by_day[day].add(int(cell))
    numbers = set().union(*by_day.values())
    if len(numbers) < _FEWEST or sum(map(len, by_day.values())) > 1.05 * len(numbers):
        return False
    spans = sorted((min(own), max(own)) for own in by_day.values())
    apart = sum(earlier[1] < later[0] for earlier, later in pairwise(spans))
    is_serial = len(spans) > 2 and len(numbers) > len(spans) and apart >= 0.9 * (len(spans) - 1)
    return is_serial or (len(set(map(len, cells))) == 1 and min(numbers) >= 100_000)


def _flag_weak_evidence(table: SheetTable, column: int, is_long: bool, is_lines: bool) -> None:
    heading, name = table.headings[column], table.names[column]
    is_other = is_long and words.names_no_sales(heading)
    if (words.names_quantity(heading) and not is_other) or not heading:
        return
    has_cents = _has_cents(table, column)
    if words.names_money(heading) or (has_cents and (is_long or words.names_demand(heading))):
        doubt = "looks like money"
    elif is_other or (is_lines and not words.names_demand(heading)):
        doubt = "has no heading that says so"
    else:
        return
    table.flags.append(
        f'took column {quote(name)} for the quantity sold, though it {doubt}; --column "{name}" '
        "confirms that"
    )


def check_signs(table: SheetTable, column: int, options: ReadOptions) -> None:
    """In a list of stock movements the issues are negative, and the receipts are no demand."""
    cells, name = table.column(column), table.names[column]
    values = {
        cell: n.point or n.comma or 0
        for cell in table.distinct(column)
        if (n := parse_number(cell))
    }
    if min(values.values(), default=0) >= 0:
        return
    below = [-value for cell in cells if (value := values.get(cell, 0)) < 0]
    above = [value for cell in cells if (value := values.get(cell, 0)) > 0]
    has_receipts = sum(above) > sum(below) / 5
    remedy = "--negatives absolute"
    if has_receipts:
        remedy = f'--where "{_issues(table, column, values)}" {remedy}'
    what = f"{len(below):,} of {len(below) + len(above):,} values in {quote(name)} are negative"
    if len(below) > max(2, len(above)) and (
        options.negatives is None
        or (options.negatives == "absolute" and has_receipts and options.period)
    ):
        message = (
            f"{table.source}: {what}; if those are the issues from stock, give {remedy}; if they "
            "are returns, give --negatives zero"
        )
        raise MissingOptions(Need(message, "negatives", "zero"))
    if options.negatives is None and len(below) >= _FEWEST and sum(below) > sum(above) / 2:
        table.flags.append(f"{what}, and were taken for returns; if they are issues, give {remedy}")


def _issues(table: SheetTable, column: int, values: dict[str, float]) -> str:
    """A condition for the negative lines, if possible by a column that other files do not have."""
    signs = [values.get(cell, 0) for cell in table.column(column)]
    for other in range(len(table.names)):
        pairs = set(zip(table.column(other), (sign < 0 for sign in signs), strict=True))
        kinds = sorted(cell for cell, is_issue in pairs if is_issue)
        if other != column and len(kinds) <= 3 and len(dict(pairs)) == len(pairs):
            return f"{table.names[other]}={','.join(kinds)}"
    return f"{table.names[column]}<0"
