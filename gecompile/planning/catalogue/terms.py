"""Each item's own lead time, costs, terms of ordering and fill-rate target."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from gecompile.problem.model import Problem, Tier
from gecompile.problem.reader import with_terms
from gecompile.problem.table import Table, checked_number
from gecompile.readers import read_item_terms
from gecompile.support import limits
from gecompile.support.errors import InputError


class ItemTerms(NamedTuple):
    source: str
    values: dict[str, dict[str, Any] | str]  # by item; text says why its row cannot be used
    places: dict[str, str]
    notes: dict[str, list[str]]

    @staticmethod
    def read(source: Any, names: Collection[str], period: str) -> tuple[ItemTerms, list[str]]:
        """The terms, and warnings about the file as a whole."""
        file = read_item_terms(source, items=list(names), period=period)
        terms, warnings = ItemTerms(file.source, {}, {}, {}), list(file.notes)
        for name, row in file.items.items():
            for item in names if name == "" else (name,):  # a row without a name is for all
                if isinstance(row, InputError):
                    terms.values[item] = str(row)
                else:
                    terms.values[item], terms.places[item] = dict(row.values), row.place
                    terms.notes[item] = list(row.notes)
        unknown = [name for name in terms.values if name not in names]
        if len(unknown) == len(terms.values):
            raise InputError(
                f"{file.source}: none of its items is in the demand; it has names like "
                f"{next(iter(unknown), '')!r}, and the demand like {next(iter(names))!r}"
            )
        if unknown:
            some = ", ".join(map(repr, unknown[:5])) + ", ..." * (len(unknown) > 5)
            warnings.append(f"the demand has no history for {len(unknown):,} of its items: {some}")
        return terms, [f"{file.source}: {warning}" for warning in warnings]

    @staticmethod
    def from_json(table: Table) -> ItemTerms:
        def by_item(key: str, kind: Any) -> dict[str, Any]:
            part = table.get(key)
            if not isinstance(part, dict) or not all(isinstance(v, kind) for v in part.values()):
                table.fail(f"{key} is damaged")
            return part

        parts = by_item("values", dict | str), by_item("places", str), by_item("notes", list)
        return ItemTerms(table.text("source"), *parts)


def with_item_terms(problem: Problem, terms: ItemTerms, item: str) -> tuple[Problem, list[str]]:
    """They go to the first tier. Also returns notes on what was assumed."""
    if (row := terms.values.get(item)) is None:
        return problem, [f"it has no row in {terms.source}, so it has the problem's own terms"]
    if isinstance(row, str):
        raise InputError(row)
    given, place, notes = dict(row), terms.places.get(item, terms.source), terms.notes.get(item, [])
    notes = list(map(str, notes))
    if "fill_rate" in given:
        target = checked_number(given.pop("fill_rate"), 0, 1, f"{place}: the fill rate")
        problem = replace(problem, objective=problem.objective._replace(fill_rate=target))
    if "lead_time" in given:
        asked = checked_number(given.pop("lead_time"), 0, limits.DELAY, f"{place}: the lead time")
        if (lead := max(1, math.ceil(asked - 1e-9))) != asked:
            notes.append(f"its lead time of {asked:.3g} periods is played as {lead}")
        given |= _delays(problem.tiers[0], given, lead, place)
    if given.get("pack_size") == 0:  # how many systems say that there is none
        del given["pack_size"]
    first = with_terms(problem.tiers[0], given, place, problem.weeks)
    return replace(problem, tiers=(first, *problem.tiers[1:])), notes


def _delays(tier: Tier, given: dict[str, Any], lead: int, place: str) -> dict[str, Any]:
    """The two delays that add up to the lead time."""
    ordering = lead - given["shipping_delay"] if "shipping_delay" in given else tier.order_delay
    ordering = given.get("order_delay", min(ordering, lead - 1))
    if not 0 <= ordering < lead or given.get("shipping_delay", lead - ordering) != lead - ordering:
        raise InputError(f"{place}: the lead time of {lead} is not order_delay plus shipping_delay")
    return {"order_delay": ordering, "shipping_delay": lead - ordering}
