"""Playing one policy, on any number of scenarios."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gecompile.codegen.native import WHOLE_LANGUAGE, general_vocabulary
from gecompile.problem.model import WEEK, Model, Problem, without_fixed_rules
from gecompile.problem.table import Table
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.tree import Rule, names_in
from gecompile.simulate.backends import (
    Backend,
    GrammarEvaluator,
    Kernel,
    PythonBackend,
    can_compile,
)
from gecompile.simulate.figures import TierFigures, tier_figures
from gecompile.simulate.native import BLOCK
from gecompile.simulate.objective import cost_scores, penalties
from gecompile.simulate.outcome import Measure, tier_variances
from gecompile.simulate.scenarios import Source, Stream, default_test_size, most_scenarios
from gecompile.simulate.workers import Workers
from gecompile.support import limits
from gecompile.support.arrays import Floats
from gecompile.support.errors import InputError

if TYPE_CHECKING:
    from gecompile.simulate.game import Turn

BACKENDS = ("auto", "evaluator", "kernel", "python")
_VALUES_IN_A_PART = 100_000  # over its scenarios: a part this size stays in the processor's cache
_LARGEST_COST = 1e150  # beyond it, the variance of costs would not be finite
_MANY_TIERS = 500  # with more, the measures of a few blocks take tens of megabytes


class Simulation(NamedTuple):
    """What `simulate_policy` returns."""

    policy: str
    cost: float
    standard_error: float | None  # None for a single scenario
    score: float  # the problem's objective, which by default is the cost
    scenarios: int
    tiers: list[TierFigures]


def play_policy(
    problem: Problem,
    rules: Sequence[Rule],
    scenarios: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    backend: str = "auto",
) -> Simulation:
    """With the same seed, these are the scenarios on which `evolve` tests."""
    given = {"scenarios": scenarios, "seed": seed, "threads": threads, "backend": backend}
    table = Table({k: v for k, v in given.items() if v is not None}, "settings", given)
    workers = Workers(table.whole("threads", 1, 1, limits.THREADS) if threads is not None else None)
    source = Source(without_fixed_rules(problem), table.seed(), Stream.TEST)
    count = table.whole("scenarios", 1, 1, limits.SCENARIOS)
    text = policy_text(rules)
    parse_rules(text, source="policy, spaced out")  # printing can take it past the length limit
    player = _backend(table.choice("backend", "auto", BACKENDS), source.problem, workers, text)
    if scenarios is None:
        count = default_test_size(problem, compiled=not isinstance(player, PythonBackend))
    costs = np.empty((1, count if source.is_random else 1))
    programs = player.compile([text])
    sums = np.zeros((1, len(problem.tiers), len(Measure)))
    swings = np.zeros((2, problem.series_count))
    step = _part_size(problem)
    for start in range(0, costs.size, step):
        part = source.take(min(step, costs.size - start))
        outcome = player.play(programs, np.zeros(1, np.int64), part, measured=True)
        assert outcome.measures is not None
        costs[:, start : start + step] = outcome.costs
        sums += outcome.measures.sum(axis=-1)
        swings += part.row_swings.sum(axis=-1)
    if isinstance(problem, Model):
        require_finite(problem, text, costs)
    means, spread = sums / costs.size, tier_variances(problem, swings / costs.size)
    return Simulation(
        policy=text,
        cost=float(costs.mean()),
        standard_error=float(costs.std(ddof=1)) / math.sqrt(costs.size) if costs.size > 1 else None,
        score=float((cost_scores(problem.objective, costs) + penalties(problem, means, spread))[0]),
        scenarios=costs.size,
        tiers=tier_figures(problem, means[0], spread),
    )


def require_finite(model: Model, policy: str, costs: Floats) -> None:
    if failed := np.count_nonzero(~(np.abs(costs) < _LARGEST_COST)):
        raise InputError(
            f"{model.name}: the policy {policy[:200]!r} is invalid: its cost is not finite in "
            f"{failed:,} of {costs.size:,} scenarios"
        )


def model_trace(model: Model, rules: Sequence[Rule], seed: int = 0) -> dict[str, tuple[float, ...]]:
    """The first scenario of `play_policy`: each name that changes, as it stands after each week."""
    from gecompile.simulate.model import ModelPolicy

    seed = Table({"seed": seed}, "settings", ["seed"]).seed()
    weeks = ModelPolicy(model, rules).weeks(Source(model, seed, Stream.TEST).take(1).one(0))
    series = dict(zip(model.names, zip(*weeks, strict=True), strict=True))
    changing = [WEEK, *(name for name, _ in model.inputs), *(line.name for line in model.lines)]
    return {name: series[name] for name in changing}


def trace(problem: Problem, rules: Sequence[Rule], seed: int = 0) -> Iterator[Turn]:
    """The first scenario of `play_policy`, turn by turn."""
    from gecompile.simulate.game import PythonPolicy

    return PythonPolicy(problem, rules).turns(Source(problem, seed, Stream.TEST).take(1).one(0))


def _part_size(problem: Problem) -> int:
    """How many scenarios to draw and play at a time."""
    values = max(problem.weeks * problem.series_count, len(problem.tiers) * len(Measure))
    blocks = max(
        4 if len(problem.tiers) <= _MANY_TIERS else 1, _VALUES_IN_A_PART // (BLOCK * values)
    )
    return BLOCK * min(blocks, max(1, most_scenarios(problem) // (4 * BLOCK)))


def _backend(name: str, problem: Problem, workers: Workers, text: str) -> Backend:
    python = PythonBackend(problem, WHOLE_LANGUAGE)
    if name == "python" or (name == "auto" and not can_compile()):
        return python
    if name == "kernel":
        return Kernel(problem, workers, python.compile([text]))
    names = names_in(parse_rules(text))
    return GrammarEvaluator(problem, workers, general_vocabulary(names, problem))
