"""Which rows of the stock file and of the open orders belong to each tier of each item."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gecompile.planning.ordering.assortment import Assortment
from gecompile.planning.ordering.lines import Remarks, Stock
from gecompile.readers import (
    ItemFile,
    OpenOrdersRow,
    ReadOptions,
    StockRow,
    read_open_orders,
    read_stock,
)
from gecompile.readers.notation.text import listing
from gecompile.support.errors import InputError
from gecompile.support.wording import amount, counted

_Rows = Sequence[StockRow] | InputError


class StockFiles(NamedTuple):
    stock: Any
    open_orders: Any  # or None
    options: ReadOptions

    def read(
        self, names: list[str], assortment: Assortment, remarks: Remarks
    ) -> ItemFile[tuple[StockRow, ...]]:
        """The stock, with the open orders in place of its own figures for what is on order."""
        tiers = assortment.tiers
        packs = {item.name: item.terms[0].pack_size for item in assortment.items if len(tiers) == 1}
        if len(packs) == 1:  # a lone item needs no name
            packs[""] = next(iter(packs.values()))
        file = read_stock(self.stock, self.options, items=names, tiers=tiers, packs=packs)
        remarks.general += [f"{file.source}: {note}" for note in file.notes]
        if self.open_orders is None:
            return file
        names = list(filter(None, dict.fromkeys([*file.items, *names])))
        orders = read_open_orders(
            self.open_orders, self.options, items=names, tiers=tiers, packs=packs
        )
        remarks.general += [f"{orders.source}: {note}" for note in orders.notes]
        left = dict(orders.items)
        if len(file.items) == 1 and len(left) == 1 and "" in (*left, *file.items):
            left = dict(zip(file.items, left.values(), strict=True))
        if left and left.keys().isdisjoint(file.items):
            raise InputError(
                f"{orders.source}: none of its items is in {file.source}; it has names like "
                f"{next(iter(left))!r}; name their column with --map 'item=HEADING'"
            )
        for name, rows in file.items.items():
            own = left.pop(name, ())
            if not isinstance(rows, InputError):
                file.items[name] = (
                    own if isinstance(own, InputError) else _with_orders(rows, own, tiers)
                )
        if left:
            remarks.general.append(
                f"{orders.source}: the stock file lacks {counted(len(left), 'item')} of it: "
                f"{listing(left, 5)}"
            )
        return file


def catalogue_stock(files: StockFiles, assortment: Assortment, remarks: Remarks) -> Stock:
    names = [*(item.name for item in assortment.items), *assortment.failed]
    file = files.read(names, assortment, remarks)
    if "" in file.items and len(names) > 1:
        raise InputError(
            f"{file.source}: it needs a column of item names; give --map 'item=HEADING'"
        )
    rows = {name or names[0]: each for name, each in file.items.items()}
    if rows.keys().isdisjoint(names):
        raise InputError(
            f"{file.source}: none of its items is in the catalogue; it has names like "
            f"{next(iter(rows), '')!r}, and the catalogue like {names[0]!r}"
        )
    every = dict.fromkeys([*names, *rows])
    return {name: _by_tier(rows.get(name, ()), assortment) for name in every}


def run_stock(files: StockFiles, assortment: Assortment, remarks: Remarks) -> Stock:
    """For a run's one item. Its rows may go by its name, by its tiers' names, or by no name."""
    (item,), stores = assortment.items, assortment.network.stores
    tiers = {name: name for name in assortment.tiers}
    if assortment.network.branches:  # a store's history may have a name of its own
        named = zip(item.histories, stores, strict=True)
        tiers = {
            each.name: assortment.tiers[k] for each, k in named if each.name != item.name
        } | tiers
    file = files.read([item.name, *tiers], assortment, remarks)
    left = dict(file.items)
    own = next((name for name in (item.name, "") if name in left), None)
    if own is None and left.keys().isdisjoint(tiers):
        if len(left) != 1:
            raise InputError(
                f"{file.source}: it has no item {item.name!r}; its items are "
                f"{listing(list(left), 8)}; choose one with --item"
            )
        (own,) = left
        for history in item.histories:
            remarks.flag(item.name, history.name, f"took the stock of {own!r}, the only item there")
    by_tier = _by_tier(() if own is None else left.pop(own), assortment)
    for name in [name for name in left if name in tiers]:
        rows, index = left.pop(name), assortment.tiers.index(tiers[name])
        by_tier[index] = str(rows) if isinstance(rows, InputError) else rows[0]
    return {item.name: by_tier} | dict.fromkeys(left, ())


def _by_tier(rows: _Rows, assortment: Assortment) -> list[StockRow | str]:
    """A row without a tier is the store's, if there is just one."""
    tiers = assortment.tiers
    if isinstance(rows, InputError):
        return [str(rows)] * len(tiers)
    found = {row.tier: row for row in rows}
    if None in found and not assortment.network.branches:
        found.setdefault(tiers[0], found[None])
    if len(tiers) == 1:
        return [found.get(tiers[0], "not in the stock file")]
    return [found.get(t) or f"not in the stock file: it has no row for tier {t!r}" for t in tiers]


def _with_orders(
    stock: Sequence[StockRow], orders: Sequence[OpenOrdersRow], tiers: Sequence[str]
) -> tuple[StockRow, ...] | InputError:
    if len(stock) > 1 and any(each.tier is None for each in orders):
        return InputError(
            f"{stock[0].place}: give each of its open orders a tier, in a column 'tier'"
        )

    def merged(row: StockRow) -> StockRow:
        own = [e for e in orders if e.tier is None or e.tier == (row.tier or tiers[0])]
        due = tuple(order for each in own for order in each.orders)
        total, flags = sum(order.quantity for order in due), [f for each in own for f in each.flags]
        if row.on_order and abs(row.on_order - total) > 1e-9 * total:
            flags.append(
                f"took the {amount(total)} of the open orders, but the stock file has "
                f"{amount(row.on_order)} on order"
            )
        return row._replace(
            on_order=float(total),
            open_orders=due if any(order.due is not None for order in due) else (),
            flags=(*row.flags, *flags),
            notes=(*row.notes, *(note for each in own for note in each.notes)),
        )

    return tuple(map(merged, stock))
