"""Policies played on many items, each of which may have its own variant of a policy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gecompile.problem.model import Uniform
from gecompile.simulate.backends import Backend
from gecompile.simulate.native import BLOCK
from gecompile.simulate.outcome import Measure
from gecompile.simulate.panel import Panel, Replay
from gecompile.simulate.scenarios import Stream, generator
from gecompile.support.arrays import Floats, Indexes

_PERIODS_AT_ONCE = 500_000  # over the replays of one panel, which then takes about 10 MB


class ItemPolicy(NamedTuple):
    variants: Sequence[str]
    choices: Indexes | None = None  # each item's variant; without them, all have the first

    def text_for(self, item: int) -> str:
        return self.variants[0 if self.choices is None else self.choices[item]]


class Replayed(NamedTuple):
    measures: Floats  # [policy, replay, tier, measure]
    row_swings: Floats  # [2, row, replay], as `Scenarios` has them

    @property
    def costs(self) -> Floats:
        """[policy, replay], added from the first tier to the last, as the simulator adds them."""
        costs: Floats = np.cumsum(self.measures[..., Measure.COST], axis=-1)[..., -1]
        return costs


def with_delay_draws(replays: Sequence[Replay]) -> list[Replay]:
    """Few replays with random lead times are each played several times over."""
    is_random = any(isinstance(t.shipping_delay, Uniform) for r in replays for t in r.problem.tiers)
    copies = max(1, BLOCK // len(replays)) if is_random else 1
    return [replay for replay in replays for _ in range(copies)]


class Replayer:
    def __init__(self, backend: Backend, seed: int) -> None:
        self.backend, self.seed = backend, seed

    def play(
        self,
        policies: Sequence[ItemPolicy | str],
        replays: Sequence[Replay],
        items: Indexes | None = None,
        stream: Stream = Stream.VALIDATION,
    ) -> Replayed:
        """`items` says whose each replay is, unless there is one for each item, in order."""
        owners = np.arange(len(replays)) if items is None else items
        numbers: dict[str, int] = {}
        programs = np.empty((len(policies), len(replays)), np.int64)
        for row, policy in zip(programs, policies, strict=True):
            variants, choices = ItemPolicy([policy]) if isinstance(policy, str) else policy
            known = np.array([numbers.setdefault(text, len(numbers)) for text in variants])
            row[:] = known[0 if choices is None else choices[owners]]
        compiled, random = self.backend.compile(numbers), generator(self.seed, stream)
        tiers = len(self.backend.problem.tiers)
        rows_of_demand = self.backend.problem.network.row_count
        result = Replayed(
            np.empty((*programs.shape, tiers, len(Measure))),
            np.empty((2, rows_of_demand, len(replays))),
        )
        step = max(BLOCK, _PERIODS_AT_ONCE // max(len(replay.demand) for replay in replays))
        for start in range(0, len(replays), step):
            part = slice(start, start + step)
            count = len(replays[part])
            panel = Panel(self.backend.problem, with_delay_draws(replays[part]), random)
            lanes = panel.places.reshape(count, -1)
            chosen, rows = np.unique(programs[:, part], return_inverse=True)
            measures = self.backend.play(compiled, chosen, panel, measured=True).measures
            assert measures is not None
            own = measures[rows.reshape(-1, count, 1), :, :, lanes]  # [policy, replay, draw, ...]
            result.measures[:, part] = own.mean(axis=2)
            result.row_swings[..., part] = panel.row_swings[..., lanes].mean(axis=3)
        return result
