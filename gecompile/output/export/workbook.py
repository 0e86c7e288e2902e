"""A policy as an Excel workbook: a sheet of live formulas for each tier, and an About sheet."""

import io
import re
from collections.abc import Sequence
from typing import Any

from gecompile.codegen.feeds import Feed, LiftTables, feeds_of, longest_tables
from gecompile.codegen.python import constants_read, played_rules
from gecompile.output.export.example import FilledRows, example_rows, history_rows, values_of
from gecompile.output.export.formulas import (
    CHECK_ROW,
    FILL_ROW,
    HEADER_ROW,
    UPLIFT,
    ForecastLine,
    Part,
    formulas_for,
    reads_any,
)
from gecompile.output.export.past import PastDemand
from gecompile.output.export.styles import CellStyles, add_styles
from gecompile.problem.model import History, Problem, Tier
from gecompile.problem.terms import TierTerms
from gecompile.rules.inputs import IN_STOCK
from gecompile.rules.language import FUNCTIONS, NAMES
from gecompile.rules.printer import number_text, rule_text
from gecompile.rules.reads import FROM_HISTORY
from gecompile.rules.tree import Rule, names_in
from gecompile.study.history.lift_words import effect_sentences
from gecompile.support.errors import printable

_EXAMPLE_WEEKS = 12  # enough to show the formulas at work, on one screen
_ROOM, _ROOM_AFTER_A_HISTORY = 520, 104  # weeks
_LONGEST_HEADING = 40  # characters; a longer one would not fit above its column
_LONGEST_SHEET_NAME = 26  # Excel allows 31, and a tier's number may be added
_RESERVED_SHEET_NAMES = ("about", "history")  # Excel keeps the second for itself

_INSTRUCTIONS = (
    "Each tier has a sheet. Its first rows are a simulated example: clear the yellow cells.",
    "Type one row a week, oldest first, with the values as they stand after receiving and "
    "shipping. Fill every yellow cell of a row with a number, and leave no empty row in between.",
    "The order to place now is at the top of the sheet. For more weeks, copy the last row down.",
)
_INSTRUCTIONS_FOR_A_HISTORY = (
    "Each tier has a sheet that holds its history. In the last row, fill the yellow cells with the "
    "stock as it stands after receiving and shipping. The order to place now is then at the top.",
    "In each later period, type its demand and the stock in the next row. Where the stock of "
    "earlier rows is blank, it can stay so. For more periods, copy the last row down.",
)
_TYPE_THE_UPLIFT = (
    "The column 'uplift' holds these effects as far as the plan went. Replace each '?' with the "
    "factor that you expect, or 1 for an ordinary period, a lead time ahead of the row to order in."
)
_LIMITS = (
    "A spreadsheet has no infinity or NaN. Where a value overflows, it shows an error, though the "
    "simulator would place an order.",
    "A spreadsheet keeps about 15 digits. Where a value lies that close to a threshold or to a "
    "half, a comparison or a rounding can go the other way than in the simulator.",
    "A formula's length is limited, so a long rule is split over grey helper columns.",
)


def excel_workbook(
    problem: Problem, rules: Sequence[Rule], origin: Sequence[str] = (), room: int = _ROOM
) -> bytes:
    """Each sheet has formulas for `room` weeks, or for its history and two years of weeks."""
    from xlsxwriter import Workbook

    file, past = io.BytesIO(), PastDemand.of(problem, rules)
    with Workbook(file, {"in_memory": True}) as book:
        styles = add_styles(book)
        if past:
            contents = history_rows(problem, rules, past)
            room = max(room, len(contents[0].weeks) + _ROOM_AFTER_A_HISTORY)
        else:
            contents = example_rows(problem, rules, min(_EXAMPLE_WEEKS, room))
        played = played_rules(problem, rules)
        feeds = feeds_of(problem, played)
        for index, name in enumerate(_sheet_names(problem)):
            sheet = book.add_worksheet(name)
            sheet.write_string("A1", _title(problem, index), styles.title)
            sheet.write_string("A2", f"Rule: {rule_text(rules[index])}")
            sheet.write_string("A3", "Next order", styles.answer)
            sheet.write_string("A4", contents[index].note)
            _write_weeks(
                sheet, styles, problem, index, played[index], feeds[index], contents[index], room
            )
        _write_about(book.add_worksheet("About"), styles, problem, rules, origin)
    return file.getvalue()


def _sheet_names(problem: Problem) -> list[str]:
    names: list[str] = []
    taken = set(_RESERVED_SHEET_NAMES)
    for number, tier in enumerate(problem.tiers, 1):
        # Letters beyond U+FFFF count twice, and the file format reads "_x0000_" as an escape.
        plain = re.sub(r"[^\w-]|[\U00010000-\U0010ffff]|_(?=x[0-9A-Fa-f]{4}_)", " ", tier.name)
        name = " ".join(plain.split())[:_LONGEST_SHEET_NAME].strip() or f"tier{number}"
        numbered = f"{name[: _LONGEST_SHEET_NAME - (number > 999)]}({number})"
        names.append(numbered if name.casefold() in taken else name)
        taken.add(names[-1].casefold())
    return names


def _title(problem: Problem, index: int) -> str:
    # Users' text never starts a cell: XlsxWriter takes a string in <r>...</r> as markup.
    return f"Tier {index + 1}: {printable(problem.tiers[index].name)}"


