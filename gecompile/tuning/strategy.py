"""Matrix adaptation evolution strategies (Beyer and Sendhoff), several in lock step.

A library would do for one strategy. These advance together, so that their candidates fill one
batch, and they avoid BLAS and LAPACK, whose rounding differs between machines.
"""

import math

import numpy as np

from gecompile.arrays import Floats


class Strategies:
    """Arrays are [strategy, candidate, dimension]. A dimension whose spread is 0 stays put."""

    def __init__(
        self, centres: Floats, spreads: Floats, offspring: int, random: np.random.Generator
    ) -> None:
        self.centres, self.offspring, self.random = centres.copy(), offspring, random
        self.free = spreads > 0
        self.steps = np.ones(len(centres))
        self.matrices = spreads[:, :, None] * np.eye(spreads.shape[1])
        self.paths = np.zeros_like(centres)
        weights = np.array(
            [math.log((offspring + 1) / 2 / rank) for rank in range(1, offspring // 2 + 1)]
        )
        self.weights = weights / weights.sum()
        self.mass = mass = 1 / (self.weights**2).sum()
        self.dimensions = n = np.maximum(self.free.sum(axis=1), 1)
        self.path_rate = (mass + 2) / (mass + n + 5)
        self.rank_one_rate = 2 / ((n + 1.3) ** 2 + mass)
        self.rank_many_rate = np.minimum(
            1 - self.rank_one_rate, 2 * (mass + 1 / mass - 2) / ((n + 2) ** 2 + mass)
        )

    def ask(self) -> Floats:
        count, dimensions = self.centres.shape
        self.noise = self.random.standard_normal((count, self.offspring, dimensions))
        self.noise *= self.free[:, None]
        self.moves = np.einsum("sij,scj->sci", self.matrices, self.noise)
        points: Floats = self.centres[:, None] + self.steps[:, None, None] * self.moves
        return points

    def tell(self, scores: Floats) -> None:
        best = np.argsort(scores, axis=1, kind="stable")[:, : len(self.weights)]
        rows = np.arange(len(scores))[:, None]
        noise, moves = self.noise[rows, best], self.moves[rows, best] * self.weights[:, None]
        self.centres += self.steps[:, None] * moves.sum(axis=1)
        rate = self.path_rate[:, None]
        self.paths *= 1 - rate
        self.paths += np.sqrt(self.mass * rate * (2 - rate)) * np.einsum(
            "c,sci->si", self.weights, noise
        )
        one, many = self.rank_one_rate[:, None, None] / 2, self.rank_many_rate[:, None, None] / 2
        heading = np.einsum("sij,sj->si", self.matrices, self.paths)
        self.matrices *= 1 - one - many
        self.matrices += one * heading[:, :, None] * self.paths[:, None]
        self.matrices += many * np.einsum("sci,scj->sij", moves, noise)
        excess = (self.paths**2).sum(axis=1) / self.dimensions - 1
        growth = [math.exp(min(change, 0.5)) for change in self.path_rate / 2 * excess]
        self.steps = np.minimum(self.steps * growth, 10.0)
