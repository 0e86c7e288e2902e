"""Current stock: what each item has on hand, on order and in backlog."""

import re
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType

from gecompile.readers.item_files import ItemFile, OpenOrder, StockRow
from gecompile.readers.item_files.columns import NO_COLUMN, map_flags, spoken
from gecompile.readers.item_files.headings import KnownColumn, time_ahead
from gecompile.readers.item_files.rows import ItemRows
from gecompile.readers.item_files.shared_columns import DUE, PACKS, STATUS
from gecompile.readers.item_files.times import Duration
from gecompile.readers.item_files.values import ItemRow
from gecompile.readers.notation import words
from gecompile.readers.notation.text import fold, listing
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError
from gecompile.support.wording import amount

_CASES, _COMING = ("case",), ("case", "ahead")
_NO_COUNT = r"^(?!.*(value|cost|price|amount|date|days|time|last|\b(no|number|id)\b))"
# "Available" is left out: it is often net of reservations, or includes what is on order.
_NET = r"\b(avail|free|fulfillable|sellable|verfugbar|disponib)"
COLUMNS = MappingProxyType(
    {
        "on_hand": KnownColumn(
            "stock on hand,on hand stock,inventory on hand,on hand inventory,in stock,soh,qoh,oh,"
            "physical stock,physical inventory,closing stock,closing inventory,end inventory,"
            "ending inventory,lagerbestand,en stock,stock physique,existencias,giacenza",
            "stock,inventory,stock level,inventory level,unrestricted,bestand,voorraad,estoque",
            _CASES,
            rf"{_NO_COUNT}.*({_NET}|on hand|^qty$|^quantity$)",
        ),
        "on_order": KnownColumn(
            "stock on order,open po,open pos,open purchase orders,on po,qoo,oo,outstanding orders,"
            "bestellbestand,bestellt,offene bestellungen,en commande,en pedido,in bestelling,"
            "in transit,incoming,inbound,due in",
            "ordered,open orders,open order,pipeline",
            _COMING,
            rf"{_NO_COUNT}.*\b(transit|inbound|incoming|on order|on the way"
            r"|(open|purchase) orders?|pipeline)\b",
        ),
        "backlog": KnownColumn(
            "backorder,backorders,backordered,on backorder,customer backorders,ruckstand,"
            "rueckstand,auftragsruckstand,reliquat,reliquats",
            units=_CASES,
        ),
        "committed": KnownColumn(
            "reserved,allocated,on sales order,on sales orders,on so,outgoing,reserviert",
            units=_CASES,
            related=rf"{_NO_COUNT}.*\b(commit|reserv|allocat|sales order|outgoing|outbound)",
        ),
        "unavailable": KnownColumn("", units=_CASES),
        "last_order": KnownColumn(
            "previous order,last ordered,letzte bestellung,derniere commande", units=_CASES
        ),
        "received": KnownColumn(
            "receipts,goods received,last received,wareneingang,recu", units=_CASES
        ),
        "location": KnownColumn("bin", is_text=True),
        **DUE,
        **PACKS,
        **STATUS,
    }
)
_SET_ASIDE = ("committed", "unavailable")
_QUANTITIES = ("on_hand", "on_order", "backlog", *_SET_ASIDE, "last_order", "received")
_PLACE = re.compile(r"\b(bin|location|loc|sloc|shelf|rack|aisle|zone|lot|batch|serial|lager\w*)\b")


def read_stock(
    source: object,
    options: ReadOptions,
    items: Collection[str],
    tiers: Sequence[str],
    packs: Mapping[str, float],
) -> ItemFile[tuple[StockRow, ...]]:
    rows = ItemRows(source, "stock", COLUMNS, options, items, tiers)
    if "on_hand" not in rows.columns:
        raise rows.missing("stock on hand", "on_hand", "on_order")
    reader = _StockReader(rows)

    def convert(name: str, group: list[ItemRow]) -> tuple[StockRow, ...]:
        parts = rows.by_tier(group).items()
        return tuple(reader.stock(each, tier, packs.get(name)) for tier, each in parts)

    if "on_order" not in rows.columns and (flags := rows.advice("on_order")):
        rows.note(f"if it says what is on order, add {flags}")
    return rows.read(convert)


