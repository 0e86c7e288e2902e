"""One search: rounds of generations, with the leaders' constants tuned after each."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from gecompile.pipeline import Pipeline
from gecompile.problem.model import Model
from gecompile.select.engines import ENGINES
from gecompile.select.engines.base import EngineConfig
from gecompile.select.front import Front
from gecompile.select.population import Population
from gecompile.select.scorer import Scorer
from gecompile.select.statistics import Statistics
from gecompile.simulate.scenarios import Stream, generator
from gecompile.study.search.context import StudyContext
from gecompile.study.search.linear_start import linear_genomes
from gecompile.study.search.refine import Refiner
from gecompile.study.search.result import ProgressPoint, RefusedSearch, SearchResult
from gecompile.study.search.schedule import ROUND, Restart, Schedule
from gecompile.study.search.settings import Settings
from gecompile.support.json_form import from_json, to_json
from gecompile.support.rows import Rows

_EXPLORATION_LEADERS = 10  # what each exploratory restart hands to the main one


class Search:
    """Between rounds, `state` holds all that matters: remembered scores are dropped there."""

    def __init__(
        self, context: StudyContext, run: int, stage: int = 0, settings: Settings | None = None
    ) -> None:
        """`settings` stand in for the task's, in a search that is part of a larger one."""
        self.context, self.run, self.stage = context, run, stage
        self.settings = settings = settings or context.task.settings_at(stage)
        self.scorer, binding = Scorer(context.split.training), context.binding
        self.pipeline = Pipeline(binding, context.evaluator, self.scorer, race=settings.refine)
        self.config = EngineConfig(
            binding.mapper, settings.population, (settings.seed, run), self.pipeline.screen,
            binding.rules_at_root, context.parsimony, settings.gray,
            options=settings.engine_options,
        )  # fmt: skip
        exploration = context.task.kind.sizing.exploration
        self.schedule = Schedule(
            settings, self.scorer.games_per_candidate, context.tuning_share, exploration
        )
        self.refiner = Refiner(context, self.pipeline)
        self.engine = ENGINES[settings.engine](self.config)
        self.restart, self.explored, self.front = Restart(), Population.empty(), Front()
        self.generation = 0  # the next one
        self.progress: list[ProgressPoint] = []
        self.statistics = Statistics()
        self.earlier_finalists: list[str] = []  # of the stages before this one

    @property
    def games(self) -> int:
        return self.scorer.games

    @property
    def has_population(self) -> bool:
        return len(self.engine.population.genomes) > 0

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
            self._play_generation()
            if not watch(self):
                return False
            if self.schedule.ends_search(self.restart, self.generation, self.scorer.games):
                return True
        if self.settings.refine:
            games = self.scorer.games
            allowed = min(
                (games - before) * self.context.tuning_share, self.schedule.search_games - games
            )
            self.adopt(self.refiner.tuned_genomes(self.engine.population, allowed, self._random()))
        if self.schedule.ends_exploration(self.restart, self.generation, self.scorer.games):
            self._close_restart()
        return True

    def check(self) -> None:
        """Raises if the search would be refused."""
        if not self.pipeline.screen(self.engine.ask(0))[1].any():
            Search(self.context, self.run)._play_generation()  # its starts may yet be valid

    def finish(self) -> SearchResult:
        finalists = [*self.earlier_finalists, *self.finalists()]
        last = self.generation - 1
        return SearchResult(
            finalists, last, self.games, self.progress_points(), self.stage, self.state()
        )

    def finalists(self) -> list[str]:
        """The best comes last."""
        if self.settings.textbook_start:
            self.adopt(self.context.refitted_genomes())
        if not self.settings.refine:
            return self._texts(self.front.members.genomes)
        share = self.schedule.finishing_share
        games = self.scorer.games * share / (1 - share)
        return self.refiner.finalists(self.front, games, self._random())

    def progress_points(self) -> list[ProgressPoint]:
        latest = ProgressPoint(max(self.generation - 1, 0), self.games, self.progress[-1].score)
        return [*self.progress, latest]

    def best_text(self) -> str:
        return self._texts(self.front.members.genomes)[-1]

    def state(self) -> dict[str, Any]:
        return {
            "stage": self.stage,
            "generation": self.generation,
            "games": self.scorer.games,
            "progress": to_json(self.progress),
            "restart": to_json(self.restart),
            "explored": self.explored.to_json(),
            "front": self.front.members.to_json(),
            "engine": self.engine.state(),
            "statistics": self.statistics.to_json(),
            "earlier_finalists": self.earlier_finalists,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.generation = from_json(int, state["generation"], "generation")
        self.scorer.games = from_json(int, state["games"], "games")
        self.progress = from_json(list[ProgressPoint], state["progress"], "progress")
        self.restart = from_json(Restart, state["restart"])
        self.explored = Population.from_json(state["explored"])
        self.front = Front(Population.from_json(state["front"]))
        self.engine.restore(state["engine"])
        self.statistics = Statistics(state.get("statistics", ""))
        self.earlier_finalists = from_json(list[str], state.get("earlier_finalists", []))

    def reopen(self, finalists: list[str]) -> None:
        """Carry on after `restore`, with fresh patience. What was found stays in the running."""
        self.restart = self.restart._replace(improved_at=self.generation)
        self.earlier_finalists = finalists if self.settings.refine else []

    def adopt(self, genomes: Iterable[bytes]) -> None:
        """Score genomes from elsewhere, and let them into the population."""
        if len(rows := Rows(genomes)):
            scored = self.pipeline.score(rows)
            self.engine.adopt(scored)
            self._note(scored)

    def _play_generation(self) -> None:
        scored = self.pipeline.generation(self.engine, self.generation)
        distinct = self.pipeline.memo.distinct
        self._note(scored)
        if self.generation == self.restart.started_at:
            self._open_restart()
        best, survivors = self.progress[-1].score, self.engine.population
        self.statistics.add(self.generation, best, survivors, scored, distinct, self.games)
        self.generation += 1

    def _open_restart(self) -> None:
        if self.restart.number == 0:
            # Side by side, each plays its games while the other is in Python.
            starts = [self._textbook_start, self._linear_start]
            for genomes in self.context.workers.map(operator.call, starts):
                self.adopt(genomes)
            self.adopt(self.context.start_genomes)
        elif self.restart.number == self.schedule.explorations:
            self.adopt(self.explored.genomes)
        task = self.context.task
        if not self.progress and self.scorer.games and isinstance(task.problem, Model):
            raise RefusedSearch(
                f"{task.problem.name}: no policy of the first generation has a finite cost; "
                "look at the step with: gecompile simulate MODEL --policy TEXT --trace FILE"
            )
        if not self.progress:
            raise RefusedSearch(
                f"{task.grammar.name}: no valid policy of at most "
                f"{self.settings.max_nodes} nodes a tier turned up for the first generation; "
                "raise --max-nodes, or give the grammar shorter alternatives"
            )

    def _textbook_start(self) -> list[bytes]:
        return self.context.textbook_genomes if self.settings.textbook_start else []

    def _linear_start(self) -> list[bytes]:
        if not self.settings.linear_start:
            return []
        return linear_genomes(self.context, self.scorer, self.schedule.linear_games, self._random())

    def _close_restart(self) -> None:
        population, known = self.engine.population, len(self.explored.genomes)
        leaders = population.leaders(self.context.parsimony)[:_EXPLORATION_LEADERS]
        self.explored = self.explored.take(
            np.concatenate([np.arange(known), known + leaders]), population
        )
        self.engine = ENGINES[self.settings.engine](self.config)
        self.restart = Restart(self.restart.number + 1, self.generation, None, self.generation)

    def _note(self, scored: Population) -> None:
        self.front.offer(scored)
        best = float(scored.scores.min(initial=math.inf))
        self.restart = self.restart.after(self.generation, best)
        if best < (self.progress[-1].score if self.progress else math.inf):
            self.progress.append(ProgressPoint(self.generation, self.games, best))

    def _texts(self, genomes: Rows) -> list[str]:
        return [text.decode() for text in self.pipeline.grammar.map(genomes)[0]]

    def _random(self) -> np.random.Generator:
        return generator(self.settings.seed, Stream.TUNING, self.run, self.generation)
