"""Models against their targets: gaps to known optima, what breeding adds, and speed."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

import numpy as np

import gecompile
from benchmarks.model_cases import Case, dual_sourcing, shared_fixed_cost
from benchmarks.rounds import interleaved, medians, ratios, stopwatch
from benchmarks.subjects import SIX_OPERATIONS
from benchmarks.verdicts import Effort, Row, run_benchmarks
from gecompile.cli.output import note
from gecompile.problem.model import Problem
from gecompile.rules.language import BASIC_LANGUAGE
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers

# Some twenty million weeks, which leave a gap with a standard error of about 0.03%.
_LONG_GAME, _REPLAYS, _REPLAY_SEED = {"weeks": 10_100, "warmup": 100}, 2048, 2**32
_CAPPED_DUAL_INDEX = "4 - stock; min(9 - stock - due - express, 3)"
_SCENARIOS, _REPEATS = 256, 100


def _gaps(cases: Sequence[Case], effort: Effort, **settings: Any) -> list[float]:
    """In percent, for each case and seed, on games far longer than those of the search."""
    gaps = []
    for case in cases[:1] if effort.quick else cases:
        for seed in range(effort.rounds(1)):
            budget = 50_000 if effort.quick else None
            policy = gecompile.evolve(case.model, seed=seed, budget=budget, **settings).policy.text
            played = gecompile.simulate_policy(
                case.model | _LONG_GAME, policy, scenarios=_REPLAYS, seed=_REPLAY_SEED
            )
            weeks = _LONG_GAME["weeks"] - _LONG_GAME["warmup"]
            gaps.append(100 * (played.cost / weeks / case.optimum - 1))
            note(f"{case.name}: {gaps[-1]:.2f}%  {policy}")
    return gaps


def _mean_row(work: str, gaps: Sequence[float], target: float | None = None) -> Row:
    return Row(work, [fmean(gaps)], f"worst of {len(gaps)}: {max(gaps):.2f}%", at_most=target)


def _gap_rows(name: str, cases: Sequence[Case], target: float) -> Callable[[Effort], list[Row]]:
    return lambda effort: [
        _mean_row(
            f"{name}, {which}: mean gap, %",
            _gaps([case for case in cases if case.is_design == is_design], effort),
            target,
        )
        for which, is_design in (("design cases", True), ("other cases", False))
    ]


def breeding(effort: Effort) -> list[Row]:
    """The engine `random` gets the same racing, tuning, shortening and budget."""
    dual, fixed = ([c for c in f() if not c.is_design] for f in (dual_sourcing, shared_fixed_cost))
    return [
        _mean_row(f"{name}, {engine}: mean gap, %", _gaps(cases, effort, engine=engine))
        for name, cases in (("dual sourcing", dual[::5]), ("shared fixed cost", fixed))
        for engine in ("ga", "random")
    ]


def _player(problem: Problem, policy: str, bits: int) -> tuple[Callable[[], float], np.ndarray]:
    """A contestant whose result is the seconds for a week, and its costs."""
    scenarios = Source(problem, 0, Stream.TEST).take(_SCENARIOS)
    scenarios = scenarios.for_screening() if bits == 32 else scenarios
    evaluator = GrammarEvaluator(problem, Workers(1), BASIC_LANGUAGE, bits=[bits])
    programs, chosen = evaluator.compile([policy]), np.zeros(_REPEATS, np.int64)

    def play() -> np.ndarray:
        return evaluator.play(programs, chosen, scenarios).costs[0]

    return stopwatch(play, _REPEATS * _SCENARIOS * problem.weeks), play()


def _ratio_row(work: str, above: Any, below: Any, effort: Effort, **target: float | None) -> Row:
    times = interleaved({"above": above, "below": below}, effort.rounds(21)).values()
    return Row(work, ratios(*times), medians(*times, "ns a week", 1e9), **target)


def numba(effort: Effort) -> list[Row]:
    from benchmarks.numba_suppliers import play

    model = gecompile.load_problem("two-suppliers")
    scenarios = Source(model, 0, Stream.TEST).take(_SCENARIOS)
    sold, costs = (
        np.array([scenarios.one(k).demand for k in range(_SCENARIOS)]),
        np.empty(_SCENARIOS),
    )
    play(sold, model.warmup, costs)
    loop = stopwatch(lambda: [play(sold, model.warmup, costs) for _ in range(20)], 20 * sold.size)
    rows = []
    for bits in (32, 64):
        ours, our_costs = _player(model, _CAPPED_DUAL_INDEX, bits)
        np.testing.assert_array_equal(our_costs, costs)
        work = f"a scalar Numba loop / the evaluator, {bits}-bit"
        rows.append(_ratio_row(work, loop, ours, effort, at_least=5))
    return rows


def chain_model(game: Problem) -> tuple[dict[str, Any], str]:
    """The game `uniform` as a model, and the six-operation rule for each of its tiers."""
    lines, start, rules, last = [], {}, [], len(game.tiers)
    for k in range(1, last + 1):
        x = "demand" if k == 1 else f"x{k}"
        start |= {f"inventory{k}": 12, f"on_order{k}": 12, f"near{k}": 4, f"far{k}": 4}
        start[f"order{k}"] = 4
        if k > 1:
            lines.append(
                f"far{k - 1} = min(max(inventory{k}, 0) + near{k}, {x} - min(inventory{k}, 0))"
            )
        lines += [
            f"inventory{k} = inventory{k} + near{k} - {x}",
            f"on_order{k} = on_order{k} - near{k}",
            f"near{k} = far{k}",
            f"cost = {'cost + ' * (k > 1)}max(inventory{k}, -2 * inventory{k})",
            f"{f'x{k + 1}' if k < last else f'far{k}'} = order{k}",
            f"order{k} = floor(max(decide({x}, inventory{k}, on_order{k}), 0) + 0.5)",
            f"on_order{k} = on_order{k} + order{k}",
        ]
        own = SIX_OPERATIONS.replace("inventory", f"inventory{k}").replace("x", x)
        rules.append(own.replace("on_order", f"on_order{k}"))
    model = {"weeks": game.weeks, "warmup": game.warmup, "step": "\n".join(lines), "start": start}
    return model | {"inputs": {"demand": {"uniform": list(game.demand)}}}, "; ".join(rules)


def chain(effort: Effort) -> list[Row]:
    game, rows = gecompile.load_problem("uniform"), []
    table, policy = chain_model(game)
    for bits in (32, 64):
        written, costs = _player(gecompile.load_problem(table), policy, bits)
        built_in, expected = _player(game, SIX_OPERATIONS, bits)
        np.testing.assert_array_equal(costs, expected)
        work = f"four tiers as a model / the game, {bits}-bit"
        rows.append(_ratio_row(work, written, built_in, effort, at_most=1.5))
    return rows


def search(effort: Effort) -> list[Row]:
    def timer(name: str) -> Callable[[], float]:
        gecompile.evolve(name, budget=50_000)  # so that nothing is left to build
        return stopwatch(lambda: gecompile.evolve(name, budget=50_000 if effort.quick else None))

    timers = {name: timer(name) for name in ("two-suppliers", "uniform")}
    times = interleaved(timers, effort.rounds(3)).values()
    return [Row("evolve two-suppliers / uniform", ratios(*times), medians(*times, "s"), at_most=1)]


if __name__ == "__main__":
    groups = {
        "numba": numba,
        "chain": chain,
        "search": search,
        "dual": _gap_rows("dual sourcing", dual_sourcing(), 0.3),
        "fixed": _gap_rows("shared fixed cost", shared_fixed_cost(), 1.0),
        "breeding": breeding,
    }
    run_benchmarks("models", groups, slow=["dual", "fixed", "breeding"])
