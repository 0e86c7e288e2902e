"""A rule worked out for many histories side by side, to the bit as its Python export would."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, reduce
from types import MappingProxyType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from gecompile.codegen.python import generated_module, memory_function
from gecompile.problem.model import History
from gecompile.problem.terms import TierTerms
from gecompile.rules.inputs import IN_STOCK, SALES, definitions, lift_in
from gecompile.rules.language import OPERATORS, TIER_CONSTANTS, Operator
from gecompile.rules.parser import parse_recurrence
from gecompile.rules.printer import fill
from gecompile.rules.reads import DEMAND, WEEK, X
from gecompile.rules.recurrence import Recurrence, damped_periods, lags
from gecompile.rules.terms import ORDER_TERMS, order_numbers
from gecompile.rules.tree import Call, Number, Rule, Variable
from gecompile.support.arrays import Floats, Numbers

_FEWEST_FOR_ARRAYS = 24  # lanes; with fewer, NumPy's cost for each call outweighs its speed

Value = Floats | float


class Observed(NamedTuple):
    """The series that a history holds. The last two are empty if all their values are 1."""

    sales: Numbers
    in_stock: Numbers = ()
    lifts: Numbers = ()  # for a lead time past the end too

    @staticmethod
    def of(history: History, lead: int) -> "Observed":
        lifts = history.lifts(len(history.values) + lead) if history.factors else ()
        return Observed(history.values, history.in_stock, lifts)


class Lanes:
    """`given` holds any further constants of each lane, and its stock in its last period.

    Every history starts in row 0 of the series, and rows past its end are ignored. `incoming` is
    `x`, where that is not the customers' demand.
    """

    def __init__(
        self,
        observed: Sequence[Observed],
        terms: Sequence[TierTerms],
        given: Mapping[Rule, Floats] = MappingProxyType({}),
        incoming: Sequence[Numbers] = (),
    ) -> None:
        self.lengths = np.array([len(each.sales) for each in observed])
        self._shape = (max(int(self.lengths.max()), 1), len(observed))
        self._observed, self._incoming, self._timings = (
            observed,
            incoming,
            [t.timing for t in terms],
        )
        constants = np.array([each[: len(TIER_CONSTANTS)] for each in terms]).T
        self._given: dict[Rule, Floats] = dict(given)
        self._given |= zip(map(Variable, TIER_CONSTANTS), constants, strict=True)
        self._known: dict[Rule, Value] = {WEEK: np.arange(1.0, self._shape[0] + 1)[:, None]}

    def last(self, rule: Rule) -> Floats:
        """[lane], in each one's last period."""
        if rule in self._given and rule not in (X, DEMAND):
            return self._given[rule]
        if isinstance(rule, Call) and not rule.operator.recurrence:
            with np.errstate(all="ignore"):
                values: Floats = _function(rule.name)(*map(self.last, rule.operands))
        else:
            values = self.series(rule)[self.lengths - 1, np.arange(self._shape[1])]
        # A supplier may know its incoming order without any history.
        return np.where(self.lengths, values, self._given.get(rule, values))

    def series(self, rule: Rule) -> Floats:
        """[period, lane], of a rule that reads nothing but the history and constants."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._series(rule), self._shape)

    def _series(self, rule: Rule) -> Value:
        if isinstance(rule, Number):
            return rule.value
        if rule not in self._known:
            if isinstance(rule, Variable):
                self._known[rule] = self._variable(rule)
            elif recurrence := rule.operator.recurrence:
                are_few = self._shape[1] < _FEWEST_FOR_ARRAYS
                forecast = self._forecast_by_lane if are_few else self._forecast
                self._known[rule] = forecast(rule, recurrence)
            else:
                return _function(rule.name)(*map(self._series, rule.operands))  # type: ignore[no-any-return]
        return self._known[rule]

    def _variable(self, read: Variable) -> Value:
        periods, observed = self._shape[0], self._observed
        if read == SALES:
            return _padded([each.sales for each in observed], periods, 0.0)
        if read == IN_STOCK:
            return _padded([each.in_stock for each in observed], periods, 1.0)
        if read == X and self._incoming:
            incoming, is_whole = _padded(self._incoming, periods, 0.0), self.series(IN_STOCK) == 1
            return (
                incoming if is_whole.all() else np.where(is_whole, incoming, self._series(DEMAND))
            )
        if read == X:
            return self._series(DEMAND)
        if read == DEMAND and (self.series(IN_STOCK) == 1).all():
            return self._series(SALES)
        if read.name in self._lifts:
            return self._lifts[read.name]
        formulas: dict[Rule, list[tuple[int, int, bool]]] = {}
        for timing in set(self._timings):
            if formula := dict(definitions(*timing)).get(read.name):
                formulas.setdefault(formula, []).append(timing)
        if len(formulas) <= 1:
            return self._series(*formulas) if formulas else self._given[read]
        chosen = [np.array([each in own for each in self._timings]) for own in formulas.values()]
        return np.select(chosen, list(map(self.series, formulas)))

    @cached_property
    def _lifts(self) -> dict[str, Floats]:
        periods, longest = self._shape[0], max(self._timings)[0]
        lifts = _padded([each.lifts for each in self._observed], periods + longest, 1.0)
        return {lift_in(k).name: lifts[k : k + periods] for k in range(longest + 1)}

    @cached_property
    def _leads(self) -> Any:
        return self._given[Variable("lead")].astype(np.int64)

    def _forecast(self, call: Call, recurrence: Recurrence) -> Floats:
        leads, lanes = self._leads, np.arange(self._shape[1])
        distinct, places = np.unique(leads, return_inverse=True)
        operands = dict(zip(recurrence.operands, map(self._series, call.operands), strict=True))
        operands |= {
            "cycles": (leads // max(call.season, 1)).astype(float),
            "damped": np.array([damped_periods(lead) for lead in distinct])[places],
        }
        inputs = dict(zip(recurrence.inputs, map(self.series, call.operands), strict=False))
        inputs |= {name: self.series(Variable(name)) for name in recurrence.variables}
        back = lags(call.season, int(distinct[0]) if len(distinct) == 1 else leads)
        # Each series is a ring of its latest values, which starts full of zeros.
        rings = {
            name: np.zeros((np.max(back[span]), len(lanes)))
            for name, span in recurrence.spans.items()
        }
        step, result = _step(recurrence), np.empty(self._shape)
        for period in range(len(result)):
            now = {name: values[period] for name, values in inputs.items()} | {"n": period + 1.0}
            for name, series, suffix in recurrence.pasts:
                ring, rows = rings[series], (period - back[suffix]) % len(rings[series])
                if suffix == "window":
                    earlier = np.roll(ring, -rows, axis=0)[1:]
                    now[name] = reduce(np.add, [0.0, *earlier, now[series]])
                else:
                    now[name] = ring[rows].copy() if isinstance(rows, int) else ring[rows, lanes]
            result[period], *latest = step(**operands | now)
            for ring, values in zip(rings.values(), latest, strict=True):
                ring[period % len(ring)] = values
        return result

    def _forecast_by_lane(self, call: Call, recurrence: Recurrence) -> Floats:
        function, result = memory_function(call.name), np.zeros(self._shape)
        reads = (*call.operands, *map(Variable, recurrence.variables))
        operands = [
            self.series(read).astype(int if name in ("m", "lead") else float)
            for name, read in zip((*recurrence.operands, *recurrence.variables), reads, strict=True)
        ]
        for lane, length in enumerate(self.lengths):
            memory: dict[str, Any] = {}
            rows = zip(*(operand[:length, lane].tolist() for operand in operands), strict=True)
            result[:length, lane] = [function(memory, "", *row) for row in rows]
        return result


def _padded(histories: Sequence[Numbers], periods: int, rest: float) -> Floats:
    rows = np.full((len(histories), periods), rest)
    for row, history in zip(rows, histories, strict=True):
        row[: len(history)] = history[:periods]
    return np.ascontiguousarray(rows.T)


def final_orders(values: Floats, terms: Sequence[TierTerms], weeks: Floats) -> Floats:
    """The orders that rules' values make, each under its own terms."""
    given: dict[Rule, Floats] = {
        Variable(name): np.array([getattr(each, name) for each in terms])
        for name in order_numbers()
    }
    for term in ORDER_TERMS:
        changed = formula_value(term.formula, given | {Variable("order"): values, WEEK: weeks})
        values = np.where(given[Variable(term.name)] != term.unset, changed, values)
    return values


def formula_value(formula: Rule, given: Mapping[Rule, Value]) -> Value:
    if not isinstance(formula, Call):
        return formula.value if isinstance(formula, Number) else given[formula]
    with np.errstate(all="ignore"):
        value: Value = _function(formula.name)(
            *(formula_value(each, given) for each in formula.operands)
        )
    return value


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
    names = (*recurrence.operands, *recurrence.variables, "n", "cycles", "damped")
    parameters = ", ".join((*names, *(past.name for past in recurrence.pasts)))
    body = "".join(f"    {name} = {text(line)}\n" for name, line in lines)
    results = ", ".join([lines[-1][0], *recurrence.spans])
    module = generated_module(f"def step({parameters}):\n{body}    return {results},")
    vars(module)["function"] = _function
    step: Callable[..., Any] = module.step
    return step
