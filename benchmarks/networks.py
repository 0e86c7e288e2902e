"""A tree against a plain chain, and time against the number of stores. Times are CPU time."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.rounds import interleaved, medians, ratios
from benchmarks.subjects import SIX_OPERATIONS
from benchmarks.verdicts import Effort, Row, run_benchmarks
from gecompile import load_problem
from gecompile.codegen.binding import bind
from gecompile.grammar.parser import read_grammar
from gecompile.problem.model import Problem
from gecompile.simulate.backends import GrammarEvaluator, Kernel
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers

_TIER_WEEKS = 2e7  # in one timing: some tens of milliseconds
_SCENARIOS = 256
_ECHELON = "min(x + 0.3 * (99 - echelon - 0.5 * on_order), 50)"  # as many operations as the other


def _problem(stores: int, is_tree: bool = True) -> Problem:
    tiers = [{"count": stores}, {}] if is_tree else [{}] * (stores + 1)
    return load_problem({"weeks": 100, "demand": {"uniform": [0, 15]}, "tier": tiers})


def _timer(problem: Problem, policy: str, as_kernel: bool = False) -> Callable[[], float]:
    """A contestant whose result is the seconds for a tier-week."""
    vocabulary = bind(read_grammar("default"), problem, 1.0).vocabulary | {"echelon"}
    backend = GrammarEvaluator(problem, Workers(1), vocabulary)
    programs = backend.compile([policy])
    player = Kernel(problem, Workers(1), programs) if as_kernel else backend
    scenarios = Source(problem, 0, Stream.TEST).take(_SCENARIOS)
    work = _SCENARIOS * scenarios.tier_weeks
    chosen = np.zeros(max(round(_TIER_WEEKS / work), 1), np.int64)

    def timed() -> float:
        started = time.process_time()
        player.play(programs, chosen, scenarios)
        return (time.process_time() - started) / (work * len(chosen))

    return timed


def _compared(
    work: str, above: Callable[[], float], below: Callable[[], float], effort: Effort
) -> Row:
    first, second = interleaved({"above": above, "below": below}, effort.rounds(21)).values()
    return Row(work, ratios(first, second), medians(first, second, "ns a tier-week", 1e9))


def tree(effort: Effort) -> list[Row]:
    return [
        _compared(
            f"{'kernel' if as_kernel else 'evaluator'}, {stores} stores{reads} / chain",
            _timer(_problem(stores), policy, as_kernel),
            _timer(_problem(stores, is_tree=False), SIX_OPERATIONS, as_kernel),
            effort,
        )._replace(at_most=1.5)
        for as_kernel in (False, True)
        for stores in (3, 20)
        for reads, policy in (("", SIX_OPERATIONS), (", echelon", f"{SIX_OPERATIONS}; {_ECHELON}"))
    ]


def stores(effort: Effort) -> list[Row]:
    """A ratio of 1 is time in proportion to the tiers."""
    few = _timer(_problem(20), SIX_OPERATIONS)
    return [
        _compared(f"{count:,} stores / 20", _timer(_problem(count), SIX_OPERATIONS), few, effort)
        for count in ((50,) if effort.quick else (50, 200, 1000))
    ]


if __name__ == "__main__":
    run_benchmarks("networks", {group.__name__: group for group in (tree, stores)})
