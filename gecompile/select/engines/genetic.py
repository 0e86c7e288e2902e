"""The two genetic algorithms, and random search as their control."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from gecompile.mapper.growth import grow
from gecompile.select.engines import linear
from gecompile.select.engines.base import Engine, EngineConfig
from gecompile.select.engines.subtrees import Breeder
from gecompile.select.population import Population, places_among_equals
from gecompile.support.arrays import Indexes
from gecompile.support.rows import Rows

_FIRST_DEPTH = 4  # how much deeper than the shallowest a first derivation may be
_FIRST_CODONS = (1, 10)  # the paper's shortest and longest genome
_MOST_OF_A_SHAPE = 2  # or one shape with many constants would fill the population
_TREE_RATES = (0.25, 0.75)  # the shares of crossover and mutation in the default mix of operators


class PaperAlgorithm(Engine):
    """Variable-length strings of bits. An invalid child leaves its place to an old member."""

    # The rates are the paper's. It leaves the rest open, and these fit its tables.
    options = MappingProxyType(
        {
            "selection": "tournament",
            "tournament": 3,
            "crossover": 0.87,
            "mutation": 0.03,
            "pruning": 0.01,
            "duplication": 0.01,
            "generation_gap": 0.9,
            "cuts": "bit",
        }
    )

    def __init__(self, config: EngineConfig) -> None:
        super().__init__(config)
        # The bits after the last whole codon: of each member, and of the children not yet told.
        self.spares = self._children_spares = np.zeros(0, np.int64)

    def ask(self, generation: int) -> Rows:
        config, breeding, members = self.config, self.breeding, self.population
        bits = config.mapper.codon_bits
        if not len(members.genomes):
            return self.valid_sample(
                generation,
                lambda seed: linear.random_genomes(seed, config.size, *_FIRST_CODONS, bits),
                distinct=False,
            )
        count = max(1, min(config.size - 1, round(config.size * breeding.generation_gap)))
        children, self._children_spares = linear.breed(
            config.mapper.table, members.genomes, self.spares, breeding.wheel(members.scores),
            self.seed(generation), count, breeding, bits, config.gray,
        )  # fmt: skip
        return children

    def tell(self, scored: Population) -> None:
        elders = self.config.size - np.count_nonzero(scored.scores < np.inf)
        both = self.population.figures_with(scored)
        both.scores[elders : len(self.population.genomes)] = np.inf
        self.keep(both.ranking(self.config.parsimony), scored)

    def keep(self, indexes: Indexes, newcomers: Population) -> None:
        super().keep(indexes, newcomers)
        theirs, self._children_spares = self._children_spares, self._children_spares[:0]
        if not len(theirs):  # a first generation, or outsiders
            theirs = np.zeros(len(newcomers.genomes), np.int64)
        self.spares = np.concatenate([self.spares, theirs])[indexes]

    def state(self) -> dict[str, Any]:
        return super().state() | {"spares": self.spares.tolist()}

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        count = len(self.population.genomes)
        self.spares = np.array(state.get("spares", [0] * count), np.int64).reshape(count)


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

    # Until a rate is set, every child gets exactly one operator.
    options = MappingProxyType(
        {"selection": "tournament", "tournament": 3, "crossover": None, "mutation": None}
    )

    def ask(self, generation: int) -> Rows:
        if not len(self.population.genomes):
            return super().ask(generation)
        config, breeding, members = self.config, self.breeding, self.population
        breeder = Breeder(config.mapper.table, self.seed(generation), config.rules_at_root)
        mating = members.genomes, config.size, breeding.tournament, breeding.wheel(members.scores)
        rates = breeding.crossover, breeding.mutation
        if rates == (None, None):
            return breeder.breed(*mating)
        crossover, mutation = (
            usual if rate is None else rate for rate, usual in zip(rates, _TREE_RATES, strict=True)
        )
        return breeder.mutate(breeder.breed(*mating, crossover), mutation)

    def keep_best(self, newcomers: Population) -> None:
        both = self.population.figures_with(newcomers)
        ranking = both.ranking(self.config.parsimony)
        if self.config.distinct_scores:  # of rules that give the same orders, the smallest stays
            ranking = ranking[places_among_equals(both.scores[ranking].view(np.int64)) == 0]
        # The best of each size come first, then the best of each shape; then whatever is left.
        crowding = np.maximum(places_among_equals(both.shapes[ranking]) + 1 - _MOST_OF_A_SHAPE, 0)
        crowding[places_among_equals(both.sizes[ranking]) == 0] = -1
        kept = np.sort(np.argsort(crowding, kind="stable")[: self.config.size])
        self.keep(ranking[kept], newcomers)
