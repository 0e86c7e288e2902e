"""Tuning the constants of the rivals that a model names."""

import numpy as np

from gecompile.problem.model import Model, complete_policy
from gecompile.rules.literals import constants_of, with_constants
from gecompile.rules.printer import policy_text
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend
from gecompile.study.textbook.fitting import Tune
from gecompile.study.tuning.free import freely_tunable
from gecompile.study.tuning.tuner import games_per_generation

_STARTS = (1.0, 0.7, 1.4)  # times the constants as written, as whole orders make many optima
_MOST_GENERATIONS = 40  # for each start, and for the best of them once more


def tuned_rivals(
    model: Model, backend: Backend, scorer: Scorer, tune: Tune, budget: int
) -> dict[str, str]:
    """On the training scenarios, none scores worse than it does as it was written."""
    tuned = {}
    for name, written in model.rivals:
        games = budget // len(model.rivals) // (len(_STARTS) + 1)
        generations = min(max(games // games_per_generation(scorer), 1), _MOST_GENERATIONS)
        given = freely_tunable(policy_text(complete_policy(model, written)))
        values = np.array(constants_of(given.text))
        highest = np.array([grid.values[-1] if grid else 0.0 for grid in given.grids])
        scaled = (np.minimum(values * each, highest) for each in _STARTS)
        starts = [given._replace(text=with_constants(given.text, row.tolist())) for row in scaled]
        texts = tune(starts, generations)
        best = texts[scorer.score_all(backend, backend.compile(texts)).argmin()]
        (tuned[name],) = tune([freely_tunable(best)], generations)
    return tuned
