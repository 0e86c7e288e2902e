"""When a policy kernel pays for its build. The choice never changes a result."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from gecompile.codegen.build import read_note, write_note
from gecompile.simulate.backends import Backend, GrammarEvaluator, Kernel, Programs
from gecompile.simulate.scenarios import Scenarios

# Below this many tier-weeks (a few seconds' work), no build could pay, so none is timed.
_TOO_LITTLE_TO_MEASURE = 5e9
_TIMING_SECONDS = 0.004  # long beside the cost of a call
_TURNS = 4  # so that one slow moment does not decide


class BreakEven(NamedTuple):
    build_seconds: float
    evaluator_seconds: float  # for one game
    kernel_seconds: float

    @property
    def games(self) -> float:
        """After this many games the kernel is ahead; infinite if it is no faster."""
        saving = self.evaluator_seconds - self.kernel_seconds
        return self.build_seconds / saving if saving > 0 else math.inf


def seconds_per_game(backend: Backend, programs: Programs, scenarios: Scenarios) -> float:
    """The quickest of three timings, each long enough for the clock."""

    def timed(repeats: int) -> float:
        chosen = np.tile(np.arange(len(programs.sizes)), repeats)
        started = time.perf_counter()
        backend.play(programs, chosen, scenarios)
        return time.perf_counter() - started

    repeats = 1
    while (first := timed(repeats)) < _TIMING_SECONDS:
        repeats *= 4
    games = repeats * len(programs.sizes) * scenarios.count
    return min(first, timed(repeats), timed(repeats)) / games


def measure(
    evaluator: GrammarEvaluator, kernel: Kernel, programs: Programs, scenarios: Scenarios
) -> BreakEven:
    # In turns, so that a busy moment cannot fall on one of them alone.
    turns = [
        [seconds_per_game(each, programs, scenarios) for each in (evaluator, kernel)]
        for _ in range(_TURNS)
    ]
    return BreakEven(kernel.extension.build_seconds, *map(min, zip(*turns, strict=True)))


class KernelChooser:
    """Builds a kernel for a batch of work when that is quicker than interpreting it.

    The measurements stay with the cached evaluator, so a repeated run makes the same choices
    and finds every kernel that it wants already built.
    """

    def __init__(self, evaluator: Backend, scenarios: Scenarios, mode: str) -> None:
        self.evaluator, self.scenarios, self.mode = evaluator, scenarios, mode

    def backend_for(self, programs: Programs, games: float) -> Backend:
        evaluator = self.evaluator
        if not isinstance(evaluator, GrammarEvaluator) or self.mode == "never":
            return evaluator
        if self.mode == "auto" and not self._pays(evaluator, programs, games):
            return evaluator
        return self._kernel(evaluator, programs)

    def _kernel(self, evaluator: GrammarEvaluator, programs: Programs) -> Kernel:
        return Kernel(evaluator.problem, evaluator.workers, programs, bits=self.scenarios.bits)

    def _pays(self, evaluator: GrammarEvaluator, programs: Programs, games: float) -> bool:
        scenarios = self.scenarios
        if games * scenarios.tier_weeks < _TOO_LITTLE_TO_MEASURE:
            return False
        name = f"break-even-{scenarios.tier_weeks}-{scenarios.lanes}-{evaluator.workers.threads}"
        batch = sorted(set(programs.shapes.tolist()))
        extension = evaluator.extension_for(scenarios)
        note = read_note(extension, name)
        if not note or not isinstance(note.get("games"), float):
            kernel = self._kernel(evaluator, programs)
            note = {
                "games": min(measure(evaluator, kernel, programs, scenarios).games, 1e300),
                "built": batch,
            }
            write_note(extension, name, note)
        return bool(note.get("built") == batch or games > note["games"])
