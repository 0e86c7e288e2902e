"""A rule as the columns of a spreadsheet with one row a week.

Formulas reach other weeks only through ranges that start at the header, so that deleting a row
breaks none of them.
"""

import sys
from string import ascii_uppercase
from typing import Final, NamedTuple

from gecompile.rules.language import VARIABLES
from gecompile.rules.printer import fill, number_text
from gecompile.rules.tree import Call, Number, Rule, Variable, names_in, walk

HEADER_ROW: Final = 6  # from 1, as formulas count
_LAST_ROW = 1_048_576
# A longer operand gets a column. That keeps within Excel's 8,192 characters and 64 levels.
_LONGEST_OPERAND = 200
_COUNT = "$A{row}"


class Formulas(NamedTuple):
    """The columns, from the left. In a formula, {row} and {above} stand for row numbers."""

    counter: str  # numbers the weeks, and is blank from the first incomplete row on
    inputs: list[Rule]
    helpers: dict[Rule, str]
    order: str
    next_order: str  # a single cell


def formulas_for(rule: Rule, capacity: float, whole_units: bool) -> Formulas:
    inputs = _inputs(rule)
    writer = _FormulaWriter(inputs)
    order = f"MIN(MAX({writer.expression(rule)},0),{_number(capacity)})"
    typed = f"$B${HEADER_ROW}:${_letters(len(inputs))}"
    weeks = f"ROWS($A${HEADER_ROW}:$A{{above}})"
    return Formulas(
        counter=f'=IF(COUNT({typed}{{row}})={len(inputs)}*{weeks},{weeks},"")',
        inputs=inputs,
        helpers={part: _if_filled(formula) for part, formula in writer.helpers.items()},
        order=_if_filled(f"INT({order}+0.5)" if whole_units else order),
        next_order=_next_order(len(inputs), typed, _letters(len(writer.columns) + 1)),
    )


def _inputs(rule: Rule) -> list[Rule]:
    """What the user types. A rule that reads nothing still needs its weeks marked."""
    names = names_in([rule])
    variables: list[Rule] = [Variable(name) for name in VARIABLES if name in names]
    orders = {node for node in walk(rule) if isinstance(node, Call) and node.name == "order_of"}
    return [*variables, *sorted(orders)] or [Variable("week")]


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
    def __init__(self, inputs: list[Rule]) -> None:
        self.columns = {part: _letters(index) for index, part in enumerate(inputs, 1)}
        self.helpers: dict[Rule, str] = {}

    def expression(self, rule: Rule) -> str:
        if isinstance(rule, Number):
            return _number(rule.value)
        if rule not in self.columns:
            assert isinstance(rule, Call)
            if rule.operator.has_memory:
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

    def _add(self, rule: Rule, formula: str) -> None:
        self.columns[rule], self.helpers[rule] = self._free_column, formula

    def _column(self, rule: Rule) -> str:
        formula = self.expression(rule)
        if rule not in self.columns:
            self._add(rule, formula)
        return self.columns[rule]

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
