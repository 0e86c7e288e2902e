"""gecompile beside its peers, on one thread. Each is timed only once it is seen to agree.

Needs the `bench` extra. Building, compiling and parsing are left out of the timings on all sides.
"""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from benchmarks.python_loop import game_cost, six_operations
from benchmarks.rounds import interleaved, medians, ratios, stopwatch
from benchmarks.subjects import SIX_OPERATIONS, native_back_ends
from benchmarks.vectors import uses_avx512
from benchmarks.verdicts import Effort, Row, run_benchmarks
from gecompile.grammar.parser import read_grammar
from gecompile.problem.model import complete_policy
from gecompile.problem.reader import read_problem
from gecompile.simulate.backends import Backend, GrammarEvaluator
from gecompile.simulate.policy import trace
from gecompile.simulate.scenarios import Scenarios, Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.study.search.result import SearchResult
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.study import Study
from gecompile.support.arrays import Floats, Reals

_SCENARIOS = 256
_REPEATS = 50  # plays of all scenarios in a round, which then takes some milliseconds
_PYTHON_SCENARIOS = 32
_BASE_STOCK = 32
_ROUNDING = 1e-3  # of the mean cost; in 32 bits an order near a half may round the other way


def loops(effort: Effort) -> list[Row]:
    if not uses_avx512():
        os.environ.setdefault("NUMBA_CPU_FEATURES", _features_without_avx512())
    from benchmarks import numba_chain, numba_loop
    from benchmarks.c_loop import fastest_c_loop

    scenarios = Source(read_problem("uniform"), 0, Stream.TEST).take(_SCENARIOS)
    lists = [scenarios.one(index).demand for index in range(_SCENARIOS)]
    demands = np.array(lists)

    def numba(play: Callable[[Floats, Floats], None], repeats: int) -> Floats:
        costs = np.empty(_SCENARIOS)
        for _ in range(repeats):
            play(demands, costs)
        return costs

    def python(count: int) -> list[float]:
        return [game_cost([six_operations] * 4, demand) for demand in lists[:count]]

    def ours(played: Scenarios) -> dict[str, Callable[[int], Reals]]:
        bits = played.bits
        return {
            **{
                f"{bits}-bit {each.name}": _player(each, SIX_OPERATIONS, played)
                for each in native_back_ends(bits)
            },
            f"{bits}-bit C": fastest_c_loop(demands.astype(f"float{bits}")).play,
        }

    narrow = ours(scenarios.for_screening())
    exact = ours(scenarios) | {
        "Numba": partial(numba, lambda rows, costs: numba_chain.play(rows, costs, 4)),
        "unrolled Numba": partial(numba, numba_loop.play),
    }
    expected, rough = python(_SCENARIOS), narrow["32-bit C"](1).tolist()
    for name, play in exact.items():
        _require_equal(f"the costs of {name} and plain Python", play(1), expected)
    for name, play in narrow.items():
        _require_equal(f"the costs of the {name} and 32-bit C", play(1), rough)
    if not math.isclose(sum(rough), sum(expected), rel_tol=_ROUNDING):
        raise SystemExit("error: the 32-bit costs are far from the 64-bit ones")
    players = narrow | exact
    game = scenarios.tier_weeks
    contestants = {
        "Python": stopwatch(partial(python, _PYTHON_SCENARIOS), _PYTHON_SCENARIOS * game),
        **{
            name: stopwatch(partial(play, _REPEATS), _REPEATS * _SCENARIOS * game)
            for name, play in players.items()
        },
    }
    seconds = interleaved(contestants, effort.rounds(100))
    wide = uses_avx512()
    return [
        _times(seconds, "Numba", "32-bit evaluator")._replace(at_least=5),
        _times(seconds, "Numba", "32-bit kernel")._replace(at_least=7),
        *(_times(seconds, "unrolled Numba", f"32-bit {each}") for each in ("evaluator", "kernel")),
        _times(seconds, "32-bit kernel", "32-bit C")._replace(at_most=1.25),
        _times(seconds, "Numba", "32-bit C"),
        *(
            _times(seconds, peer, f"64-bit {name}")._replace(at_least=target)
            for peer in ("Numba", "unrolled Numba")
            for name, target in (("evaluator", 2.5 if wide else 1.5), ("kernel", 5 if wide else 3))
        ),
        _times(seconds, "64-bit kernel", "64-bit C")._replace(at_most=1.25),
        _times(seconds, "Numba", "64-bit C"),
        _times(seconds, "Python", "64-bit evaluator"),
    ]


