"""Separate scenarios to train on, to choose on and to test on."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gecompile.arrays import Floats
from gecompile.errors import InputError
from gecompile.problem.model import History, Problem, Tier, Values, is_random
from gecompile.search.settings import Settings
from gecompile.simulate.resample import Resampler
from gecompile.simulate.scenarios import Scenarios, Source, Stream

_FEWEST_PERIODS = 16
_FEWEST_HELD_OUT = 4
_OPENING_PERIODS = 12
_FILL_RATE_MARGIN = 0.04  # of the demand that the floor lets go unmet
_NODE_PRICE = 6e-5  # the share of the score that a node must save
# Resampling adds no information to a history, and fitting a constant, which takes about four
# nodes, flatters a rule by about one period's cost.
_NODE_PRICE_IN_PERIODS = 0.25
_DELAY_DRAWS = 64  # replays of a history whose lead times are random


def training_part(problem: Problem, holdout: float) -> Floats:
    """All that a search may know of a history."""
    history = problem.demand
    assert isinstance(history, History)
    if len(history.values) < _FEWEST_PERIODS:
        raise InputError(
            f"{history.name!r} has {len(history.values)} periods, too few to hold some out for a "
            f"test; at least {_FEWEST_PERIODS} are needed. To fit them in-sample, list them as "
            "`values` in a problem file"
        )
    known = np.array(history.values[: -max(_FEWEST_HELD_OUT, round(holdout * problem.weeks))])
    if not known.any():
        raise InputError(
            f"{history.name!r} has no demand in its first {len(known)} periods, which are the "
            "training part, so there is nothing to learn from"
        )
    return known


def scaled_to_history(problem: Problem, holdout: float) -> Problem:
    """Replace the board game's defaults with ones of the history's own size."""
    if not isinstance(problem.demand, History):
        return problem
    known = training_part(problem, holdout)
    whole = not (known % 1).any() if "whole_units" in problem.defaults else problem.whole_units
    opening = float(known[:_OPENING_PERIODS].mean())
    flow = float(round(opening) if whole else f"{opening:.4g}")
    fitting = {"flow": flow, "inventory": 3 * flow, "capacity": max(1e9, 1e3 * float(known.max()))}

    def scaled(tier: Tier) -> Tier:
        changes = {key: min(value, 1e15) for key, value in fitting.items() if key in tier.defaults}
        return replace(tier, **changes, defaults=frozenset())  # type: ignore[arg-type]

    tiers = tuple(map(scaled, problem.tiers))
    return replace(problem, tiers=tiers, whole_units=whole, defaults=frozenset())


def _with_fill_rate_margin(problem: Problem) -> Problem:
    """A rule trained right up to the floor would fall just short of it on half of all tests."""
    floor = problem.objective.fill_rate
    if not floor or isinstance(problem.demand, Values):
        return problem
    aim = floor + _FILL_RATE_MARGIN * (1 - floor)
    return replace(problem, objective=problem.objective._replace(fill_rate=aim))


class Split:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self._trained, self._resampler = _with_fill_rate_margin(problem), None
        self.first_tested_week, self.node_price = problem.warmup, _NODE_PRICE
        if isinstance(problem.demand, History):
            known = training_part(problem, settings.holdout)
            self._resampler = Resampler(known, problem.weeks, problem.demand.season)
            # The test starts with a running chain, so training does not charge the start either.
            lead = sum(tier.order_delay + tier.delay_range.high for tier in problem.tiers)
            settling = min(len(known) // 4, 3 * lead + self._resampler.season)
            self._trained = replace(self._trained, warmup=max(problem.warmup, settling))
            self.first_tested_week = max(problem.warmup, len(known))
            self.node_price = max(_NODE_PRICE, _NODE_PRICE_IN_PERIODS / len(known))
        self.training = self._take(Stream.TRAINING, settings.scenarios)

    @property
    def kind(self) -> str:
        if isinstance(self.problem.demand, History):
            return "held-out"
        return "in-sample" if isinstance(self.problem.demand, Values) else "unseen"

    @cached_property
    def validation(self) -> Scenarios:
        return self._take(Stream.VALIDATION, 2 * self.settings.scenarios)

    def test(self, first_week: int | None = None) -> Scenarios:
        """A history is replayed from its start, and charged from `first_week`."""
        count = self.settings.test_scenarios
        if self._resampler:
            count = min(count, _DELAY_DRAWS)
        problem = replace(self.problem, warmup=first_week or self.first_tested_week)
        return Source(problem, self.settings.seed, Stream.TEST).take(count)

    def describe(self) -> str:
        count = self.settings.test_scenarios
        if self.kind == "held-out":
            tested = self.problem.weeks - self.first_tested_week
            return (
                f"on the last {tested} of {self.problem.weeks} periods, which the search never saw"
            )
        if self.kind == "unseen":
            return f"on {count:,} scenarios that the search never saw"
        delays = f", with {count:,} new draws of the lead times" if is_random(self.problem) else ""
        return f"in-sample: on the very demand that the rule was bred on{delays}"

    def _take(self, stream: Stream, count: int) -> Scenarios:
        return Source(self._trained, self.settings.seed, stream, self._resampler).take(count)
