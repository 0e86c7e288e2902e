"""A model in plain Python: the fallback without a compiler, and the source of weekly traces."""

import math
from collections.abc import Iterable, Iterator, Sequence
from inspect import signature
from itertools import islice
from typing import Any

from gecompile.codegen.model_python import Decision, policy_functions, step_function
from gecompile.problem.model import COST, Model
from gecompile.rules.tree import Rule
from gecompile.simulate.outcome import Measure
from gecompile.simulate.scenarios import Scenario


class ModelPolicy:
    """Plays with the functions that an export holds."""

    def __init__(self, model: Model, rules: Sequence[Rule]) -> None:
        self.model, self.functions = model, policy_functions(model, rules)
        self.parameters = [list(signature(function).parameters) for function in self.functions]

    def weeks(self, scenario: Scenario) -> Iterator[list[float]]:
        """The values of `Model.names` after each week."""
        decisions = [self._decision(k) for k in range(len(self.functions))]
        inputs = zip(*scenario.demand_rows, strict=True)
        return step_function(self.model)(decisions, self.model.first_values, inputs)

    def measures(self, scenario: Scenario) -> list[list[float]]:
        """As the game's, but with only the cost, which the first `decide` bears."""
        sums = [[0.0] * len(Measure) for _ in self.functions]
        sums[0][Measure.COST] = total_cost(self.model, self.weeks(scenario), self.model.warmup)
        return sums

    def _decision(self, k: int) -> Decision:
        function, parameters, reads = self.functions[k], self.parameters[k], self.model.scopes[k]
        memory: dict[str, Any] = {}

        def decide(*values: float) -> float:
            known = dict(zip(reads.names, values, strict=True), memory=memory)
            return function(**{name: known[name] for name in parameters})

        return decide


def total_cost(model: Model, weeks: Iterable[Sequence[float]], warmup: int) -> float:
    """Infinite if it is not finite."""
    total, place = 0.0, model.names.index(COST)
    for values in islice(weeks, warmup, None):  # sum() rounds differently from native code
        total += values[place]
    return total if math.isfinite(total) else math.inf
