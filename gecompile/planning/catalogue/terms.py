"""Each item's own lead time, costs, terms of ordering and fill-rate target, and its details."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from types import MappingProxyType
from typing import Any, NamedTuple

from gecompile.planning.ordering.schedule import days_to_order, longest_gap
from gecompile.problem.model import History, Problem, Tier
from gecompile.problem.reader import with_terms
from gecompile.problem.table import Table, checked_number
from gecompile.readers import (
    Calendar,
    ItemDetails,
    ReadOptions,
    TermsRow,
    period_name,
    read_item_terms,
)
from gecompile.readers.item_files.names import name_part
from gecompile.readers.notation.text import fold, loose_name
from gecompile.readers.options import flag_of
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.json_form import from_json, to_json
from gecompile.support.wording import amount, counted

COMMON = ""  # in place of an item's name, for the terms of the command's flags
COMMON_TERMS = ("lead_time", "holding_cost", "shortage_cost", "lost_sales")
_LEAD_KEYS = frozenset(("lead_time", "order_delay", "shipping_delay"))
_COSTS = MappingProxyType({"holding_cost": "holding cost", "backorder_cost": "shortage cost"})
_NO_DETAILS = ItemDetails()
_SHARED_BY_SUPPLIER = ("order_days", "min_value")


class ItemTerms(NamedTuple):
    source: str  # the items file; empty if there is none
    values: dict[str, dict[str, Any] | str]  # by item; text says why its row cannot be used
    places: dict[str, str]
    notes: dict[str, list[str]]
    flags: dict[str, list[str]]
    details: dict[str, ItemDetails]
    parts: list[int]  # of the items' names, if the file's rows give only those

    @staticmethod
    def read(
        source: Any,
        common: Mapping[str, Any],
        names: Collection[str],
        calendar: Calendar | None,
        options: ReadOptions,
    ) -> tuple[ItemTerms, list[str]]:
        """From a file, if there is one, and the `common` terms. With notes on the file."""
        terms = ItemTerms("", {}, {}, {}, {}, {}, [])
        if common:
            terms._add(COMMON, _common_row(common, calendar))
        if source is None:
            return terms, []
        file = read_item_terms(source, options, items=list(names), calendar=calendar)
        terms, notes = terms._replace(source=file.source, parts=list(file.parts)), list(file.notes)
        for name, row in file.items.items():
            for item in names if name == "" else (name,):  # a row without a name is for all
                terms._add(item, row)
        terms._share_by_supplier()
        listed = [name for name in terms.values if name != COMMON]
        unknown = [
            name for name in listed if name not in names and terms.of(name).predecessor not in names
        ]
        if len(unknown) == len(listed):
            raise InputError(
                f"{file.source}: none of its items is in the demand; it has names like "
                f"{next(iter(unknown), '')!r}, and the demand like {next(iter(names))!r}; if "
                "another column names them, give --map 'item=HEADING'"
            )
        if unknown:
            some = ", ".join(map(repr, unknown[:5])) + ", ..." * (len(unknown) > 5)
            notes.append(f"the demand has no history for {len(unknown):,} of its items: {some}")
        return terms, [f"{file.source}: {note}" for note in notes]

    def _add(self, item: str, row: TermsRow | InputError) -> None:
        if isinstance(row, InputError):
            self.values[item] = str(row)
            return
        self.values[item], self.places[item] = dict(row.values), row.place
        self.notes[item] = list(row.notes)
        if row.flags:
            self.flags[item] = list(row.flags)
        if row.details != _NO_DETAILS:
            self.details[item] = row.details

    def _share_by_supplier(self) -> None:
        """A supplier's order days and minimum value need stand on only one of its rows."""
        spellings: dict[str, str] = {}
        for item, own in self.details.items():
            name = spellings.setdefault(fold(own.supplier).rstrip("."), own.supplier)
            self.details[item] = own._replace(supplier=name)
        for key in _SHARED_BY_SUPPLIER:
            every = self.details.values()
            given = {e.supplier: getattr(e, key) for e in every if e.supplier and getattr(e, key)}
            for item, own in self.details.items():
                if own.supplier in given and not getattr(own, key):
                    self.details[item] = own._replace(**{key: given[own.supplier]})

    def with_items(self, names: Collection[str]) -> ItemTerms:
        """With rows for new items: a product that is new to a store has that of another."""
        if not (parts := tuple(self.parts)):
            return self
        rows = {loose_name(name_part(name, parts)): name for name in self.values}
        wanted = {
            name: loose_name(name_part(name, parts)) for name in names if name not in self.values
        }
        lent = {name: rows[part] for name, part in wanted.items() if part in rows}

        def extended(own: dict[str, Any]) -> dict[str, Any]:
            return own | {name: own[row] for name, row in lent.items() if row in own}

        details = extended(self.details)
        details |= {name: details[name]._replace(predecessor="") for name in lent.keys() & details}
        tables = {
            key: extended(getattr(self, key)) for key in ("values", "places", "notes", "flags")
        }
        return self._replace(details=details, **tables)  # type: ignore[arg-type]

    def of(self, item: str) -> ItemDetails:
        """Its details, with the common time in transit if it has no lead time of its own."""
        details, common = self.details.get(item, _NO_DETAILS), self.details.get(COMMON)
        if common and _LEAD_KEYS.isdisjoint(self.values.get(item, ())):
            return details._replace(transit=common.transit)
        return details

    def likeness(self, item: str) -> object:
        """Equal for two items if `with_item_terms` does the same to their problems."""
        if item not in self.values:
            return None
        details, remarks = self.of(item), (self.notes.get(item), self.flags.get(item))
        return repr((self.values[item], details.transit, details.order_days, remarks))

    def columns(self) -> set[str]:
        """The terms that the file gives for any item."""
        rows = (row for name, row in self.values.items() if name != COMMON)
        return {key for row in rows if isinstance(row, dict) for key in row}

    def to_json(self) -> dict[str, Any]:
        def given(own: ItemDetails) -> dict[str, Any]:
            pairs = zip(own._fields, own, _NO_DETAILS, strict=True)
            return {key: to_json(value) for key, value, default in pairs if value != default}

        return self._asdict() | {"details": {name: given(e) for name, e in self.details.items()}}

    @staticmethod
    def from_json(table: Table) -> ItemTerms:
        def by_item(key: str, kind: Any, default: object = None) -> dict[str, Any]:
            part = table.get(key, default)
            if not isinstance(part, dict) or not all(isinstance(v, kind) for v in part.values()):
                table.fail(f"{key} is damaged")
            return part

        def details(stored: object) -> ItemDetails:
            own = from_json(ItemDetails, stored, "details")
            if own.next_order and not own.next_order.isdecimal():
                date.fromisoformat(own.next_order)
            if not set(own.order_days) <= set(range(7)) or (
                own.transit and not own.transit.is_usable
            ):
                raise ValueError("an item's times are out of range")
            return own._replace(order_days=tuple(own.order_days))

        parts = by_item("values", dict | str), by_item("places", str), by_item("notes", list)
        try:  # format version 2 has none of the rest
            stored = {name: details(each) for name, each in by_item("details", dict, {}).items()}
            name_parts = from_json(list[int], table.get("parts", []), "parts")
        except ValueError as error:
            table.fail(f"damaged: {error}")
        flags = by_item("flags", list, {})
        return ItemTerms(table.text("source"), *parts, flags, stored, name_parts)


