"""Tuning the constants of policies whose shapes stay as they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gecompile.arrays import Floats
from gecompile.mapper.ladders import Ladder
from gecompile.rules.literals import constants_of, with_constants
from gecompile.select.race import Track
from gecompile.select.strategy import Strategies
from gecompile.simulate.backends import Backend, Programs

OFFSPRING = 24
_BLOCKS_A_GENERATION = 2
_MOST_DIGITS = 6
_TIDYING_SLACK = 5e-5  # the share of its score that a policy may pay for one rounder constant


class Draft(NamedTuple):
    """A policy, and the values that each of its constants may take (None: it is fixed)."""

    text: str
    ladders: Sequence[Ladder | None]


class _Coordinates:
    """Constants as places on their ladders, so that one step size suits numbers of any scale."""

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
        """[policy, candidate, constant]"""
        places = np.clip(places, 0, self.top[:, None])
        places = np.where(self.real[:, None], places, np.rint(places))
        rungs = places.astype(np.int64)
        below = self.table[rungs + self.offsets[:, None]]
        above = self.table[rungs + self.offsets[:, None] + 1]
        values: Floats = below + (places - rungs) * (above - below)
        return values


def games_per_generation(track: Track) -> int:
    """For one policy."""
    return OFFSPRING * _window(track)


def tune(
    backend: Backend,
    programs: Programs,
    drafts: Sequence[Draft],
    track: Track,
    generations: int,
    random: np.random.Generator,
    spread: float,
    between_rungs: bool,
) -> list[str]:
    """The drafts with better constants. `spread` is the first step, as a share of each ladder."""
    space = _Coordinates(drafts, between_rungs)
    spreads = np.where(space.top > 0, np.maximum(spread * space.top, 0.7), 0)
    strategies = Strategies(space.places, spreads, OFFSPRING, random)
    policies, window = np.arange(len(drafts)), _window(track)

    def score(constants: Floats, part: slice = slice(None)) -> Floats:
        chosen = np.repeat(policies, constants.shape[1])
        rows = np.ascontiguousarray(constants.reshape(len(chosen), -1))
        return track.score(backend, programs, chosen, part, rows).reshape(len(drafts), -1)

    # The start, the latest centre, and the best of each of the last windows.
    finalists = np.repeat(space.start[:, None], 2 + min(4, track.scenarios.count // window), axis=1)
    records = np.full(finalists.shape[:2], np.inf)
    for generation in range(generations):
        # Moving through the scenarios makes use of them all at the price of a few.
        turn = generation % (track.scenarios.count // window)
        constants = space.constants(strategies.ask())
        scores = score(constants, slice(turn * window, (turn + 1) * window))
        strategies.tell(scores)
        if (slot := 2 + turn) < finalists.shape[1]:
            better = scores.min(axis=1) < records[:, slot]
            records[better, slot] = scores.min(axis=1)[better]
            finalists[better, slot] = constants[policies, scores.argmin(axis=1)][better]
    finalists[:, 1] = space.constants(strategies.centres[:, None])[:, 0]
    best = finalists[policies, score(finalists).argmin(axis=1)]
    if between_rungs:
        for column in np.flatnonzero(space.real.any(axis=0)):
            options = _roundings(best, column, space.real[:, column])
            scores = score(options)
            good_enough = scores <= scores.min(axis=1, keepdims=True) * (1 + _TIDYING_SLACK)
            best = options[policies, good_enough.argmax(axis=1)]
    return [
        with_constants(draft.text, row.tolist()) for draft, row in zip(drafts, best, strict=True)
    ]


def _window(track: Track) -> int:
    scenarios = track.scenarios
    return (
        scenarios.count
        if scenarios.lanes == 1
        else min(scenarios.count, _BLOCKS_A_GENERATION * scenarios.lanes)
    )


def _roundings(constants: Floats, column: np.integer, real: Floats) -> Floats:
    """Each policy with one constant cut to 1, 2, ... significant digits."""
    options = np.repeat(constants[:, None], _MOST_DIGITS, axis=1)
    for row in np.flatnonzero(real):
        value = constants[row, column]
        options[row, :, column] = [
            float(f"{value:.{digits + 1}g}") for digits in range(_MOST_DIGITS)
        ]
    return options
