"""What a study found, as its folder stores it."""

from collections.abc import Sequence
from typing import NamedTuple

from gecompile.codegen.unusable import Unusable
from gecompile.search.result import ProgressPoint
from gecompile.simulate.figures import TierFigures


class Difference(NamedTuple):
    """The evolved policy's score less another's, on the same scenarios, with a 95% interval."""

    mean: float
    low: float | None
    high: float | None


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
    fill_rate: float  # of the first tier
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
