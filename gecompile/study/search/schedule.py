"""How a search spends its budget.

A population soon settles on one kind of policy, so a large budget starts with several short
exploratory restarts, each from a fresh population. The main restart then starts from their leaders.
"""

import math
from typing import NamedTuple

from gecompile.study.search.settings import Settings
from gecompile.study.search.sizing import Exploration

ROUND = 25  # generations between tunings, and between checkpoints
_FINISHING_SHARE = 0.12  # of the budget
_LINEAR_SHARE = 0.6  # at most; fitting linear rules does more with a small budget than breeding
_EXPLORATION_PATIENCE = 6  # rounds without a better score
_PATIENCE = 30  # rounds; only a search that has long stalled gives up its budget


class Restart(NamedTuple):
    number: int = 0
    started_at: int = 0  # generation
    best: float | None = None
    improved_at: int = 0

    def after(self, generation: int, score: float) -> "Restart":
        improved = score < (math.inf if self.best is None else self.best)
        return self._replace(best=score, improved_at=generation) if improved else self


class Schedule:
    def __init__(
        self,
        settings: Settings,
        games_per_candidate: float,
        tuning_share: float,
        exploration: Exploration,
    ) -> None:
        self.settings, self.exploration = settings, exploration
        self.finishing_share = _FINISHING_SHARE if settings.refine else 0.0
        self.search_games = (settings.budget or math.inf) * (1 - self.finishing_share)
        bred = (settings.generations or 0) * settings.population * games_per_candidate
        self.linear_games = _LINEAR_SHARE * (settings.budget or bred)
        self.explorations = 0
        if settings.refine and settings.budget and settings.generations is None:
            round_games = ROUND * settings.population * games_per_candidate * (1 + tuning_share)
            affordable = int(
                settings.budget * exploration.share / (exploration.rounds * round_games)
            )
            self.explorations = min(exploration.most, affordable)

    def share_done(self, generation: int, games: int) -> float:
        generations, budget = self.settings.generations, self.settings.budget
        by_generation = 0.0 if generations is None else generation / (generations + 1)
        return min(1.0, max(by_generation, games / budget if budget else 0.0))

    def ends_exploration(self, restart: Restart, generation: int, games: int) -> bool:
        if restart.number >= self.explorations:
            return False
        allowed = (
            (self.settings.budget or 0)
            * self.exploration.share
            * (restart.number + 1)
            / self.explorations
        )
        return games >= allowed or generation - restart.improved_at > _EXPLORATION_PATIENCE * ROUND

    def ends_search(self, restart: Restart, generation: int, games: int) -> bool:
        """`generation` is the next one. The first always takes place."""
        if self.settings.generations is not None:
            spent = generation > self.settings.generations
        else:
            spent = (
                restart.number == self.explorations
                and generation - restart.improved_at > _PATIENCE * ROUND
            )
        return generation > 0 and (spent or games >= self.search_games)
