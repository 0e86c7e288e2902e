"""Which row of a stock file belongs to each tier of each item."""

from collections.abc import Sequence
from typing import Any

from gecompile.planning.ordering.assortment import Assortment
from gecompile.planning.ordering.lines import Remarks, Stock
from gecompile.readers import ItemFile, StockRow, read_stock
from gecompile.readers.notation.text import listing
from gecompile.support.errors import InputError

_Rows = Sequence[StockRow] | InputError


def catalogue_stock(source: Any, assortment: Assortment) -> tuple[Stock, list[str]]:
    """The stock, and notes on the file."""
    names = [*(item.name for item in assortment.items), *assortment.failed]
    file = read_stock(source, items=names, tiers=assortment.tiers)
    if "" in file.items and len(names) > 1:
        raise InputError(f"{file.source}: it needs a column of item names, such as 'item'")
    rows = {name or names[0]: each for name, each in file.items.items()}
    if rows.keys().isdisjoint(names):
        raise InputError(
            f"{file.source}: none of its items is in the catalogue; it has names like "
            f"{next(iter(rows), '')!r}, and the catalogue like {names[0]!r}"
        )
    every = dict.fromkeys([*names, *rows])
    return {name: _by_tier(rows.get(name, ()), assortment) for name in every}, _notes(file)


def run_stock(source: Any, assortment: Assortment, remarks: Remarks) -> tuple[Stock, list[str]]:
    """For a run's one item. Its rows may go by its name, by its tiers' names, or by no name."""
    (item,), stores = assortment.items, assortment.network.stores
    tiers = {name: name for name in assortment.tiers}
    if assortment.network.branches:  # a store's history may have a name of its own
        named = zip(item.histories, stores, strict=True)
        tiers = {
            each.name: assortment.tiers[k] for each, k in named if each.name != item.name
        } | tiers
    file = read_stock(source, items=[item.name, *tiers], tiers=assortment.tiers)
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
    return {item.name: by_tier} | dict.fromkeys(left, ()), _notes(file)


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


def _notes(file: ItemFile[tuple[StockRow, ...]]) -> list[str]:
    return [f"{file.source}: {note}" for note in file.notes]
