"""A rule as the columns of a spreadsheet with one row a week.

Formulas reach other weeks only through ranges that start at the header, so that deleting a row
breaks none of them.
"""

import re
import sys
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Final, NamedTuple

from gecompile.codegen.feeds import Feed
from gecompile.problem.terms import TierTerms
from gecompile.rules.inputs import IN_STOCK, lift_in
from gecompile.rules.language import INPUTS, TIER_CONSTANTS
from gecompile.rules.parser import parse_recurrence
from gecompile.rules.printer import fill, number_text
from gecompile.rules.reads import FROM_HISTORY, WEEK, X, inputs_of, remembered_inputs
from gecompile.rules.recurrence import Recurrence, damped_periods, lags
from gecompile.rules.tree import Call, Number, Rule, Variable, constant

HEADER_ROW: Final = 6  # from 1, as formulas count
FILL_ROW, CHECK_ROW = "Fill row", "Check row"  # in place of the next order
_LAST_ROW = 1_048_576  # of an Excel sheet
# A longer operand gets a column. That keeps within Excel's 8,192 characters and 64 levels.
_LONGEST_OPERAND = 200
_COUNT = "$A{row}"
INDEX, UPLIFT = Variable("seasonal index"), Variable("uplift")


class ForecastLine(NamedTuple):
    """One of the quantities that a forecasting function works out."""

    call: Call
    number: int
    name: str


Part = Rule | ForecastLine


class Formulas(NamedTuple):
    """The columns, from the left. In a formula, {row} and {above} stand for row numbers."""

    counter: str  # numbers the weeks, and is blank from the first incomplete row on
    logged: list[Rule]  # inputs that every row needs
    current: list[Rule]  # inputs that only the row to order in needs
    tables: list[Rule]  # the seasonal index and the uplift, which are read ahead
    helpers: dict[Part, str]
    fed: int  # so many of the first helpers work out the inputs, from the sales as they are typed
    order: str
    next_order: str  # a single cell


def formulas_for(rule: Rule, terms: TierTerms, feed: Feed, has_history: bool = False) -> Formulas:
    """A history has its dates in column B, and needs no stock for its earlier periods."""
    fed = [read for _, formula in feed.lines for read in inputs_of(formula)]
    inputs = list(dict.fromkeys([*inputs_of(rule), *fed]))
    logged = inputs or [WEEK]  # a rule that reads nothing still needs its weeks marked
    if has_history:
        known = [read for read in inputs if read in FROM_HISTORY]
        known += [IN_STOCK] * ("in_stock" in feed.parameters(rule, terms))
        logged = list(dict.fromkeys([X, *known, *remembered_inputs(rule)]))
    current, first = [read for read in inputs if read not in logged], 1 + has_history
    tables: list[Rule] = [INDEX, *[UPLIFT] * bool(feed.tables.effects)] if feed.tables else []
    writer = _FormulaWriter([*logged, *current, *tables], first, terms)
    writer.take(feed, tables)
    fed_helpers = len(writer.helpers)
    order = final_order(writer.expression(rule), terms, _COUNT)
    log, stock = _span(first, len(logged)), _span(first + len(logged), len(current))

    def if_filled(formula: str, reads_stock: bool) -> str:
        if reads_stock:
            cells = f"${stock[0]}{{row}}:${stock[1]}{{row}}"
            formula = f'IF(COUNT({cells})={len(current)},{formula},"")'
        return f'=IF({_COUNT}="","",{formula})'

    typed, weeks = f"${log[0]}${HEADER_ROW}:${log[1]}", f"ROWS($A${HEADER_ROW}:$A{{above}})"
    return Formulas(
        counter=f'=IF(COUNT({typed}{{row}})={len(logged)}*{weeks},{weeks},"")',
        logged=logged,
        current=current,
        tables=tables,
        fed=fed_helpers,
        helpers={
            part: if_filled(formula, reads_any(part, current))
            for part, formula in writer.helpers.items()
        },
        order=if_filled(order, bool(current)),
        next_order=_next_order(len(logged), typed, stock if current else None, writer.free_column),
    )


def reads_any(part: Part, inputs: Sequence[Rule]) -> bool:
    return not isinstance(part, ForecastLine) and any(read in inputs for read in inputs_of(part))


def final_order(value: str, terms: TierTerms, week: str) -> str:
    for formula, _ in terms.steps():
        value = _formula(formula, {"order": value, "week": week})
    return value


def _formula(rule: Rule, cells: Mapping[str, str]) -> str:
    if isinstance(rule, Call):
        return fill(rule.operator.excel, (_formula(operand, cells) for operand in rule.operands))
    return cell_number(rule.value) if isinstance(rule, Number) else cells[rule.name]


def _span(first: int, count: int) -> tuple[str, str]:
    return _letters(first), _letters(first + count - 1)


