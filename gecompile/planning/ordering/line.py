"""One line of an order list."""

from __future__ import annotations

from typing import Any, NamedTuple

from gecompile.readers import ItemDetails

PURCHASE_FIELDS = (
    "supplier", "description", "cases", "unit_cost", "value", "currency",
    "order_date", "delivery_date", "last_date",
)  # fmt: skip


class Purchase(NamedTuple):
    details: ItemDetails = ItemDetails()
    pack_size: float = 0.0  # 0 for none
    dates: tuple[str, str, str] = ("", "", "")


class _Figures(NamedTuple):
    item: str
    tier: str = ""
    order: float | None = None
    position: float | None = None  # before this order
    expected_demand: float | None = None  # over the lead time
    safety_stock: float | None = None
    cover: float | None = None  # periods of expected demand, in the position and this order
    lead_time: int | None = None
    period: str = ""  # the last of its history
    flags: str = ""  # why the line needs a look, or has no order
    notes: str = ""


class OrderLine(_Figures):
    """What one tier should order of one item. None stands for what is not known.

    It unpacks to its eleven fields. What a purchase order needs besides is read by name.
    """

    _purchase = Purchase()

    @property
    def supplier(self) -> str:
        return self._purchase.details.supplier

    @property
    def description(self) -> str:
        return self._purchase.details.description

    @property
    def cases(self) -> int | None:
        pack = self._purchase.pack_size
        return round(self.order / pack) if pack and self.order is not None else None

    @property
    def unit_cost(self) -> float | None:
        return self._purchase.details.unit_cost

    @property
    def value(self) -> float | None:
        cost = self.unit_cost
        return None if cost is None or self.order is None else round(self.order * cost, 2)

    @property
    def currency(self) -> str:
        return self._purchase.details.currency

    @property
    def order_date(self) -> str:
        """Like the next two, an ISO date; empty without an order, or if the demand has no dates."""
        return self._purchase.dates[0] if self.order else ""

    @property
    def delivery_date(self) -> str:
        return self._purchase.dates[1] if self.order else ""

    @property
    def last_date(self) -> str:
        """The last day that this order must cover."""
        return self._purchase.dates[2] if self.order else ""

    def to_dict(self) -> dict[str, Any]:
        """Its fields, and then the rest."""
        return self._asdict() | {name: getattr(self, name) for name in PURCHASE_FIELDS}

    def _replace(self, /, **changes: Any) -> OrderLine:
        return with_purchase(super()._replace(**changes), self._purchase)


def with_purchase(line: OrderLine, purchase: Purchase) -> OrderLine:
    line._purchase = purchase
    return line


def joined(*remarks: str) -> str:
    return "; ".join(dict.fromkeys(filter(None, remarks)))
