"""One search: rounds of generations, with the leaders' constants tuned after each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from gecompile.errors import InputError
from gecompile.pipeline import Pipeline
from gecompile.rows import Rows
from gecompile.run.record import Finding, Milestone, from_json, to_json
from gecompile.run.refine import PARSIMONY, Refiner
from gecompile.run.workshop import Workshop
from gecompile.select.engine import Habitat
from gecompile.select.engines import ENGINES
from gecompile.select.front import Front
from gecompile.select.population import Population
from gecompile.select.race import Track
from gecompile.simulate.scenarios import Stream, generator

_ROUND = 40  # generations
_PATIENCE = 20  # rounds without a better score
_TUNING_SHARE = 0.6  # games for tuning, per game of a round's generations
_FINISHING_SHARE = 0.15  # of the budget


class Search:
    """Between rounds, `state` holds all that matters: remembered scores are dropped there."""

    def __init__(self, workshop: Workshop, run: int) -> None:
        self.workshop, self.run = workshop, run
        self.settings = settings = workshop.task.settings
        self.track = Track(workshop.split.training)
        binding = workshop.binding
        self.pipeline = Pipeline(binding, workshop.evaluator, self.track, race=settings.refine)
        self.parsimony = PARSIMONY / workshop.searched if settings.refine else 0.0
        habitat = Habitat(
            binding.mapper, settings.population, (settings.seed, run), self.pipeline.screen,
            binding.rules_at_root, self.parsimony, settings.gray,
        )  # fmt: skip
        self.engine = ENGINES[settings.engine](habitat)
        self.refiner = Refiner(workshop, self.pipeline, self.parsimony)
        self.front = Front()
        self.generation = 0  # the next one
        self.progress: list[Milestone] = []

    @property
    def is_over(self) -> bool:
        generations, budget = self.settings.generations, self.settings.budget
        if generations is not None and self.generation > generations:
            return True
        if budget is None or not self.generation:
            return False
        reserve = _FINISHING_SHARE if self.settings.refine else 0
        idle = self.generation - self.progress[-1].generation
        stalled = generations is None and idle > _PATIENCE * _ROUND
        return stalled or self.track.games >= budget * (1 - reserve)

    @property
    def share_done(self) -> float:
        generations, budget = self.settings.generations, self.settings.budget
        by_generation = 0.0 if generations is None else self.generation / (generations + 1)
        return min(1.0, max(by_generation, self.track.games / budget if budget else 0.0))

    def play_round(self, watch: Callable[[Search], bool]) -> bool:
        """Returns False if `watch`, which sees every generation, asked to stop."""
        self.pipeline.memo.forget()
        before, go_on = self.track.games, True
        for _ in range(_ROUND):
            self._note(self.pipeline.generation(self.engine, self.generation))
            if self.generation == 0:
                self._open()
            self.generation += 1
            go_on = watch(self)
            if self.is_over or not go_on:
                break
        if self.settings.refine and go_on and not self.is_over:
            games = self._affordable((self.track.games - before) * _TUNING_SHARE)
            self._adopt(self.refiner.tuned_genomes(self.engine.population, games, self._random()))
        return go_on

    def finish(self) -> Finding:
        games = (self.settings.budget or self.track.games) * _FINISHING_SHARE
        if self.settings.refine:
            games = min(games, self.track.games)
            finalists = self.refiner.finalists(
                self.front, self.engine.population, games, self._random()
            )
        else:
            finalists = self.texts(self.front.members.genomes)
        return Finding(finalists, self.generation - 1, self.track.games, self.milestones())

    def milestones(self) -> list[Milestone]:
        return [
            *self.progress,
            Milestone(max(self.generation - 1, 0), self.track.games, self.progress[-1].score),
        ]

    def texts(self, genomes: Rows) -> list[str]:
        return [text.decode() for text in self.pipeline.grammar.map(genomes)[0]]

    def best_text(self) -> str:
        return self.texts(self.front.members.genomes)[-1]

    def state(self) -> dict[str, Any]:
        return {
            "generation": self.generation,
            "games": self.track.games,
            "progress": to_json(self.progress),
            "front": self.front.members.to_json(),
            "engine": self.engine.state(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.generation = from_json(int, state["generation"], "generation")
        self.track.games = from_json(int, state["games"], "games")
        self.progress = from_json(list[Milestone], state["progress"], "progress")
        self.front = Front(Population.from_json(state["front"]))
        self.engine.restore(state["engine"])

    def _open(self) -> None:
        if self.settings.textbook_start:
            self._adopt(self.workshop.textbook_genomes)
        if not self.progress:
            raise InputError(
                f"{self.workshop.task.grammar.name}: no valid policy of at most "
                f"{self.settings.max_nodes} nodes a tier turned up for the first generation; "
                "raise --max-nodes, or give the grammar shorter alternatives"
            )

    def _adopt(self, genomes: Sequence[bytes]) -> None:
        scored = self.pipeline.score(Rows(genomes))
        self.engine.adopt(scored)
        self._note(scored)

    def _note(self, scored: Population) -> None:
        self.front.offer(scored)
        scores = self.front.members.scores
        if len(scores) and (not self.progress or scores[-1] < self.progress[-1].score):
            self.progress.append(Milestone(self.generation, self.track.games, float(scores[-1])))

    def _affordable(self, games: float) -> float:
        budget = self.settings.budget
        return min(games, budget * (1 - _FINISHING_SHARE) - self.track.games) if budget else games

    def _random(self) -> np.random.Generator:
        return generator(self.settings.seed, Stream.TUNING, self.run, self.generation)
