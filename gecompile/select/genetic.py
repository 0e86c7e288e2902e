"""The two genetic algorithms, and random search as their control."""

from typing import NamedTuple

import numpy as np

from gecompile.mapper.growth import grow
from gecompile.rows import Rows
from gecompile.select import linear
from gecompile.select.engine import Engine
from gecompile.select.population import Population, places_among_equals
from gecompile.select.subtrees import Breeder

_FIRST_DEPTH = 4  # how much deeper than the shallowest a first derivation may be
_MOST_OF_A_SHAPE = 2


class Rates(NamedTuple):
    """The paper's settings. It leaves the tournament open."""

    crossover: float = 0.87
    mutation: float = 0.03
    pruning: float = 0.01
    duplication: float = 0.01
    generation_gap: float = 0.9
    shortest: int = 1
    longest: int = 10
    tournament: int = 3


class PaperAlgorithm(Engine):
    """Variable-length strings of codons. An invalid child leaves its place to an old member."""

    rates = Rates()

    def ask(self, generation: int) -> Rows:
        habitat, rates = self.habitat, self.rates
        bits = habitat.mapper.codon_bits
        if not len(self.population.genomes):
            return self.valid_sample(
                generation,
                lambda seed: linear.random_genomes(
                    seed, habitat.size, rates.shortest, rates.longest, bits
                ),
                distinct=False,
            )
        count = max(1, min(habitat.size - 1, round(habitat.size * rates.generation_gap)))
        parents, seed = self.population.genomes, self.seed(generation)
        return linear.breed(habitat.mapper.table, parents, seed, count, rates, bits, habitat.gray)

    def tell(self, scored: Population) -> None:
        elders = self.habitat.size - np.count_nonzero(scored.scores < np.inf)
        both = self.population.figures_with(scored)
        both.scores[elders : len(self.population.genomes)] = np.inf
        self.population = self.population.take(both.ranking(self.habitat.parsimony), scored)


class RandomSearch(Engine):
    """Every generation is a first one."""

    def ask(self, generation: int) -> Rows:
        habitat = self.habitat

        def draw(seed: int) -> Rows:
            genomes = grow(habitat.mapper.table, seed, habitat.size, _FIRST_DEPTH)
            return Breeder(habitat.mapper.table, seed ^ 1, habitat.rules_at_root).share_rules(
                genomes
            )

        return self.valid_sample(generation, draw, distinct=True)

    def tell(self, scored: Population) -> None:
        self.keep_best(scored)


class TreeAlgorithm(RandomSearch):
    """Subtree operators, with parents and children competing for places."""

    def ask(self, generation: int) -> Rows:
        if not len(self.population.genomes):
            return super().ask(generation)
        habitat = self.habitat
        breeder = Breeder(habitat.mapper.table, self.seed(generation), habitat.rules_at_root)
        return breeder.breed(self.population.genomes, habitat.size)

    def keep_best(self, newcomers: Population) -> None:
        both = self.population.figures_with(newcomers)
        ranking = both.ranking(self.habitat.parsimony)
        if self.habitat.distinct_scores:  # of rules that give the same orders, the smallest stays
            ranking = ranking[places_among_equals(both.scores[ranking].view(np.int64)) == 0]
        # The best of each size come first, then the best of each shape; then whatever is left.
        crowding = np.maximum(places_among_equals(both.shapes[ranking]) + 1 - _MOST_OF_A_SHAPE, 0)
        crowding[places_among_equals(both.sizes[ranking]) == 0] = -1
        kept = np.sort(np.argsort(crowding, kind="stable")[: self.habitat.size])
        self.population = self.population.take(ranking[kept], newcomers)
