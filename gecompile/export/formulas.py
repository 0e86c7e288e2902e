"""A rule as the columns of a spreadsheet with one row a week.

Formulas reach other weeks only through ranges that start at the header, so that deleting a row
breaks none of them.
"""

import sys
from string import ascii_uppercase
from typing import Final, NamedTuple

from gecompile.problem.model import Tier
from gecompile.rules.forecasts import Recurrence, damped_periods, lags
from gecompile.rules.language import TIER_CONSTANTS, VARIABLES
from gecompile.rules.localise import within_shelf_life
from gecompile.rules.parser import parse_recurrence
from gecompile.rules.printer import fill, number_text
from gecompile.rules.tree import Call, Number, Rule, Variable, constant, names_in, walk

HEADER_ROW: Final = 6  # from 1, as formulas count
_LAST_ROW = 1_048_576  # of an Excel sheet
# A longer operand gets a column. That keeps within Excel's 8,192 characters and 64 levels.
_LONGEST_OPERAND = 200
_COUNT = "$A{row}"


class ForecastLine(NamedTuple):
    """One of the quantities that a forecasting function works out."""

    call: Call
    number: int
    name: str


Part = Rule | ForecastLine


class Formulas(NamedTuple):
    """The columns, from the left. In a formula, {row} and {above} stand for row numbers."""

    counter: str  # numbers the weeks, and is blank from the first incomplete row on
    inputs: list[Rule]
    helpers: dict[Part, str]
    order: str
    next_order: str  # a single cell


def formulas_for(rule: Rule, tier: Tier, whole_units: bool) -> Formulas:
    rule = within_shelf_life(rule, tier.shelf_life)
    inputs = _inputs(rule)
    writer = _FormulaWriter(inputs, tier)
    order = _final_order(writer.expression(rule), tier, whole_units)
    typed = f"$B${HEADER_ROW}:${_letters(len(inputs))}"
    weeks = f"ROWS($A${HEADER_ROW}:$A{{above}})"
    return Formulas(
        counter=f'=IF(COUNT({typed}{{row}})={len(inputs)}*{weeks},{weeks},"")',
        inputs=inputs,
        helpers={part: _if_filled(formula) for part, formula in writer.helpers.items()},
        order=_if_filled(order),
        next_order=_next_order(len(inputs), typed, _letters(len(writer.columns) + 1)),
    )


def _final_order(value: str, tier: Tier, whole_units: bool) -> str:
    order = f"MIN(MAX({value},0),{_number(tier.capacity)})"
    if tier.pack_size:
        pack = _number(tier.pack_size)
        order = f"MIN({pack}*INT({order}/{pack}+0.5),{_number(tier.largest_order)})"
    elif whole_units:
        order = f"INT({order}+0.5)"
    if least := tier.smallest_order:
        order = f"IF(2*{order}>={_number(least)},MAX({order},{_number(least)}),0)"
    if tier.review_period > 1:
        order = f"IF(MOD({_COUNT}-1,{tier.review_period})=0,{order},0)"
    return order


def _inputs(rule: Rule) -> list[Rule]:
    """What the user types. A rule that reads nothing still needs its weeks marked."""
    names = names_in([rule])
    variables: list[Rule] = [Variable(name) for name in VARIABLES if name in names]
    lookups = {node for node in walk(rule) if isinstance(node, Call) and node.operator.is_lookup}
    return [*variables, *sorted(lookups)] or [Variable("week")]


def _if_filled(formula: str) -> str:
    return f'=IF({_COUNT}="","",{formula})'


def _next_order(inputs: int, typed: str, order: str) -> str:
    """The last week's order, unless something was typed below the last complete row."""
    weeks = f"COUNT($A${HEADER_ROW}:$A${_LAST_ROW})"
    is_complete = f"COUNTA({typed}${_LAST_ROW})={inputs}*({weeks}+1)"
    last = f"INDEX(${order}${HEADER_ROW}:${order}${_LAST_ROW},{weeks}+1)"
    fault = f'"Check row "&(ROW($A${HEADER_ROW})+{weeks}+1)'
    return f'=IF({is_complete},IF({weeks}=0,"",{last}),{fault})'


