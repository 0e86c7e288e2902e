"""A catalogue or a run, brought up to date for an order list."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from gecompile.planning.catalogue.new_items import with_new_items
from gecompile.planning.catalogue.plan import Plan
from gecompile.planning.catalogue.predecessors import Succession
from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.planning.ordering.lines import Remarks
from gecompile.planning.ordering.newer import NewerDemand, updated
from gecompile.readers import Calendar, ItemDetails, Series, SharedOptions, informed
from gecompile.readers.clauses import parse_condition, parse_mapping
from gecompile.readers.item_files.names import is_key_heading
from gecompile.support.errors import InputError

# These add to a catalogue's own options. Any other replaces them, as it means another export.
ADDED_OPTIONS = ("where", "map", "exclude", "date_order")
_OLD_LEAD_TIME = (
    "its lead time was read without the wait for the next order, and is a period short; "
    "run catalogue again"
)


def merged_options(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A condition replaces those on its column, and a mapping those of its name."""
    is_other_export = any(key not in ADDED_OPTIONS for key in given)
    options = {k: v for k, v in stored.items() if not is_other_export or isinstance(v, list)}
    subjects: dict[str, Callable[[str], str]] = {
        "where": lambda text: parse_condition(text).heading.casefold(),
        # Each file has its own column of items, and of dates.
        "map": lambda text: text if (name := parse_mapping(text)[0]) in ("item", "date") else name,
        "exclude": str,
    }
    options |= given
    for key, subject in subjects.items():
        if key in given:
            replaced = set(map(subject, given[key]))
            options[key] = [
                *(e for e in stored.get(key, ()) if subject(e) not in replaced),
                *given[key],
            ]
    return options


def stock_options(
    options: SharedOptions, given: Mapping[str, Any], plan: Plan | None
) -> SharedOptions:
    """Of the conditions on the sales, only those on items and places hold for the stock too."""
    of_sales = set(plan.file_options.get("where", ()) if plan else ()) - set(given.get("where", ()))
    where = [
        text
        for text in options.where
        if text not in of_sales or is_key_heading(parse_condition(text).heading)
    ]
    return replace(options.for_other_files(), where=where, date_order=options.date_order)


class Update(NamedTuple):
    """What has become known since the search. Each source may be None."""

    demand: Any
    in_stock: Any
    plan: Any
    options: SharedOptions
    are_options_stored: bool  # then the newer demand may be another kind of file than they suit

    def applied(
        self, stored: Assortment, plan: Plan | None, remarks: Remarks
    ) -> tuple[Assortment, Plan | None]:
        """A run has no plan. A catalogue's gains terms for the new items."""
        if plan:
            for item in stored.items:
                remarks.flags[item.name, item.name] += _stored_flags(plan, item.name)
        if not (self.options.exclude or any(each is not None for each in self[:3])):
            return stored, plan
        succession = Succession.of(plan and plan.terms)
        assortment = _with_histories(stored, succession.parted(_histories(stored)))
        newer = NewerDemand({}, self.options)
        if self.demand is not None:
            newer = self._newer(list(_histories(stored)), is_run=plan is None)
            _set_shared_notes_apart(newer, remarks)
            assortment = updated(assortment, newer, remarks)
        known = _histories(assortment)
        calendar = assortment.items[0].histories[0].calendar
        new = {
            name: _dated_like(each, calendar)
            for name, each in newer.items.items()
            if name not in known and isinstance(each, Series)
        }
        found = informed(known | new, self.in_stock, self.plan, self.options)
        histories, doubts = succession.joined(found.histories)
        remarks.general += found.notes
        for name, flags in (*found.flags.items(), *((n, [flag]) for n, flag in doubts.items())):
            remarks.flags[name if plan else stored.items[0].name, name] += flags
        assortment = _with_histories(assortment, histories)
        newer.items.update((name, histories[name]) for name in new)
        if plan:
            plan = plan._replace(terms=plan.terms and plan.terms.with_items(new))
            return with_new_items(assortment, newer, plan, remarks), plan
        why = "it is in the newer demand, but is no store of the run"
        return assortment._replace(failed={n: why for n in newer.items if n not in known}), None

    def _newer(self, names: list[str], is_run: bool) -> NewerDemand:
        only = names[0] if is_run and len(names) == 1 else None
        try:
            return NewerDemand.read(self.demand, self.options, only).named_as(names)
        except InputError:
            if self.are_options_stored:
                with suppress(InputError):
                    plain = self.options.for_other_files()
                    return NewerDemand.read(self.demand, plain).named_as(names)
            raise


def item_details(plan: Plan | None, names: list[str]) -> dict[str, ItemDetails]:
    """For a catalogue. An item that has a successor is discontinued."""
    if plan is None or plan.terms is None:
        return dict.fromkeys(names if plan else (), ItemDetails())
    details = {name: plan.terms.of(name) for name in names}
    for earlier in details.keys() & Succession.of(plan.terms).predecessors.values():
        details[earlier] = details[earlier]._replace(is_discontinued=True)
    return details


def _set_shared_notes_apart(newer: NewerDemand, remarks: Remarks) -> None:
    """What holds for every item is said once."""
    read = {name: each for name, each in newer.items.items() if isinstance(each, Series)}
    counts = Counter(note for series in read.values() for note in set(series.notes))
    shared = sorted(note for note, count in counts.items() if count == len(read) > 1)
    remarks.general += [f"the newer demand: {note}" for note in shared]
    for name, series in read.items():
        newer.items[name] = replace(series, notes=tuple(e for e in series.notes if e not in shared))


def _dated_like(series: Series, usual: Calendar | None) -> Series:
    """A single date does not tell the length of its period."""
    own = series.calendar
    if len(series.values) > 1 or not (own and usual and own.is_dated and usual.is_dated):
        return series
    tick = usual.tick_at(own.instant(own.tick(0)))
    return series if tick is None else replace(series, calendar=usual.with_ticks([(0, tick)]))


def _stored_flags(plan: Plan, item: str) -> list[str]:
    if plan.stated or plan.terms is None:
        return list(plan.flags.get(item, ()))
    notes = map(str, plan.terms.notes.get(item, ()))  # of format version 2
    return [_OLD_LEAD_TIME] * any(note.startswith("took the lead time of") for note in notes)


def _histories(assortment: Assortment) -> dict[str, Any]:
    return {history.name: history for item in assortment.items for history in item.histories}


def _with_histories(assortment: Assortment, histories: Mapping[str, Any]) -> Assortment:
    def changed(item: ItemRules) -> ItemRules:
        return item._replace(histories=tuple(histories[each.name] for each in item.histories))

    return assortment._replace(items=list(map(changed, assortment.items)))
