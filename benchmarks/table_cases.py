"""A dozen tables: ten from published formulas, with noise, and two that ship with scikit-learn.

The default grammar and settings were chosen on DESIGN alone.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import arctan, cos, exp, log, pi, sin

NOISE = 0.05  # of the formula's standard deviation
_TEST_ROWS = 5000


class Split(NamedTuple):
    """Inputs are [row][column]."""

    inputs: np.ndarray
    values: np.ndarray
    test_inputs: np.ndarray
    test_values: np.ndarray

    def error(self, predictions: np.ndarray) -> float:
        """Over the target's variance."""
        error = np.mean((predictions - self.test_values) ** 2) / self.test_values.var()
        return float(error) if np.isfinite(error) else np.inf


Case = Callable[[int, int], Split]  # from a number of rows and a seed


def _generated(formula: Callable[..., np.ndarray], ranges: Sequence[tuple[float, float]]) -> Case:
    def case(rows: int, seed: int) -> Split:
        random = np.random.default_rng(seed)
        inputs = random.uniform(*np.transpose(ranges), (rows + _TEST_ROWS, len(ranges)))
        values = formula(*inputs.T)
        values += random.normal(0, NOISE * values.std(), len(values))
        return Split(inputs[:rows], values[:rows], inputs[rows:], values[rows:])

    return case


def _shipped(name: str, target: int | None = None) -> Case:
    def case(_: int, seed: int) -> Split:
        from sklearn import datasets

        inputs, values = getattr(datasets, f"load_{name}")(return_X_y=True)
        if target is not None:
            inputs, values = np.delete(inputs, target, 1), inputs[:, target]
        order = np.random.default_rng(seed).permutation(len(values))
        test, rest = np.split(order, [len(values) // 4])
        return Split(inputs[rest], values[rest], inputs[test], values[test])

    return case


def _borehole(rw, r, tu, hu, tl, hl, length, kw):
    reach = log(r / rw)
    return (
        2 * pi * tu * (hu - hl) / (reach * (1 + 2 * length * tu / (reach * rw**2 * kw) + tu / tl))
    )


DESIGN = {
    "Vladislavleva-1": _generated(
        lambda a, b: exp(-((a - 1) ** 2)) / (1.2 + (b - 2.5) ** 2), [(0.3, 4)] * 2
    ),
    "Vladislavleva-4": _generated(
        lambda *x: 10 / (5 + sum((each - 3) ** 2 for each in x)), [(0.05, 6.05)] * 5
    ),
    "Pagie-1": _generated(lambda a, b: 1 / (1 + a**-4) + 1 / (1 + b**-4), [(-5, 5)] * 2),
    "Keijzer-11": _generated(lambda a, b: a * b + sin((a - 1) * (b - 1)), [(-3, 3)] * 2),
    "Friedman-1": _generated(
        lambda a, b, c, d, e, *_: 10 * sin(pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e,
        [(0, 1)] * 10,
    ),
    "diabetes": _shipped("diabetes"),
}
OTHERS = {
    "Vladislavleva-3": _generated(
        lambda a, b: exp(-a) * a**3 * cos(a) * sin(a) * (cos(a) * sin(a) ** 2 - 1) * (b - 5),
        [(0.05, 10), (0.05, 10.05)],
    ),
    "Vladislavleva-8": _generated(
        lambda a, b: ((a - 3) ** 4 + (b - 3) ** 3 - (b - 3)) / ((b - 2) ** 4 + 10),
        [(0.05, 6.05)] * 2,
    ),
    "Ishigami": _generated(
        lambda a, b, c: sin(a) + 7 * sin(b) ** 2 + 0.1 * c**4 * sin(a), [(-pi, pi)] * 3
    ),
    "Friedman-3": _generated(
        lambda a, b, c, d: arctan((b * c - 1 / (b * d)) / a),
        [(0, 100), (40 * pi, 560 * pi), (0, 1), (1, 11)],
    ),
    "borehole": _generated(
        _borehole,
        [
            (0.05, 0.15), (100, 50000), (63070, 115600), (990, 1110), (63.1, 116), (700, 820),
            (1120, 1680), (9855, 12045),
        ],
    ),
    "wine's alcohol": _shipped("wine", 0),
}  # fmt: skip


def write_csv(path: str, rows: str) -> None:
    split = DESIGN["Vladislavleva-4"](int(rows), 0)
    table = np.column_stack([split.inputs, split.values])
    np.savetxt(path, table, "%.17g", ",", header="a,b,c,d,e,y", comments="")