class _StockReader:
    def __init__(self, rows: ItemRows) -> None:
        self._rows, self._values, columns = rows, rows.values, rows.columns
        if any(re.search(_NET, fold(column.name)) for column in columns["on_hand"]):
            for key in set(_SET_ASIDE) - columns.settled:  # it is already net of these
                rows.unused |= {column.number: column.name for column in columns.pop(key, ())}
                columns.settled.add(key)
        self._keys = [key for key in _QUANTITIES if key in columns]
        self._doubted = {"on_order", "backlog", *_SET_ASIDE} - columns.settled
        self._places = [c.number for key in ("location", "due_date") for c in columns.get(key, ())]
        self._places += [
            column
            for column, name in rows.unused.items()
            if words.names_groups(name) or _PLACE.search(fold(name).replace("_", " "))
        ]

    def stock(self, group: list[ItemRow], tier: str | None, pack: float | None) -> StockRow:
        """Of one item at one tier, whose rows are its bins."""
        first, totals, orders = group[0], dict[str, float](), list[OpenOrder]()
        for row in group:
            for key, value in self._quantities(row, pack, orders).items():
                totals[key] = totals.get(key, 0.0) + value
        if len(group) > 1:
            self._check_bins(group, totals)
        if "on_order" in self._rows.columns.settled:
            totals.setdefault("on_order", 0.0)
        on_hand, backlog = self._net(first, totals)
        is_discontinued = all([self._values.is_discontinued(row) for row in group])  # noqa: C419
        return StockRow(
            tier, on_hand, totals.get("on_order"), backlog, totals.get("last_order"),
            totals.get("received"), first.place,
            tuple(dict.fromkeys(note for row in group for note in row.notes)),
            tuple(dict.fromkeys(flag for row in group for flag in row.flags)),
            tuple(orders) if any(order.due is not None for order in orders) else (),
            is_discontinued,
        )  # fmt: skip

    def _quantities(
        self, row: ItemRow, pack: float | None, orders: list[OpenOrder]
    ) -> dict[str, float]:
        values, found = self._values, dict[str, float]()
        pack = values.pack(row, pack)
        for key in self._keys:
            parts = values.quantities(row, key, pack)
            if key != "on_hand" and (least := min(parts.values(), default=0)) < 0:
                raise values.fault(row, key, f"{least:g} is negative; correct it")
            if parts:
                found[key] = sum(parts.values())
            elif key == "on_hand":
                raise values.fault(row, key, "no value; write 0 if there is no stock")
            elif key in ("on_order", "backlog"):
                found[key] = 0.0
                row.notes.append(f"took the blank for {spoken(key)} as 0")
            for column, quantity in parts.items() if key == "on_order" else ():
                if quantity:
                    ahead = time_ahead(column.name)
                    due = Duration(*ahead) if ahead else values.day(row, "due_date")
                    orders.append(OpenOrder(quantity, due))
        self._rows.flag_doubts(row, self._doubted)
        return found

    def _check_bins(self, group: list[ItemRow], totals: dict[str, float]) -> None:
        """Rows are added up only if a column tells them apart as places."""
        seen: dict[tuple[str, ...], ItemRow] = {}
        for row in group:
            first = seen.setdefault(tuple(row.cells[c] for c in self._places), row)
            if first is not row:
                unused = self._rows.unused.items()
                other = next((name for c, name in unused if row.cells[c] != first.cells[c]), None)
                advice = "keep one row with the total, or give each its tier in a column 'tier'"
                if other:
                    flags = map_flags("location", [other])
                    advice = f"add them up with {flags}, or keep one with --where"
                raise InputError(f"{row.place}: row {first.number} has this item too; {advice}")
        first = group[0]
        telling = [c for c in self._places if len({row.cells[c] for row in group}) > 1]
        first.notes.append(f"added up {listing((row.cells[telling[0]] for row in group), 4)}")
        dated = {column.number for column in self._rows.columns.get("due_date", ())}
        # Exports repeat an item's own figure on each of its rows.
        for key in ["on_hand"] if dated.issuperset(telling) else set(totals) - {"on_hand"}:
            if totals[key] and len({self._values.text(row, key) for row in group}) == 1:
                first.flags.append(
                    f"each of its {len(group)} rows has {amount(totals[key] / len(group))} for "
                    f"{spoken(key)}, and they were added up"
                )

    def _net(self, row: ItemRow, totals: dict[str, float]) -> tuple[float, float]:
        """On hand and backlog, once what is set aside has left."""
        on_hand, backlog = totals["on_hand"], totals.get("backlog", 0.0)
        if on_hand < 0 and backlog:
            cause = f"{on_hand:g} is negative, and there is a backlog too; correct it"
            raise self._values.fault(row, "on_hand", cause)
        if on_hand < 0:
            row.notes.append(f"took the negative stock as a backlog of {-on_hand:g}")
        if backlog and totals.get("committed", 0) >= backlog and self._is_backlog_in_doubt:
            row.flags.append(
                "took off both its backlog and what is committed; if that includes the backlog, "
                f"give {map_flags('backlog', [NO_COLUMN])}"
            )
        for key in _SET_ASIDE:
            if totals.get(key):
                on_hand -= totals[key]
                row.notes.append(f"took off {amount(totals[key])} {key}")
        return max(on_hand, 0.0), backlog + max(-on_hand, 0.0)

    @property
    def _is_backlog_in_doubt(self) -> bool:
        return "backlog" not in self._rows.columns.settled
