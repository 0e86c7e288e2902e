"""This period's orders, from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gecompile.api.inputs import checked_read_options
from gecompile.planning.catalogue.account import costs_in_words
from gecompile.planning.catalogue.folder import CatalogueFolder
from gecompile.planning.catalogue.plan import Plan
from gecompile.planning.catalogue.update import (
    ADDED_OPTIONS,
    Update,
    item_details,
    merged_options,
    stock_options,
)
from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.planning.ordering.line import OrderLine
from gecompile.planning.ordering.lines import Remarks, order_lines
from gecompile.planning.ordering.sheet import order_csv, order_workbook
from gecompile.planning.ordering.stock import StockFiles, catalogue_stock, run_stock
from gecompile.problem.model import History, Model
from gecompile.readers import SharedOptions, period_label, period_name
from gecompile.readers.item_files.times import WEEKDAY_NAMES, first_day
from gecompile.readers.notation import DAY
from gecompile.rules.reads import PLAIN_FORECAST
from gecompile.support.bundled import StrPath
from gecompile.support.errors import InputError
from gecompile.support.files import write_atomically

if TYPE_CHECKING:
    from gecompile.api.catalogue import Catalogue
    from gecompile.api.policy import Policy
    from gecompile.api.result import Result

_CAUSES_SHOWN = 5
_PERIODS_TO_ACT = 3  # from the start of the last period: itself, an unfinished one, and a late day


class OrderList(NamedTuple):
    """What `order` returns."""

    orders: list[OrderLine]
    notes: list[str]  # on the list as a whole

    def to_dict(self) -> dict[str, Any]:
        """As `gecompile order --json` prints it."""
        return {"orders": [line.to_dict() for line in self.orders], "notes": self.notes}

    def save(self, path: StrPath) -> None:
        """Write a workbook if the name ends in .xlsx, and otherwise CSV."""
        suffix = Path(path).suffix.lower()
        if suffix in (".xls", ".xlsm", ".xlsb", ".ods", ".json", ".parquet"):
            raise InputError(f"{path}: an order list is written as .csv or .xlsx")
        if suffix == ".xlsx":
            write_atomically(Path(path), order_workbook(self.orders, self.notes))
        else:
            write_atomically(Path(path), order_csv(self.orders))


class _Source(NamedTuple):
    assortment: Assortment
    plan: Plan | None  # only a catalogue has one
    options: dict[str, Any]  # for reading, as it has kept them
    terms: Sequence[str]  # in words


def order(
    source: StrPath | Catalogue | Result | Policy,
    stock: StrPath | Any,
    *,
    demand: StrPath | Any = None,
    in_stock: StrPath | Any = None,
    plan: StrPath | Any = None,
    open_orders: StrPath | Any = None,
    read: Mapping[str, str | Sequence[str]] | None = None,
) -> OrderList:
    """What to order now, by the recommended rules of a run or a catalogue, or of its folder.

    `stock` is a file, a DataFrame or a list of dicts, and so are the others. `demand` brings newer
    periods. `read` holds reading options, such as {"map": ["on hand=Free stock"]}.
    """
    given, remarks = checked_read_options(read), Remarks()
    opened = _opened(source, given.get("item"))
    if opened.plan and "item" in given:
        raise InputError("--item is for a run; a catalogue's list has all its items")
    options = SharedOptions(**merged_options(opened.options, given))
    are_stored = bool(opened.options) and all(key in ADDED_OPTIONS for key in given)
    update = Update(demand, in_stock, plan, options, are_stored)
    assortment, planned = update.applied(opened.assortment, opened.plan, remarks)
    files = StockFiles(stock, open_orders, stock_options(options, given, opened.plan))
    rows = (catalogue_stock if opened.plan else run_stock)(files, assortment, remarks)
    options.check_applied(given)
    lines = order_lines(assortment, rows, remarks, item_details(planned, list(rows)))
    if all(line.order is None for line in lines):
        causes = list({line.flags: f"{line.item}: {line.flags}" for line in lines}.values())
        hints = [note for note in remarks.general if "--map" in note]
        raise InputError(
            "\n  ".join(["no order can be worked out:", *causes[:_CAUSES_SHOWN], *hints])
        )
    notes = []
    if any(line.safety_stock is None and line.expected_demand is not None for line in lines):
        notes.append(f"where a rule has no safety stock, the demand expected is {PLAIN_FORECAST}")
    return OrderList(
        lines,
        [
            *notes,
            *_age_notes(assortment),
            *_week_notes(assortment),
            *opened.terms,
            *remarks.general,
        ],
    )


def _opened(source: StrPath | Catalogue | Result | Policy, item: str | None) -> _Source:
    """A run's item may be given another name."""
    if isinstance(source, str | os.PathLike):
        if (folder := CatalogueFolder(Path(source))).has_plan:
            return _of_catalogue(
                folder.load_assortment(), folder.load_plan(), folder.load_options()
            )
        from gecompile.api.result import load_run

        source = load_run(source)
    from gecompile.api.catalogue import Catalogue
    from gecompile.api.policy import Policy
    from gecompile.api.result import Result

    if isinstance(source, Catalogue):
        return _of_catalogue(source._assortment(), source._plan(), source._kept_options())
    policy = source.recommended if isinstance(source, Result) else source
    if not isinstance(policy, Policy):
        raise InputError("orders come from a folder, a Catalogue, a Result or a Policy")
    if isinstance(problem := policy.problem, Model):
        raise InputError(f"{problem.name}: a model has no stock file; call its exported rules")
    rules = ItemRules.of(item or problem.subject, problem, policy.text)
    return _Source(Assortment.of(problem, [rules], {}), None, {}, [costs_in_words([problem])])


def _of_catalogue(assortment: Assortment, plan: Plan, kept: dict[str, Any]) -> _Source:
    return _Source(assortment, plan, merged_options(plan.file_options, kept), plan.stated)


def _week_notes(assortment: Assortment) -> list[str]:
    """Some exports name a week by its last day."""
    calendars = {history.calendar for item in assortment.items for history in item.histories}
    starts = (first_day(each, 0) for each in calendars if each and each.period == "week")
    return [
        f"each week is taken to start on its date, a {WEEKDAY_NAMES[day]}; if it ends there, the "
        "dates in this list are six days late"
        for day in sorted({start.weekday() for start in starts if start} - {0})
    ]


def _age_notes(assortment: Assortment) -> list[str]:
    """An old list looks like a fresh one, if every history is equally old."""
    ends = {(h.calendar, len(h.values)) for item in assortment.items for h in item.histories}
    days = []
    for calendar, length in ends:
        if calendar and calendar.is_dated:
            with suppress(ValueError):  # past the year 9999
                due = calendar.instant(calendar.tick(length - 1 + _PERIODS_TO_ACT)) // DAY
                days.append((due, length, History((), calendar=calendar)))
    if not days:
        return []
    due, length, history = max(days, key=lambda each: each[0])
    if due >= date.today().toordinal():
        return []
    return [
        f"the demand ends with {period_name(history)} {period_label(history, length - 1)}, and "
        "these are the orders for then; --demand brings later periods"
    ]
