"""A history or simulated weeks for a workbook, and what its formulas should make of them."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from inspect import signature
from itertools import islice
from typing import Any, NamedTuple

from gecompile.codegen.feeds import Feed
from gecompile.codegen.lanes import Lanes, Observed
from gecompile.codegen.python import played_rules, python_functions
from gecompile.output.export.formulas import HEADER_ROW, ForecastLine, Part
from gecompile.output.export.past import PastDemand
from gecompile.problem.model import History, Problem, Tier
from gecompile.problem.terms import tier_terms
from gecompile.readers import period_label
from gecompile.rules.language import INPUTS, VARIABLES
from gecompile.rules.reads import remembered_stock
from gecompile.rules.tree import Call, Rule, Variable
from gecompile.simulate.game import PythonPolicy
from gecompile.simulate.scenarios import Source, Stream

_MOST_ROWS = 2_000  # of a history; each row's counter scans all those above it


class Week(NamedTuple):
    given: dict[str, Any]  # the arguments of the tier's Python function
    order: float


class FilledRows(NamedTuple):
    """What a tier's sheet comes with."""

    weeks: list[Week]
    note: str
    label: Callable[[int], str] | None = None  # of each row of a history, from 0
    is_unfinished: bool = False  # the last row lacks inputs that every row needs
    start: int = 0  # the period of the first row


def example_rows(problem: Problem, rules: Sequence[Rule], weeks: int) -> list[FilledRows]:
    return [
        FilledRows(
            each,
            f"Rows {HEADER_ROW + 1} to {HEADER_ROW + len(each)} came filled with a simulated "
            "example. Clear the yellow cells and type your own weeks, oldest first.",
        )
        for each in example_weeks(problem, rules, weeks)
    ]


def history_rows(problem: Problem, rules: Sequence[Rule], past: PastDemand) -> list[FilledRows]:
    """Stock is left blank, unless the rule remembers it; then a replay of the history gives it."""
    played, terms = played_rules(problem, rules), tier_terms(problem)
    replayed = (
        example_weeks(problem, rules, past.periods) if any(map(remembered_stock, played)) else []
    )
    zeros, contents = [0.0] * past.longest_sequence, []
    for index, function in enumerate(python_functions(problem, rules)):
        tier, demand = problem.tiers[index], past.tiers[index].demand
        # Reviews count from the first row, so whole review periods are left out.
        start = -(-max(past.periods - _MOST_ROWS, 0) // tier.review_period) * tier.review_period
        stock, weeks = remembered_stock(played[index]), []
        names = Feed().parameters(played[index], terms[index])
        observed = (
            Observed(demand) if problem.network.branches else Observed.of(past.history, tier.lead)
        )
        observed = Observed._make(series[start:] for series in observed)
        lanes = Lanes([observed], [terms[index]])
        series = {
            name: lanes.series(Variable(name))[:, 0].tolist() for name in ("x", "demand", *INPUTS)
        }
        given: dict[str, Any] = dict.fromkeys(VARIABLES, 0.0)
        given |= {"orders": zeros, "expiring": zeros, "memory": {}}
        for row, period in enumerate(range(start, past.periods)):
            week = given | (replayed[index][period].given if stock else {})
            week |= {name: values[row] for name, values in series.items()}
            week |= {"week": period + 1, "memory": given["memory"], "sales": demand[period]}
            week["lifts"] = list(map(float, observed.lifts[row : row + tier.lead + 1]))
            weeks.append(Week(week, function(**{name: week[name] for name in names})))
        note = (
            f"The history ends in row {HEADER_ROW + len(weeks)}. Fill that row's empty yellow "
            "cells with the stock after its sales. Each later period takes the next row."
        )
        if start:
            note += f" The first {start:,} periods are left out, so forecasts may differ a little."
        if stock:
            note += " The earlier rows' stock is simulated: replace it with your own."
        if problem.network.customers[index]:
            note += " Customer demand stands in for x, the orders received: replace it if you can."
        contents.append(
            FilledRows(weeks, note, partial(_label, past.history, start), bool(stock), start)
        )
    return contents


def _label(history: History, start: int, row: int) -> str:
    return period_label(history, start + row)


def example_weeks(problem: Problem, rules: Sequence[Rule], weeks: int) -> list[list[Week]]:
    """Each tier's first weeks in the scenario that `simulate --trace` shows."""
    histories: list[list[Week]] = [[] for _ in rules]

    def recorded(function: Callable[..., float], history: list[Week]) -> Callable[..., float]:
        def order(**given: Any) -> float:
            week = {"week": len(history) + 1, "x": given.get("base"), "demand": given.get("base")}
            history.append(Week(week | given, function(**given)))
            return history[-1].order

        return order

    functions = list(map(recorded, python_functions(problem, rules), histories))
    scenarios = Source(problem, 0, Stream.TEST).take(1)
    for _ in islice(
        PythonPolicy(problem, rules, functions).turns(scenarios.one(0)), weeks * len(rules)
    ):
        pass
    return histories


def values_of(
    problem: Problem, tier: Tier, parts: Sequence[Part], weeks: Sequence[Week]
) -> list[list[float]]:
    """[part][week] for parts of the rule with which `tier` played `weeks`."""
    rules = [part for part in parts if not isinstance(part, ForecastLine)]
    # The Python back end gives only orders, which are never negative, so each sign is played.
    signed = [each for rule in rules for each in (rule, Call("negate", (rule,)))]
    # Waiting for a review lengthens the lead time just as a longer delay does.
    bare = replace(
        tier, capacity=sys.float_info.max, pack_size=None, min_order=0.0, review_period=1,
        order_delay=tier.order_delay + tier.review_period - 1,
    )  # fmt: skip
    tiers = tuple(replace(bare, name=f"part{k}") for k in range(len(signed)))
    functions = python_functions(replace(problem, tiers=tiers, whole_units=False), signed, True)
    values: dict[Part, list[float]] = {}
    lines: dict[Rule, list[list[float]]] = {}
    for rule, positive, negative in zip(rules, functions[::2], functions[1::2], strict=True):
        names, values[rule], lines[rule] = list(signature(positive).parameters), [], []
        memory: dict[str, Any] = {}
        for week in weeks:
            given = {name: (week.given | {"memory": memory})[name] for name in names}
            values[rule].append(positive(**given) - negative(**given))
            if isinstance(rule, Call) and rule.operator.recurrence:
                lines[rule].append([*memory.values()][-1]["lines"])  # the outermost call is last
    return [
        [week[part.number] for week in lines[part.call]]
        if isinstance(part, ForecastLine)
        else values[part]
        for part in parts
    ]
