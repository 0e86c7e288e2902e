"""Constants as places on their grids, so that one tuner suits numbers of any scale."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gecompile.mapper.grids import Grid
from gecompile.rules.literals import constants_of
from gecompile.study.tuning.strategy import values_at
from gecompile.support.arrays import Floats


class Tunable(NamedTuple):
    """A policy, and the values that each of its constants may take (None: it is fixed)."""

    text: str
    grids: Sequence[Grid | None]


class Coordinates:
    """Arrays are [policy, constant], padded with fixed zeros."""

    def __init__(self, tunables: Sequence[Tunable], continuous: bool) -> None:
        shape = (len(tunables), max(1, *(len(tunable.grids) for tunable in tunables)))
        self.start, self.places, self.top = np.zeros(shape), np.zeros(shape), np.zeros(shape)
        self.offsets, self.real = np.zeros(shape, np.int64), np.zeros(shape, bool)
        tables, filled = [np.zeros(1)], 1
        for row, tunable in enumerate(tunables):
            for column, (value, grid) in enumerate(
                zip(constants_of(tunable.text), tunable.grids, strict=True)
            ):
                values = grid.values if grid else np.array([value])
                cell = row, column
                self.start[cell], self.top[cell], self.offsets[cell] = (
                    value,
                    len(values) - 1,
                    filled,
                )
                self.places[cell] = np.interp(value, values, np.arange(len(values)))
                self.real[cell] = continuous and grid is not None and grid.is_real
                tables.append(values)
                filled += len(values)
        self.table = np.concatenate([*tables, [0.0]])

    def constants(self, places: Floats) -> Floats:
        """[policy, candidate, constant]. A place beyond a grid counts as its end."""
        return values_at(places, self.table, self.offsets, self.top, self.real.view(np.uint8))

    def clipped(self, places: Floats) -> Floats:
        on_grids: Floats = np.minimum(np.maximum(places, 0), self.top[:, None])
        return on_grids
