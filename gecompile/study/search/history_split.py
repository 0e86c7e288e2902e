"""Real histories in place of scenarios: fit on their early periods, validate on later ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from gecompile.problem.model import Problem
from gecompile.simulate.native import BLOCK
from gecompile.simulate.panel import Panel, Replay
from gecompile.simulate.scenarios import Scenarios, Source, Stream, generator
from gecompile.study.history.patterns import season_of, stated_season
from gecompile.study.history.periods import ItemHistory, require_testable, rescaled
from gecompile.study.history.replay import with_delay_draws
from gecompile.study.search.settings import Settings
from gecompile.study.search.split import Split

# Fitting a constant, which takes about four nodes, flatters a rule by about one period's cost.
_NODE_PRICE_IN_PERIODS = 0.25
_LEAST_NODE_PRICE = 5e-4  # however many items there are, a planner must read the rule


class HistorySplit(Split):
    """For the problem's own history, or for `pooled` items, of which the problem is a sample."""

    def __init__(
        self, problem: Problem, settings: Settings, pooled: Sequence[ItemHistory] = ()
    ) -> None:
        self.problem, self.settings, self.is_pooled = problem, settings, bool(pooled)
        self.items = pooled or [ItemHistory.of(problem, settings.holdout)]
        if not pooled:
            require_testable(self.items[0])
        self.season = stated_season(self.items[0]) if pooled else season_of(self.items)
        self.first_tested_week = self.items[0].first_tested
        periods = sum(item.fitted for item in self.items)
        self.node_price = max(_LEAST_NODE_PRICE, _NODE_PRICE_IN_PERIODS / periods)
        self.training = self.panel([item.weighted(item.fitted, self.season) for item in self.items])

    @property
    def kind(self) -> str:
        return "held-out"

    @cached_property
    def validation(self) -> Scenarios:
        return self.panel([item.stretches(item.fitted, item.known, 1)[0] for item in self.items])

    def test(self) -> Scenarios:
        """The problem's own history from its start, charged for the held-out periods."""
        problem = replace(self.problem, warmup=self.first_tested_week)
        return Source(problem, self.settings.seed, Stream.TEST).take(BLOCK)

    def describe(self) -> str:
        return basis_of(self.items[0])

    def panel(self, replays: Sequence[Replay]) -> Panel:
        """Weighted so that a score is of the size of the problem's own cost."""
        problem = self.problem
        weighted = with_delay_draws(rescaled(replays, problem.weeks - problem.warmup))
        return Panel(problem, weighted, generator(self.settings.seed, Stream.TRAINING))


def basis_of(item: ItemHistory) -> str:
    periods = len(item.values)
    if not item.has_test:
        return f"on all its {periods} periods, which are too few to hold some out for a test"
    tested = periods - item.first_tested
    return f"on the last {tested} of {periods} periods, which the search never saw"
