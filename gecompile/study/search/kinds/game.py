"""The game on random or listed demand. Other kinds override what differs from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from gecompile.grammar.tree import Grammar
from gecompile.problem.model import Problem, Values, is_random
from gecompile.simulate.scenarios import Scenarios, Source, Stream
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.settings import Settings
from gecompile.study.search.sizing import Sizing

_FILL_RATE_MARGIN = 0.04  # of the demand that the floor lets go unmet
_NODE_PRICE = 3e-5  # the share of the score that a node must save; about the noise in a score


class Split:
    """Separate scenarios to train on, to choose on and to test on."""

    season, node_price, scores_as_in_version_1 = 1, _NODE_PRICE, True
    # Rules that need no fitting, by name: starts that were evolved elsewhere, and further rivals.
    general_rules: Mapping[str, str] = {}
    usual_rules: Mapping[str, str] = {}
    vocabulary = frozenset[str]()  # what those need

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.evidence = "in-sample" if isinstance(problem.demand, Values) else "unseen"
        self.training = self._take(Stream.TRAINING, settings.scenarios)

    @cached_property
    def validation(self) -> Scenarios:
        return self._take(Stream.VALIDATION, 2 * self.settings.scenarios)

    def test(self) -> Scenarios:
        source = Source(self.problem, self.settings.seed, Stream.TEST)
        return source.take(self.settings.test_scenarios)

    def describe(self) -> str:
        count = self.settings.test_scenarios
        if self.evidence == "unseen":
            return f"on {count:,} scenarios that the search never saw"
        delays = f", with {count:,} new draws of the lead times" if is_random(self.problem) else ""
        return f"in-sample: on the very demand that the rule was bred on{delays}"

    def known_demand(self) -> list[float]:
        """Every quantity that was given, and that a choice may depend on."""
        given = (each for each in self.problem.store_demands if isinstance(each, Values))
        return [value for each in given for value in each.values]

    def _take(self, stream: Stream, count: int) -> Scenarios:
        return Source(_with_fill_rate_margin(self.problem), self.settings.seed, stream).take(count)


class Kind:
    grammar = "default"
    sizing = Sizing
    is_real = False  # its demand has happened, so there is an order to place for the next period
    period = "week"
    rival = "textbook rule"
    source = ""  # where its demand was read
    period_label: Callable[[int], str] | None = None

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def prepared(self, holdout: float) -> Problem:
        """With the defaults that depend on its data."""
        return self.problem

    def suited(self, grammar: Grammar) -> Grammar:
        """The grammar that is meant by this one."""
        return grammar

    def split(self, settings: Settings, pooled: Sequence[ItemHistory] = ()) -> Split:
        return Split(self.problem, settings)

    def marked(self, holdout: float) -> tuple[range, str]:
        """The periods, from 0, that a plot sets apart, and what they are."""
        return range(self.problem.warmup), "warm-up: not charged"


def _with_fill_rate_margin(problem: Problem) -> Problem:
    """A rule trained right up to the floor would fall just short of it on half of all tests."""
    floor = problem.objective.fill_rate
    if not floor or isinstance(problem.demand, Values):
        return problem
    aim = floor + _FILL_RATE_MARGIN * (1 - floor)
    return replace(problem, objective=problem.objective._replace(fill_rate=aim))
