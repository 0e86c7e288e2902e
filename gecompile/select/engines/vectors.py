"""Engines that move genomes of one length through space: a particle swarm, and differences."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from gecompile.mapper.mapper import unpack
from gecompile.select.engines import linear
from gecompile.select.engines.base import Engine, EngineConfig
from gecompile.select.population import Population
from gecompile.support.arrays import Floats
from gecompile.support.rows import Rows

_CODONS = 100  # a vector has a fixed length, which must hold a long derivation
_CODONS_PER_RULE = 40


class _VectorEngine(Engine):
    """Member i is the best genome that place i has had, and its next try competes only with it."""

    def __init__(self, config: EngineConfig) -> None:
        super().__init__(config)
        rules = sum(isinstance(part, int) for part in config.mapper.choices[0][0])
        self.length = max(_CODONS, _CODONS_PER_RULE * rules)
        self.top = float(2**config.mapper.codon_bits - 1)

    def ask(self, generation: int) -> Rows:
        if not len(self.population.genomes):
            size, length, bits = self.config.size, self.length, self.config.mapper.codon_bits
            return self.valid_sample(
                generation,
                lambda seed: linear.random_genomes(seed, size, length, length, bits),
                distinct=False,
            )
        members = np.frombuffer(b"".join(self.population.genomes), np.uint32)
        random = np.random.default_rng(self.seed(generation))
        moved = self.move(members.reshape(-1, self.length).astype(np.float64), random)
        return Rows.from_codons(np.rint(np.clip(moved, 0, self.top)).astype(np.uint32))

    def move(self, members: Floats, random: np.random.Generator) -> Floats:
        raise NotImplementedError

    def tell(self, scored: Population) -> None:
        count = len(self.population.genomes)
        if count:
            better = scored.scores <= self.population.scores
            scored = self.population.take(np.arange(count) + count * better, scored)
        self.population = scored

    def revise(self, scored: Population) -> None:
        self.population = scored

    def adopt(self, outsiders: Population) -> None:
        genomes = [unpack(genome) for genome in outsiders.genomes]
        count = len(self.population.genomes)
        fitting = [index for index in outsiders.ranking() if len(genomes[index]) <= self.length]
        padded = np.zeros((len(genomes), self.length), np.uint32)
        places = np.arange(count)
        for index, place in zip(fitting, self.population.ranking()[:0:-1], strict=False):
            padded[index, : len(genomes[index])] = genomes[index]
            places[place] = count + index
        outsiders = outsiders._replace(genomes=Rows.from_codons(padded))
        self.population = self.population.take(places, outsiders)


class Swarm(_VectorEngine):
    """Grammatical swarm, with the constriction settings of Clerc and Kennedy."""

    inertia, pull = 0.7298, 1.49618

    def __init__(self, config: EngineConfig) -> None:
        super().__init__(config)
        self.positions: Floats = np.empty(0)
        self.velocities: Floats = np.empty(0)

    def move(self, members: Floats, random: np.random.Generator) -> Floats:
        if self.positions.shape != members.shape:
            self.positions, self.velocities = members, np.zeros_like(members)
        leader = members[self.population.scores.argmin()]
        own, social = self.pull * random.random((2, *members.shape))
        pulls = own * (members - self.positions) + social * (leader - self.positions)
        self.velocities = np.clip(self.inertia * self.velocities + pulls, -self.top, self.top)
        moved: Floats = np.clip(self.positions + self.velocities, 0, self.top)
        self.positions = moved
        return moved

    def state(self) -> dict[str, Any]:
        flight = {"positions": self.positions.tolist(), "velocities": self.velocities.tolist()}
        return super().state() | flight

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self.positions = np.array(state["positions"], np.float64)
        self.velocities = np.array(state["velocities"], np.float64).reshape(self.positions.shape)


class DifferentialEvolution(_VectorEngine):
    """Grammatical differential evolution: DE/rand/1/bin."""

    weight = 0.5
    # One changed codon can redirect all that follows it, so few are crossed at a time.
    options = MappingProxyType({"crossover": 0.1})

    def move(self, members: Floats, random: np.random.Generator) -> Floats:
        count = len(members)
        base, plus, minus = members[random.integers(count, size=(3, count))]
        crossed = np.less(random.random(members.shape), self.breeding.crossover or 0)
        crossed[np.arange(count), random.integers(self.length, size=count)] = True
        return np.where(crossed, (base + self.weight * (plus - minus)) % (self.top + 1), members)
