"""The two genetic algorithms, and random search as their control."""

from typing import NamedTuple

import numpy as np

from gecompile.mapper.growth import grow
from gecompile.rows import Rows
from gecompile.select.engines import linear
from gecompile.select.engines.base import Engine
from gecompile.select.engines.subtrees import Breeder
from gecompile.select.population import Population, places_among_equals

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
        config, rates = self.config, self.rates
        bits = config.mapper.codon_bits
        if not len(self.population.genomes):
            return self.valid_sample(
                generation,
                lambda seed: linear.random_genomes(
                    seed, config.size, rates.shortest, rates.longest, bits
                ),
                distinct=False,
            )
        count = max(1, min(config.size - 1, round(config.size * rates.generation_gap)))
        parents, seed = self.population.genomes, self.seed(generation)
        return linear.breed(config.mapper.table, parents, seed, count, rates, bits, config.gray)

    def tell(self, scored: Population) -> None:
        elders = self.config.size - np.count_nonzero(scored.scores < np.inf)
        both = self.population.figures_with(scored)
        both.scores[elders : len(self.population.genomes)] = np.inf
        self.population = self.population.take(both.ranking(self.config.parsimony), scored)


class RandomSearch(Engine):
    """Every generation is a first one."""

    def ask(self, generation: int) -> Rows:
        config = self.config

        def draw(seed: int) -> Rows:
            genomes = grow(config.mapper.table, seed, config.size, _FIRST_DEPTH)
            return Breeder(config.mapper.table, seed ^ 1, config.rules_at_root).share_rules(genomes)

        return self.valid_sample(generation, draw, distinct=True)

    def tell(self, scored: Population) -> None:
        self.keep_best(scored)


class TreeAlgorithm(RandomSearch):
    """Subtree operators, with parents and children competing for places."""

    def ask(self, generation: int) -> Rows:
        if not len(self.population.genomes):
            return super().ask(generation)
        config = self.config
        breeder = Breeder(config.mapper.table, self.seed(generation), config.rules_at_root)
        return breeder.breed(self.population.genomes, config.size)

    def keep_best(self, newcomers: Population) -> None:
        both = self.population.figures_with(newcomers)
        ranking = both.ranking(self.config.parsimony)
        if self.config.distinct_scores:  # of rules that give the same orders, the smallest stays
            ranking = ranking[places_among_equals(both.scores[ranking].view(np.int64)) == 0]
        # The best of each size come first, then the best of each shape; then whatever is left.
        crowding = np.maximum(places_among_equals(both.shapes[ranking]) + 1 - _MOST_OF_A_SHAPE, 0)
        crowding[places_among_equals(both.sizes[ranking]) == 0] = -1
        kept = np.sort(np.argsort(crowding, kind="stable")[: self.config.size])
        self.population = self.population.take(ranking[kept], newcomers)
