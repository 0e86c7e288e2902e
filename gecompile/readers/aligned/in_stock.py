"""The file of --in-stock: the share of each period in which an item could be sold."""

from collections.abc import Mapping
from math import isnan

from gecompile.readers.aligned import AlignedFile, merged
from gecompile.readers.aligned.periods import Placing
from gecompile.readers.aligned.records import UNNAMED, Records, read_records
from gecompile.readers.aligned.summary import aligned_file
from gecompile.readers.dates.calendar import Dated
from gecompile.readers.layout.in_stock import IN_STOCK_NAMES, read_shares
from gecompile.readers.notation import words
from gecompile.readers.notation.text import listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError


def read_in_stock(
    source: object, histories: Mapping[str, Dated], options: ReadOptions
) -> AlignedFile[tuple[float, ...]]:
    tables = read_records(source, "in stock", histories, options, IN_STOCK_NAMES)
    items: dict[str, tuple[float, ...] | InputError] = {}
    overlaps = False
    for records in tables:
        column, sense = _column(records, options)
        table, texts = records.table, records.columns[column]
        cells = read_shares(texts, sense, table, options.decimal)
        if (faults := [cell for cell in cells if isinstance(cells[cell], str)]) and (
            sum(map(texts.count, faults[:100])) > len(texts) / 10
        ):
            raise InputError(f"{records.place(texts.index(faults[0]), column)}: {cells[faults[0]]}")
        meaning = "out of stock" if sense < 0 else "in stock"
        table.notes.append(
            f"read {f'column {quote(column)}' if column else 'its cells'} as {meaning}"
        )
        placing = Placing(records, histories.values(), options)
        for name in records.owners.rows:
            if isinstance(earlier := items.get(name, ()), InputError):
                continue
            try:
                shares = placing.values(histories[name], column, cells, lasting=True)
                items[name] = merged(earlier, shares)
                overlaps |= not all(map(isnan, shares[: len(histories[name].values)]))
            except InputError as error:
                items[name] = error
    if not overlaps:
        tables[0].table.flags.append("it says nothing of any period of the sales")
    return aligned_file(tables, items, histories)


def _column(records: Records, options: ReadOptions) -> tuple[str, int]:
    """The column to read, and -1 if it marks the stock-outs."""
    table, columns = records.table, records.columns
    for name, sense in zip(IN_STOCK_NAMES, (1, -1), strict=True):
        if mapped := [each for each in records.mapped.get(name, ()) if each in columns]:
            return mapped[0], sense
    named = [name for name in columns if words.in_stock_sense(name)]
    fitting = [
        name
        for name in named or columns
        if (cells := read_shares(columns[name], 1, table, options.decimal))
        and not any(isinstance(value, str) for value in cells.values())
    ]
    choices = fitting or named or list(columns)
    if len(choices) != 1:
        raise InputError(
            f"{table.source}: found no one column that says what was in stock among "
            f'{listing(table.names)}; name it with --map "in stock=HEADING" or --map "out of '
            'stock=HEADING"'
        )
    column = choices[0]
    if not words.in_stock_sense(column):
        cells = read_shares(columns[column], 1, table, options.decimal)
        values = [cells[cell] for cell in columns[column] if cell in cells]
        if column != UNNAMED or values.count(0) > 0.75 * len(values):
            table.flags.append(
                f"took a yes {f'in column {quote(column)} ' * bool(column)}to mean in stock, not "
                "out of stock" + f'; --map "in stock={column}" confirms that' * bool(column)
            )
    return column, words.in_stock_sense(column) or 1