def _common_row(common: Mapping[str, Any], calendar: Calendar | None) -> TermsRow:
    """Each flag is read as a cell of an items file would be."""
    row = TermsRow({}, "the terms for all items", ())
    for key, value in common.items():
        options = ReadOptions(decimal="point" if "." in str(value) else None)
        file = read_item_terms([{key: value}], options, calendar=calendar, name=flag_of(key))
        if isinstance(own := file.items[""], InputError) or not own.values:
            cause = str(own).partition("': ")[2] if isinstance(own, InputError) else "it is empty"
            raise InputError(f"{flag_of(key)}: {cause}")
        details = own.details if key == "lead_time" else row.details
        row = row._replace(
            values=row.values | own.values, flags=row.flags + own.flags, details=details
        )
    return row


class Applied(NamedTuple):
    problem: Problem
    notes: list[str]
    flags: list[str]
    defaults: list[str]  # the terms that nobody gave, in words


def with_item_terms(problem: Problem, terms: ItemTerms, name: str, columns: set[str]) -> Applied:
    """They go to the first tier. `columns` are the terms that the file gives for any item."""
    history = problem.demand
    assert isinstance(history, History)
    if isinstance(row := terms.values.get(name), str):
        raise InputError(row)
    common, details = dict(terms.values.get(COMMON, {})), terms.of(name)  # type: ignore[arg-type]
    place = terms.places.get(name) or terms.places.get(COMMON, terms.source)
    notes, flags = (list(map(str, each.get(name, ()))) for each in (terms.notes, terms.flags))
    if _LEAD_KEYS.isdisjoint(row or ()):
        flags += terms.flags.get(COMMON, ())
    else:
        common.pop("lead_time", None)
    given = common | (row or {})
    if row is None and terms.source:
        notes.append(f"it has no row in {terms.source}, so it has the problem's own terms")
    if "fill_rate" in given:
        target = checked_number(given.pop("fill_rate"), 0, 1, f"{place}: the fill rate")
        problem = replace(problem, objective=problem.objective._replace(fill_rate=target))
    if "lead_time" in given:
        asked = checked_number(given.pop("lead_time"), 0, limits.DELAY, f"{place}: the lead time")
        if details.transit and not {"order_delay", "shipping_delay"} <= given.keys():
            # From its order day in the period, and then the wait for the next order.
            days = days_to_order(history.calendar, len(history.values), details.order_days)
            lead = 1 + (
                details.transit.periods(history.calendar, days) if days else math.ceil(asked)
            )
        elif (lead := max(1, math.ceil(asked - 1e-9))) != asked:
            notes.append(f"its lead time of {asked:.3g} periods is played as {lead}")
        given |= _delays(problem.tiers[0], given, lead, place)
    if details.order_days and not (history.calendar and history.calendar.is_dated):
        flags.append("its order days were not used, since the demand has no dates")
    elif details.order_days:
        given.setdefault("review_period", longest_gap(history.calendar, details.order_days))
    if given.get("pack_size") == 0:  # how many systems say that there is none
        del given["pack_size"]
    if given.get("capacity") == 0:
        flags.append("its largest order is 0, which stops all orders (a blank sets no limit)")
    first = with_terms(problem.tiers[0], given, place, problem.weeks) if given else problem.tiers[0]
    problem = replace(problem, tiers=(first, *problem.tiers[1:]))
    defaults, doubted = _defaults(problem, columns)
    if doubted:
        flags.append(f"it has the default {', '.join(doubted)}")
    return Applied(problem, notes, flags, defaults)


