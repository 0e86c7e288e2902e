"""What decides a result (`Settings`), and what decides only how it is computed (`Machine`)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from gecompile import limits
from gecompile.problem.model import History, Problem, is_random
from gecompile.problem.table import Table, checked_number
from gecompile.select.engines import ENGINES
from gecompile.simulate.backends import can_compile
from gecompile.simulate.scenarios import default_test_size, most_scenarios

PRESETS = ("default", "paper")
BACKENDS = ("auto", "python")
KERNEL_MODES = ("auto", "always", "never")

_DEFAULT_TIER_WEEKS = 3e10
_PYTHON_TIER_WEEKS = 4e6
_SMALLEST_GAME = 300  # tier-weeks; below this, breeding and not simulating sets the pace
_SINGLE_GAME_PRICE = 20  # a game played alone, against one in a block


class Settings(NamedTuple):
    engine: str
    gray: bool
    population: int
    generations: int | None  # a search stops at whichever limit it meets first
    budget: int | None  # games
    runs: int
    seed: int
    max_nodes: int  # for each tier
    refine: bool  # race candidates, tune constants, penalise size and drop parts
    textbook_start: bool
    same_rule: bool
    holdout: float
    scenarios: int  # for training; there are twice as many for choosing
    test_scenarios: int
    textbook_budget: int


class Machine(NamedTuple):
    threads: int | None = None
    compiles: bool = True
    kernels: str = "auto"


def resolve(
    problem: Problem, given: Mapping[str, Any], place: str, compiled: bool = True
) -> Settings:
    """Check the settings that were given, and choose the rest."""
    table = Table(
        {k: v for k, v in given.items() if v is not None}, place, ("preset", *Settings._fields)
    )
    paper = table.choice("preset", "default", PRESETS) == "paper"
    gray = table.flag("gray", False)
    engine = table.choice("engine", "paper" if paper or gray else "ga", ENGINES)
    if gray and engine != "paper":
        table.fail("Gray codes change only bit mutation, which needs the engine 'paper'")
    usual_budget = _usual_budget(problem, compiled)
    generations = budget = None
    if "generations" in table or (paper and "budget" not in table):
        generations = table.whole("generations", 10, 0, limits.GENERATIONS)
    if "budget" in table or generations is None:
        budget = table.whole("budget", usual_budget, 1, int(limits.QUANTITY))
    effort = budget or usual_budget
    many = _has_many_scenarios(problem)
    scenarios = 2048 if effort >= 2e7 else 1024 if effort >= 4e6 else 256 if effort >= 2e5 else 64
    if not compiled:
        scenarios = 4
    most = most_scenarios(problem)
    scenarios = table.whole("scenarios", min(scenarios, max(16, most // 1024 * 64)), 1, most)
    usual_population = min(250, max(20, effort // (40 * min(scenarios, 100) if many else 200)))
    population = table.whole("population", 100 if paper else usual_population, 2, limits.POPULATION)
    if generations is not None:
        effort = min(effort, population * (generations + 1) * (min(scenarios, 128) if many else 1))
    least_textbook_budget = (3000 * min(scenarios, 128) if many else 10_000) if compiled else 1
    return Settings(
        engine=engine,
        gray=gray,
        population=population,
        generations=generations,
        budget=budget,
        runs=table.whole("runs", 50 if paper else 1, 1, limits.RUNS),
        seed=table.seed(),
        max_nodes=table.whole(
            "max_nodes", limits.RULE_LENGTH if paper else 30, 1, limits.RULE_LENGTH
        ),
        refine=table.flag("refine", not paper),
        textbook_start=table.flag("textbook_start", not paper),
        same_rule=table.flag("same_rule", False),
        holdout=table.number("holdout", 0.2, 0.05, 0.5),
        scenarios=scenarios,
        test_scenarios=table.whole("test_scenarios", default_test_size(problem, compiled), 2, most),
        textbook_budget=table.whole(
            "textbook_budget", max(effort // 12, least_textbook_budget), 1, int(limits.QUANTITY)
        ),
    )


def checked_machine(threads: int | None, backend: str = "auto", kernels: str = "auto") -> Machine:
    """Warns if the compiled back ends were wanted and cannot be had."""
    if threads is not None:
        threads = int(checked_number(threads, 1, limits.THREADS, "settings: threads", whole=True))
    return Machine(threads, backend != "python" and can_compile(), kernels)


def _has_many_scenarios(problem: Problem) -> bool:
    return is_random(problem) or isinstance(problem.demand, History)


def _usual_budget(problem: Problem, compiled: bool) -> int:
    """As many games as take about the same time on any problem."""
    game = max(_SMALLEST_GAME, problem.weeks * len(problem.tiers))
    if not compiled:
        return max(100, int(_PYTHON_TIER_WEEKS / game))
    price = 1 if _has_many_scenarios(problem) else _SINGLE_GAME_PRICE
    return max(100, int(_DEFAULT_TIER_WEEKS / game / price))
