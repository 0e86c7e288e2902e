"""Real histories side by side: each lane holds an item, with its own length, terms and weights."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gecompile.codegen.lanes import Observed
from gecompile.problem.model import Problem, Uniform, Values
from gecompile.problem.terms import once_a_chain
from gecompile.rules.language import INPUTS
from gecompile.simulate.inputs import inputs_for
from gecompile.simulate.native import BLOCK, NativeProblem
from gecompile.simulate.scenarios import Scenario, Scenarios
from gecompile.simulate.terms import Z, terms_of
from gecompile.support.arrays import Floats, Numbers

_FEWEST_ITEMS_A_BLOCK = 6  # with fewer, it is quicker to give each lane its own policy
_FORECASTS_A_BLOCK, _MOST_FORECAST_VALUES = 256, 4_000_000  # that policies may share: 32 MB


class Replay(NamedTuple):
    """A series to play on a problem's chain. The problem's own demand and warm-up are ignored."""

    problem: Problem
    demand: Floats  # [period], or in a tree [period, store]
    weights: Floats  # of each period's cost and measures
    z: float | None = None  # in place of the tiers' own
    in_stock: Numbers = ()
    lifts: Numbers = ()
    inputs: Floats | None = None  # what `inputs_for` gives, if that is known already

    @property
    def observed(self) -> tuple[Problem, Observed]:
        return self.problem, Observed(self.demand, self.in_stock, self.lifts)


class Panel(Scenarios):
    """Replays share a block only if their delays are alike. Spare lanes have no weight.

    `problem` gives the objective, and the number of periods that the weights stand for.
    """

    _weights: Floats
    _inputs: Floats

    def __init__(
        self,
        problem: Problem,
        replays: Sequence[Replay],
        random: np.random.Generator,
        shares: bool = True,
    ) -> None:
        """With `shares`, it has room for the forecasts that policies have in common."""
        self.problem, self.replays, self.centre = problem, replays, 0.0
        alike: dict[object, list[int]] = {}
        timing = once_a_chain(_timing)
        for index, replay in enumerate(replays):
            alike.setdefault(timing(replay.problem), []).append(index)
        self.lanes = BLOCK if len(replays) >= _FEWEST_ITEMS_A_BLOCK * len(alike) else 1
        blocks = [
            members[start : start + self.lanes]
            for members in alike.values()
            for start in range(0, len(members), self.lanes)
        ]
        blocks.sort()  # so that the first few, on which a race starts, are of every kind
        self.count = (len(blocks) - 1) * self.lanes + len(blocks[-1])
        self.places = np.empty(len(replays), np.int64)  # each replay's scenario
        self._members = blocks
        last_weeks = np.array([max(len(replays[i].demand) for i in block) for block in blocks])
        shape = (len(blocks), last_weeks.max(), self.lanes)
        network, self._weights = problem.network, np.zeros(shape)
        self._demand = np.zeros((*shape[:2], network.row_count, self.lanes))
        self._inputs = np.ones((*shape[:2], len(problem.tiers), len(INPUTS), self.lanes))
        lacking = {id(each): each.observed for each in replays if each.inputs is None}
        found = dict(zip(lacking, inputs_for(list(lacking.values())), strict=True))
        for number, block in enumerate(blocks):
            self.places[block] = number * self.lanes + np.arange(len(block))
            # Lanes come first in these views, which are quicker to index.
            own_inputs, own_demand, own_weights = (
                np.moveaxis(each[number], -1, 0)
                for each in (self._inputs, self._demand, self._weights)
            )
            for lane, index in enumerate(block):
                own, demand, weights, _, _, _, inputs = replays[index]
                inputs = found[id(replays[index])] if inputs is None else inputs[: len(demand)]
                own_inputs[lane, : len(demand)] = inputs[..., :-1]
                if network.branches:
                    if own.whole_units != problem.whole_units:
                        raise ValueError("the replays of a tree must agree on whole_units")
                    by_store = np.broadcast_to(demand.T, (len(network.stores), len(demand)))
                    demand = np.stack(network.with_sums(list(by_store)), axis=1)
                else:
                    demand = inputs[:, 0, -1:]
                own_demand[lane, : len(demand)] = demand
                own_weights[lane, : len(demand)] = weights
        totals = self._weights.sum(axis=1)
        sums = (self._weights * self._demand[:, :, -1]).sum(axis=1)
        self._centres = sums / np.where(totals > 0, totals, 1) / len(network.stores)
        self._delays = [self._drawn_delays(tier, random) for tier in range(len(problem.tiers))]
        chains = [replays[block[0]].problem.tiers for block in blocks]
        # The system lends its pages only as they are used.
        room = min(_FORECASTS_A_BLOCK * self._weights.size, _MOST_FORECAST_VALUES)
        forecasts = np.zeros(room) if shares and self.lanes == BLOCK else None
        self.native = NativeProblem(
            problem, chains, last_weeks, self._terms(),
            self._demand, self._delays, self._weights, self._inputs, 0.0, forecasts,
        )  # fmt: skip

    @property
    def tier_weeks(self) -> int:
        return int(self._demand.shape[1]) * len(self.problem.tiers)

    @cached_property
    def mean_demand(self) -> float:
        return float(np.median([replay.demand.mean() for replay in self.replays]))

    @cached_property
    def row_swings(self) -> Floats:
        swings = self._demand - self._centres[:, None, None]
        weighted = self._weights[:, :, None] * swings
        sums = np.stack([weighted.sum(axis=1), (weighted * swings).sum(axis=1)])
        return self._by_scenario(sums)

    def one(self, index: int) -> Scenario:
        block, lane = divmod(index, self.lanes)
        members = self._members[block]
        problem, _, weights, z, *_ = self.replays[members[min(lane, len(members) - 1)]]
        weeks = len(weights) * (lane < len(members))
        rows = self._demand[block, :weeks, :, lane].T.tolist()
        return Scenario(
            problem, rows[-1], self._delays_of(problem, index),
            weights[:weeks].tolist(), float(self._centres[block, lane]), z, rows,
            self._inputs[block, :weeks, ..., lane].tolist(),
        )  # fmt: skip

    def _terms(self) -> Floats:
        """[block, tier, term, lane]"""
        of_chain = once_a_chain(
            lambda problem: np.array([terms_of(t, problem.whole_units, 0) for t in problem.tiers])
        )
        terms = np.array([of_chain(replay.problem) for replay in self.replays])
        terms[..., -1] = self._centres.reshape(-1)[self.places, None]
        for own, replay in zip(terms, self.replays, strict=True):
            if replay.z is not None:
                own[:, Z] = replay.z or 0.0
        lanes = [members + members[-1:] * (BLOCK - len(members)) for members in self._members]
        return np.ascontiguousarray(terms[lanes].transpose(0, 2, 3, 1))

    def _drawn_delays(self, tier: int, random: np.random.Generator) -> Floats | None:
        chosen = [self.replays[block[0]].problem.tiers[tier] for block in self._members]
        if all(isinstance(each.shipping_delay, int) for each in chosen):
            return None
        delays = np.empty(self._weights.shape)
        for number, each in enumerate(chosen):
            block, delay = delays[number], each.shipping_delay
            if isinstance(delay, Uniform):
                block[:] = random.integers(delay.low, delay.high + 1, block.shape)
            else:
                listed = delay.values if isinstance(delay, Values) else (delay,)
                block[:] = np.resize(listed, len(block))[:, None]
        return delays


def _timing(problem: Problem) -> object:
    """What the lanes of a block must share."""
    return tuple(
        (t.order_delay, t.shipping_delay, t.review_period, t.lost_sales, t.shelf_life, t.issue)
        for t in problem.tiers
    )
