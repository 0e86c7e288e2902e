"""The one use of the test set: every policy's figures, and paired differences between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gecompile.simulate.backends import Backend
from gecompile.simulate.figures import TierFigures, tier_figures
from gecompile.simulate.objective import scores
from gecompile.simulate.outcome import Outcome, demand_variance, mean_measures
from gecompile.simulate.scenarios import Scenarios
from gecompile.study.evidence.paired import margin
from gecompile.study.evidence.result import Difference
from gecompile.study.search.split import Split
from gecompile.support.arrays import Floats

_GROUPS = 16  # for the jackknife: enough for a steady interval, and each costs a pass


class TestSample(NamedTuple):
    size: int
    cost: float
    score: float
    tiers: list[TierFigures]
    samples: Floats  # nearly independent estimates of the score, paired between policies


def tested(backend: Backend, split: Split, texts: Sequence[str]) -> list[TestSample]:
    scenarios, programs = split.test(), backend.compile(texts)
    spread = demand_variance(scenarios)
    results = []
    for index in range(len(texts)):
        outcome = backend.play(programs, np.array([index]), scenarios, measured=True)
        results.append(
            TestSample(
                int(programs.sizes[index]),
                float(outcome.costs.mean()),
                float(scores(outcome, scenarios)[0]),
                tier_figures(scenarios.problem, mean_measures(outcome)[0], spread),
                _by_scenario(outcome, scenarios),
            )
        )
    return results


def difference(ours: TestSample, theirs: TestSample) -> Difference:
    gap, gaps = ours.score - theirs.score, ours.samples - theirs.samples
    if len(gaps) < 2:
        return Difference(gap, None, None)
    return Difference(gap, gap - margin(gaps), gap + margin(gaps))


def _by_scenario(outcome: Outcome, scenarios: Scenarios) -> Floats:
    if scenarios.problem.objective.is_cost:
        costs: Floats = outcome.costs[0]
        return costs
    # Other objectives are properties of the whole set, so these are the jackknife's pseudo-values.
    assert outcome.measures is not None
    groups = min(_GROUPS, scenarios.count)
    if groups < 2:
        return np.empty(0)
    estimates = []
    for group in range(groups):
        kept = np.arange(scenarios.count) % groups != group
        rest = Outcome(outcome.costs[:, kept], outcome.measures[..., kept])
        estimates.append(scores(rest, scenarios, kept)[0])
    pseudo: Floats = groups * scores(outcome, scenarios)[0] - (groups - 1) * np.array(estimates)
    return pseudo
