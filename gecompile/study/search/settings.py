"""What decides a result (`Settings`), and what decides only how it is computed (`Machine`)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gecompile.problem.table import Table, checked_number
from gecompile.select.engines import ENGINES
from gecompile.select.engines.breeding import Breeding, checked_options
from gecompile.simulate.backends import can_compile
from gecompile.simulate.scenarios import default_test_size, most_scenarios
from gecompile.study.search.sizing import Sizing
from gecompile.support import limits

PRESETS = ("default", "paper")
BACKENDS = ("auto", "python")
TRADE_OFFS = ("bullwhip", "fill-rate")
TRADE_OFF_BUDGETS = 3  # by default, so that a hard end gets as much as a search for it alone
KERNEL_MODES = ("auto", "always", "never")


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
    scenarios: int  # for training, with twice as many for choosing; or the items in a shared search
    test_scenarios: int
    textbook_budget: int
    start_with: Sequence[str] = ()  # policies for the first population
    trade_off: str | None = None  # what the front sets against cost, if one is wanted
    linear_start: bool = False  # put fitted linear rules in the first population
    # The fields of `Breeding`. Those that the engine does not take are None.
    selection: str | None = None
    tournament: int | None = None
    crossover: float | None = None
    mutation: float | None = None
    pruning: float | None = None
    duplication: float | None = None
    generation_gap: float | None = None
    cuts: str | None = None

    @property
    def engine_options(self) -> dict[str, Any]:
        values = ((key, getattr(self, key)) for key in Breeding._fields)
        return {key: value for key, value in values if value is not None}


class Machine(NamedTuple):
    threads: int | None = None
    compiles: bool = True
    kernels: str = "auto"


def resolve(sizing: Sizing, given: Mapping[str, Any], place: str) -> Settings:
    """Check the settings that were given, and choose the rest."""
    table = Table(
        {k: v for k, v in given.items() if v is not None}, place, ("preset", *Settings._fields)
    )
    paper = table.choice("preset", "default", PRESETS) == "paper"
    gray = table.flag("gray", False)
    engine = table.choice("engine", "paper" if paper or gray else "ga", ENGINES)
    if gray and engine != "paper":
        table.fail("Gray codes change only bit mutation, which needs the engine 'paper'")
    problem, compiled = sizing.problem, sizing.compiled
    refine, most = table.flag("refine", not paper), most_scenarios(problem)
    generations = budget = None
    if "generations" in table or (paper and "budget" not in table):
        generations = table.whole("generations", 10, 0, limits.GENERATIONS)
    if "budget" in table or generations is None:
        budget = table.whole("budget", sizing.budget(), 1, int(limits.QUANTITY))
    games = budget or sizing.budget()
    scenarios = table.whole("scenarios", sizing.scenarios(games, raced=refine), 1, most)
    largest = min(limits.POPULATION, limits.POPULATION_RULES // len(problem.tiers))
    population = 100 if paper else sizing.population(games, scenarios)
    population = table.whole("population", population, 2, largest)
    if generations is not None:
        games = min(games, population * (generations + 1) * sizing.candidate_games(scenarios))
    textbook_budget = sizing.textbook_budget(games, scenarios, is_capped="budget" in table)
    if budget and "budget" not in table and "trade_off" in table:
        budget *= TRADE_OFF_BUDGETS
    return Settings(
        engine=engine,
        gray=gray,
        population=population,
        generations=generations,
        budget=budget,
        runs=table.whole("runs", 50 if paper else 1, 1, limits.RUNS),
        seed=table.seed(),
        max_nodes=table.whole(
            "max_nodes", limits.RULE_LENGTH if paper else sizing.max_nodes, 1, limits.RULE_LENGTH
        ),
        refine=refine,
        textbook_start=table.flag("textbook_start", not paper),
        linear_start=table.flag("linear_start", refine and sizing.linear_start),
        same_rule=table.flag("same_rule", False),
        holdout=table.number("holdout", 0.2, 0.05, 0.5),
        scenarios=scenarios,
        test_scenarios=table.whole("test_scenarios", default_test_size(problem, compiled), 2, most),
        textbook_budget=table.whole("textbook_budget", textbook_budget, 1, int(limits.QUANTITY)),
        start_with=_start_policies(table),
        trade_off=table.choice("trade_off", "", TRADE_OFFS) if "trade_off" in table else None,
        **checked_options(table, engine, ENGINES[engine].options),
    )


def _start_policies(table: Table) -> list[str]:
    texts = table.get("start_with", [])
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        table.fail("start_with must be a list of policies")
    return list(dict.fromkeys(texts))


def checked_machine(threads: int | None, backend: str = "auto", kernels: str = "auto") -> Machine:
    """Warns if the compiled back ends were wanted and cannot be had."""
    if threads is not None:
        threads = int(checked_number(threads, 1, limits.THREADS, "settings: threads", whole=True))
    table = Table({"backend": backend, "kernels": kernels}, "settings", ("backend", "kernels"))
    backend, kernels = (
        table.choice("backend", "", BACKENDS),
        table.choice("kernels", "", KERNEL_MODES),
    )
    return Machine(threads, backend != "python" and can_compile(), kernels)
