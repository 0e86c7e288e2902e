"""Simulated weeks to fill a workbook with, and what its formulas should make of them."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from gecompile.codegen.python import parameters_of, python_functions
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
        PythonPolicy(problem, rules, functions).turns(scenarios, 0), weeks * len(rules)
    ):
        pass
    return histories


def values_of(problem: Problem, parts: Sequence[Rule], weeks: Sequence[Week]) -> list[list[float]]:
    """[part][week] for parts of the rule that played `weeks`."""
    # The Python back end gives only orders, which are never negative, so each sign is played.
    signed = [rule for part in parts for rule in (part, Call("negate", (part,)))]
    tiers = tuple(Tier(f"part{k}", capacity=sys.float_info.max) for k in range(len(signed)))
    functions = python_functions(replace(problem, tiers=tiers, whole_units=False), signed)
    memory: dict[str, Any] = {}
    given = [week.given | {"memory": memory} for week in weeks]
    played = [
        [function(**{name: known[name] for name in parameters}) for known in given]
        for function, parameters in zip(functions, map(parameters_of, signed), strict=True)
    ]
    return [
        [above - below for above, below in zip(positive, negative, strict=True)]
        for positive, negative in zip(played[::2], played[1::2], strict=True)
    ]
