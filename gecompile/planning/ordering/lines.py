"""The order list: a line for each item and tier, with what the planner should know about it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.planning.ordering.checks import held_back, line_flags
from gecompile.planning.ordering.line import OrderLine, Purchase, joined, with_purchase
from gecompile.planning.ordering.quantities import Quantities, Site, quantities
from gecompile.planning.ordering.schedule import Timing, lead_time_notes, schedule_of
from gecompile.planning.ordering.state import ItemState
from gecompile.planning.ordering.suppliers import Offer, with_minimum_values
from gecompile.problem.model import History
from gecompile.readers import ItemDetails, StockRow, period_label, period_name, periods_behind
from gecompile.rules.tree import Variable
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

_POSITION, _NO_DETAILS = Variable("position"), ItemDetails()

Stock = Mapping[str, Sequence[StockRow | str]]  # by item and tier; text says why there is none


class Remarks:
    """Flags and notes on each history of each item, and notes on the list as a whole."""

    def __init__(self) -> None:
        self.flags: dict[tuple[str, str], list[str]] = defaultdict(list)
        self.notes: dict[tuple[str, str], list[str]] = defaultdict(list)
        self.general: list[str] = []

    def flag(self, item: str, history: str, text: str) -> None:
        self.flags[item, history].append(text)

    def note(self, item: str, history: str, *texts: str) -> None:
        self.notes[item, history] += texts


class _Entry(NamedTuple):
    """An item as it is ordered now."""

    state: ItemState
    schedules: list[Timing]  # by tier
    details: ItemDetails | None  # None for a run's item
    is_discontinued: bool


def order_lines(
    assortment: Assortment,
    stock: Stock,
    remarks: Remarks,
    details: Mapping[str, ItemDetails] = MappingProxyType({}),
) -> list[OrderLine]:
    """`stock` covers every item of the assortment. Its other items come last, flagged."""
    entries = [_entry(assortment, each, stock[each.name], details) for each in assortment.items]
    found = quantities(assortment, [entry.state for entry in entries])
    behind = iter(periods_behind([each for item in assortment.items for each in item.histories]))
    offers = []
    for entry in entries:
        for tier, (history, late) in enumerate(_oldest(assortment, entry.state.item, behind)):
            site, key = Site(entry.state, tier), (entry.state.item.name, history.name)
            flags = remarks.flags[key]
            if late and not entry.is_discontinued:
                periods = counted(late, period_name(history))
                flags = [*flags, f"stale history: it ends {periods} before the latest"]
            line = _line(entry, site, history, found[site], flags, remarks.notes[key])
            purchase = _purchase(entry, tier)
            line, least = with_purchase(line, purchase), purchase.details.min_value
            review = entry.schedules[tier].review
            offers.append(Offer(line, site.terms, found[site].wanted, least or 0.0, review))
    remarks.general += lead_time_notes(e.schedules[0] for e in entries if not e.is_discontinued)
    lines = with_minimum_values(offers, remarks.general)
    return [*lines, *_without_rules(assortment, stock, details)]


def _entry(
    assortment: Assortment,
    item: ItemRules,
    stock: Sequence[StockRow | str],
    details: Mapping[str, ItemDetails],
) -> _Entry:
    """The item's terms become those of this one order. With no capacity, it orders nothing."""
    own = details.get(item.name, _NO_DETAILS)
    is_discontinued = own.is_discontinued or _is_discontinued(stock)
    shortest = min(item.histories, key=lambda history: len(history.values))
    schedules = [
        schedule_of(shortest, terms, _NO_DETAILS if tier else own)
        for tier, terms in enumerate(item.terms)
    ]
    if is_discontinued or any(each.review_period > 1 for each in item.terms) or schedules[0].wait:
        terms = (
            each._replace(
                lead=float(schedule.lead),
                review_period=1.0 if shortest.values else each.review_period,
                capacity=0.0 if is_discontinued or schedule.wait else each.capacity,
            )
            for each, schedule in zip(item.terms, schedules, strict=True)
        )
        item = item._replace(terms=tuple(terms))
    state = ItemState(assortment, item, stock)
    return _Entry(state, schedules, details.get(item.name), is_discontinued)


def _is_discontinued(stock: Sequence[StockRow | str]) -> bool:
    return any(isinstance(row, StockRow) and row.is_discontinued for row in stock)


def _oldest(
    assortment: Assortment, item: ItemRules, behind: Iterator[int | None]
) -> list[tuple[History, int]]:
    """For each tier, the history below it that ends first, and how far behind that is."""
    oldest, own = list[tuple[History, int]](), iter(item.histories)
    for customers in assortment.network.customers:
        below = [oldest[k] for k in customers] or [(next(own), next(behind) or 0)]
        oldest.append(min(below, key=lambda each: len(each[0].values)))
    return oldest


def _line(
    entry: _Entry,
    site: Site,
    history: History,
    found: Quantities,
    flags: list[str],
    notes: list[str],
) -> OrderLine:
    (state, tier), schedule, periods = site, entry.schedules[site.tier], len(history.values)
    try:
        position = state.value(tier, _POSITION)
    except InputError:
        position = None
    order, expected, cover = found.order, found.expected_demand, None
    flags, notes = list(flags), list(notes)
    if isinstance(row := state.stock[tier], StockRow):
        flags += (*row.flags, *state.supply(tier).flags)
        notes += row.notes
    notes += [note for k, note in state.notes if k == tier]
    if entry.is_discontinued:
        order, flags = 0.0, ["discontinued, but it has a backlog"] * ((position or 0) < 0)
        notes.insert(0, "discontinued, so it is not ordered")
    elif order is None:
        flags.insert(0, found.missing)
    else:
        flags += line_flags(site, history, found, position, waits=schedule.wait > 0)
        notes += {schedule.remark or held_back(site, found)}.difference(flags)
    if entry.details is not None and not (tier or schedule.is_set or entry.is_discontinued):
        flags.append(
            f"its reviews count from the first {period_name(history)} of its sales; set them with "
            "a column 'next order' in the items file"
        )
    if order is not None and position is not None and expected is not None and expected > 0:
        cover = (position + order) / expected * schedule.lead
    return OrderLine(
        state.item.name, state.tiers[tier], order, position, expected, found.safety_stock,
        cover if cover is not None and math.isfinite(cover) else None, schedule.lead,
        period_label(history, periods - 1) if periods else "", joined(*flags), joined(*notes),
    )  # fmt: skip


def _purchase(entry: _Entry, tier: int) -> Purchase:
    """Only the last tier buys from the supplier."""
    details, terms = entry.details or _NO_DETAILS, entry.state.item.terms
    if tier < len(terms) - 1:
        details = details._replace(supplier="", min_value=None)
    return Purchase(details, terms[tier].pack_size, entry.schedules[tier].dates)


def _without_rules(
    assortment: Assortment, stock: Stock, details: Mapping[str, ItemDetails]
) -> Iterator[OrderLine]:
    known = {item.name for item in assortment.items}
    others = dict.fromkeys(stock, "it is in the stock file, but has no history")
    for name in dict.fromkeys([*assortment.failed, *others]):
        if name not in known:
            own = details.get(name, _NO_DETAILS)
            line = OrderLine(name, flags=f"no rule: {assortment.failed.get(name) or others[name]}")
            if own.is_discontinued or _is_discontinued(stock.get(name, ())):
                line = OrderLine(name, order=0.0, notes="discontinued, so it is not ordered")
            yield with_purchase(line, Purchase(own))
