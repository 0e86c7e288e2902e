"""Line searches that move one constant in many tiers at once.

A long chain has too many constants for an evolution strategy to find this direction, and whole
orders make plateaus that no tier can leave alone.
"""

import numpy as np

from gecompile.rules.literals import with_constants
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend
from gecompile.simulate.native import BLOCK
from gecompile.study.tuning.coordinates import Coordinates, Tunable
from gecompile.support.arrays import Flags, Floats

_STEPS = np.outer((2, 6, 18, 54, 162, 486), (1, -1)).ravel()  # from 1% to half of a long grid
_SWEEPS = 3  # of the whole chain; later ones gain less than splitting it does
_FEWEST_TIERS = 4  # in a part of the chain; the strategy does better on fewer


def moved_together(
    backend: Backend, scorer: Scorer, tunable: Tunable, rules: int, games: float
) -> Tunable:
    """Improve a policy of `rules` rules of one form: all of them, then each half, and so on."""
    space, programs = Coordinates([tunable], continuous=True), backend.compile([tunable.text])
    line_games = len(_STEPS) * min(scorer.scenarios.count, BLOCK)
    lines = _directions(space.top[0].reshape(rules, -1) > 0)[: int(games // line_games)]
    if not lines:
        return tunable

    def scores(places: Floats) -> Floats:
        constants = space.constants(places[None])[0]
        chosen = np.zeros(len(places), np.int64)
        return scorer.score(backend, programs, chosen, slice(BLOCK), constants)

    best = start = space.places[0]
    lowest = scores(best[None])[0]
    for direction in lines:
        candidates = space.clipped((best + np.outer(_STEPS, direction))[None])[0]
        if (found := scores(candidates)).min() < lowest:
            best, lowest = candidates[found.argmin()], found.min()
    if best is start:
        return tunable
    constants = space.constants(best[None, None])[0, 0]
    return tunable._replace(text=with_constants(tunable.text, constants.tolist()))


def _directions(free: Flags) -> list[Floats]:
    """From which constants are free, as [rule, constant]."""
    rules = np.arange(len(free))
    parts, count = [rules] * _SWEEPS, 2
    while len(rules) >= count * _FEWEST_TIERS:
        parts += np.array_split(rules, count)
        count *= 2
    directions = []
    for part in parts:
        for column in np.flatnonzero(free.any(axis=0)):
            direction = np.zeros(free.shape)
            direction[part, column] = 1
            directions.append(direction.ravel())
    return directions
