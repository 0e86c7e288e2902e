"""Policies played on many items, each of which may have its own variant of a policy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from gecompile.problem.model import Uniform
from gecompile.simulate.backends import Backend, Programs
from gecompile.simulate.native import BLOCK
from gecompile.simulate.outcome import Measure
from gecompile.simulate.panel import Panel, Replay
from gecompile.simulate.scenarios import Stream, generator
from gecompile.support.arrays import Floats, Indexes

_PERIODS_AT_ONCE = 250_000  # over the replays of one panel, which then takes about 14 MB


class ItemPolicy(NamedTuple):
    variants: Sequence[str]
    choices: Indexes | None = None  # each item's variant; without them, all have the first

    def text_for(self, item: int) -> str:
        return self.variants[0 if self.choices is None else self.choices[item]]

    def of(self, items: Indexes) -> ItemPolicy:
        return self if self.choices is None else ItemPolicy(self.variants, self.choices[items])

    def of_each(self, items: int) -> Indexes:
        return np.zeros(items, np.int64) if self.choices is None else self.choices


class Replayed(NamedTuple):
    measures: Floats  # [policy, replay, tier, measure]
    row_swings: Floats  # [2, row, replay], as `Scenarios` has them

    @property
    def costs(self) -> Floats:
        """[policy, replay]"""
        return total_costs(self.measures)


def total_costs(measures: Floats) -> Floats:
    """From [..., tier, measure], added from the first tier to the last, as the simulator does."""
    costs: Floats = reduce(np.add, np.moveaxis(measures[..., Measure.COST], -1, 0)).copy()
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
        problem = self.backend.problem
        result = Replayed(
            np.empty((len(policies), len(replays), len(problem.tiers), len(Measure))),
            np.empty((2, problem.network.row_count, len(replays))),
        )
        for part, panel, measures in self._played(policies, replays, items, stream, True):
            result.measures[:, part] = measures
            lanes = panel.places.reshape(len(part), -1)
            result.row_swings[..., part] = panel.row_swings[..., lanes].mean(axis=3)
        return result

    def costs(self, policies: Sequence[ItemPolicy], replays: Sequence[Replay]) -> Floats:
        """[policy, replay], which is quicker without the other measures."""
        result = np.empty((len(policies), len(replays)))
        for part, _, costs in self._played(policies, replays, None, Stream.VALIDATION, False):
            result[:, part] = costs
        return result

    def _played(
        self,
        policies: Sequence[ItemPolicy | str],
        replays: Sequence[Replay],
        items: Indexes | None,
        stream: Stream,
        measured: bool,
    ) -> Iterator[tuple[Indexes, Panel, Floats]]:
        """Some replays, their panel, and their [policy, replay, ...] of measures or costs."""
        owners = np.arange(len(replays)) if items is None else items
        numbers: dict[str, int] = {}
        programs = np.empty((len(policies), len(replays)), np.int64)
        for row, policy in zip(programs, policies, strict=True):
            variants, choices = ItemPolicy([policy]) if isinstance(policy, str) else policy
            used, places = np.unique(0 if choices is None else choices[owners], return_inverse=True)
            known = [numbers.setdefault(variants[k], len(numbers)) for k in used.tolist()]
            row[:] = np.array(known)[places]
        compiled, random = self.backend.compile(numbers), generator(self.seed, stream)
        order = np.lexsort(programs[::-1])  # so that a variant is wanted in few blocks
        step = max(BLOCK, _PERIODS_AT_ONCE // max(len(replay.demand) for replay in replays))
        for start in range(0, len(replays), step):
            part = order[start : start + step]
            some = with_delay_draws([replays[k] for k in part.tolist()])
            panel = Panel(self.backend.problem, some, random, shares=stream != Stream.TEST)
            yield part, panel, self._own(compiled, programs[:, part], panel, measured)

    def _own(self, compiled: Programs, programs: Indexes, panel: Panel, measured: bool) -> Floats:
        """A program plays only from the first block that wants it to the last."""
        lanes = panel.places.reshape(programs.shape[1], -1)  # [replay, draw]
        firsts, ends = np.full(len(compiled.sizes), panel.count), np.zeros_like(compiled.sizes)
        for row in programs:
            np.minimum.at(firsts, row, lanes.min(axis=1) // BLOCK * BLOCK)
            np.maximum.at(ends, row, lanes.max(axis=1) // BLOCK * BLOCK + BLOCK)
        inner = (len(self.backend.problem.tiers), len(Measure)) * measured
        result = np.empty((*programs.shape, *inner))
        for first, end in np.unique(np.stack([firsts, ends])[:, ends > 0], axis=1).T.tolist():
            is_chosen = (firsts == first) & (ends == end)
            chosen, part = np.flatnonzero(is_chosen), slice(first, end)
            costs, measures = self.backend.play(compiled, chosen, panel, part, measured=measured)
            cells = np.nonzero(is_chosen[programs])
            rows = (np.cumsum(is_chosen) - 1)[programs[cells], None]
            values = costs if measures is None else np.moveaxis(measures, -1, 1)
            result[cells] = values[rows, lanes[cells[1]] - first].mean(axis=1)
        return result