def _defaults(problem: Problem, columns: set[str]) -> tuple[list[str], list[str]]:
    """The terms left to their defaults, and those of them that stand beside terms of the user's."""
    tier, defaults, doubted = problem.tiers[0], list[str](), list[str]()
    assert isinstance(problem.demand, History)
    if {"order_delay", "shipping_delay"} <= tier.defaults:
        defaults.append(f"lead time of {counted(tier.lead, period_name(problem.demand))}")
        doubted += defaults * (not columns.isdisjoint(_LEAD_KEYS))
    missing = [key for key in _COSTS if key in tier.defaults]
    # With a target, the costs no longer set the safety stock, but still weigh the items.
    for key in (key for key in missing if key in columns or not problem.objective.fill_rate):
        defaults.append(f"{_COSTS[key]} of {amount(getattr(tier, key))}")
        doubted += defaults[-1:] * (key in columns or len(missing) == 1)
    return defaults, doubted


def _delays(tier: Tier, given: dict[str, Any], lead: int, place: str) -> dict[str, Any]:
    """The two delays that add up to the lead time."""
    ordering = lead - given["shipping_delay"] if "shipping_delay" in given else tier.order_delay
    ordering = given.get("order_delay", min(ordering, lead - 1))
    if not 0 <= ordering < lead or given.get("shipping_delay", lead - ordering) != lead - ordering:
        raise InputError(f"{place}: the lead time of {lead} is not order_delay plus shipping_delay")
    return {"order_delay": ordering, "shipping_delay": lead - ordering}