def stockpyl(effort: Effort) -> list[Row]:
    """Inventories are compared, as `serial_system` charges only the retailer for backlog."""
    from benchmarks.stockpyl_chain import StockpylChain

    uniform, policy = read_problem("uniform"), f"{_BASE_STOCK} - position"
    # stockpyl has no way to start with orders on their way to the outside supplier.
    problem = replace(uniform, tiers=tuple(replace(tier, flow=0.0) for tier in uniform.tiers))
    scenarios = Source(problem, 0, Stream.TEST).take(_SCENARIOS)
    chain = StockpylChain(problem, _BASE_STOCK, scenarios.one(0).demand)
    chain.play()
    turns = list(trace(problem, complete_policy(problem, policy)))
    _require_equal("the inventories", chain.inventories(), [turn.inventory for turn in turns])
    play = _player(GrammarEvaluator(problem, Workers(1)), policy, scenarios)
    _require_equal("the traced and native costs", play(1)[:1], [sum(turn.cost for turn in turns)])
    game = scenarios.tier_weeks
    contestants = {
        "stockpyl": stopwatch(chain.play, game),
        "evaluator": stopwatch(partial(play, _REPEATS), _REPEATS * _SCENARIOS * game),
    }
    row = _times(interleaved(contestants, effort.rounds(15)), "stockpyl", "evaluator")
    return [row._replace(detail=f"{row.detail}, base-stock rule")]


def grape(effort: Effort) -> list[Row]:
    from benchmarks import grape_search

    population, generations = (100, 3) if effort.quick else (1000, 30)
    rounds = effort.rounds(7)
    given = {"preset": "paper", "population": population, "generations": generations}
    task = Task.plan(read_problem("kimbrough"), read_grammar("paper2"), given, True)
    study = Study(task, Machine(threads=1))
    evaluator, scenarios = study.context.evaluator, study.context.split.training
    search = partial(
        grape_search.search, grape_search.read_grammar(), scenarios.one(0).demand, population
    )
    checked = search(2, seed=rounds).costs
    played = evaluator.play(evaluator.compile(checked), np.arange(len(checked)), scenarios)
    _require_equal("the costs of GRAPE's policies", played.costs[:, 0], list(checked.values()))
    study.search(rounds)  # each side has now run once

    theirs: list[grape_search.Searched] = []
    ours: list[SearchResult] = []
    contestants = {
        "GRAPE": stopwatch(lambda: theirs.append(search(generations, seed=len(theirs)))),
        "search": stopwatch(lambda: ours.append(study.search(len(ours)))),
    }
    seconds = interleaved(contestants, rounds)
    valid = f"{median(run.valid_share for run in theirs):.0%} of its genomes were valid"
    return [
        _times(seconds, "GRAPE", "search", "ms a run", 1e3)._replace(at_least=170, aim=250),
        Row("games played, GRAPE", [len(run.costs) for run in theirs], valid),
        Row("games played, gecompile", [run.games for run in ours]),
        Row("best cost, GRAPE", [min(run.costs.values()) for run in theirs]),
        Row("best cost, gecompile", [run.progress[-1].score for run in ours]),
    ]


def _player(backend: Backend, policy: str, scenarios: Scenarios) -> Callable[[int], Floats]:
    """Plays the policy several times in one batch, as a search plays a generation."""
    programs = backend.compile([policy])
    return lambda repeats: backend.play(programs, np.zeros(repeats, np.int64), scenarios).costs[0]


def _features_without_avx512() -> str:
    """Holds Numba to the instructions that the other contestants may use."""
    from llvmlite.binding import get_host_cpu_features

    features = get_host_cpu_features().items()
    return ",".join(f"{'+' if on and 'avx512' not in name else '-'}{name}" for name, on in features)


def _require_equal(what: str, found: Sequence[float] | Reals, expected: Sequence[float]) -> None:
    if not np.array_equal(found, expected):
        raise SystemExit(f"error: {what} differ, so timing them would mean nothing")


def _times(
    seconds: dict[str, list[float]],
    above: str,
    below: str,
    unit: str = "ns a tier-week",
    scale: float = 1e9,
) -> Row:
    pair = seconds[above], seconds[below]
    return Row(f"time, {above} / {below}", ratios(*pair), medians(*pair, unit, scale))


if __name__ == "__main__":
    run_benchmarks("peers", {"loops": loops, "stockpyl": stockpyl, "grape": grape})
