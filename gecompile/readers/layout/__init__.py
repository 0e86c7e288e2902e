"""Step 4: from a table to a `Layout`: which cells are whose demand, and which are dates."""

from gecompile.readers.layout.across import is_bare_rows, items_across
from gecompile.readers.layout.down import items_down
from gecompile.readers.layout.in_stock import IN_STOCK_NAMES
from gecompile.readers.layout.items import Layout
from gecompile.readers.layout.joining import join_years
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.selection import mapped_columns, select_lines, with_mapped_keys

_MAPPED_NAMES = ("item", "date", "demand", "unit", "pack size", *IN_STOCK_NAMES)


def find_layout(table: SheetTable, options: ReadOptions, whole_file: bool) -> Layout:
    """With `whole_file`, empty columns are items and total columns are not."""
    table = select_lines(table, options)
    mapped = mapped_columns(table, options, _MAPPED_NAMES)
    options = with_mapped_keys(table, options, mapped)
    if table.periods or options.layout == "rows" or is_bare_rows(table, options):
        layout = items_across(table, options, whole_file)
    else:
        layout = items_down(table, options, mapped, whole_file)
    is_chosen = options.item or options.column or layout.shape == "long"
    return layout if is_chosen else join_years(layout)
