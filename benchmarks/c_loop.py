"""Builds c_loop.c with gecompile's own compiler and flags, at the block width that suits it."""

import ctypes
import statistics
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.rounds import interleaved, stopwatch
from gecompile.arrays import Floats
from gecompile.codegen.build import find_toolchain

_WIDTHS = (8, 16, 32, 64)
# Without NaN and signed zeros, min and max are one instruction. No rounding changes.
_FLAGS = ("-ffinite-math-only", "-fno-signed-zeros", "-fvisibility=default")


class CLoop:
    def __init__(self, demands: Floats, lanes: int) -> None:
        self.lanes = lanes
        scenarios, weeks = demands.shape
        self._blocks = np.ascontiguousarray(demands.reshape(-1, lanes, weeks).transpose(0, 2, 1))
        self._costs = np.empty(scenarios)
        self._arguments = (
            ctypes.c_void_p(self._blocks.ctypes.data),
            ctypes.c_long(len(self._blocks)),
            ctypes.c_long(weeks),
            ctypes.c_void_p(self._costs.ctypes.data),
        )
        with TemporaryDirectory() as folder:
            library = f"{folder}/loop{lanes}.so"
            command = find_toolchain().command(str(Path(__file__).with_suffix(".c")), library)
            subprocess.run([*command, *_FLAGS, f"-DLANES={lanes}"], check=True)
            self._play = ctypes.CDLL(library).play
        self._play.restype = None

    def play(self, repeats: int = 20) -> Floats:
        for _ in range(repeats):
            self._play(*self._arguments)
        return self._costs


def fastest_c_loop(demands: Floats) -> CLoop:
    loops = {str(lanes): CLoop(demands, lanes) for lanes in _WIDTHS}
    seconds = interleaved({name: stopwatch(loop.play) for name, loop in loops.items()}, 30)
    return loops[min(seconds, key=lambda name: statistics.median(seconds[name]))]
