"""Files with rows for each item: current stock, open orders, and each item's own terms.

They share the `bytes` and `cells` steps with demand files. `headings` and `columns` know their
columns, `rows` finds each item's rows, and `values` reads the cells, to which `stock`,
`open_orders` and `terms` give their meaning.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, NamedTuple, TypeVar

from gecompile.readers.item_files.times import Duration
from gecompile.support.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class ItemFile(Generic[T]):
    """What a file says of each item, in file order. Without an item column, the name is ""."""

    source: str  # the file, as messages name it
    items: dict[str, T | InputError]
    notes: tuple[str, ...]  # on the file as a whole
    parts: tuple[int, ...] = ()  # of names like "store / product", if its rows give only some


class OpenOrder(NamedTuple):
    quantity: float
    due: date | int | Duration | None  # a day, a period's number, or the time from now


class StockRow(NamedTuple):
    """One item's stock at one tier. None stands for what the file does not say."""

    tier: str | None
    on_hand: float  # less what is committed
    on_order: float | None
    backlog: float
    last_order: float | None
    received: float | None
    place: str  # such as "stock.csv: row 7, item 'A'"
    notes: tuple[str, ...]
    flags: tuple[str, ...] = ()
    open_orders: tuple[OpenOrder, ...] = ()  # the parts of `on_order`, if any has a due time
    is_discontinued: bool = False


class OpenOrdersRow(NamedTuple):
    """One item's open orders at one tier."""

    tier: str | None
    orders: tuple[OpenOrder, ...]
    notes: tuple[str, ...]
    flags: tuple[str, ...]


class ItemDetails(NamedTuple):
    """What an items file says beside the terms of the game."""

    description: str = ""
    supplier: str = ""
    group: str = ""
    unit_cost: float | None = None
    currency: str = ""
    min_value: float | None = None  # of a whole order to its supplier
    order_days: Sequence[int] = ()  # Monday is 0
    next_order: str = ""  # an ISO date or a period's number, from which reviews count
    transit: Duration | None = None  # a lead time that was given with a unit
    is_discontinued: bool = False
    predecessor: str = ""


class TermsRow(NamedTuple):
    """The terms that one item has of its own. Their ranges are not checked."""

    values: dict[str, float | bool]
    place: str
    notes: tuple[str, ...]
    flags: tuple[str, ...] = ()
    details: ItemDetails = ItemDetails()
