"""The demand and delays that every candidate faces."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gecompile.codegen.native import NARROW_ROW_BLOCKS
from gecompile.problem.model import (
    Demand,
    Geometric,
    History,
    Model,
    Normal,
    Poisson,
    Problem,
    Uniform,
    Values,
    Weighted,
    is_random,
)
from gecompile.simulate.native import BLOCK, NativeProblem
from gecompile.simulate.precision import fits_32_bits
from gecompile.simulate.terms import terms_of
from gecompile.support import limits
from gecompile.support.arrays import Floats, Reals

_FEWEST_FOR_A_BLOCK = 16  # with fewer scenarios, it is quicker to give each lane its own policy
_CACHE_LINE = 64  # bytes

_Real = TypeVar("_Real", bound=np.floating[Any])


class Stream(IntEnum):
    """Independent random streams of one seed."""

    TEST = 0
    TRAINING = 1
    VALIDATION = 2
    TUNING = 3
    TEXTBOOK = 4
    REFIT = 5


def generator(seed: int, stream: Stream, *part: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *part)))


def most_scenarios(problem: Problem) -> int:
    """How many a search may hold in one set."""
    rows = problem.series_count
    rows += sum(not isinstance(tier.shipping_delay, int) for tier in problem.tiers)
    return max(BLOCK, limits.STORED_WEEKS // (problem.weeks * rows))


def default_test_size(problem: Problem, compiled: bool) -> int:
    return min(8192 if compiled else 64, max(BLOCK, most_scenarios(problem) // 4))


class Scenario(NamedTuple):
    """One game, week by week, as the Python back end plays it."""

    problem: Problem
    demand: list[float]  # of all stores together
    delays: list[list[int]]  # of each tier's shipments
    weights: list[float]  # of the costs and measures
    centre: float
    z: float | None = None  # in place of the tiers' own
    demand_rows: Sequence[list[float]] = ()  # as `Network.demand_rows` numbers them, in a tree
    inputs: Sequence[list[list[float]]] = ()  # of a history: [week][tier][input]


class Scenarios:
    """Rows of weekly values, stored in blocks so that a week of many scenarios is contiguous."""

    bits = 64  # of the numbers in which a native back end plays them
    _exact: Scenarios | None = None
    _inputs: Floats | None = None  # [block, week, tier, input, lane]
    _weights: Floats | None = None  # [block, week, lane]

    def __init__(
        self, problem: Problem, demand: Floats, delays: Sequence[Floats | None], centre: float
    ) -> None:
        """`demand` is [scenario, week], or in a tree [scenario, week, store]."""
        self.problem, self.centre = problem, centre
        self.count = len(demand)
        can_mix = not isinstance(problem, Model)  # only the game's evaluator mixes policies
        self.lanes = 1 if can_mix and self.count < _FEWEST_FOR_A_BLOCK else BLOCK
        if isinstance(problem.demand, History):
            demand = self._take_inputs(problem.demand, demand)
        self._demand = self._demand_in_blocks(demand)  # [block, week, row, lane]
        self._delays = [None if rows is None else self._in_blocks(rows) for rows in delays]
        self.native = self._native(np.float64, 1)

    def _take_inputs(self, history: History, demand: Floats) -> Floats:
        """Returns the demand to play. Nothing is charged for a period that is not known."""
        from gecompile.codegen.lanes import Observed  # late, as only a history needs them
        from gecompile.simulate.inputs import inputs_for

        problem, blocks = self.problem, -(-self.count // self.lanes)
        observed = Observed.of(history, max(tier.lead for tier in problem.tiers))
        (inputs,) = inputs_for([(problem, observed._replace(sales=demand[0]))])
        shape = (blocks, *inputs[..., :-1].shape, self.lanes)
        self._inputs = np.ascontiguousarray(np.broadcast_to(inputs[..., :-1, None], shape))
        if problem.network.branches or not history.in_stock:
            return demand
        weights = np.array(history.in_stock) * (np.arange(problem.weeks) >= problem.warmup)
        self._weights = self._in_blocks(np.broadcast_to(weights, demand.shape))
        return np.broadcast_to(inputs[:, 0, -1], demand.shape)

    def _native(self, real: type[np.floating[Any]], row_blocks: int) -> NativeProblem:
        problem = self.problem
        if isinstance(problem, Model):
            terms = np.array([[problem.first_values] * len(problem.tiers)])
        else:
            rows = [[terms_of(tier, problem.whole_units, self.centre) for tier in problem.tiers]]
            terms = np.repeat(np.array(rows)[..., None], row_blocks * BLOCK, axis=-1)
        return NativeProblem(
            problem, [problem.tiers], np.array([problem.weeks]), _aligned_as(terms, real),
            _in_rows(self._demand, real, row_blocks),
            [None if each is None else _in_rows(each, real, row_blocks) for each in self._delays],
            self._weights, self._inputs, self.centre,
        )  # fmt: skip

    def for_screening(self) -> Scenarios:
        """The same scenarios in 32 bits, if that is precise enough to rank policies by."""
        if self.lanes == 1 or not fits_32_bits(self.problem):
            return self
        narrow = copy.copy(self)
        narrow.bits, narrow._exact = 32, self
        narrow.native = self._native(np.float32, NARROW_ROW_BLOCKS)
        return narrow

    @property
    def exact(self) -> Scenarios:
        """The same scenarios in 64 bits."""
        return self._exact or self

    @property
    def tier_weeks(self) -> int:
        """The size of one game."""
        return self.problem.weeks * len(self.problem.tiers)

    @cached_property
    def mean_demand(self) -> float:
        """Of the average store. One block is enough to set a scale."""
        return float(self._demand[0, :, -1].mean()) / len(self.problem.network.stores)

    def one(self, index: int) -> Scenario:
        problem, (block, lane) = self.problem, divmod(index, self.lanes)
        weights = [float(week >= problem.warmup) for week in range(problem.weeks)]
        rows, delays = self._demand[block, ..., lane].T.tolist(), self._delays_of(problem, index)
        weights = weights if self._weights is None else self._weights[block, :, lane].tolist()
        inputs = [] if self._inputs is None else self._inputs[block, ..., lane].tolist()
        return Scenario(problem, rows[-1], delays, weights, self.centre, None, rows, inputs)

    def _delays_of(self, problem: Problem, index: int) -> list[list[int]]:
        block, lane = divmod(index, self.lanes)
        return [
            [tier.delay_range.low] * self._demand.shape[1]
            if blocks is None
            else blocks[block, :, lane].astype(int).tolist()
            for tier, blocks in zip(problem.tiers, self._delays, strict=True)
        ]

    @cached_property
    def row_swings(self) -> Floats:
        """[2, row, scenario]: sums over charged weeks of demand less `centre`, and its square."""
        swings = self._demand[:, self.problem.warmup :] - self.centre
        sums = np.stack([swings.sum(axis=1), (swings * swings).sum(axis=1)])
        return self._by_scenario(sums)

    def _by_scenario(self, sums: Floats) -> Floats:
        """From [2, block, row, lane]."""
        return sums.transpose(0, 2, 1, 3).reshape(2, sums.shape[2], -1)[..., : self.count]

    def _demand_in_blocks(self, demand: Floats) -> Floats:
        network = self.problem.network
        if (series := len(self.problem.store_demands)) == 1:
            return self._in_blocks(demand.reshape(demand.shape[:2]))[:, :, None]
        by_store = np.broadcast_to(np.atleast_3d(demand), (*demand.shape[:2], series))
        rows = network.with_sums([self._in_blocks(each) for each in by_store.transpose(2, 0, 1)])
        blocks, weeks, lanes = rows[0].shape
        return np.stack(rows, axis=2, out=_aligned((blocks, weeks, len(rows), lanes), np.float64))

    def _in_blocks(self, rows: Floats) -> Floats:
        if spare := -len(rows) % self.lanes:
            rows = np.concatenate([rows, np.repeat(rows[-1:], spare, axis=0)])
        blocks = rows.reshape(-1, self.lanes, rows.shape[1]).transpose(0, 2, 1)
        return _aligned_as(blocks, np.float64)


class Source:
    """An endless supply of scenarios. Taking them in several parts gives the same ones."""

    def __init__(
        self,
        problem: Problem,
        seed: int,
        stream: Stream,
    ) -> None:
        self.problem = problem
        self.centre: float | None = None  # a typical demand, the same for every part
        self.is_random = is_random(problem)
        parts = range(len(problem.tiers) + 2) if self.is_random else ()
        self.generators = [generator(seed, stream, part) for part in parts]
        # A store needs two, as a chain's demand does. The first store takes the chain's own.
        stores = (
            range(problem.series_count) if isinstance(problem, Model) else problem.network.stores
        )
        self._store_generators = [self.generators[:2]] + [
            [generator(seed, stream, part, store) for part in parts[:2]] for store in stores[1:]
        ]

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
        stores = zip(self.problem.store_demands, self._store_generators, strict=True)
        drawn = [self._drawn(demand, generators, shape) for demand, generators in stores]
        return drawn[0] if len(drawn) == 1 else np.stack(drawn).transpose(1, 2, 0)

    def _drawn(
        self, demand: Demand, generators: Sequence[np.random.Generator], shape: tuple[int, int]
    ) -> Floats:
        match demand:
            case Uniform():
                return _whole_numbers(generators[0], demand, shape)
            case Poisson():
                return generators[0].poisson(demand.mean, shape).astype(np.float64)
            case Geometric():  # NumPy counts from 1
                return (generators[0].geometric(1 / (1 + demand.mean), shape) - 1).astype(
                    np.float64
                )
            case Weighted():
                chances = np.array(demand.weights) / math.fsum(demand.weights)
                return generators[0].choice(len(chances), shape, p=chances).astype(np.float64)
            case Normal():
                return self._normal(demand, generators, shape)
        return np.broadcast_to(np.array(demand.values, np.float64), shape)

    def _normal(
        self, demand: Normal, generators: Sequence[np.random.Generator], shape: tuple[int, int]
    ) -> Floats:
        noise = generators[0].standard_normal(shape)
        if memory := demand.autocorrelation:
            fresh = math.sqrt(1 - memory * memory)  # keeps the variance at 1
            for week in range(1, shape[1]):
                noise[:, week] = memory * noise[:, week - 1] + fresh * noise[:, week]
        cycle = [math.sin(math.tau * week / demand.period) for week in range(shape[1])]
        step_week = _whole_numbers(generators[1], demand.step_weeks, (shape[0], 1))
        stepped = np.arange(1, shape[1] + 1) >= step_week
        mean = demand.mean + demand.amplitude * np.array(cycle) + demand.step * stepped
        values: Floats = np.maximum(mean + demand.sd * noise, 0)
        return np.floor(values + 0.5) if self.problem.whole_units else values


def _aligned(shape: tuple[int, ...], real: type[_Real]) -> np.ndarray[Any, np.dtype[_Real]]:
    """An empty array that starts on a cache line, so that no vector load spans two."""
    size = math.prod(shape) * np.dtype(real).itemsize
    room = np.empty(size + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][:size].view(real).reshape(shape)


def _aligned_as(values: Floats, real: type[_Real]) -> np.ndarray[Any, np.dtype[_Real]]:
    result = _aligned(values.shape, real)
    result[...] = values
    return result


def _in_rows(blocks: Floats, real: type[np.floating[Any]], row_blocks: int) -> Reals:
    """So many blocks side by side, from [block, ..., lane]."""
    if row_blocks == 1:
        return blocks
    count, *inner, lanes = blocks.shape
    rows = _aligned((-(-count // row_blocks), *inner, row_blocks, lanes), real)
    rows[-1] = 0
    for place in range(row_blocks):
        rows[: len(blocks[place::row_blocks]), ..., place, :] = blocks[place::row_blocks]
    return rows.reshape(len(rows), *inner, -1)


def _whole_numbers(random: np.random.Generator, ends: Uniform, shape: tuple[int, int]) -> Floats:
    return random.integers(ends.low, ends.high + 1, shape).astype(np.float64)
