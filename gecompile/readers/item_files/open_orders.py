"""Orders that have been placed and have not arrived: a row for each, with its due date."""

import re
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType

from gecompile.readers.item_files import ItemFile, OpenOrder, OpenOrdersRow
from gecompile.readers.item_files.columns import map_flags
from gecompile.readers.item_files.headings import KnownColumn
from gecompile.readers.item_files.rows import ItemRows
from gecompile.readers.item_files.shared_columns import DUE, PACKS
from gecompile.readers.item_files.values import ItemRow
from gecompile.readers.notation.text import fold, quote
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError
from gecompile.support.wording import amount

_CASES = ("case",)
_OPEN = r"\b(open|outstanding|remaining|balance|offen|to (be )?(receive|deliver))"
COLUMNS = MappingProxyType(
    {
        "open_quantity": KnownColumn(
            "open,outstanding,remaining,to receive,offene menge,offen",
            "balance",
            _CASES,
            rf"^(?!.*(value|amount|cost)).*{_OPEN}",
        ),
        "quantity": KnownColumn(
            "qty,ordered,order qty,order quantity,on order,bestellmenge,menge,quantite,cantidad",
            "units,cases",
            _CASES,
            r"\b(qty|quantity|units)\b(?!.*receiv)",
        ),
        "received": KnownColumn("delivered,geliefert", units=_CASES, related="receiv|delivered"),
        **DUE,
        **PACKS,
        "status": KnownColumn("po status,order status,line status,state", is_text=True),
    }
)
_CLOSED = re.compile(
    r"cancel|closed|void|reject|complete|done|draft|storn|^(fully )?(received|delivered)"
)


def read_open_orders(
    source: object,
    options: ReadOptions,
    items: Collection[str],
    tiers: Sequence[str],
    packs: Mapping[str, float],
) -> ItemFile[tuple[OpenOrdersRow, ...]]:
    rows = ItemRows(source, "open orders", COLUMNS, options, items, tiers)
    columns, values = rows.columns, rows.values
    is_net = "open_quantity" in columns and "quantity" not in columns.settled
    if (key := "open_quantity" if is_net else "quantity") not in columns:
        raise rows.missing("quantities", "quantity", "open_quantity")
    if "due_date" not in columns and "due_date" not in columns.settled:
        error = rows.missing("due dates", "due_date")
        raise InputError(f"{error}, or do without them by {map_flags('due_date', ['none'])}")
    is_net = is_net or any(re.search(_OPEN, fold(column.name)) for column in columns[key])
    for unread in {"open_quantity", "quantity", *["received"] * is_net} - {key}:
        rows.unused |= {column.number: column.name for column in columns.pop(unread, ())}
    if [column.name.lower() for column in columns[key]] == ["cases"]:
        columns[key] = [columns[key][0]._replace(unit="case")]

    def order(row: ItemRow, pack: float | None) -> OpenOrder:
        pack = values.pack(row, pack)
        if (quantity := values.quantity(row, key, pack)) is None or quantity < 0:
            cause = "no value" if quantity is None else f"{quantity:g} is negative"
            raise values.fault(row, key, f"{cause}; correct it, or drop the row with --where")
        quantity = max(0.0, quantity - (values.quantity(row, "received", pack) or 0.0))
        rows.flag_doubts(row, () if is_net else ("open_quantity", "received"))
        if quantity and _CLOSED.search(fold(status := values.text(row, "status"))):
            row.flags.append(
                f"counted {amount(quantity)} on order with the status {quote(status)}; drop such "
                f"rows with --where {quote(columns['status'][0].name + '!=' + status)}"
            )
        return OpenOrder(quantity, values.day(row, "due_date") if quantity else None)

    def at_tier(name: str, tier: str | None, group: list[ItemRow]) -> OpenOrdersRow:
        orders = [order(row, packs.get(name)) for row in group]
        notes = [note for row in group for note in row.notes]
        if "due_date" in columns and any(each.quantity and each.due is None for each in orders):
            notes.append("took an open order without a due date to come within the lead time")
        flags = (flag for row in group for flag in row.flags)
        return OpenOrdersRow(tier, tuple(o for o in orders if o.quantity), (*notes,), (*flags,))

    return rows.read(
        lambda name, group: tuple(at_tier(name, *each) for each in rows.by_tier(group).items())
    )
