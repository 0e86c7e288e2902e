"""This period's orders, from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gecompile.api.inputs import checked_read_options
from gecompile.planning.catalogue.folder import CatalogueFolder
from gecompile.planning.catalogue.new_items import with_new_items
from gecompile.planning.catalogue.plan import Plan
from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.planning.ordering.lines import OrderLine, Remarks, order_lines
from gecompile.planning.ordering.newer import NewerDemand, updated
from gecompile.planning.ordering.sheet import order_workbook
from gecompile.planning.ordering.stock import catalogue_stock, run_stock
from gecompile.problem.model import History
from gecompile.readers import period_label, period_name
from gecompile.readers.notation import DAY
from gecompile.rules.reads import PLAIN_FORECAST
from gecompile.support.bundled import StrPath
from gecompile.support.csv_form import csv_text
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
        return {"orders": [line._asdict() for line in self.orders], "notes": self.notes}

    def save(self, path: StrPath) -> None:
        """Write a workbook if the name ends in .xlsx, and otherwise CSV."""
        suffix = Path(path).suffix.lower()
        if suffix in (".xls", ".xlsm", ".xlsb", ".ods", ".json", ".parquet"):
            raise InputError(f"{path}: an order list is written as .csv or .xlsx")
        if suffix == ".xlsx":
            write_atomically(Path(path), order_workbook(self.orders, self.notes))
        else:
            rows = (map(_without_point, line) for line in self.orders)
            write_atomically(Path(path), csv_text(OrderLine._fields, rows))


def order(
    source: StrPath | Catalogue | Result | Policy,
    stock: StrPath | Any,
    *,
    demand: StrPath | Any = None,
    read: Mapping[str, str] | None = None,
) -> OrderList:
    """What to order now, by the recommended rules of a run or a catalogue, or of its folder.

    `stock` is a file, a DataFrame or a list of dicts. `demand` brings newer periods, and `read`
    holds options for reading them, in place of the catalogue's own.
    """
    options = checked_read_options(read)
    (assortment, plan), remarks = _opened(source, options.get("item")), Remarks()
    if plan and "item" in options:
        raise InputError("--item is for a run; a catalogue's list has all its items")
    if demand is not None:
        names = list(dict.fromkeys(h.name for item in assortment.items for h in item.histories))
        only = names[0] if plan is None and len(names) == 1 else None
        newer = _read_newer(demand, options, plan, only).named_as(names)
        assortment = _with_newer(assortment, newer, plan, remarks)
    if plan:
        rows, notes = catalogue_stock(stock, assortment)
    else:
        rows, notes = run_stock(stock, assortment, remarks)
    lines = list(order_lines(assortment, rows, remarks))
    if all(line.order is None for line in lines):
        causes = list({line.flags: f"{line.item}: {line.flags}" for line in lines}.values())
        raise InputError("\n  ".join(["no order can be worked out:", *causes[:_CAUSES_SHOWN]]))
    if any(line.safety_stock is None and line.expected_demand is not None for line in lines):
        notes.append(f"where a rule has no safety stock, the demand expected is {PLAIN_FORECAST}")
    return OrderList(lines, notes + _age_notes(assortment))


def _opened(
    source: StrPath | Catalogue | Result | Policy, item: str | None
) -> tuple[Assortment, Plan | None]:
    """There is a plan only for a catalogue. A run's item may be given another name."""
    if isinstance(source, str | os.PathLike):
        if (folder := CatalogueFolder(Path(source))).has_plan:
            return folder.load_assortment(), folder.load_plan()
        from gecompile.api.result import load_run

        source = load_run(source)
    from gecompile.api.catalogue import Catalogue
    from gecompile.api.policy import Policy
    from gecompile.api.result import Result

    if isinstance(source, Catalogue):
        return source._assortment(), source._plan()
    policy = source.recommended if isinstance(source, Result) else source
    if not isinstance(policy, Policy):
        raise InputError("orders come from a folder, a Catalogue, a Result or a Policy")
    rules = ItemRules.of(item or policy.problem.subject, policy.problem, policy.text)
    return Assortment.of(policy.problem, [rules], {}), None


def _read_newer(
    source: Any, given: dict[str, str], plan: Plan | None, only: str | None
) -> NewerDemand:
    if given or plan is None or not plan.file_options:
        return NewerDemand.read(source, given, only)
    try:
        return NewerDemand.read(source, plan.file_options)
    except InputError:
        with suppress(InputError):  # it may be another kind of file than the first
            return NewerDemand.read(source, {})
        raise


def _with_newer(
    stored: Assortment, newer: NewerDemand, plan: Plan | None, remarks: Remarks
) -> Assortment:
    assortment = updated(stored, newer, remarks)
    if plan:
        return with_new_items(assortment, newer, plan, remarks)
    others = newer.items.keys() - {history.name for history in stored.items[0].histories}
    why = "it is in the newer demand, but is no store of the run"
    return assortment._replace(failed={name: why for name in newer.items if name in others})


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


def _without_point(cell: object) -> object:
    """Other systems take a whole quantity more readily as 12 than as 12.0."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