class _FormulaWriter:
    def __init__(self, inputs: list[Rule], tier: Tier) -> None:
        self.columns: dict[Part, str] = {part: _letters(k) for k, part in enumerate(inputs, 1)}
        self.helpers: dict[Part, str] = {}
        self.tier = tier

    def expression(self, rule: Rule) -> str:
        if isinstance(rule, Number):
            return _number(rule.value)
        if isinstance(rule, Variable) and rule.name in TIER_CONSTANTS:
            return self.expression(constant(self.tier.constants[rule.name]))
        if rule not in self.columns:
            assert isinstance(rule, Call)
            if rule.operator.recurrence:
                self._add_forecast(rule, rule.operator.recurrence)
            elif rule.operator.has_memory:
                self._add(rule, self._remembering(rule))
            else:
                formula = fill(rule.operator.excel, map(self.expression, rule.operands))
                if len(formula) <= _LONGEST_OPERAND:
                    return formula
                self._add(rule, formula)
        return f"{self.columns[rule]}{{row}}"

    @property
    def _free_column(self) -> str:
        return _letters(len(self.columns) + 1)

    def _add(self, rule: Part, formula: str) -> None:
        self.columns[rule], self.helpers[rule] = self._free_column, formula

    def _column(self, rule: Rule) -> str:
        formula = self.expression(rule)
        if rule not in self.columns:
            self._add(rule, formula)
        return self.columns[rule]

    def _add_forecast(self, call: Call, recurrence: Recurrence) -> None:
        """A column for each line. The last is the call's own."""
        lead, lines = self.tier.lead, parse_recurrence(recurrence)
        columns = dict(zip(recurrence.inputs, map(self._column, call.operands), strict=False))
        columns |= {name: _letters(k) for k, (name, _) in enumerate(lines, len(self.columns) + 1)}
        cells = dict(zip(recurrence.operands, map(self.expression, call.operands), strict=True))
        cells |= {name: f"{column}{{row}}" for name, column in columns.items()}
        cells |= {"n": _COUNT, "lead": str(lead), "cycles": str(lead // call.season)}
        cells["damped"] = _number(damped_periods(lead))
        if recurrence.reads("x"):
            cells["x"] = self.expression(Variable("x"))
        for name, series, suffix in recurrence.pasts:
            lag, column = lags(call.season, lead)[suffix], columns[series]
            earlier = f"INDEX({column}${HEADER_ROW}:{column}{{above}},{_COUNT}-{lag - 1})"
            cells[name] = f"IF({_COUNT}>{lag},{earlier},0)"

        def formula(rule: Rule) -> str:
            if isinstance(rule, Call):
                return fill(rule.operator.excel, map(formula, rule.operands))
            return _number(rule.value) if isinstance(rule, Number) else cells[rule.name]

        for number, (name, line) in enumerate(lines[:-1]):
            self._add(ForecastLine(call, number, name), formula(line))
        self._add(call, formula(lines[-1][1]))

    def _remembering(self, call: Call) -> str:
        column, literal = self._column(call.operands[0]), _number(call.literal)
        now, past = f"{column}{{row}}", f"{column}${HEADER_ROW}:{column}{{row}}"
        if call.operator.literal == "delay":
            return f"INDEX({past},1+MAX({_COUNT}-{literal},1))"
        if call.operator.literal == "window":
            return f"AVERAGE(INDEX({past},2+MAX({_COUNT}-{literal},0)):{now})"
        own = self._free_column
        level = f"INDEX({own}${HEADER_ROW}:{own}{{above}},{_COUNT})"
        return f"IF({_COUNT}=1,{now},{level}+{literal}*({now}-{level}))"


def _number(value: float) -> str:
    """Spreadsheets have no subnormal numbers."""
    return number_text(value).upper() if value >= sys.float_info.min else "0"


def _letters(column: int) -> str:
    """The name of a column, counting from 0."""
    before, last = divmod(column, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]
