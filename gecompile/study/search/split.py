"""Separate scenarios to train on, to choose on and to test on."""

from dataclasses import replace
from functools import cached_property

from gecompile.problem.model import Problem, Values, is_random
from gecompile.simulate.scenarios import Scenarios, Source, Stream
from gecompile.study.search.settings import Settings

_FILL_RATE_MARGIN = 0.04  # of the demand that the floor lets go unmet
_NODE_PRICE = 3e-5  # the share of the score that a node must save; about the noise in a score


class Split:
    season = 1

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.first_tested_week, self.node_price = problem.warmup, _NODE_PRICE
        self.training = self._take(Stream.TRAINING, settings.scenarios)

    @property
    def kind(self) -> str:
        return "in-sample" if isinstance(self.problem.demand, Values) else "unseen"

    @cached_property
    def validation(self) -> Scenarios:
        return self._take(Stream.VALIDATION, 2 * self.settings.scenarios)

    def test(self) -> Scenarios:
        source = Source(self.problem, self.settings.seed, Stream.TEST)
        return source.take(self.settings.test_scenarios)

    def describe(self) -> str:
        count = self.settings.test_scenarios
        if self.kind == "unseen":
            return f"on {count:,} scenarios that the search never saw"
        delays = f", with {count:,} new draws of the lead times" if is_random(self.problem) else ""
        return f"in-sample: on the very demand that the rule was bred on{delays}"

    def _take(self, stream: Stream, count: int) -> Scenarios:
        return Source(_with_fill_rate_margin(self.problem), self.settings.seed, stream).take(count)


def _with_fill_rate_margin(problem: Problem) -> Problem:
    """A rule trained right up to the floor would fall just short of it on half of all tests."""
    floor = problem.objective.fill_rate
    if not floor or isinstance(problem.demand, Values):
        return problem
    aim = floor + _FILL_RATE_MARGIN * (1 - floor)
    return replace(problem, objective=problem.objective._replace(fill_rate=aim))
