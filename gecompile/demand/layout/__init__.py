"""Step 4: from a table to a `Layout`: which cells are whose demand, and which are dates."""

from gecompile.demand.layout.across import is_bare_rows, items_across
from gecompile.demand.layout.down import items_down
from gecompile.demand.layout.items import Layout
from gecompile.demand.layout.joining import join_years
from gecompile.demand.options import ReadOptions
from gecompile.demand.table import SheetTable


def find_layout(table: SheetTable, options: ReadOptions, whole_file: bool) -> Layout:
    """With `whole_file`, empty columns are items and total columns are not."""
    if table.periods or options.layout == "rows" or is_bare_rows(table, options):
        layout = items_across(table, options)
    else:
        layout = items_down(table, options, whole_file)
    is_chosen = options.item or options.column or layout.shape == "long"
    return layout if is_chosen else join_years(layout)
