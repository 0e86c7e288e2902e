"""Builds c_loop.c with gecompile's own compiler and flags, at the block width that suits it."""

import ctypes
import statistics
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.rounds import interleaved, stopwatch
from gecompile.codegen.build import find_toolchain
from gecompile.support.arrays import Reals

_WIDTHS = (16, 32, 64, 128)
# Without NaN and signed zeros, min and max are one instruction. No rounding changes.
_FLAGS = ("-ffinite-math-only", "-fno-signed-zeros", "-fvisibility=default")


class CLoop:
    def __init__(self, demands: Reals, lanes: int) -> None:
        self.lanes = lanes
        scenarios, weeks = demands.shape
        self._blocks = np.ascontiguousarray(demands.reshape(-1, lanes, weeks).transpose(0, 2, 1))
        self._costs = np.empty(scenarios, demands.dtype)
        self._arguments = (
            ctypes.c_void_p(self._blocks.ctypes.data),
            ctypes.c_long(len(self._blocks)),
            ctypes.c_long(weeks),
            ctypes.c_void_p(self._costs.ctypes.data),
        )
        with TemporaryDirectory() as folder:
            library = f"{folder}/loop{lanes}-{demands.dtype}.so"
            command = find_toolchain().command(str(Path(__file__).with_suffix(".c")), library)
            real = "float" if demands.dtype == np.float32 else "double"
            subprocess.run([*command, *_FLAGS, f"-DLANES={lanes}", f"-DREAL={real}"], check=True)
            self._play = ctypes.CDLL(library).play
        self._play.restype = None

    def play(self, repeats: int = 20) -> Reals:
        for _ in range(repeats):
            self._play(*self._arguments)
        return self._costs


def fastest_c_loop(demands: Reals) -> CLoop:
    """It computes in the type of `demands`."""
    loops = {str(lanes): CLoop(demands, lanes) for lanes in _WIDTHS}
    seconds = interleaved({name: stopwatch(loop.play) for name, loop in loops.items()}, 30)
    return loops[min(seconds, key=lambda name: statistics.median(seconds[name]))]
