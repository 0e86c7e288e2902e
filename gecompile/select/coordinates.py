"""Constants as places on their ladders, so that one tuner suits numbers of any scale."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gecompile.arrays import Floats
from gecompile.mapper.ladders import Ladder
from gecompile.rules.literals import constants_of


class Draft(NamedTuple):
    """A policy, and the values that each of its constants may take (None: it is fixed)."""

    text: str
    ladders: Sequence[Ladder | None]


class Coordinates:
    """Arrays are [policy, constant], padded with fixed zeros."""

    def __init__(self, drafts: Sequence[Draft], between_rungs: bool) -> None:
        shape = (len(drafts), max(1, *(len(draft.ladders) for draft in drafts)))
        self.start, self.places, self.top = np.zeros(shape), np.zeros(shape), np.zeros(shape)
        self.offsets, self.real = np.zeros(shape, np.int64), np.zeros(shape, bool)
        tables, filled = [np.zeros(1)], 1
        for row, draft in enumerate(drafts):
            for column, (value, ladder) in enumerate(
                zip(constants_of(draft.text), draft.ladders, strict=True)
            ):
                values = ladder.values if ladder else np.array([value])
                cell = row, column
                self.start[cell], self.top[cell], self.offsets[cell] = (
                    value,
                    len(values) - 1,
                    filled,
                )
                self.places[cell] = np.interp(value, values, np.arange(len(values)))
                self.real[cell] = between_rungs and ladder is not None and ladder.is_real
                tables.append(values)
                filled += len(values)
        self.table = np.concatenate([*tables, [0.0]])

    def constants(self, places: Floats) -> Floats:
        """[policy, candidate, constant], for places that are on the ladders."""
        places = np.where(self.real[:, None], places, np.rint(places))
        rungs = places.astype(np.int64)
        below = self.table[rungs + self.offsets[:, None]]
        above = self.table[rungs + self.offsets[:, None] + 1]
        values: Floats = below + (places - rungs) * (above - below)
        return values

    def clipped(self, places: Floats) -> Floats:
        on_ladders: Floats = np.minimum(np.maximum(places, 0), self.top[:, None])
        return on_ladders
