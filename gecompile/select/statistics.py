"""Figures for each generation of a search."""

import math
from array import array
from typing import NamedTuple

import numpy as np

from gecompile.select.population import Population
from gecompile.support.arrays import from_text, to_text


class Generation(NamedTuple):
    """One generation's statistics. Scores are those of training."""

    run: int  # from 0
    generation: int  # 0 is the first population
    best: float  # the best score so far
    mean: float  # the mean score of the population that survived
    invalid_share: float  # of the generation's new genomes
    distinct_phenotypes: int  # among those genomes
    mean_size: float  # of the population that survived
    games: int  # so far


class Statistics:
    """Held as one flat array, so that a long search's rows are small and quick to store."""

    _WIDTH = len(Generation._fields) - 1

    def __init__(self, stored: str = "") -> None:
        self._values = array("d", from_text(stored, "f8").reshape(-1, self._WIDTH).tobytes())

    def add(
        self,
        generation: int,
        best: float,
        survivors: Population,
        newcomers: Population,
        distinct: int,
        games: int,
    ) -> None:
        count, new = len(survivors.scores), len(newcomers.scores)
        mean = float(np.add.reduce(survivors.scores)) / count if count else math.inf
        size = int(np.add.reduce(survivors.sizes)) / max(count, 1)
        invalid = np.count_nonzero(newcomers.scores == np.inf) / new if new else 1.0
        self._values.extend((generation, best, mean, invalid, distinct, size, games))

    def rows(self, run: int) -> list[Generation]:
        table = np.array(self._values).reshape(-1, self._WIDTH).tolist()
        return [
            Generation(run, int(generation), best, mean, invalid, int(distinct), size, int(games))
            for generation, best, mean, invalid, distinct, size, games in table
        ]

    def to_json(self) -> str:
        return to_text(np.array(self._values), "f8")
