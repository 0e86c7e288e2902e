"""A rule worked out for many histories side by side, to the bit as its Python export would."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from types import ModuleType
from typing import Any

import numpy as np

from gecompile.codegen.python import forecast_function, generated_module
from gecompile.rules.forecasts import Recurrence, damped_periods, lags
from gecompile.rules.language import OPERATORS, Operator
from gecompile.rules.parser import parse_recurrence
from gecompile.rules.printer import fill
from gecompile.rules.reads import DEMAND, WEEK, X
from gecompile.rules.tree import Call, Number, Rule, Variable
from gecompile.support.arrays import Floats

_FEWEST_FOR_ARRAYS = 24  # lanes; with fewer, NumPy's cost for each call outweighs its speed

Value = Floats | float


class Lanes:
    """`given` holds each lane's constants, and its inputs in its last period.

    Every history starts in row 0 of the series, and rows past its end are ignored.
    """

    def __init__(
        self,
        incoming: Sequence[Sequence[float]],
        demand: Sequence[Sequence[float]],
        given: Mapping[Rule, Floats],
    ) -> None:
        self.lengths = np.array(list(map(len, incoming)))
        self._shape = (max(int(self.lengths.max()), 1), len(incoming))
        self._histories: dict[Rule, Sequence[Sequence[float]]] = {X: incoming, DEMAND: demand}
        self._given = given
        self._known: dict[Rule, Value] = {WEEK: np.arange(1.0, self._shape[0] + 1)[:, None]}

    def last(self, rule: Rule) -> Floats:
        """[lane], in each one's last period."""
        if rule in self._given:
            return self._given[rule]
        if isinstance(rule, Call) and not rule.operator.has_memory:
            with np.errstate(all="ignore"):
                values: Floats = _function(rule.name)(*map(self.last, rule.operands))
        else:
            values = self.series(rule)[self.lengths - 1, np.arange(self._shape[1])]
        return values

    def series(self, rule: Rule) -> Floats:
        """[period, lane], of a rule that reads nothing but the history and constants."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._series(rule), self._shape)

    def _series(self, rule: Rule) -> Value:
        if isinstance(rule, Number):
            return rule.value
        if rule not in self._known:
            if rule in self._histories:
                self._known[rule] = self._padded(self._histories[rule])
            elif isinstance(rule, Variable):
                self._known[rule] = self._given[rule]
            elif recurrence := rule.operator.recurrence:
                are_few = self._shape[1] < _FEWEST_FOR_ARRAYS
                forecast = self._forecast_by_lane if are_few else self._forecast
                self._known[rule] = forecast(rule, recurrence)
            elif rule.operator.has_memory:
                self._known[rule] = self._remembered(rule)
            else:
                return _function(rule.name)(*map(self._series, rule.operands))  # type: ignore[no-any-return]
        return self._known[rule]

    def _padded(self, histories: Sequence[Sequence[float]]) -> Floats:
        rows = np.zeros(self._shape[::-1])
        for row, history in zip(rows, histories, strict=True):
            row[: len(history)] = history
        return np.ascontiguousarray(rows.T)

    def _remembered(self, call: Call) -> Floats:
        values, periods = self.series(call.operands[0]), np.arange(self._shape[0])
        if call.operator.literal == "delay":
            return values[np.maximum(periods - int(call.literal), 0)]
        result = np.zeros(self._shape)
        if call.operator.literal == "window":
            for age in reversed(range(min(int(call.literal), len(periods)))):  # the oldest first
                result[age:] += values[: len(periods) - age]
            return result / np.minimum(periods + 1, call.literal)[:, None]
        weight, result[0] = self._series(call.operands[1]), values[0]
        for period in periods[1:]:
            result[period] = result[period - 1] + weight * (values[period] - result[period - 1])
        return result

    @cached_property
    def _leads(self) -> Any:
        return self._given[Variable("lead")].astype(np.int64)

    def _forecast(self, call: Call, recurrence: Recurrence) -> Floats:
        leads, lanes = self._leads, np.arange(self._shape[1])
        distinct, places = np.unique(leads, return_inverse=True)
        operands = dict(zip(recurrence.operands, map(self._series, call.operands), strict=True))
        operands |= {
            "lead": leads.astype(float),
            "cycles": (leads // call.season).astype(float),
            "damped": np.array([damped_periods(lead) for lead in distinct])[places],
        }
        inputs = dict(zip(recurrence.inputs, map(self.series, call.operands), strict=False))
        inputs["x"] = self.series(X)
        back = lags(call.season, int(distinct[0]) if len(distinct) == 1 else leads)
        # Each series is a ring of its latest values, which starts full of zeros.
        rings = {
            name: np.zeros((np.max(back[span]), len(lanes)))
            for name, span in recurrence.spans.items()
        }
        pasts = [(past.name, rings[past.series], back[past.lag]) for past in recurrence.pasts]
        step, result = _step(recurrence), np.empty(self._shape)
        for period in range(len(result)):
            now = {name: values[period] for name, values in inputs.items()} | {"n": period + 1.0}
            for name, ring, lag in pasts:
                rows = (period - lag) % len(ring)
                now[name] = ring[rows].copy() if isinstance(lag, int) else ring[rows, lanes]
            result[period], *latest = step(**operands | now)
            for ring, values in zip(rings.values(), latest, strict=True):
                ring[period % len(ring)] = values
        return result

    def _forecast_by_lane(self, call: Call, recurrence: Recurrence) -> Floats:
        function, result = forecast_function(call.name), np.zeros(self._shape)
        operands = [self.series(each) for each in (*call.operands, *[X] * recurrence.reads("x"))]
        for lane, (length, lead) in enumerate(zip(self.lengths, self._leads.tolist(), strict=True)):
            columns = [operand[:length, lane].tolist() for operand in operands]
            if recurrence.is_seasonal:
                columns[len(call.operands) - 1] = [call.season] * length
            memory: dict[str, Any] = {}
            rows = zip(*columns, strict=True)
            result[:length, lane] = [function(memory, "", *row, lead) for row in rows]
        return result


@cache
def _function(name: str) -> Callable[..., Any]:
    operator = OPERATORS[name]
    function: Callable[..., Any] = _module(operator).apply
    return function if operator.numpy else np.vectorize(function, otypes=[float])


def _module(operator: Operator) -> ModuleType:
    operands = "abc"[: operator.arity]
    source = f"import math\nimport numpy as np\n{operator.python_helper}\n"
    source += f"def apply({', '.join(operands)}):\n"
    if not operator.numpy:  # NumPy's own floats would round and overflow in other ways
        source += "".join(f"    {each} = float({each})\n" for each in operands)
    return generated_module(
        f"{source}    return {fill(operator.numpy or operator.python, operands)}"
    )


@cache
def _step(recurrence: Recurrence) -> Callable[..., Any]:
    """One period of a forecast: its result, and then each series that it remembers."""

    def text(rule: Rule) -> str:
        if isinstance(rule, Call):
            return f"function({rule.name!r})({', '.join(map(text, rule.operands))})"
        return repr(rule.value) if isinstance(rule, Number) else rule.name

    lines = parse_recurrence(recurrence)
    names = (*recurrence.operands, "x", "n", "lead", "cycles", "damped")
    parameters = ", ".join((*names, *(past.name for past in recurrence.pasts)))
    body = "".join(f"    {name} = {text(line)}\n" for name, line in lines)
    results = ", ".join([lines[-1][0], *recurrence.spans])
    module = generated_module(f"def step({parameters}):\n{body}    return {results}")
    vars(module)["function"] = _function
    step: Callable[..., Any] = module.step
    return step
