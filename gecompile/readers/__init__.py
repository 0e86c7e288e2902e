"""Demand histories from users' files and from Python values.

A file passes through six steps, each a package that hands one value to the next: `bytes`, `cells`,
`table`, `layout`, `dates` and `series`. `reader` runs them, and they are imported on first use.
`item_files` reads current stock and each item's terms, with the same first steps, and `aligned`
the files that go with a history's periods: in-stock shares and the plan.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from gecompile.readers.aligned import AlignedFile, D, Informed, PlanColumns, overlaid
from gecompile.readers.bytes.paths import Paths, paths_name
from gecompile.readers.dates.calendar import (
    Calendar,
    Dated,
    period_label,
    period_name,
    periods_behind,
)
from gecompile.readers.item_files import ItemDetails, ItemFile, OpenOrdersRow, StockRow, TermsRow
from gecompile.readers.options import ReadOptions, SharedOptions
from gecompile.readers.series import Series
from gecompile.readers.series.appending import append_periods
from gecompile.support.errors import InputError

__all__ = [
    "AlignedFile",
    "Calendar",
    "Informed",
    "ItemDetails",
    "ItemFile",
    "OpenOrdersRow",
    "Paths",
    "ReadOptions",
    "Series",
    "SharedOptions",
    "StockRow",
    "TermsRow",
    "append_periods",
    "informed",
    "items_from_frame",
    "overlaid",
    "paths_name",
    "period_label",
    "period_name",
    "periods_behind",
    "read_in_stock",
    "read_item_terms",
    "read_items",
    "read_open_orders",
    "read_plan",
    "read_series",
    "read_stock",
    "series_from_values",
]


def read_series(paths: Paths, options: ReadOptions) -> Series:
    """Read a file's only series, or the one that `options.column` or `options.item` names.

    `paths` is a file, a folder or a pattern, or a list of them, to be read as one history.
    """
    from gecompile.readers import reader

    return reader.read_series(paths, options)


def read_items(paths: Paths, options: ReadOptions) -> Iterator[tuple[str, Series | InputError]]:
    """Read every item, in file order. A faulty file raises; a faulty item yields its error."""
    from gecompile.readers import reader

    return reader.read_items(paths, options)


def items_from_frame(
    frame: object, options: ReadOptions
) -> Iterator[tuple[str, Series | InputError]]:
    """`read_items` for a pandas DataFrame in any layout, whose index may hold the dates or items.

    A list of dicts or a dict of columns is read in the same way. A dict with no key such as "date"
    or "sku" holds the values of each item, and they may differ in length.
    """
    from gecompile.readers import reader

    return reader.items_from_frame(frame, options)


def series_from_values(values: Iterable[object], name: str = "demand") -> Series:
    """Check a list, a NumPy array or a pandas Series, whose dates give its order and period."""
    from gecompile.readers.series import arrays

    return arrays.series_from_values(values, name, ReadOptions())


def read_in_stock(
    source: object, histories: Mapping[str, Dated], options: ReadOptions
) -> AlignedFile[tuple[float, ...]]:
    """Read the share of each period in stock from files or a frame; NaN where they are silent.

    `options` are the demand's. A faulty file raises; a faulty item has its error.
    """
    from gecompile.readers.aligned import in_stock

    return in_stock.read_in_stock(source, histories, options)


def read_plan(
    source: object, histories: Mapping[str, Dated], options: ReadOptions
) -> AlignedFile[PlanColumns]:
    """Like `read_in_stock`, for each column of what is known ahead, as far as the file goes."""
    from gecompile.readers.aligned import plan

    return plan.read_plan(source, histories, options)


def informed(
    histories: Mapping[str, D], in_stock: object, plan: object, options: ReadOptions
) -> Informed[D]:
    """Each `Series` or `History` with both files, either of which may be None, and --exclude."""
    from gecompile.readers.aligned import together

    return together.informed(histories, in_stock, plan, options)


def read_stock(
    source: object,
    options: ReadOptions | None = None,
    *,
    items: Collection[str] = (),
    tiers: Sequence[str] = (),
    packs: Mapping[str, float] | None = None,
) -> ItemFile[tuple[StockRow, ...]]:
    """Read current stock from a path, a DataFrame or a list of dicts: a row for each item and tier.

    A faulty file raises; a faulty item has its error in place of its rows. Of `options`, only
    `sheet`, `encoding`, `separator`, `decimal` and `item_column` apply.

    `items` are the names in the demand. They settle which columns make up a name, and restore
    the case and leading zeros that a spreadsheet loses. With the problem's `tiers`, each row's tier
    is one of them, or None; the file may give its name or its number from 1. `packs` has the
    items' pack sizes, for quantities in cases.
    """
    from gecompile.readers.item_files import stock

    return stock.read_stock(source, options or ReadOptions(), items, tiers, packs or {})


def read_open_orders(
    source: object,
    options: ReadOptions | None = None,
    *,
    items: Collection[str] = (),
    tiers: Sequence[str] = (),
    packs: Mapping[str, float] | None = None,
) -> ItemFile[tuple[OpenOrdersRow, ...]]:
    """Read what is on order, with its due dates. The arguments are as for `read_stock`."""
    from gecompile.readers.item_files import open_orders

    return open_orders.read_open_orders(source, options or ReadOptions(), items, tiers, packs or {})


def read_item_terms(
    source: object,
    options: ReadOptions | None = None,
    *,
    items: Collection[str] = (),
    calendar: Calendar | None = None,
    name: str = "terms",
) -> ItemFile[TermsRow]:
    """Read each item's own terms. `source`, `options` and `items` are as for `read_stock`.

    An item's values are keyed like a tier, plus "lead_time" and "fill_rate" (a share); blanks are
    left out. A column such as "lead time (days)" is converted to the periods of the demand's
    `calendar`. `name` stands for a source that is no file. The caller checks the ranges.
    """
    from gecompile.readers.item_files import terms

    return terms.read_item_terms(source, name, options or ReadOptions(), items, calendar)