def _write_weeks(
    sheet: Any,
    styles: CellStyles,
    problem: Problem,
    index: int,
    rule: Rule,
    feed: Feed,
    content: FilledRows,
    room: int,
) -> None:
    tier, (weeks, _, label, unfinished, start) = problem.tiers[index], content
    formulas = formulas_for(rule, TierTerms.of(tier, problem.whole_units), feed, label is not None)
    helpers = list(formulas.helpers)
    raw: list[Part] = [*formulas.logged, *formulas.current, *helpers[: formulas.fed]]
    sales = (dict.fromkeys(("x", "demand"), w.given["sales"]) if label else {} for w in weeks)
    as_typed = [
        week._replace(given=week.given | own) for week, own in zip(weeks, sales, strict=True)
    ]
    parts = raw + helpers[formulas.fed :]
    shown_values = values_of(problem, tier, raw, as_typed) + values_of(
        problem, tier, parts[len(raw) :], weeks
    )
    counted = len(weeks) - unfinished
    columns: list[tuple[str, str | None, Sequence[float | str], Any]] = [
        ("No.", formulas.counter, range(1, counted + 1), styles.helper)
    ]
    if label:
        columns.append(("Period", None, list(map(label, range(room))), styles.label))
    for part, values in zip(parts, shown_values, strict=True):
        formula = formulas.helpers.get(part)
        known = (
            0
            if reads_any(part, formulas.current)
            else None
            if part in (*FROM_HISTORY, IN_STOCK)
            else counted
        )
        style = styles.helper if formula else styles.typed
        columns.append((_heading(part), formula, values[:known], style))
    if feed.tables:
        place, rows = 2 + len(formulas.logged) + len(formulas.current), room + tier.lead
        columns[place:place] = [
            (
                _heading(part),
                None,
                values[start:],
                styles.typed if part == UPLIFT else styles.helper,
            )
            for part, values in zip(
                formulas.tables, _table_values(feed.tables, start + rows), strict=False
            )
        ]
    orders = [] if formulas.current else [week.order for week in weeks[:counted]]
    columns.append(("Order", formulas.order, orders, styles.bold))
    for column, (heading, formula, shown, style) in enumerate(columns):
        sheet.set_column(column, column, max(18, len(heading) + 2))
        sheet.write_string(HEADER_ROW - 1, column, heading, styles.heading)
        for week in range(max(room, len(shown))):
            # A formula is stored with its value, because previews do not calculate.
            above, value = HEADER_ROW + week, shown[week] if week < len(shown) else ""
            if formula:
                text = formula.format(row=above + 1, above=above)
                sheet.write_formula(above, column, text, style, value)
            else:
                sheet.write(above, column, value, style)
    last_row = HEADER_ROW + len(weeks)
    request = f"{CHECK_ROW if unfinished else FILL_ROW} {last_row}"
    answer = orders[-1] if orders and not unfinished else request
    sheet.write_formula("B3", formulas.next_order, styles.answer, answer)
    # A history opens at its last rows, where the planner types.
    sheet.freeze_panes(HEADER_ROW, 0, max(HEADER_ROW, last_row - _EXAMPLE_WEEKS), 0)


def _table_values(tables: LiftTables, count: int) -> list[Sequence[float | str]]:
    """Text beyond the plan's end makes an order an error, where a blank would count as 0."""
    uplifts: list[float | str] = [*tables.uplift, *"?" * count]
    return [(tables.indexes + tables.indexes[-tables.season :] * count)[:count], uplifts[:count]]


def _heading(part: Part) -> str:
    text = f"{part.call.name}: {part.name}" if isinstance(part, ForecastLine) else rule_text(part)
    return text if len(text) <= _LONGEST_HEADING else f"{text[: _LONGEST_HEADING - 3]}..."


def _terms(tier: Tier, rule: Rule, whole_units: bool) -> str:
    text = "; ".join(meaning for _, meaning in TierTerms.of(tier, whole_units).steps())
    for name, value in constants_read([rule], tier).items():
        text += f". Its {name} is {number_text(value)}"
    return text


def _write_about(
    sheet: Any, styles: CellStyles, problem: Problem, rules: Sequence[Rule], origin: Sequence[str]
) -> None:
    uses, tables = names_in(rules), longest_tables(feeds_of(problem, played_rules(problem, rules)))
    history = problem.demand if isinstance(problem.demand, History) else None
    sections = {
        "Origin and cost": [printable(line) for line in origin],
        "Rules": [
            f"{_title(problem, index)} orders {rule_text(rule)}: "
            f"{_terms(problem.tiers[index], rule, problem.whole_units)}."
            for index, rule in enumerate(rules)
        ],
        "Meanings": [f"{name}: {meaning}" for name, meaning in NAMES.items() if name in uses]
        + [f"{name}: {function.meaning}" for name, function in FUNCTIONS.items() if name in uses],
        "The plan": [*map(printable, effect_sentences([history])), _TYPE_THE_UPLIFT]
        if history and tables and tables.effects
        else [],
        "How to use it": _INSTRUCTIONS_FOR_A_HISTORY if history else _INSTRUCTIONS,
        "Limits": _LIMITS,
    }
    sheet.set_column(0, 0, 18, styles.bold)
    sheet.set_column(1, 1, 100, styles.wrapped)
    sheet.write_string("A1", "An ordering policy", styles.title)
    row = 2
    for heading, lines in sections.items():
        if lines:
            sheet.write_string(row, 0, heading)
            for offset, line in enumerate(lines):
                sheet.write_string(row + offset, 1, line)
            row += len(lines) + 1
