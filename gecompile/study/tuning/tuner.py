"""Tuning the constants of policies whose shapes stay as they are."""

from collections.abc import Sequence

import numpy as np

from gecompile.rules.literals import with_constants
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend, Programs
from gecompile.study.tuning.coordinates import Coordinates, Tunable
from gecompile.study.tuning.strategy import Strategies
from gecompile.support.arrays import Floats, Indexes

_OFFSPRING = 24  # about twice the usual number, as scores are noisy and have plateaus
_BLOCKS_A_GENERATION = 2  # enough to rank candidates, since all play the same scenarios
_PROBES = (1, 3, 9, 27, 81)  # steps along a grid, from the finest to a tenth of a long one
_FIRST_LOSS = 0.2  # the share of its score that a first step in all constants may cost a policy
_MOST_PROBED = 200  # constants; the probes' memory grows with the square of their number
_WORST_SCORE = 1e300  # in place of an infinite one, which has no differences
_USUAL_DIGITS = 3
_MOST_DIGITS = 6  # further ones change a score by less than the slack below
_ROUNDING_SLACK = 1e-4  # the share of its score that a policy may pay for one rounder constant


def games_per_generation(scorer: Scorer, rough: bool = False) -> int:
    """For one policy."""
    return _OFFSPRING * _window(scorer, rough)


class Tuner:
    """With `continuous`, real constants leave their grids, and are rounded at the end."""

    def __init__(
        self,
        backend: Backend,
        programs: Programs,
        tunables: Sequence[Tunable],
        scorer: Scorer,
        continuous: bool,
    ) -> None:
        self.backend, self.programs, self.tunables, self.scorer = (
            backend,
            programs,
            tunables,
            scorer,
        )
        self.space = Coordinates(tunables, continuous)
        self.policies = np.arange(len(tunables))

    def tuned(
        self, generations: int, random: np.random.Generator, rough: bool = False
    ) -> list[str]:
        """The tunables' texts with constants that score no worse on the training scenarios.

        A `rough` tuning plays fewer scenarios a generation, which is enough to compare shapes.
        """
        space, window = self.space, _window(self.scorer, rough)
        windows = self.scorer.scenarios.count // window
        strategies = Strategies(
            space.places, self._first_steps(generations, window), _OFFSPRING, random
        )
        # The start, the last centre, and the best seen in each of a few windows.
        finalists = np.repeat(space.start[:, None], 2 + min(3, windows), axis=1)
        lowest = np.full(finalists.shape[:2], np.inf)
        for generation in range(generations):
            # Moving through the scenarios makes use of them all at the price of a few.
            turn = generation % windows
            asked = strategies.ask()
            constants = space.constants(asked)
            scores = self._score(constants, slice(turn * window, (turn + 1) * window))
            # Past a grid's end the score is level, and would show no way back.
            beyond = np.abs(asked - space.clipped(asked)).sum(axis=2)
            strategies.tell(scores * (1 + np.copysign(1e-4, scores) * beyond))
            if (slot := 2 + turn) < finalists.shape[1]:
                better = scores.min(axis=1) < lowest[:, slot]
                lowest[better, slot] = scores.min(axis=1)[better]
                finalists[better, slot] = constants[self.policies, scores.argmin(axis=1)][better]
        finalists[:, 1] = space.constants(strategies.centres[:, None])[:, 0]
        scores = self._score(finalists)
        best = self._rounded(finalists[self.policies, scores.argmin(axis=1)], scores.min(axis=1))
        return [
            with_constants(tunable.text, row.tolist())
            for tunable, row in zip(self.tunables, best, strict=True)
        ]

    def _score(
        self, constants: Floats, part: slice = slice(None), policies: Indexes | None = None
    ) -> Floats:
        """[policy, candidate], from constants that are [policy, candidate, constant]."""
        chosen = (self.policies if policies is None else policies).repeat(constants.shape[1])
        rows = np.ascontiguousarray(constants.reshape(len(chosen), -1))
        return self.scorer.score(self.backend, self.programs, chosen, part, rows).reshape(
            len(constants), -1
        )

    def _first_steps(self, generations: int, window: int) -> Floats:
        """Steps that matter about equally: a stock level is touchy, and a small gain is not."""
        space = self.space
        dimensions = space.places.shape[1]
        moves = np.outer(_PROBES, (1, -1)).reshape(-1, 1, 1) * np.eye(
            min(dimensions, _MOST_PROBED + 1)
        )
        steps = np.full(space.places.shape, float(_PROBES[2]))
        if dimensions <= _MOST_PROBED and 2 * len(_PROBES) * dimensions <= generations * _OFFSPRING:
            places = space.places[:, None] + np.concatenate([np.zeros((1, dimensions)), *moves])
            scores = self._score(space.constants(places), slice(window))
            scores = np.minimum(scores, _WORST_SCORE)
            losses = (
                scores[:, 1:].reshape(-1, len(_PROBES), 2, dimensions).mean(axis=2)
                - scores[:, :1, None]
            )
            allowed = (
                _FIRST_LOSS * np.abs(scores[:, 0]) / np.maximum((space.top > 0).sum(axis=1), 1)
            )
            harmless = np.logical_and.accumulate(losses <= allowed[:, None, None], axis=1).sum(
                axis=1
            )
            steps = np.array((0.5, *_PROBES))[harmless]
        return np.where(space.top > 0, np.minimum(steps, np.maximum(space.top / 8, 0.5)), 0)

    def _rounded(self, constants: Floats, current: Floats) -> Floats:
        """`current` is their scores. On many scenarios, long forms are tried only if need be."""
        is_dear = _window(self.scorer) < self.scorer.scenarios.count
        first = _USUAL_DIGITS if is_dear else _MOST_DIGITS
        for column in range(constants.shape[1]):
            if not len(policies := np.flatnonzero(self.space.real[:, column])):
                continue
            options = _roundings(constants[policies], column)
            scores = np.repeat(current[policies, None], _MOST_DIGITS, axis=1)
            scores[:, :first] = self._score(options[:, :first], policies=policies)
            if (longer := _shortest(scores) >= first).any():
                scores[longer, first:] = self._score(
                    options[longer, first:], policies=policies[longer]
                )
            chosen = np.arange(len(policies)), _shortest(scores)
            constants[policies], current[policies] = options[chosen], scores[chosen]
        return constants


def _shortest(scores: Floats) -> Indexes:
    """For each policy, the first rounding that scores nearly as well as its best."""
    lowest = scores.min(axis=1, keepdims=True)
    first: Indexes = (scores <= lowest * (1 + np.copysign(_ROUNDING_SLACK, lowest))).argmax(axis=1)
    return first


def _window(scorer: Scorer, rough: bool = False) -> int:
    scenarios = scorer.scenarios
    if scenarios.lanes == 1 or not scorer.windowed:
        return scenarios.count
    return min(scenarios.count, (1 if rough else _BLOCKS_A_GENERATION) * scenarios.lanes)


def _roundings(constants: Floats, column: int) -> Floats:
    """Each policy with one constant cut to 1, 2, ... significant digits."""
    options = np.repeat(constants[:, None], _MOST_DIGITS, axis=1)
    for row, value in enumerate(constants[:, column]):
        options[row, :, column] = [
            float(f"{value:.{digits + 1}g}") for digits in range(_MOST_DIGITS)
        ]
    return options
