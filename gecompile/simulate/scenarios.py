"""The demand and delays that every candidate faces."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gecompile import limits
from gecompile.arrays import Floats
from gecompile.problem.model import Normal, Poisson, Problem, Uniform, Values, is_random
from gecompile.simulate.native import BLOCK, NativeProblem
from gecompile.simulate.terms import terms_of

_FEWEST_FOR_A_BLOCK = 16  # with fewer scenarios, it is quicker to give each lane its own policy


class Stream(IntEnum):
    """Independent random streams of one seed."""

    TEST = 0
    TRAINING = 1
    VALIDATION = 2
    TUNING = 3
    TEXTBOOK = 4


def generator(seed: int, stream: Stream, *part: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *part)))


def most_scenarios(problem: Problem) -> int:
    """How many a search may hold in one set."""
    rows = 1 + sum(not isinstance(tier.shipping_delay, int) for tier in problem.tiers)
    return max(BLOCK, limits.STORED_WEEKS // (problem.weeks * rows))


def default_test_size(problem: Problem, compiled: bool) -> int:
    return min(8192 if compiled else 64, max(BLOCK, most_scenarios(problem) // 4))


class Scenario(NamedTuple):
    """One game, week by week, as the Python back end plays it."""

    problem: Problem
    demand: list[float]
    delays: list[list[int]]  # of each tier's shipments
    weights: list[float]  # of the costs and measures
    centre: float
    z: float | None = None  # in place of the tiers' own


class Scenarios:
    """Rows of weekly values, stored in blocks so that a week of many scenarios is contiguous."""

    def __init__(
        self, problem: Problem, demand: Floats, delays: Sequence[Floats | None], centre: float
    ) -> None:
        self.problem, self.centre = problem, centre
        self.count = len(demand)
        self.lanes = BLOCK if self.count >= _FEWEST_FOR_A_BLOCK else 1
        self._demand = self._in_blocks(demand)
        self._delays = [None if rows is None else self._in_blocks(rows) for rows in delays]
        terms = [[terms_of(tier, problem.whole_units, centre) for tier in problem.tiers]]
        self.native = NativeProblem(
            problem, [problem.tiers], np.array([problem.weeks]),
            np.repeat(np.array(terms)[..., None], BLOCK, axis=-1),
            self._demand, self._delays, None, centre,
        )  # fmt: skip

    @property
    def tier_weeks(self) -> int:
        """The size of one game."""
        return self.problem.weeks * len(self.problem.tiers)

    @cached_property
    def mean_demand(self) -> float:
        return float(self._demand[0].mean())  # one block is enough to set a scale

    def one(self, index: int) -> Scenario:
        problem, (block, lane) = self.problem, divmod(index, self.lanes)
        weights = [float(week >= problem.warmup) for week in range(problem.weeks)]
        demand = self._demand[block, :, lane].tolist()
        return Scenario(problem, demand, self._delays_of(problem, index), weights, self.centre)

    def _delays_of(self, problem: Problem, index: int) -> list[list[int]]:
        block, lane = divmod(index, self.lanes)
        return [
            [tier.delay_range.low] * self._demand.shape[1]
            if blocks is None
            else blocks[block, :, lane].astype(int).tolist()
            for tier, blocks in zip(problem.tiers, self._delays, strict=True)
        ]

    @cached_property
    def demand_swings(self) -> Floats:
        """Each scenario's sums, over charged weeks, of demand less `centre` and of its square."""
        swings = self._demand[:, self.problem.warmup :] - self.centre
        sums = np.stack([swings.sum(axis=1), (swings * swings).sum(axis=1)])
        return sums.reshape(2, -1)[:, : self.count]

    def _in_blocks(self, rows: Floats) -> Floats:
        if spare := -len(rows) % self.lanes:
            rows = np.concatenate([rows, np.repeat(rows[-1:], spare, axis=0)])
        blocks = rows.reshape(-1, self.lanes, rows.shape[1]).transpose(0, 2, 1)
        return np.ascontiguousarray(blocks, dtype=np.float64)


class Source:
    """An endless supply of scenarios. Taking them in several parts gives the same ones."""

    def __init__(
        self,
        problem: Problem,
        seed: int,
        stream: Stream,
        resample: Callable[[np.random.Generator, int], Floats] | None = None,
    ) -> None:
        self.problem, self.resample = problem, resample
        self.centre: float | None = None  # a typical demand, the same for every part
        self.is_random = resample is not None or is_random(problem)
        parts = range(len(problem.tiers) + 2) if self.is_random else ()
        self.generators = [generator(seed, stream, part) for part in parts]

    def take(self, count: int) -> Scenarios:
        """`count` scenarios, or the only one that there is."""
        shape = (count if self.is_random else 1, self.problem.weeks)
        delays = [self._delays(index, shape) for index in range(len(self.problem.tiers))]
        demand = self._demand(shape)
        if self.centre is None:
            self.centre = float(np.round(demand[0, self.problem.warmup :].mean()))
        return Scenarios(self.problem, demand, delays, self.centre)

    def _delays(self, tier: int, shape: tuple[int, int]) -> Floats | None:
        delay = self.problem.tiers[tier].shipping_delay
        if isinstance(delay, Uniform):
            return _whole_numbers(self.generators[2 + tier], delay, shape)
        return np.broadcast_to(delay.values, shape) if isinstance(delay, Values) else None

    def _demand(self, shape: tuple[int, int]) -> Floats:
        demand = self.problem.demand
        if self.resample:
            return self.resample(self.generators[0], shape[0])
        if isinstance(demand, Uniform):
            return _whole_numbers(self.generators[0], demand, shape)
        if isinstance(demand, Poisson):
            return self.generators[0].poisson(demand.mean, shape).astype(np.float64)
        if isinstance(demand, Normal):
            return self._normal(demand, shape)
        return np.broadcast_to(np.array(demand.values, np.float64), shape)

    def _normal(self, demand: Normal, shape: tuple[int, int]) -> Floats:
        noise = self.generators[0].standard_normal(shape)
        if memory := demand.autocorrelation:
            fresh = math.sqrt(1 - memory * memory)  # keeps the variance at 1
            for week in range(1, shape[1]):
                noise[:, week] = memory * noise[:, week - 1] + fresh * noise[:, week]
        cycle = [math.sin(math.tau * week / demand.period) for week in range(shape[1])]
        step_week = _whole_numbers(self.generators[1], demand.step_weeks, (shape[0], 1))
        stepped = np.arange(1, shape[1] + 1) >= step_week
        mean = demand.mean + demand.amplitude * np.array(cycle) + demand.step * stepped
        values: Floats = np.maximum(mean + demand.sd * noise, 0)
        return np.floor(values + 0.5) if self.problem.whole_units else values


def _whole_numbers(random: np.random.Generator, ends: Uniform, shape: tuple[int, int]) -> Floats:
    return random.integers(ends.low, ends.high + 1, shape).astype(np.float64)
