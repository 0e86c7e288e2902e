"""How parents are chosen and children made: the settings that a user may give an engine."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gecompile.problem.table import Table
from gecompile.support import limits
from gecompile.support.arrays import Floats

SELECTIONS = ("tournament", "roulette", "rank")
CUTS = ("bit", "codon")


class Breeding(NamedTuple):
    """An engine reads only the fields that its `options` name."""

    selection: str = "tournament"
    tournament: int = 3
    crossover: float | None = None
    mutation: float | None = None
    pruning: float = 0.0
    duplication: float = 0.0
    generation_gap: float = 1.0
    cuts: str = "codon"

    def wheel(self, scores: Floats) -> Floats | None:
        """Running totals of the chances of members sorted best first. Tournaments need none."""
        if self.selection == "roulette":
            return np.cumsum(1 / (1 + (scores - scores.min(initial=0))))
        return np.cumsum(np.arange(len(scores), 0.0, -1)) if self.selection == "rank" else None


def checked_options(table: Table, engine: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each of an engine's options: the table's, or else the default."""
    options = dict(defaults)
    for key in (key for key in Breeding._fields if key in table):
        if key not in defaults:
            table.fail(
                f"the engine '{engine}' has no {key}; it takes {', '.join(defaults) or 'nothing'}"
            )
        if key in ("selection", "cuts"):
            options[key] = table.choice(key, "", CUTS if key == "cuts" else SELECTIONS)
        elif key == "tournament":
            options[key] = table.whole(key, None, 1, limits.TOURNAMENT)
        else:
            options[key] = table.number(key, None, 0, 1)
    if options.get("selection", "tournament") != "tournament":
        if "tournament" in table:
            table.fail(f"{options['selection']} selection has no tournament")
        del options["tournament"]
    return options
