"""Improving policies by other means than breeding: tuning constants and dropping parts."""

import numpy as np

from gecompile.mapper.mapper import Derivation
from gecompile.pipeline import Pipeline
from gecompile.select.front import Front
from gecompile.select.population import Population
from gecompile.study.search.context import StudyContext
from gecompile.study.tuning.genomes import retuned, shortenings, tunable_of
from gecompile.study.tuning.tuner import games_per_generation
from gecompile.support.rows import Rows

_LEADERS = 50  # the rivals come from these, so that hopeless shapes are not tuned
_SHORTER_FINALISTS = 6  # a front that fits in a few lines
_FEWEST_GENERATIONS = 5  # a strategy learns nothing from fewer
_MOST_GENERATIONS = 400  # it has settled by then
_MOST_SHORTENINGS = 2000  # bounds one step on a very large policy


class Refiner:
    def __init__(self, context: StudyContext, pipeline: Pipeline) -> None:
        self.context, self.pipeline, self.parsimony = context, pipeline, context.parsimony
        self.mapper, self.scorer = context.binding.mapper, pipeline.scorer

    def tuned_genomes(
        self, population: Population, games: float, random: np.random.Generator
    ) -> list[bytes]:
        """Tune the leader and some rivals of other shapes, and write the constants back."""
        leaders = population.leaders(self.parsimony)[:_LEADERS]
        rivals = random.permutation(leaders[1:])[: self.context.task.kind.sizing.tuned_a_round - 1]
        derivations = self._derived(population, [*leaders[:1], *rivals])
        texts = self._tuned(derivations, games, random, continuous=False)
        return [
            retuned(self.mapper, self.context.grids, derivation, text)
            for derivation, text in zip(derivations, texts, strict=True)
        ]

    def finalists(self, front: Front, games: float, random: np.random.Generator) -> list[str]:
        """The leader, with the parts that do not pay dropped, and a spread of shorter policies."""
        stop = self.scorer.games + games
        self._shorten(front, self.scorer.games + games / 5)
        members = front.members
        leader = int(members.ranking(self.parsimony)[0])
        steps = np.geomspace(members.sizes[0], members.sizes[leader], _SHORTER_FINALISTS + 2)[:-1]
        shorter = sorted(set(np.searchsorted(members.sizes, steps).tolist()) - {leader})
        *others, best = self._derived(members, [*(i for i in shorter if i < leader), leader])
        texts = self._tuned(others, games / 3, random, continuous=True)
        return texts + self._tuned([best], stop - self.scorer.games, random, continuous=True)

    def _derived(self, members: Population, indexes: list[int]) -> list[Derivation]:
        return [self.mapper.derive(members.genomes[index]) for index in indexes]

    def _shorten(self, front: Front, stop: float) -> None:
        """Drop the part that is missed least, again and again, offering each step to the front."""
        current = front.members.take(front.members.ranking(self.parsimony)[:1])
        while self.scorer.games < stop:
            options = dict.fromkeys(
                shortenings(self.mapper, self.mapper.derive(current.genomes[0]))
            )
            scored = self.pipeline.score(Rows(list(options)[:_MOST_SHORTENINGS]))
            scored = scored._replace(
                scores=np.where(scored.sizes < current.sizes[0], scored.scores, np.inf)
            )
            front.offer(scored)
            if not len(ranking := scored.ranking(self.parsimony)):
                return
            current = scored.take(ranking[:1])

    def _tuned(
        self,
        derivations: list[Derivation],
        games: float,
        random: np.random.Generator,
        continuous: bool,
    ) -> list[str]:
        tunables = [tunable_of(derivation, self.context.grids) for derivation in derivations]
        rough = self.context.tunes_roughly and not continuous
        generations = min(
            _MOST_GENERATIONS,
            int(games / games_per_generation(self.scorer, rough) / max(len(tunables), 1)),
        )
        if generations < _FEWEST_GENERATIONS or not any(any(tunable.grids) for tunable in tunables):
            return [tunable.text for tunable in tunables]
        return self.context.tune(tunables, self.scorer, generations, random, continuous, rough)
