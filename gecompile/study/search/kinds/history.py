"""Real histories in place of scenarios: fit on their early periods, validate on later ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

from gecompile.codegen.native import WHOLE_LANGUAGE
from gecompile.problem.model import Problem, is_random
from gecompile.readers import period_label, period_name
from gecompile.simulate.native import BLOCK
from gecompile.simulate.panel import Panel, Replay
from gecompile.simulate.scenarios import Scenarios, Source, Stream, generator, most_scenarios
from gecompile.study.history.factors import with_factors
from gecompile.study.history.patterns import season_of, stated_season
from gecompile.study.history.periods import (
    ItemHistory,
    for_fitting,
    history_of,
    importances_of,
    require_testable,
    rescaled,
    scaled_to_history,
    with_inputs,
)
from gecompile.study.history.replay import with_delay_draws
from gecompile.study.history.rules import general_rules, textbook_rules
from gecompile.study.search.kinds.game import Kind, Split
from gecompile.study.search.settings import Settings
from gecompile.study.search.sizing import Sizing

# Fitting a constant, which takes about four nodes, flatters a rule by about one period's cost.
_NODE_PRICE_IN_PERIODS = 0.25
_LEAST_NODE_PRICE = 5e-4  # however many items there are, a planner must read the rule
# Real demand holds too little to repay a longer search, which only fits its noise.
_TIER_WEEKS, _CANDIDATES, _LONE_POPULATION = 1e9, 10_000, 80
_MOST_ITEMS = 1024  # in a shared search; its finalists are judged on more


class HistorySizing(Sizing):
    linear_start, textbook_candidates = False, 4_000
    max_nodes = 45  # a general rule has up to 41

    def __init__(self, problem: Problem, compiled: bool = True, items: int = 1) -> None:
        super().__init__(problem, compiled, items)
        self._replays = max(items, BLOCK * is_random(problem))
        if items == 1:
            self.largest_population = _LONE_POPULATION

    def _compiled_budget(self) -> float:
        periods = self.problem.weeks * len(self.problem.tiers)
        return min(_CANDIDATES * self._replays, _TIER_WEEKS / periods)

    def _compiled_scenarios(self, budget: int, raced: bool) -> int:
        return min(self._replays, _MOST_ITEMS, most_scenarios(self.problem))


class HistoryKind(Kind):
    grammar, sizing, is_real = "history", HistorySizing, True

    def __init__(self, problem: Problem) -> None:
        self.problem, history = problem, history_of(problem)
        self.period, self.source = period_name(history), history.description or history.name
        self.period_label = partial(period_label, history) if history.calendar else None

    def prepared(self, holdout: float) -> Problem:
        problem, history = self.problem, history_of(self.problem)
        if history.plan and history.factors is None and not problem.network.branches:
            (history,) = with_factors(
                [history], [ItemHistory.of(problem, holdout).lead], history.season
            )
        return scaled_to_history(replace(problem, demand=history), holdout)

    def split(self, settings: Settings, pooled: Sequence[ItemHistory] = ()) -> Split:
        return HistorySplit(self.problem, settings, pooled)

    def marked(self, holdout: float) -> tuple[range, str]:
        known = ItemHistory.of(self.problem, holdout).known
        return range(known, self.problem.weeks), "held out: the search never saw this part"


class HistorySplit(Split):
    """For the problem's own history, or for `pooled` items, of which the problem is a sample."""

    evidence, vocabulary, scores_as_in_version_1 = "held-out", WHOLE_LANGUAGE, False

    def __init__(
        self, problem: Problem, settings: Settings, pooled: Sequence[ItemHistory] = ()
    ) -> None:
        self.problem, self.settings = problem, settings
        self.items = with_inputs(pooled or [ItemHistory.of(problem, settings.holdout)])
        if not pooled:
            require_testable(self.items[0])
        self.season = stated_season(self.items[0]) if pooled else season_of(self.items)
        self._fitted = [item.fitted for item in self.items]
        self.node_price = max(_LEAST_NODE_PRICE, _NODE_PRICE_IN_PERIODS / sum(self._fitted))
        self.training = self.panel(for_fitting(self.items, self._fitted, self.season))
        self.general_rules = general_rules(self.items, self.season, problem)
        self.usual_rules = textbook_rules(self.items, self.season, problem)

    @cached_property
    def validation(self) -> Scenarios:
        pairs = zip(self.items, importances_of(self.items, self._fitted), strict=True)
        return self.panel([item.charged(item.fitted, item.known, weight) for item, weight in pairs])

    def test(self) -> Scenarios:
        """The problem's own history from its start, charged for the held-out periods."""
        problem = replace(self.problem, warmup=self.items[0].first_tested)
        return Source(problem, self.settings.seed, Stream.TEST).take(BLOCK)

    def describe(self) -> str:
        return basis_of(self.items[0])

    def known_demand(self) -> list[float]:
        item = self.items[0]
        return list(item.demand(item.first_tested).flat)

    def panel(self, replays: Sequence[Replay]) -> Panel:
        """Weighted so that a score is of the size of the problem's own cost."""
        problem = self.problem
        weighted = with_delay_draws(rescaled(replays, problem.weeks - problem.warmup))
        return Panel(problem, weighted, generator(self.settings.seed, Stream.TRAINING))


def basis_of(item: ItemHistory) -> str:
    periods = len(item.sales)
    if not item.has_test:
        return f"on all its {periods} periods, too few or too early to hold some out for a test"
    tested = periods - item.first_tested
    return f"on the last {tested} of {periods} periods, which the search never saw"
