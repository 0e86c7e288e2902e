"""A catalogue as one sheet: type each item's stock, and its formula gives this period's order.

All that a rule takes from the history is worked out beforehand, and stands in it as a number.
"""

import io
import math
from collections.abc import Iterator
from types import MappingProxyType
from typing import Any, NamedTuple

from gecompile.codegen.lanes import Lanes
from gecompile.output.export.formulas import cell_number, final_order
from gecompile.output.export.styles import add_styles
from gecompile.planning.ordering.assortment import Assortment
from gecompile.planning.ordering.batches import RuleBatch
from gecompile.planning.ordering.quantities import (
    Site,
    lacking_past,
    lanes_for,
    periods_to_review,
    site_batches,
)
from gecompile.planning.ordering.sheet import write_text
from gecompile.planning.ordering.state import ItemState
from gecompile.readers import period_label
from gecompile.rules.printer import fill, rule_text
from gecompile.rules.reads import FROM_HISTORY, forecast_of, inputs_of
from gecompile.rules.tree import Call, Rule
from gecompile.support.errors import InputError

_HEADINGS = (
    "item", "order", "on hand", "on order", "backlog", "last order", "received",
    "expected demand", "safety stock", "period", "notes",
)  # fmt: skip
_TYPED = range(2, 7)
_FIRST_ROW = 4  # from 1, as formulas count
_POSITION = "(C{row}-E{row}+D{row})"
# The formula of each input, and the cells that must be filled for it. A blank backlog is 0.
_INPUTS = MappingProxyType(
    {
        "on_hand": ("C{row}", "C"),
        "on_order": ("D{row}", "D"),
        "backlog": ("(0+E{row})", "C"),
        "inventory": ("(C{row}-E{row})", "C"),
        "position": (_POSITION, "CD"),
        "echelon": (_POSITION, "CD"),
        "last_order": ("F{row}", "F"),
        "order_of(1)": ("F{row}", "F"),
        "received": ("G{row}", "G"),
    }
)
_LONGEST_VALUE = 1500  # characters; the terms of ordering repeat it, and Excel allows 8,192


class _ItemRow(NamedTuple):
    formula: str  # with {row} for its row's number; empty if there is none
    typed: str  # the columns that it needs
    expected_demand: float
    safety_stock: float
    note: str


def items_workbook(assortment: Assortment) -> bytes:
    from xlsxwriter import Workbook

    if len(assortment.tiers) > 1:
        raise InputError(
            "one sheet can hold all items only if each has a single tier: add --item NAME, "
            "export them as Python, or use: gecompile order"
        )
    sites = [Site(ItemState(assortment, item, [""]), 0) for item in assortment.items]
    rows: dict[Site, _ItemRow] = {}
    for batch, members in site_batches(assortment, sites):
        rows |= zip(members, _rows(batch, members), strict=True)
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        sheet, styles = book.add_worksheet("Orders"), add_styles(book)
        sheet.write_string("A1", "Orders after each item's last period", styles.title)
        sheet.write_string(
            "A2",
            "Fill the yellow cells with the stock after that period's sales. For a later period, "
            "use gecompile order with --demand.",
        )
        sheet.write_row(_FIRST_ROW - 2, 0, _HEADINGS, styles.heading)
        for number, site in enumerate(sites, _FIRST_ROW):
            _write_row(sheet, styles, number, site, rows[site])
        for row, (name, why) in enumerate(assortment.failed.items(), _FIRST_ROW - 1 + len(sites)):
            write_text(sheet, row, 0, name)
            write_text(sheet, row, len(_HEADINGS) - 1, f"no rule: {why}")
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, len(_HEADINGS) - 1, 16)
        for column in "FG":
            if not any(column in row.typed for row in rows.values()):
                sheet.set_column(f"{column}:{column}", 16, None, {"hidden": True})
        sheet.freeze_panes(_FIRST_ROW - 1, 2)
    return file.getvalue()


def _write_row(sheet: Any, styles: Any, number: int, site: Site, content: _ItemRow) -> None:
    row, history = number - 1, site.state.item.histories[0]
    write_text(sheet, row, 0, site.state.item.name)
    if content.formula:
        sheet.write_formula(row, 1, content.formula.format(row=number), styles.bold, "")
    for letter in "CDE" + content.typed:
        sheet.write_blank(f"{letter}{number}", None, styles.typed)
    for column, value in enumerate((content.expected_demand, content.safety_stock), _TYPED.stop):
        if math.isfinite(value):
            sheet.write_number(row, column, value, styles.rounded)
    sheet.write_string(row, _TYPED.stop + 2, period_label(history, len(history.values) - 1))
    sheet.write_string(row, _TYPED.stop + 3, content.note)


def _rows(batch: RuleBatch, sites: list[Site]) -> Iterator[_ItemRow]:
    lanes, (forecast, target) = lanes_for(batch, sites, {}), forecast_of(batch.rule)
    expected = lanes.last(forecast).tolist()
    targets = lanes.last(target).tolist() if target else [math.nan] * len(sites)
    stock = [rule_text(read) for read in inputs_of(batch.rule) if read not in FROM_HISTORY]
    typed = "".join(sorted({"C", *"".join(_INPUTS[name][1] for name in stock if name in _INPUTS)}))
    why, values = lacking_past(batch.rule), [""] * len(sites)
    if unknown := [name for name in stock if name not in _INPUTS]:
        why = why or f"its rule needs {unknown[0]}; export it alone, with --item"
    if not why:
        values = _formulas(batch.rule, lanes)
    filled = f"COUNT({','.join(f'{column}{{row}}' for column in typed)})={len(typed)}"
    for site, value, demand, buffered in zip(sites, values, expected, targets, strict=True):
        note = why or "its rule is too long for a cell; use gecompile order" * (not value)
        order = final_order(value, site.terms._replace(review_period=1.0), "")
        if not note and periods_to_review(len(site.state.demand[0]), site.terms):
            order, note = "0", "not a review period"
        formula = f'=IF({filled},{order},"")' if value else ""
        yield _ItemRow(formula, typed, demand, buffered - demand, note)


def _formulas(rule: Rule, lanes: Lanes) -> list[str]:
    """For each lane; empty where a spreadsheet cannot hold it."""
    if all(read in FROM_HISTORY for read in inputs_of(rule)):
        values = lanes.last(rule).tolist()
        return [
            f"({'-' * (v < 0)}{cell_number(abs(v))})" if math.isfinite(v) else "" for v in values
        ]
    if not isinstance(rule, Call) or rule.operator.is_lookup:
        return [_INPUTS[rule_text(rule)][0]] * len(lanes.lengths)
    operands = zip(*(_formulas(operand, lanes) for operand in rule.operands), strict=True)
    formulas = (fill(rule.operator.excel, each) if all(each) else "" for each in operands)
    return [formula if len(formula) <= _LONGEST_VALUE else "" for formula in formulas]
