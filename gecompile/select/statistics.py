"""Figures for each generation of a search."""

import math
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np

from gecompile.select.population import Population
from gecompile.support.arrays import from_text, to_text
from gecompile.support.records import Record


@dataclass(frozen=True)
class Generation(Record, unpacks=8):
    """One generation's statistics. Scores are those of training."""

    run: int  # from 0
    generation: int  # 0 is the first population
    best: float  # the best score so far
    mean: float  # the mean score of the population that survived
    invalid_share: float  # of the generation's new genomes
    distinct_phenotypes: int  # among those genomes
    mean_size: float  # of the population that survived
    games: int  # so far
    median: float | None = None  # of the scores behind `mean`; None if an older release played it


COLUMNS = tuple(Generation.__annotations__)


class Statistics:
    """Held as one flat array, so that a long search's rows are small and quick to store."""

    _WIDTH = len(COLUMNS) - 1  # the run is left out

    def __init__(self, stored: str | dict[str, Any] = "") -> None:
        if isinstance(stored, str):  # format version 2 had no median
            stored = {"width": len(Generation._fields) - 1, "rows": stored}
        known = from_text(stored["rows"], "f8").reshape(-1, stored["width"])
        table = np.full((len(known), self._WIDTH), np.nan)
        table[:, : known.shape[1]] = known
        self._values = array("d", table.tobytes())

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
        mean = median = math.inf
        if count:
            mean, ranked = float(np.add.reduce(survivors.scores)) / count, np.sort(survivors.scores)
            median = ranked[(count - 1) // 2] / 2 + ranked[count // 2] / 2
        size = int(np.add.reduce(survivors.sizes)) / max(count, 1)
        invalid = np.count_nonzero(newcomers.scores == np.inf) / new if new else 1.0
        self._values.extend((generation, best, mean, invalid, distinct, size, games, median))

    def rows(self, run: int) -> list[Generation]:
        table = np.array(self._values).reshape(-1, self._WIDTH).tolist()
        return [
            Generation(
                run, int(generation), best, mean, invalid, int(distinct), size, int(games),
                None if math.isnan(median) else median,
            )
            for generation, best, mean, invalid, distinct, size, games, median in table
        ]  # fmt: skip

    def to_json(self) -> dict[str, Any]:
        return {"width": self._WIDTH, "rows": to_text(np.array(self._values), "f8")}
