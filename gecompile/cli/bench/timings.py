"""Parse, build and play once, with a stopwatch on every step."""

import math
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final, NamedTuple, TypeVar

from gecompile.api.inputs import problem_for
from gecompile.codegen.binding import Binding, bind
from gecompile.codegen.build import Extension, load_extension
from gecompile.grammar.parser import read_grammar
from gecompile.mapper.growth import grow
from gecompile.simulate.backends import GrammarEvaluator, Kernel, Programs, PythonBackend
from gecompile.simulate.breakeven import measure, seconds_per_game
from gecompile.simulate.scenarios import Scenarios, Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.study.search.context import StudyContext
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.support.errors import InputError

MODULES: Final = ("empty", "evaluator", "kernel")
STEPS: Final = ("render", "cython", "compile", "load", "total")
BACK_ENDS: Final = ("python", "evaluator", "kernel")

_POLICIES = 4  # in the kernel
_DERIVATIONS = 2000  # enough for some valid policies even where most are not
_SPARE_DEPTH = 4  # levels beyond the shallowest derivation, for rules of a usual size

Figures = dict[str, float | None]  # by dotted name, which ends in the unit
_Made = TypeVar("_Made")


class Timings(NamedTuple):
    grammar: str
    problem: str
    scenarios: int
    bits: int
    policies: list[str]
    figures: Figures


def time_all(grammar_name: str, problem_name: str | None) -> Timings:
    """On one thread and the scenarios that `evolve` trains on. The user's cache is not touched."""
    figures: Figures = {}
    grammar, figures["parse.cold.seconds"] = _timed(lambda: read_grammar(grammar_name))
    _, figures["parse.warm.seconds"] = _timed(lambda: read_grammar(grammar_name))
    task = Task.plan(problem_for(problem_name, grammar), grammar, {}, True)
    problem, grammar, settings = task.problem, task.grammar, task.settings
    scenarios = StudyContext(task, Machine(threads=1)).split.training
    binding, figures["bind.seconds"] = _timed(lambda: bind(grammar, problem, scenarios.mean_demand))
    python = PythonBackend(problem, binding.vocabulary)
    programs = _sample(grammar.name, binding, python)
    with TemporaryDirectory(prefix="gecompile-bench-") as folder:
        figures |= _native_figures(binding, programs, scenarios, Path(folder))
    one_scenario = Source(problem, settings.seed, Stream.TRAINING).take(1)
    figures |= _throughput("python", seconds_per_game(python, programs, one_scenario), scenarios)
    policies = [text.decode() for text in programs.texts]
    return Timings(grammar.name, problem.name, scenarios.count, scenarios.bits, policies, figures)


def _sample(name: str, binding: Binding, backend: PythonBackend) -> Programs:
    """A few of the grammar's policies, the same ones every time."""
    table = binding.mapper.table
    texts, mapped = table.map(grow(table, 0, _DERIVATIONS, _SPARE_DEPTH))
    valid = mapped & (backend.compile(texts).sizes > 0)
    distinct = dict.fromkeys(text.decode() for text, ok in zip(texts, valid, strict=True) if ok)
    if not distinct:
        raise InputError(f"{name}: no valid policy in {_DERIVATIONS:,} random derivations")
    return backend.compile(list(distinct)[:_POLICIES])


def _native_figures(
    binding: Binding, programs: Programs, scenarios: Scenarios, folder: Path
) -> Figures:
    problem, workers, cold, warm = scenarios.problem, Workers(1), folder / "cold", folder / "warm"
    bits = scenarios.bits
    # Every build starts its own Cython. What only the first would pay, such as the compiler's
    # probe and reading the tools from disk, is paid here and charged to none.
    _empty_module("rehearsal", cold)
    empty, empty_seconds = _timed(lambda: _empty_module("empty", cold))
    evaluator, evaluator_seconds = _timed(
        lambda: GrammarEvaluator(problem, workers, binding.vocabulary, folder=cold, bits=[bits])
    )
    kernel, kernel_seconds = _timed(lambda: Kernel(problem, workers, programs, cold, bits))
    shutil.copytree(cold, warm)  # a file that is loaded already would load in no time
    break_even = measure(evaluator, kernel, programs, scenarios)
    return {
        **_build("empty", empty, empty_seconds),
        **_build("empty", *_timed(lambda: _empty_module("empty", warm))),
        **_build("evaluator", evaluator.extension, evaluator_seconds),
        **_build("evaluator", *_timed(lambda: evaluator.spec.build(warm))),
        **_build("kernel", kernel.extension, kernel_seconds),
        **_build("kernel", *_timed(lambda: kernel.spec.build(warm))),
        "evaluator.cold.times_empty": evaluator_seconds / empty_seconds,
        **_throughput("evaluator", break_even.evaluator_seconds, scenarios),
        **_throughput("kernel", break_even.kernel_seconds, scenarios),
        "kernel.break_even.games": break_even.games if math.isfinite(break_even.games) else None,
    }


def _empty_module(kind: str, folder: Path) -> Extension:
    return load_extension(kind, kind, lambda: "", folder)


def _build(module: str, extension: Extension, total: float) -> Figures:
    cache = "warm" if extension.cached else "cold"
    steps = {**extension.seconds, "total": total}
    return {
        **{f"{module}.{cache}.{step}.seconds": steps[step] for step in STEPS},
        f"{module}.bytes": extension.size,
    }


def _throughput(back_end: str, game_seconds: float, scenarios: Scenarios) -> Figures:
    return {
        f"{back_end}.games_per_second": 1 / game_seconds,
        f"{back_end}.ns_per_tier_week": 1e9 * game_seconds / scenarios.tier_weeks,
    }


def _timed(make: Callable[[], _Made]) -> tuple[_Made, float]:
    started = time.perf_counter()
    return make(), time.perf_counter() - started
