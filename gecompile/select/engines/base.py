"""What every search engine offers: ask for genomes, then tell it how they did."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gecompile.mapper.mapper import Mapper
from gecompile.select.engines.breeding import Breeding
from gecompile.select.numbering import Numbering
from gecompile.select.population import Population
from gecompile.support.arrays import Flags, Indexes
from gecompile.support.rows import Rows

_MOST_DRAWS = 200  # for a first generation, in populations


class EngineConfig(NamedTuple):
    """What an engine may know of the search that it serves."""

    mapper: Mapper
    size: int
    seed: tuple[int, ...]
    screen: Callable[[Rows], tuple[Rows, Flags]]  # texts and validity, without the cost of scoring
    rules_at_root: bool = False
    parsimony: float = 0.0
    gray: bool = False
    distinct_scores: bool = True  # whether an equal score may be taken for the same behaviour
    options: Mapping[str, Any] = MappingProxyType({})  # in place of the engine's own


class Engine(ABC):
    """Each generation's randomness comes from its number, so `state` need not hold any."""

    # The fields of `Breeding` that it reads, with their defaults.
    options: ClassVar[Mapping[str, Any]] = MappingProxyType({})

    def __init__(self, config: EngineConfig) -> None:
        self.config = config
        self.breeding = Breeding(**{**self.options, **config.options})
        self.population = Population.empty()

    @abstractmethod
    def ask(self, generation: int) -> Rows:
        """The genomes to score next. Generation 0 is the first population."""

    @abstractmethod
    def tell(self, scored: Population) -> None:
        """Take back what `ask` gave, in the same order."""

    def adopt(self, outsiders: Population) -> None:
        """Let in genomes from elsewhere, such as tuned ones, in place of the worst."""
        self.keep_best(outsiders)

    def revise(self, scored: Population) -> None:
        """Take back the population itself, in the same order, with new scores."""
        self.population = scored
        self.keep_best(Population.empty())

    def keep_best(self, newcomers: Population) -> None:
        ranking = self.population.figures_with(newcomers).ranking(self.config.parsimony)
        self.keep(ranking[: self.config.size], newcomers)

    def keep(self, indexes: Indexes, newcomers: Population) -> None:
        self.population = self.population.take(indexes, newcomers)

    def state(self) -> dict[str, Any]:
        return {"population": self.population.to_json()}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.population = Population.from_json(state["population"])

    def seed(self, *purpose: int) -> int:
        digest = hashlib.blake2b(repr((*self.config.seed, *purpose)).encode(), digest_size=8)
        return int.from_bytes(digest.digest(), "little")

    def valid_sample(self, generation: int, draw: Callable[[int], Rows], distinct: bool) -> Rows:
        """Call `draw` with fresh seeds until a population is valid, or as much of one as can be."""
        found, seen = Rows(), Numbering()
        for attempt in range(_MOST_DRAWS):
            genomes = draw(self.seed(generation, attempt))
            texts, valid = self.config.screen(genomes)
            keep = np.flatnonzero(valid)
            if distinct:
                known = len(seen)
                numbers, firsts = np.unique(seen.number(texts, valid)[0], return_index=True)
                keep = np.sort(firsts[numbers > known])
            wanted = np.concatenate([np.arange(len(found)), len(found) + keep])
            found = found.take(wanted[: self.config.size], genomes)
            if len(found) == self.config.size or (valid.any() and not len(keep)):
                break
        return found
