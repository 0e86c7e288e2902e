"""Each supplier's total, and its minimum value: met by ordering early, or left for later."""

import heapq
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gecompile.planning.ordering.line import OrderLine, joined
from gecompile.problem.terms import TierTerms
from gecompile.support.wording import amount, counted

_FURTHEST = 4  # lead times of demand; an item is brought forward by no more
_STEPS = 50  # into which a shortfall is cut at most, for items without packs


class Offer(NamedTuple):
    line: OrderLine
    terms: TierTerms  # with no capacity if it is not ordered now
    wanted: float  # by its rule, before the terms; below 0 if it has more than enough
    min_value: float  # its supplier's; 0 for none
    review: int  # periods until the order after this one


class Total(NamedTuple):
    lines: int  # with an order
    value: float | None  # None if a unit cost is missing, or the currencies differ
    currency: str

    @staticmethod
    def of(lines: Iterable[OrderLine]) -> "Total":
        placed = [line for line in lines if line.order]
        values, currencies = [line.value for line in placed], {line.currency for line in placed}
        if None in values or len(currencies - {""}) > 1:
            return Total(len(placed), None, "")
        return Total(len(placed), round(sum(filter(None, values)), 2), max(currencies, default=""))

    def __str__(self) -> str:
        return "" if self.value is None else money(self.value, self.currency)


def money(value: float, currency: str) -> str:
    return f"{currency}{' ' * (len(currency) > 1)}{value:,.2f}"


def by_supplier(lines: Iterable[OrderLine]) -> dict[str, list[OrderLine]]:
    """In the alphabet's order, and those without a supplier last; empty if none has one."""
    groups: dict[str, list[OrderLine]] = {}
    for line in lines:
        groups.setdefault(line.supplier, []).append(line)
    names = sorted(groups, key=lambda name: (not name, name.casefold()))
    return {name: groups[name] for name in names} if any(groups) else {}


def with_minimum_values(offers: Sequence[Offer], notes: list[str]) -> list[OrderLine]:
    """The lines, once each supplier's minimum is dealt with. `notes` gains a word on each."""
    lines, groups = [offer.line for offer in offers], dict[tuple[str, float], list[int]]()
    for index, offer in enumerate(offers):
        if offer.min_value:
            # Without a supplier, only items with the same minimum can be meant to share it.
            key = offer.line.supplier, offer.min_value * (not offer.line.supplier)
            groups.setdefault(key, []).append(index)
    for (supplier, _), indices in groups.items():
        changed, note = _settled([offers[index] for index in indices])
        notes += [f"{supplier or 'the items without a supplier'}: {note}"] * bool(note)
        for index, line in zip(indices, changed, strict=True):
            lines[index] = line
    return lines


def _settled(offers: list[Offer]) -> tuple[list[OrderLine], str]:
    lines, least = [offer.line for offer in offers], max(offer.min_value for offer in offers)
    total = Total.of(lines)
    if not total.lines or (total.value or 0) >= least:
        return lines, ""
    minimum = f"minimum of {money(least, total.currency)}"
    if total.value is None:
        why = f"the supplier's {minimum} was not checked: give every unit cost, in one currency"
        return _flagged(lines, why), why
    below = f"{total} is below the {minimum}"
    if all(map(_can_wait, offers)):
        why = "waits for the supplier's minimum, and its stock lasts until the next order"
        waiting = [_with_order(e, 0.0, f"{amount(e.order)} {why}") if e.order else e for e in lines]
        return waiting, f"{below}, and no item runs out by waiting, so the order waits"
    orders = _brought_forward(offers, least - total.value, total.currency)
    if orders is None:
        why = f"the supplier's order of {below}, and cannot wait or be filled up"
        return _flagged(lines, why), f"{below}, and too little can be brought forward to reach it"
    why = "brought forward to reach the supplier's minimum"
    filled = [
        _with_order(line, order, f"{amount(more)} {why}")
        if (more := order - (line.order or 0))
        else line
        for line, order in zip(lines, orders, strict=True)
    ]
    raised = sum(new is not old for new, old in zip(filled, lines, strict=True))
    return filled, (
        f"{below}, so brought forward {counted(raised, 'item')} nearest to the next order, "
        f"which makes {Total.of(filled)}"
    )


def _can_wait(offer: Offer) -> bool:
    """Whether its stock covers the demand expected until an order of the next review arrives."""
    line = offer.line
    if not line.order:
        return True
    if line.position is None or line.expected_demand is None:
        return False
    return line.position >= line.expected_demand * (1 + offer.review / offer.terms.lead)


def _brought_forward(offers: list[Offer], shortfall: float, currency: str) -> list[float] | None:
    """Step by step, the item that would next need an order gets more. None if it is too little."""
    orders = [offer.line.order or 0.0 for offer in offers]
    rates = [(offer.line.expected_demand or 0.0) / offer.terms.lead for offer in offers]
    queue = [
        ((orders[index] - wanted) / rates[index], index)
        for index, (line, _, wanted, *_) in enumerate(offers)
        if line.order is not None and line.unit_cost and line.currency in (currency, "")
        if rates[index] > 0 and math.isfinite(wanted) and not line.flags
    ]
    heapq.heapify(queue)
    portion = shortfall / _STEPS
    while queue and shortfall > 1e-6:
        _, index = heapq.heappop(queue)
        line, terms, wanted, *_ = offers[index]
        assert line.unit_cost
        pack = terms.pack_size or 1.0
        step = pack * max(1, math.floor(min(portion, shortfall) / line.unit_cost / pack))
        order = max(orders[index] + step, terms.smallest_order)
        if (
            order <= terms.capacity
            and (slack := (order - wanted) / rates[index]) <= _FURTHEST * terms.lead
        ):
            shortfall -= (order - orders[index]) * line.unit_cost
            orders[index] = order
            heapq.heappush(queue, (slack, index))
    return None if shortfall > 1e-6 else orders


def _with_order(line: OrderLine, order: float, note: str) -> OrderLine:
    cover = line.cover
    if cover is not None and line.expected_demand and line.lead_time:
        cover += (order - (line.order or 0.0)) / line.expected_demand * line.lead_time
    return line._replace(order=order, cover=cover, notes=joined(line.notes, note))


def _flagged(lines: list[OrderLine], flag: str) -> list[OrderLine]:
    return [line._replace(flags=joined(line.flags, flag)) if line.order else line for line in lines]
