"""The one use of the test set: every policy's figures, and paired differences between them."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from gecompile.arrays import Floats
from gecompile.evidence.result import Difference
from gecompile.search.split import Split
from gecompile.simulate.backends import Backend, Programs
from gecompile.simulate.figures import TierFigures, tier_figures
from gecompile.simulate.objective import needs_measures, scores
from gecompile.simulate.outcome import Outcome, demand_variance, mean_measures
from gecompile.simulate.scenarios import Scenarios

_GROUPS = 16
_SMALL_SAMPLE_T = (12.706, 4.303, 3.182, 2.776)  # Student's t at 97.5%, 1 to 4 degrees of freedom


class TestSample(NamedTuple):
    size: int
    cost: float
    score: float
    tiers: list[TierFigures]
    samples: Floats  # nearly independent estimates of the score, paired between policies


def tested(backend: Backend, split: Split, texts: Sequence[str]) -> list[TestSample]:
    scenarios, programs = split.test(), backend.compile(texts)
    stretches = _costs_by_stretch(backend, programs, split) if split.kind == "held-out" else None
    spread = demand_variance(scenarios)
    results = []
    for index in range(len(texts)):
        outcome = backend.play(programs, np.array([index]), scenarios, measured=True)
        samples = _by_scenario(outcome, scenarios) if stretches is None else stretches[index]
        results.append(
            TestSample(
                int(programs.sizes[index]),
                float(outcome.costs.mean()),
                float(scores(outcome, scenarios)[0]),
                tier_figures(scenarios.problem, mean_measures(outcome)[0], spread),
                samples,
            )
        )
    return results


def difference(ours: TestSample, theirs: TestSample) -> Difference:
    gap, gaps = ours.score - theirs.score, ours.samples - theirs.samples
    if len(gaps) < 2:
        return Difference(gap, None, None)
    margin = student_t(len(gaps) - 1) * float(gaps.std(ddof=1)) / math.sqrt(len(gaps))
    return Difference(gap, gap - margin, gap + margin)


def student_t(freedom: int) -> float:
    """The 97.5% point, by the Cornish-Fisher expansion where that is good to three digits."""
    if freedom <= len(_SMALL_SAMPLE_T):
        return _SMALL_SAMPLE_T[freedom - 1]
    z = NormalDist().inv_cdf(0.975)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))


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


def _costs_by_stretch(backend: Backend, programs: Programs, split: Split) -> Floats:
    """[policy, stretch]: one week's cost follows from the last, but a stretch's barely does."""
    first, end = split.first_tested_week, split.problem.weeks
    everyone = np.arange(len(programs.sizes))
    if needs_measures(split.problem.objective):
        return np.empty((len(everyone), 0))
    count = min(_GROUPS, math.isqrt(end - first))
    starts = [first + (end - first) * part // count for part in range(count)]
    to_the_end = [
        backend.play(programs, everyone, split.test(s)).costs.mean(axis=1) for s in starts
    ]
    totals = -np.diff([*to_the_end, np.zeros(len(everyone))], axis=0).T
    scaled: Floats = totals * (end - first) / np.diff([*starts, end])
    return scaled
