"""Files with a row for each item: current stock, and each item's own terms.

They share the `bytes` and `cells` steps with demand files. `headings` knows their columns, `rows`
finds each item's rows, and `stock` and `terms` give the cells their meaning.
"""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from gecompile.support.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class ItemFile(Generic[T]):
    """What a file says of each item, in file order. Without an item column, the name is ""."""

    source: str  # the file, as messages name it
    items: dict[str, T | InputError]
    notes: tuple[str, ...]  # on the file as a whole


class StockRow(NamedTuple):
    """One item's stock at one tier. None stands for what the file does not say."""

    tier: str | None
    on_hand: float
    on_order: float | None
    backlog: float
    last_order: float | None
    received: float | None
    place: str  # such as "stock.csv: row 7, item 'A'"
    notes: tuple[str, ...]


class TermsRow(NamedTuple):
    """The terms that one item has of its own. Their ranges are not checked."""

    values: dict[str, float | bool]
    place: str
    notes: tuple[str, ...]
