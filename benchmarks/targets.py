"""The speed and memory targets that need no peer. Each is measured in processes of its own."""

import os
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.processes import Finished, gecompile, python
from benchmarks.rounds import interleaved, medians, ratios
from benchmarks.vectors import vectorisation
from benchmarks.verdicts import Effort, Row, run_benchmarks
from gecompile.codegen.build import list_entries

_WARMING_RUNS = 3


def evolve(effort: Effort) -> list[Row]:
    """A default run is too long for short rounds, so ask for more rounds if there is time."""
    options = ("--budget", "2e4") if effort.quick else ()
    runs = interleaved(
        {
            "two": partial(_warm_evolve, "--threads", 2, *options),
            "one": partial(_warm_evolve, "--threads", 1, *options),
        },
        effort.rounds(1),
    )
    one, two = ([run.seconds for run in runs[name]] for name in ("one", "two"))
    simulating = [run.printed["seconds"]["simulating"] for run in runs["one"]]
    both = [*runs["one"], *runs["two"]]
    results = [run.printed | {"seconds": None, "folder": None} for run in both]
    differing = sum(result != results[0] for result in results)
    return [
        _ratio("evolve, simulating / whole process", simulating, one)._replace(at_least=0.8),
        _ratio("evolve, one thread / two", one, two)._replace(at_least=1.8),
        Row("evolve, runs with another result", [differing], f"of {len(both)}", at_most=0),
        Row("evolve, peak MB", [max(run.megabytes for run in both)], at_most=300),
    ]


def build(effort: Effort) -> list[Row]:
    """`gecompile bench` builds the two modules one straight after the other."""
    runs = [
        gecompile("bench", "-o", os.devnull).printed["figures"] for _ in range(effort.rounds(3))
    ]
    evaluator, empty = (
        [figures[f"{module}.cold.total.seconds"] for figures in runs]
        for module in ("evaluator", "empty")
    )
    return [_ratio("cold build, evaluator / empty module", evaluator, empty)._replace(at_most=3)]


def start(effort: Effort) -> list[Row]:
    # The command line keeps BLAS from starting threads, so NumPy alone gets the same help.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    simulate = partial(gecompile, "simulate", "--policy", "x", "--threads", 1)
    problems = ("kimbrough", "uniform")
    contestants = {name: partial(simulate, name) for name in problems}
    contestants["numpy"] = partial(python, "-c", "import numpy")
    interleaved(contestants, 1)  # fills the cache
    runs = interleaved(contestants, effort.rounds(21))
    seconds = {name: [run.seconds for run in each] for name, each in runs.items()}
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
        small, large = interleaved(contestants, effort.rounds(5)).values()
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

    return [vectorisation(each.name, each.extension.path) for each in native_back_ends()]


def _warm_evolve(*options: object) -> Finished:
    """A run that had to build something does not count."""
    for _ in range(_WARMING_RUNS):
        before = _cached()
        with TemporaryDirectory() as folder:
            run = gecompile("evolve", "uniform", "--out", Path(folder, "run"), *options)
        if _cached() <= before:
            return run
    raise SystemExit("error: the cache keeps changing; set GECOMPILE_CACHE to a folder of its own")


def _cached() -> set[Path]:
    return {entry.path for entry in list_entries()}


def _ratio(work: str, above: list[float], below: list[float]) -> Row:
    return Row(work, ratios(above, below), medians(above, below, "s"))


if __name__ == "__main__":
    run_benchmarks(
        "targets", {group.__name__: group for group in (evolve, build, start, scaling, vectors)}
    )
