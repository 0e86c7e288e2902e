"""Simulated weeks to fill a workbook with, and what its formulas should make of them."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from gecompile.codegen.python import parameters_of, python_functions
from gecompile.export.formulas import ForecastLine, Part
from gecompile.problem.model import Problem, Tier
from gecompile.rules.tree import Call, Rule
from gecompile.simulate.game import PythonPolicy
from gecompile.simulate.scenarios import Source, Stream


class Week(NamedTuple):
    given: dict[str, Any]  # the arguments of the tier's Python function
    order: float


def example_weeks(problem: Problem, rules: Sequence[Rule], weeks: int) -> list[list[Week]]:
    """Each tier's first weeks in the scenario that `simulate --trace` shows."""
    histories: list[list[Week]] = [[] for _ in rules]

    def recorded(function: Callable[..., float], history: list[Week]) -> Callable[..., float]:
        def order(**given: Any) -> float:
            history.append(Week({"week": len(history) + 1} | given, function(**given)))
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
        names, values[rule], lines[rule] = parameters_of(rule, bare), [], []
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
