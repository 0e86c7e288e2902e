"""One search: rounds of generations, with the leaders' constants tuned after each."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from gecompile.errors import InputError
from gecompile.json_form import from_json, to_json
from gecompile.pipeline import Pipeline
from gecompile.rows import Rows
from gecompile.search.context import StudyContext
from gecompile.search.refine import Refiner
from gecompile.search.result import ProgressPoint, SearchResult
from gecompile.search.schedule import ROUND, TUNING_SHARE, Restart, Schedule
from gecompile.select.engines import ENGINES
from gecompile.select.engines.base import EngineConfig
from gecompile.select.front import Front
from gecompile.select.population import Population
from gecompile.select.scorer import Scorer
from gecompile.simulate.scenarios import Stream, generator

_EXPLORATION_LEADERS = 10  # what each exploratory restart hands to the main one


class Search:
    """Between rounds, `state` holds all that matters: remembered scores are dropped there."""

    def __init__(self, context: StudyContext, run: int) -> None:
        self.context, self.run = context, run
        self.settings = settings = context.task.settings
        self.scorer, binding = Scorer(context.split.training), context.binding
        self.pipeline = Pipeline(binding, context.evaluator, self.scorer, race=settings.refine)
        self.config = EngineConfig(
            binding.mapper, settings.population, (settings.seed, run), self.pipeline.screen,
            binding.rules_at_root, context.parsimony, settings.gray,
        )  # fmt: skip
        self.schedule = Schedule(settings, self.scorer.games_per_candidate)
        self.refiner = Refiner(context, self.pipeline)
        self.engine = ENGINES[settings.engine](self.config)
        self.restart, self.explored, self.front = Restart(), Population.empty(), Front()
        self.generation = 0  # the next one
        self.progress: list[ProgressPoint] = []

    @property
    def is_over(self) -> bool:
        return self.schedule.ends_search(self.restart, self.generation, self.scorer.games)

    @property
    def share_done(self) -> float:
        return self.schedule.share_done(self.generation, self.scorer.games)

    def play_round(self, watch: Callable[[Search], bool]) -> bool:
        """Returns False if `watch`, which sees every generation, asked to stop."""
        self.pipeline.memo.forget()
        before = self.scorer.games
        for _ in range(ROUND):
            self._note(self.pipeline.generation(self.engine, self.generation))
            if self.generation == self.restart.started_at:
                self._open_restart()
            self.generation += 1
            if not watch(self):
                return False
            if self.is_over:
                return True
        if self.settings.refine:
            games = self.scorer.games
            allowed = min((games - before) * TUNING_SHARE, self.schedule.search_games - games)
            self._adopt(self.refiner.tuned_genomes(self.engine.population, allowed, self._random()))
        if self.schedule.ends_exploration(self.restart, self.generation, self.scorer.games):
            self._close_restart()
        return True

    def finish(self) -> SearchResult:
        if self.settings.refine:
            games = (
                self.scorer.games
                * self.schedule.finishing_share
                / (1 - self.schedule.finishing_share)
            )
            finalists = self.refiner.finalists(self.front, games, self._random())
        else:
            finalists = self._texts(self.front.members.genomes)
        return SearchResult(
            finalists, self.generation - 1, self.scorer.games, self.progress_points()
        )

    def progress_points(self) -> list[ProgressPoint]:
        latest = ProgressPoint(
            max(self.generation - 1, 0), self.scorer.games, self.progress[-1].score
        )
        return [*self.progress, latest]

    def best_text(self) -> str:
        return self._texts(self.front.members.genomes)[-1]

    def state(self) -> dict[str, Any]:
        return {
            "generation": self.generation,
            "games": self.scorer.games,
            "progress": to_json(self.progress),
            "restart": to_json(self.restart),
            "explored": self.explored.to_json(),
            "front": self.front.members.to_json(),
            "engine": self.engine.state(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.generation = from_json(int, state["generation"], "generation")
        self.scorer.games = from_json(int, state["games"], "games")
        self.progress = from_json(list[ProgressPoint], state["progress"], "progress")
        self.restart = from_json(Restart, state["restart"])
        self.explored = Population.from_json(state["explored"])
        self.front = Front(Population.from_json(state["front"]))
        self.engine.restore(state["engine"])

    def _open_restart(self) -> None:
        if self.restart.number == 0 and self.settings.textbook_start:
            self._adopt(self.context.textbook_genomes)
        elif self.restart.number == self.schedule.explorations:
            self._adopt(self.explored.genomes)
        if not self.progress:
            raise InputError(
                f"{self.context.task.grammar.name}: no valid policy of at most "
                f"{self.settings.max_nodes} nodes a tier turned up for the first generation; "
                "raise --max-nodes, or give the grammar shorter alternatives"
            )

    def _close_restart(self) -> None:
        population, known = self.engine.population, len(self.explored.genomes)
        leaders = population.leaders(self.context.parsimony)[:_EXPLORATION_LEADERS]
        self.explored = self.explored.take(
            np.concatenate([np.arange(known), known + leaders]), population
        )
        self.engine = ENGINES[self.settings.engine](self.config)
        self.restart = Restart(self.restart.number + 1, self.generation, None, self.generation)

    def _adopt(self, genomes: Iterable[bytes]) -> None:
        if len(rows := Rows(genomes)):
            scored = self.pipeline.score(rows)
            self.engine.adopt(scored)
            self._note(scored)

    def _note(self, scored: Population) -> None:
        self.front.offer(scored)
        best = float(scored.scores.min(initial=math.inf))
        self.restart = self.restart.after(self.generation, best)
        if best < (self.progress[-1].score if self.progress else math.inf):
            self.progress.append(ProgressPoint(self.generation, self.scorer.games, best))

    def _texts(self, genomes: Rows) -> list[str]:
        return [text.decode() for text in self.pipeline.grammar.map(genomes)[0]]

    def _random(self) -> np.random.Generator:
        return generator(self.settings.seed, Stream.TUNING, self.run, self.generation)
