"""Current stock: what each item has on hand, on order and in backlog."""

from collections.abc import Collection, Sequence
from types import MappingProxyType

from gecompile.readers.item_files import ItemFile, StockRow
from gecompile.readers.item_files.headings import Headings, KnownColumn
from gecompile.readers.item_files.rows import ItemRow, ItemRows, is_blank
from gecompile.readers.item_files.table import read_table
from gecompile.readers.notation.text import find_name, listing, quote
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError

# "Available" is left out: it is often net of reservations, or includes what is on order.
_COLUMNS = MappingProxyType(
    {
        "on_hand": KnownColumn(
            "stock on hand,on hand stock,inventory on hand,on hand inventory,in stock,soh,qoh,oh,"
            "physical stock,physical inventory,closing stock,lagerbestand,en stock,stock physique,"
            "existencias,giacenza",
            "stock,inventory,stock level,inventory level,unrestricted,bestand,voorraad,estoque",
        ),
        "on_order": KnownColumn(
            "stock on order,open po,open pos,open purchase orders,on po,qoo,oo,outstanding orders,"
            "bestellbestand,bestellt,offene bestellungen,en commande,en pedido,in bestelling",
            "ordered,open orders,open order,incoming,inbound,in transit,due in,pipeline",
        ),
        "backlog": KnownColumn(
            "backorder,backorders,backordered,on backorder,customer backorders,ruckstand,"
            "rueckstand,auftragsruckstand,reliquat,reliquats"
        ),
        "last_order": KnownColumn(
            "previous order,last ordered,letzte bestellung,derniere commande"
        ),
        "received": KnownColumn("receipts,goods received,last received,wareneingang,recu"),
    }
)


def read_stock(
    source: object, options: ReadOptions, items: Collection[str], tiers: Sequence[str]
) -> ItemFile[tuple[StockRow, ...]]:
    known = Headings(_COLUMNS)
    rows = ItemRows(read_table(source, "stock", options, known), known, options, items, tiers)
    if "on_hand" not in rows.headings:
        raise rows.missing("stock on hand, such as 'on hand',")

    def convert(group: list[ItemRow]) -> tuple[StockRow, ...]:
        seen: dict[str | None, ItemRow] = {}
        for row in group:
            first = seen.setdefault(_tier(row, tiers), row)
            if first is not row:
                raise InputError(
                    f"{row.place}: row {first.number} has this item too; keep one row with the "
                    "total, or give each its tier in a column 'tier'"
                )
        return tuple(_stock(rows, row, tier) for tier, row in seen.items())

    return rows.read(convert)


def _tier(row: ItemRow, tiers: Sequence[str]) -> str | None:
    if not row.tier or not tiers:
        return row.tier or None
    numbered = [str(number) for number in range(1, len(tiers) + 1)]
    if found := find_name(row.tier, tiers) or find_name(row.tier, numbered):
        return tiers[found[0]]
    raise InputError(f"{row.place}: no tier {quote(row.tier)}; the tiers are {listing(tiers)}")


def _stock(rows: ItemRows, row: ItemRow, tier: str | None) -> StockRow:
    values = {key: rows.number(row, key) for key, cell in row.cells.items() if not is_blank(cell)}
    if "on_hand" not in values:
        raise rows.fault(row, "on_hand", "no value; write 0 if there is no stock")
    notes = []
    for key in ("on_order", "backlog"):
        if key in row.cells and key not in values:
            values[key] = 0.0
            notes.append(f"took the blank for {key.replace('_', ' ')} as 0")
    if values["on_hand"] < 0 and not values.get("backlog"):
        values["on_hand"], values["backlog"] = 0.0, -values["on_hand"]
        notes.append(f"took the negative stock as a backlog of {values['backlog']:g}")
    for key, value in values.items():
        if value < 0:
            reason = ", and there is a backlog too" if key == "on_hand" else ""
            raise rows.fault(row, key, f"{value:g} is negative{reason}; correct it")
    return StockRow(
        tier=tier,
        on_hand=values["on_hand"],
        on_order=values.get("on_order"),
        backlog=values.get("backlog", 0.0),
        last_order=values.get("last_order"),
        received=values.get("received"),
        place=row.place,
        notes=tuple(notes),
    )
