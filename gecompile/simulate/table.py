"""Some rows of a table, laid out for the compiled evaluator."""

import numpy as np

from gecompile.codegen.build import Extension
from gecompile.simulate.fitter import LANES, Fitter
from gecompile.support.arrays import Floats


class TableEvaluator:
    def __init__(
        self, extension: Extension, bits: int, columns: Floats, values: Floats, is_logistic: bool
    ) -> None:
        """`columns` is [input][row]. A logistic fit's `values` are chances."""
        self.extension, self.rows, self.is_logistic = extension, len(values), is_logistic
        self.variance = float(values.var()) or 1.0
        # Spare lanes repeat real rows, and so hold nothing that those do not.
        places = np.arange(-(-self.rows // LANES) * LANES)
        padded = np.vstack(
            [np.vstack([columns, values])[:, places % self.rows], places < self.rows]
        )
        blocks = padded.reshape(len(padded), -1, LANES).swapaxes(0, 1)
        room = np.empty(blocks.size + 16, f"f{bits // 8}")
        first = -room.ctypes.data % 64 // room.itemsize
        self._blocks = room[first : first + blocks.size].reshape(blocks.shape)
        self._blocks[:] = blocks

    def fitter(self, max_nodes: int, scales: bool, tolerance: float) -> Fitter:
        functions = self.extension.module.functions_address
        return Fitter(functions, self._blocks, max_nodes, self.is_logistic, scales, tolerance)
