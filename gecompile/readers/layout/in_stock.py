"""A column that says whether, or for what share of a period, an item was in stock."""

from collections.abc import Iterable

from gecompile.readers.notation import words
from gecompile.readers.notation.shares import read_measures
from gecompile.readers.notation.text import fold, listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.support.errors import InputError

IN_STOCK_NAMES = ("in stock", "out of stock")  # for --map


def read_shares(
    cells: Iterable[str], sense: int, table: SheetTable, decimal: str | None
) -> dict[str, float | str]:
    """For each cell that is not blank the share in stock, or why it gives none."""
    shares = read_measures(cells, table.separator, decimal, [])
    for cell, value in shares.items():
        if isinstance(value, str) and (said := words.in_stock_sense(cell)):
            shares[cell] = float(said > 0)
        elif isinstance(value, str) or not 0 <= value <= 1:
            shares[cell] = f"{quote(cell)} is not true, false or a share from 0 to 1"
        elif sense < 0:
            shares[cell] = 1 - value
    return shares


def find_in_stock(
    table: SheetTable, mapped: dict[str, list[int]], options: ReadOptions
) -> tuple[list[int], list[float | None]]:
    """The columns on stock, which are no demand, and each row's share if one of them gives it."""
    given = {
        column: sense
        for name, sense in zip(IN_STOCK_NAMES, (1, -1), strict=True)
        for column in mapped.get(name, ())
    }
    senses = given or {
        column: sense
        for column, heading in enumerate(table.headings)
        if (sense := words.in_stock_sense(heading)) and fold(heading) != fold(options.column or "")
    }
    found: dict[int, list[float | None]] = {}
    for column, sense in senses.items():
        cells, name = table.column(column), quote(table.names[column])
        shares = read_shares(cells, sense, table, options.decimal)
        fault = next((cell for cell, share in shares.items() if isinstance(share, str)), None)
        if fault is None:
            numbers = {cell: float(share) for cell, share in shares.items()}
            found[column] = list(map(numbers.get, cells))
            continue
        where = f"row {table.row_numbers[cells.index(fault)]}, column {name}: {shares[fault]}"
        if given or (
            sum(isinstance(share, str) for share in shares.values()) == 1 < len(shares) - 1
            and not fault.isdecimal()
        ):
            raise InputError(f"{table.source}: {where}")
        table.notes.append(f"did not take column {name} to mark stock-outs ({where})")
    if len({tuple(shares) for shares in found.values()}) > 1:
        raise InputError(
            f"{table.source}: columns {listing(table.names[c] for c in found)} differ on what was "
            'in stock; choose one with --map "in stock=HEADING" or --map "out of stock=HEADING"'
        )
    for column in list(found)[:1]:
        meaning = IN_STOCK_NAMES[senses[column] < 0]
        table.notes.append(f"read column {quote(table.names[column])} as {meaning}")
    return list(senses), next(iter(found.values()), [])
