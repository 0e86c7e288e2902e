"""One search: rounds of generations, with the leaders' constants tuned after each."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from gecompile.errors import InputError
from gecompile.pipeline import Pipeline
from gecompile.rows import Rows
from gecompile.run.record import Finding, Milestone, from_json, to_json
from gecompile.run.refine import Refiner
from gecompile.run.schedule import ROUND, TUNING_SHARE, Schedule, Stint
from gecompile.run.workshop import Workshop
from gecompile.select.engine import Habitat
from gecompile.select.engines import ENGINES
from gecompile.select.front import Front
from gecompile.select.population import Population
from gecompile.select.race import Track
from gecompile.simulate.scenarios import Stream, generator

_SCOUT_LEADERS = 10  # what each scouting stint hands to the main one


class Search:
    """Between rounds, `state` holds all that matters: remembered scores are dropped there."""

    def __init__(self, workshop: Workshop, run: int) -> None:
        self.workshop, self.run = workshop, run
        self.settings = settings = workshop.task.settings
        self.track, binding = Track(workshop.split.training), workshop.binding
        self.pipeline = Pipeline(binding, workshop.evaluator, self.track, race=settings.refine)
        self.habitat = Habitat(
            binding.mapper, settings.population, (settings.seed, run), self.pipeline.screen,
            binding.rules_at_root, workshop.parsimony, settings.gray,
        )  # fmt: skip
        self.schedule = Schedule(settings, self.track.games_per_racer)
        self.refiner = Refiner(workshop, self.pipeline)
        self.engine = ENGINES[settings.engine](self.habitat)
        self.stint, self.scouted, self.front = Stint(), Population.empty(), Front()
        self.generation = 0  # the next one
        self.progress: list[Milestone] = []

    @property
    def is_over(self) -> bool:
        return self.schedule.ends_search(self.stint, self.generation, self.track.games)

    @property
    def share_done(self) -> float:
        return self.schedule.share_done(self.generation, self.track.games)

    def play_round(self, watch: Callable[[Search], bool]) -> bool:
        """Returns False if `watch`, which sees every generation, asked to stop."""
        self.pipeline.memo.forget()
        before = self.track.games
        for _ in range(ROUND):
            self._note(self.pipeline.generation(self.engine, self.generation))
            if self.generation == self.stint.started_at:
                self._open_stint()
            self.generation += 1
            if not watch(self):
                return False
            if self.is_over:
                return True
        if self.settings.refine:
            games = self.track.games
            allowed = min((games - before) * TUNING_SHARE, self.schedule.search_games - games)
            self._adopt(self.refiner.tuned_genomes(self.engine.population, allowed, self._random()))
        if self.schedule.ends_scouting(self.stint, self.generation, self.track.games):
            self._close_stint()
        return True

    def finish(self) -> Finding:
        if self.settings.refine:
            games = (
                self.track.games
                * self.schedule.finishing_share
                / (1 - self.schedule.finishing_share)
            )
            finalists = self.refiner.finalists(self.front, games, self._random())
        else:
            finalists = self._texts(self.front.members.genomes)
        return Finding(finalists, self.generation - 1, self.track.games, self.milestones())

    def milestones(self) -> list[Milestone]:
        latest = Milestone(max(self.generation - 1, 0), self.track.games, self.progress[-1].score)
        return [*self.progress, latest]

    def best_text(self) -> str:
        return self._texts(self.front.members.genomes)[-1]

    def state(self) -> dict[str, Any]:
        return {
            "generation": self.generation,
            "games": self.track.games,
            "progress": to_json(self.progress),
            "stint": to_json(self.stint),
            "scouted": self.scouted.to_json(),
            "front": self.front.members.to_json(),
            "engine": self.engine.state(),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.generation = from_json(int, state["generation"], "generation")
        self.track.games = from_json(int, state["games"], "games")
        self.progress = from_json(list[Milestone], state["progress"], "progress")
        self.stint = from_json(Stint, state["stint"])
        self.scouted = Population.from_json(state["scouted"])
        self.front = Front(Population.from_json(state["front"]))
        self.engine.restore(state["engine"])

    def _open_stint(self) -> None:
        if self.stint.number == 0 and self.settings.textbook_start:
            self._adopt(self.workshop.textbook_genomes)
        elif self.stint.number == self.schedule.scouts:
            self._adopt(self.scouted.genomes)
        if not self.progress:
            raise InputError(
                f"{self.workshop.task.grammar.name}: no valid policy of at most "
                f"{self.settings.max_nodes} nodes a tier turned up for the first generation; "
                "raise --max-nodes, or give the grammar shorter alternatives"
            )

    def _close_stint(self) -> None:
        population, known = self.engine.population, len(self.scouted.genomes)
        leaders = population.leaders(self.workshop.parsimony)[:_SCOUT_LEADERS]
        self.scouted = self.scouted.take(
            np.concatenate([np.arange(known), known + leaders]), population
        )
        self.engine = ENGINES[self.settings.engine](self.habitat)
        self.stint = Stint(self.stint.number + 1, self.generation, None, self.generation)

    def _adopt(self, genomes: Iterable[bytes]) -> None:
        if len(rows := Rows(genomes)):
            scored = self.pipeline.score(rows)
            self.engine.adopt(scored)
            self._note(scored)

    def _note(self, scored: Population) -> None:
        self.front.offer(scored)
        best = float(scored.scores.min(initial=math.inf))
        self.stint = self.stint.after(self.generation, best)
        if best < (self.progress[-1].score if self.progress else math.inf):
            self.progress.append(Milestone(self.generation, self.track.games, best))

    def _texts(self, genomes: Rows) -> list[str]:
        return [text.decode() for text in self.pipeline.grammar.map(genomes)[0]]

    def _random(self) -> np.random.Generator:
        return generator(self.settings.seed, Stream.TUNING, self.run, self.generation)
