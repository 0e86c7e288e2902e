"""Scoring on the training scenarios, dropping poor candidates after the first few."""

import math
from statistics import median  # on a few values, many times quicker than NumPy's

import numpy as np

from gecompile.simulate.backends import Backend, Programs
from gecompile.simulate.objective import needs_measures, scores
from gecompile.simulate.outcome import Measure, Outcome
from gecompile.simulate.scenarios import Scenarios
from gecompile.support.arrays import Floats, Indexes

_GROWTH = 4  # each racing round has this many times the scenarios of the one before
_THINNING = 5  # and one in this many of its candidates
_FEWEST_PROMOTED = 4  # so that luck on the first scenarios cannot decide a small race
_MOST_CELLS = 4_000_000  # of results held at once


class Scorer:
    """A set of scenarios, and a count of the games played on it."""

    def __init__(self, scenarios: Scenarios, windowed: bool = True) -> None:
        """With `windowed`, tuning plays only some of the scenarios in each generation."""
        self.scenarios, self.windowed = scenarios, windowed
        self.measured = needs_measures(scenarios.problem.objective)
        self.games = 0

    @property
    def games_per_candidate(self) -> float:
        """About what `score_all` spends on each program of a large race."""
        return (
            min(self.scenarios.count, 2.5 * self.scenarios.lanes)
            if self._can_race
            else self.scenarios.count
        )

    @property
    def _can_race(self) -> bool:
        return self.scenarios.count > self.scenarios.lanes > 1

    def play(
        self,
        backend: Backend,
        programs: Programs,
        chosen: Indexes,
        part: slice = slice(None),
        constants: Floats | None = None,
    ) -> Outcome:
        outcome = backend.play(programs, chosen, self.scenarios, part, constants, self.measured)
        self.games += outcome.costs.size
        return outcome

    def score(
        self,
        backend: Backend,
        programs: Programs,
        chosen: Indexes,
        part: slice = slice(None),
        constants: Floats | None = None,
    ) -> Floats:
        first, stop, _ = part.indices(self.scenarios.count)
        if len(groups := self._groups(len(chosen), stop - first)) == 1:
            return scores(
                self.play(backend, programs, chosen, part, constants), self.scenarios, part
            )
        result = np.empty(len(chosen))
        for group in groups:
            rows = None if constants is None else constants[group]
            outcome = self.play(backend, programs, chosen[group], part, rows)
            result[group] = scores(outcome, self.scenarios, part)
        return result

    def score_all(self, backend: Backend, programs: Programs, race: bool = False) -> Floats:
        """A score for every program, infinite for an invalid one."""
        result = np.full(len(programs.sizes), np.inf)
        valid = np.flatnonzero(programs.sizes)
        if race and self._can_race:
            for group in self._groups(len(valid), 2 * self.scenarios.lanes):
                result[valid[group]] = self._race(backend, programs, valid[group])
        else:
            result[valid] = self.score(backend, programs, valid)
        return result

    def _race(
        self, backend: Backend, programs: Programs, chosen: Indexes, so_far: Outcome | None = None
    ) -> Floats:
        played = 0 if so_far is None else so_far.costs.shape[1]
        latest = self.play(
            backend, programs, chosen, slice(played, _GROWTH * played or self.scenarios.lanes)
        )
        outcome = latest if so_far is None else so_far.joined(latest)
        partial = scores(outcome, self.scenarios, slice(outcome.costs.shape[1]))
        if outcome.costs.shape[1] == self.scenarios.count:
            return partial
        order = np.argsort(partial, kind="stable")
        # Candidates that score alike behave alike, so one of them runs for all.
        distinct, firsts = np.unique(partial[order], return_index=True)
        promoted = order[firsts[: max(_FEWEST_PROMOTED, len(chosen) // _THINNING)]]
        final = self._race(backend, programs, chosen[promoted], outcome.of(promoted))
        # The dropped are scaled as the promoted were, and never rank above most of those.
        middle, first = median(final.tolist()), partial[promoted]
        scale = 1.0  # a model's costs may be negative or infinite, and are then left as they are
        if final.any() and first[0] >= 0 and first[-1] < np.inf and final.min() >= 0:
            scale = min(median((final / np.maximum(first, 1e-300)).tolist()), 10.0)
        estimates: Floats = np.maximum(partial * scale, middle * (1 + math.copysign(1e-9, middle)))
        places = np.searchsorted(distinct, partial)
        ran = places < len(promoted)
        estimates[ran] = final[places[ran]]
        return estimates

    def _groups(self, policies: int, scenarios: int) -> list[slice]:
        cells = scenarios * (
            len(self.scenarios.problem.tiers) * len(Measure) if self.measured else 1
        )
        step = max(1, _MOST_CELLS // cells)
        return [slice(start, start + step) for start in range(0, policies, step)]
