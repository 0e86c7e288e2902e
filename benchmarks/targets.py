"""The speed and memory targets that need no peer. Each is measured in processes of its own."""

import os
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.processes import Finished, gecompile, python
from benchmarks.rounds import interleaved, medians, ratios
from benchmarks.vectors import vectorisation
from benchmarks.verdicts import Effort, Row, run_benchmarks
from gecompile.cli.output import note
from gecompile.codegen.build import list_entries

_WARMING_RUNS = 3
_SEEDS = 10
_OTHER_PROBLEMS = ("humans", "lost-sales", "serial", "order-cost", "kimbrough")


def evolve(effort: Effort) -> list[Row]:
    """A default run is too long for short rounds, so ask for more rounds if there is time."""
    contestants = {
        "two": partial(_warm_evolve, effort, "uniform", "--threads", 2),
        "one": partial(_warm_evolve, effort, "uniform", "--threads", 1),
    }
    runs = interleaved(contestants, effort.rounds(5))
    one, two = (_seconds(runs[name]) for name in ("one", "two"))
    simulating = [run.printed["seconds"]["simulating"] for run in runs["one"]]
    both = [*runs["one"], *runs["two"]]
    results = [run.printed | {"seconds": None, "folder": None} for run in both]
    differing = sum(result != results[0] for result in results)
    return [
        _ratio("evolve, simulating / whole process", simulating, one)._replace(at_least=0.8),
        _ratio("evolve, one thread / two", one, two)._replace(at_least=1.8, aim=1.9),
        Row("evolve, runs with another result", [differing], f"of {len(both)}", at_most=0),
        Row("evolve, peak MB", [max(run.megabytes for run in both)], at_most=300),
    ]


def release(effort: Effort) -> list[Row]:
    rows = _against_release(effort, "uniform", effort.rounds(5))
    return [time._replace(at_least=1.5, aim=3) for time in rows[:1]] + rows[1:]


def problems(effort: Effort) -> list[Row]:
    return [
        row for name in _OTHER_PROBLEMS for row in _against_release(effort, name, effort.rounds(1))
    ]


def _against_release(effort: Effort, problem: str, rounds: int) -> list[Row]:
    """Each round has its own seed, on which the two play the same test scenarios."""
    if not effort.release:
        note(f"{problem} against a release is left out: give --release COMMAND")
        return []

    def contestant(command: str | None) -> Callable[[], Finished]:
        seeds = count()
        return lambda: _warm_evolve(effort, problem, "--seed", next(seeds), release=command)

    contestants = {"release": contestant(effort.release), "now": contestant(None)}
    before, now = interleaved(contestants, rounds).values()
    costs = [run.printed["cost"] for run in now], [run.printed["cost"] for run in before]
    return [
        _ratio(f"evolve {problem}, release / now", _seconds(before), _seconds(now)),
        Row("its cost, now / release", ratios(*costs), medians(*costs, "a game")),
    ]


def seeds(effort: Effort) -> list[Row]:
    tried = range(2 if effort.quick else _SEEDS)
    costs = [_evolve(effort, "uniform", "--seed", seed).printed["cost"] for seed in tried]
    return [
        Row("evolve, cost", costs, f"over {len(costs)} seeds", at_most=2032),
        Row("evolve, worst cost", [max(costs)], at_most=2220),
    ]


def build(effort: Effort) -> list[Row]:
    """`gecompile bench` builds its modules one straight after the other."""
    evaluator, empty, first_run = [], [], []
    for _ in range(effort.rounds(2)):
        figures = gecompile("bench", "-o", os.devnull).printed["figures"]
        evaluator.append(figures["evaluator.cold.total.seconds"])
        empty.append(figures["empty.cold.total.seconds"])
        with TemporaryDirectory() as cache:
            cold, warm = (_evolve(effort, "uniform", cache=cache).seconds for _ in range(2))
        first_run.append(cold - warm)
    return [
        _ratio("cold build, evaluator / empty module", evaluator, empty)._replace(at_most=3),
        _ratio("cold less warm evolve / empty module", first_run, empty)._replace(at_most=3),
    ]


def start(effort: Effort) -> list[Row]:
    # The command line keeps BLAS from starting threads, so NumPy alone gets the same help.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    simulate = partial(gecompile, "simulate", "--policy", "x", "--threads", 1)
    problems = ("kimbrough", "uniform")
    contestants = {name: partial(simulate, name) for name in problems}
    contestants["numpy"] = partial(python, "-c", "import numpy")
    interleaved(contestants, 1)  # fills the cache
    runs = interleaved(contestants, effort.rounds(11))
    seconds = {name: _seconds(each) for name, each in runs.items()}
    return [
        _ratio(f"simulate {name} / import numpy", seconds[name], seconds["numpy"])._replace(
            at_most=3
        )
        for name in problems
    ]


def scaling(effort: Effort) -> list[Row]:
    usual = {"population": 20 if effort.quick else 200, "weeks": 100, "scenarios": 256}

    def search(sizes: dict[str, int]) -> Finished:
        return python("-m", "benchmarks.sized_search", *sizes.values())

    search(usual)  # fills the cache
    rows = []
    for name, size in usual.items():
        tenfold = usual | {name: 10 * size}
        contestants = {"small": partial(search, usual), "large": partial(search, tenfold)}
        small, large = interleaved(contestants, effort.rounds(3)).values()
        seconds = [run.printed for run in large], [run.printed for run in small]
        memory = [run.megabytes for run in large], [run.megabytes for run in small]
        work = f"{name} {10 * size:,} / {size:,}"
        rows += [
            _ratio(f"time, {work}", *seconds)._replace(at_most=11),
            Row(f"peak memory, {work}", ratios(*memory), medians(*memory, "MB"), at_most=10),
        ]
    return rows


def vectors(_: Effort) -> list[Row]:
    from benchmarks.subjects import native_back_ends  # late: it makes this process larger

    return [
        vectorisation(f"{bits}-bit {each.name}", each.extension.path)
        for bits in (32, 64)
        for each in native_back_ends(bits)
    ]


def _evolve(
    effort: Effort, *arguments: object, release: str | None = None, cache: str | None = None
) -> Finished:
    budget = ("--budget", "2e4") if effort.quick else ()
    with TemporaryDirectory() as folder:
        out = ("--out", Path(folder, "run"))
        return gecompile("evolve", *arguments, *budget, *out, release=release, cache=cache)


def _warm_evolve(effort: Effort, *arguments: object, release: str | None = None) -> Finished:
    """A run that had to build something does not count."""
    for _ in range(_WARMING_RUNS):
        before = _cached()
        run = _evolve(effort, *arguments, release=release)
        if _cached() <= before:
            return run
    raise SystemExit("error: the cache keeps changing; set GECOMPILE_CACHE to a folder of its own")


def _seconds(runs: list[Finished]) -> list[float]:
    return [run.seconds for run in runs]


def _cached() -> set[Path]:
    return {entry.path for entry in list_entries()}


def _ratio(work: str, above: list[float], below: list[float]) -> Row:
    return Row(work, ratios(above, below), medians(above, below, "s"))


if __name__ == "__main__":
    groups = (evolve, release, problems, seeds, build, start, scaling, vectors)
    run_benchmarks("targets", {group.__name__: group for group in groups}, slow=["problems"])
