"""The order list: a line for each item and tier, with what the planner should know about it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gecompile.planning.ordering.assortment import Assortment
from gecompile.planning.ordering.quantities import Quantities, Site, periods_to_review, quantities
from gecompile.planning.ordering.state import ItemState
from gecompile.problem.model import History
from gecompile.readers import StockRow, period_label, period_name, periods_behind
from gecompile.rules.tree import Variable
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

# Lead times of busy periods. Starting from empty shelves takes about one, with safety stock.
_LARGE_ORDER = 2
_POSITION = Variable("position")

Stock = Mapping[str, Sequence[StockRow | str]]  # by item and tier; text says why there is none


class OrderLine(NamedTuple):
    """What one tier should order of one item. None stands for what is not known."""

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


class Remarks:
    """Flags and notes on each history of each item."""

    def __init__(self) -> None:
        self.flags: dict[tuple[str, str], list[str]] = defaultdict(list)
        self.notes: dict[tuple[str, str], list[str]] = defaultdict(list)

    def flag(self, item: str, history: str, text: str) -> None:
        self.flags[item, history].append(text)

    def note(self, item: str, history: str, *texts: str) -> None:
        self.notes[item, history] += texts


def order_lines(assortment: Assortment, stock: Stock, remarks: Remarks) -> Iterator[OrderLine]:
    """`stock` covers every item of the assortment. Its other items come last, flagged."""
    states = [ItemState(assortment, item, stock[item.name]) for item in assortment.items]
    found, network = quantities(assortment, states), assortment.network
    behind = iter(periods_behind([each for item in assortment.items for each in item.histories]))
    for state in states:
        name, own = state.item.name, iter(state.item.histories)
        # For each tier, the history below it that ends first, and how far behind that is.
        oldest: list[tuple[History, int]] = []
        for tier, customers in enumerate(network.customers):
            below = [oldest[k] for k in customers] or [(next(own), next(behind) or 0)]
            oldest.append(min(below, key=lambda each: len(each[0].values)))
            (history, late), site = oldest[-1], Site(state, tier)
            flags, notes = remarks.flags[name, history.name], remarks.notes[name, history.name]
            if late:
                periods = counted(late, period_name(history))
                flags = [*flags, f"stale history: it ends {periods} before the latest"]
            yield _line(site, assortment.tiers[tier], history, found[site], flags, notes)
    known = {item.name for item in assortment.items}
    for name, why in assortment.failed.items():
        yield OrderLine(name, flags=f"no rule: {why}")
    for name in stock:
        if name not in known and name not in assortment.failed:
            yield OrderLine(name, flags="no rule: it is in the stock file, but has no history")


def _line(
    site: Site, name: str, history: History, found: Quantities, flags: list[str], notes: list[str]
) -> OrderLine:
    (state, tier), terms, periods = site, site.terms, len(history.values)
    try:
        position = state.value(tier, _POSITION)
    except InputError:
        position = None
    row, order, expected, cover = state.stock[tier], found.order, found.expected_demand, None
    notes = [*notes, *(row.notes if isinstance(row, StockRow) else ())]
    notes += [note for k, note in state.notes if k == tier]
    if order is None:
        flags = [found.missing, *flags]
    elif wait := periods_to_review(periods, terms):
        label = period_label(history, periods - 1 + wait)
        notes.append(f"not a review {period_name(history)}: the next is {label}")
    elif periods and order > _largest_usual_order(site, found.busy_demand):
        flags = [*flags, "unusually large order"]
    if order is not None and position is not None and expected is not None and expected > 0:
        cover = (position + order) / expected * terms.lead
    return OrderLine(
        state.item.name, name, order, position, expected, found.safety_stock,
        cover if cover is not None and math.isfinite(cover) else None, int(terms.lead),
        period_label(history, periods - 1) if periods else "",
        "; ".join(dict.fromkeys(flags)), "; ".join(dict.fromkeys(notes)),
    )  # fmt: skip


def _largest_usual_order(site: Site, busy_demand: float) -> float:
    terms = site.terms
    lot = math.sqrt(abs(terms.setup) * busy_demand)
    usual = _LARGE_ORDER * terms.lead * busy_demand + lot
    return max(usual + terms.pack_size / 2, terms.pack_size, terms.smallest_order)