def _next_order(inputs: int, typed: str, stock: tuple[str, str] | None, order: str) -> str:
    """The last week's order, unless something was typed below the last complete row."""

    def cell(column: str, place: str) -> str:
        return f"INDEX(${column}${HEADER_ROW}:${column}${_LAST_ROW},{place})"

    weeks = f"COUNT($A${HEADER_ROW}:$A${_LAST_ROW})"
    is_complete = f"COUNTA({typed}${_LAST_ROW})={inputs}*({weeks}+1)"
    last, row = cell(order, f"{weeks}+1"), f"ROW($A${HEADER_ROW})+{weeks}"
    if stock:
        below = f"{cell(stock[0], f'{weeks}+2')}:${stock[1]}${_LAST_ROW}"
        is_complete = f"AND({is_complete},COUNTA({below})=0)"
        last = f'IF({last}="","{FILL_ROW} "&({row}),{last})'
    return f'=IF({is_complete},IF({weeks}=0,"",{last}),"{CHECK_ROW} "&({row}+1))'


class _FormulaWriter:
    def __init__(self, inputs: list[Rule], first: int, terms: TierTerms) -> None:
        self.columns: dict[Part, str] = {part: _letters(k) for k, part in enumerate(inputs, first)}
        self.helpers: dict[Part, str] = {}
        self.first, self.terms = first, terms
        self.cells: dict[Rule, str] = {}  # of the variables that a feed has set

    def take(self, feed: Feed, tables: Sequence[Rule]) -> None:
        columns = [
            f"${self.columns[t]}${HEADER_ROW}:${self.columns[t]}${_LAST_ROW}" for t in tables
        ]
        for ahead in range(int(self.terms.lead) + 1):
            cells = (f"INDEX({column},{_COUNT}+{ahead + 1})" for column in columns)
            self.cells[lift_in(ahead)] = f"({'*'.join(cells)})"
        for name, formula in feed.lines:
            text = self.expression(formula)
            if not isinstance(formula, Number) and formula not in self.columns:
                part = Variable(name) if name in INPUTS else formula
                self._add(part, text)
                text = f"{self.columns[part]}{{row}}"
            self.cells[Variable(name)] = text

    def expression(self, rule: Rule) -> str:
        if isinstance(rule, Number):
            return cell_number(rule.value)
        if rule in self.cells:
            return self.cells[rule]
        if isinstance(rule, Variable) and rule.name in TIER_CONSTANTS:
            return self.expression(constant(getattr(self.terms, rule.name)))
        if rule not in self.columns:
            assert isinstance(rule, Call)
            if rule.operator.recurrence:
                self._add_forecast(rule, rule.operator.recurrence)
            else:
                formula = fill(rule.operator.excel, map(self.expression, rule.operands))
                if len(formula) <= _LONGEST_OPERAND:
                    return formula
                self._add(rule, formula)
        return f"{self.columns[rule]}{{row}}"

    @property
    def free_column(self) -> str:
        return _letters(len(self.columns) + self.first)

    def _add(self, rule: Part, formula: str) -> None:
        self.columns[rule], self.helpers[rule] = self.free_column, formula

    def _column(self, rule: Rule) -> str:
        formula = self.expression(rule)
        if cell := re.fullmatch(r"([A-Z]+)\{row\}", formula):
            return cell[1]
        if rule not in self.columns:
            self._add(rule, formula)
        return self.columns[rule]

    def _add_forecast(self, call: Call, recurrence: Recurrence) -> None:
        """A column for each line. The last is the call's own."""
        lead, lines = int(self.terms.lead), parse_recurrence(recurrence)
        columns = dict(zip(recurrence.inputs, map(self._column, call.operands), strict=False))
        start = len(self.columns) + self.first
        columns |= {name: _letters(k) for k, (name, _) in enumerate(lines, start)}
        cells = dict(zip(recurrence.operands, map(self.expression, call.operands), strict=True))
        cells |= {name: f"{column}{{row}}" for name, column in columns.items()}
        cells |= {name: self.expression(Variable(name)) for name in recurrence.variables}
        back = lags(call.season, lead)
        cells |= {"n": _COUNT, "cycles": str(lead // back["season"])}
        cells["damped"] = cell_number(damped_periods(lead))
        for name, series, suffix in recurrence.pasts:
            lag, column = back[suffix], columns[series]
            earlier = f"INDEX({column}${HEADER_ROW}:{column}{{above}},{_COUNT}-{lag - 1})"
            cells[name] = f"IF({_COUNT}>{lag},{earlier},0)"
            if suffix == "window":
                oldest = f"INDEX({column}${HEADER_ROW}:{column}{{row}},2+MAX({_COUNT}-{lag},0))"
                cells[name] = f"SUM({oldest}:{column}{{row}})"
        for number, (name, line) in enumerate(lines[:-1]):
            self._add(ForecastLine(call, number, name), _formula(line, cells))
        self._add(call, _formula(lines[-1][1], cells))


def cell_number(value: float) -> str:
    """Spreadsheets have no subnormal numbers."""
    return number_text(value).upper() if value >= sys.float_info.min else "0"


def _letters(column: int) -> str:
    """The name of a column, counting from 0."""
    before, last = divmod(column, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]
