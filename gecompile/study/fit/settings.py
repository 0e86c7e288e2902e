"""What a user may set for a fit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gecompile.problem.table import Table
from gecompile.support import limits


class FitSettings(NamedTuple):
    budget: int | None = 60_000  # formulas to try; the search ends at the first of these two
    generations: int | None = None
    population: int = 48  # of each of the populations
    max_nodes: int = 80
    scaling: bool = True
    tuning: bool = True
    seed: int = 0

    @staticmethod
    def checked(given: Mapping[str, Any]) -> "FitSettings":
        """None stands for the default."""
        usual = FitSettings()
        table = Table({k: v for k, v in given.items() if v is not None}, "settings", usual._fields)
        scaling = table.flag("scaling", usual.scaling)
        return FitSettings(
            table.whole("budget", usual.budget, 1, 10**12)
            if "budget" in table or "generations" not in table
            else None,
            table.whole("generations", 0, 0, limits.GENERATIONS)
            if "generations" in table
            else None,
            table.whole("population", usual.population, 2, limits.POPULATION // 10),
            table.whole("max_nodes", usual.max_nodes, 5 if scaling else 1, limits.FORMULA_NODES),
            scaling,
            table.flag("tuning", usual.tuning),
            table.seed(),
        )
