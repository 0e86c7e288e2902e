"""What a study found, as its folder stores it."""

from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from gecompile.codegen.unusable import Unusable
from gecompile.simulate.figures import TierFigures
from gecompile.study.evidence.paired import margin
from gecompile.study.search.result import ProgressPoint
from gecompile.support.arrays import Floats

EVOLVED: Final = "evolved"


class Difference(NamedTuple):
    """The evolved policy's score less another's, on the same scenarios, with a 95% interval.

    On a history with a fill-rate target, it is the difference in cost.
    """

    mean: float
    low: float | None
    high: float | None

    @staticmethod
    def of(gap: float, gaps: Floats, fewest: int = 2) -> "Difference":
        """`gaps` are paired samples of it. Too few give no interval."""
        if len(gaps) < fewest:
            return Difference(gap, None, None)
        return Difference(gap, gap - margin(gaps), gap + margin(gaps))

    @property
    def is_clear(self) -> bool:
        """Whether there is an interval, and it leaves out 0."""
        return self.low is not None and self.high is not None and not self.low <= 0 <= self.high


class PolicyResult(NamedTuple):
    """A policy's figures on the test set."""

    name: str
    policy: str  # a rule for every tier, fixed ones included
    size: int  # nodes, over the searched tiers
    cost: float
    score: float  # the objective, which by default is the cost
    tiers: list[TierFigures]
    difference: Difference | None


class Run(NamedTuple):
    policy: str
    cost: float
    phenotype: str  # before simplifying
    generations: int
    games: int


class PointResult(NamedTuple):
    """A point of a trade-off, with its figures on the test set."""

    name: str
    policy: str
    size: int
    cost: float
    fill_rate: float  # the lowest of the stores'
    bullwhip: float  # the largest ratio of any tier


class StudyResult(NamedTuple):
    evidence: str  # "unseen", "held-out", "in-sample", or "training" after an interruption
    basis: str  # the same in words
    verdict: str
    recommended: str  # "evolved", or the name of a baseline
    evolved: PolicyResult
    runs: list[Run]
    baselines: list[PolicyResult]
    front: list[PolicyResult]
    progress: list[ProgressPoint]
    trade_off: Sequence[PointResult] = ()
    unusable: Sequence[Unusable] = ()  # alternatives of the grammar
    rival: str | None = None  # the baseline that was chosen before the test
    refitted: str | None = None  # the recommended policy, fitted again with the held-out periods
    notes: Sequence[str] = ()
    group: str | None = None  # of the items that share its rule, in a catalogue

    def named(self, name: str) -> PolicyResult:
        return next((each for each in self.baselines if each.name == name), self.evolved)

    @property
    def best_baseline(self) -> PolicyResult:
        """Format version 1 names none, as it took the best in the test."""
        return self.named(self.rival) if self.rival else min(self.baselines, key=lambda b: b.score)

    @property
    def recommended_policy(self) -> str:
        """The one to use from now on."""
        return self.refitted or self.named(self.recommended).policy


# A result whose front holds only the evolved policy, and the figures of any simplified finalist.
Judgement = tuple[StudyResult, Callable[[str], PolicyResult]]
