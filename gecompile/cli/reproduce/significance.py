"""Whether the paper's runs and ours could come from one and the same search.

Costs take few values and have a long tail, so both tests resample and assume no distribution.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

_RESAMPLES = 20_000  # a p-value of 0.01 is then good to about 0.0007


def p_of_counts(theirs: Mapping[float, int], ours: Sequence[float]) -> float:
    """A permutation test on the likelihood ratio of how many runs ended at each cost."""
    pooled, drawn = Counter(ours) + Counter(theirs), sum(theirs.values())
    # Costs that the paper would see less than twice are one class, or they would drown the rest.
    common = [cost for cost, runs in pooled.items() if runs * drawn >= 2 * pooled.total()]

    def classes(counts: Mapping[float, int]) -> list[int]:
        known = [counts.get(cost, 0) for cost in common]
        return [*known, sum(counts.values()) - sum(known)]

    totals = np.array(classes(pooled))
    shuffled = np.random.default_rng(0).multivariate_hypergeometric(totals, drawn, _RESAMPLES)
    first = np.vstack([classes(theirs), shuffled])
    cells = np.hstack([first, totals - first])
    # With the margins fixed, this is the only term of the statistic that varies.
    statistics = (cells * np.log(np.maximum(cells, 1))).sum(axis=1)
    return float(np.mean(statistics >= statistics[0] - 1e-9))


def p_of_mean(their_mean: float, their_runs: int, ours: Sequence[float]) -> float:
    """A two-sided bootstrap test, which draws both samples from our runs."""
    costs, counts = np.unique(ours, return_counts=True)
    random = np.random.default_rng(0)
    like_theirs, like_ours = (
        (random.multinomial(runs, counts / len(ours), _RESAMPLES) * costs).sum(axis=1) / runs
        for runs in (their_runs, len(ours))
    )
    excess = like_theirs - like_ours - (their_mean - float(np.mean(ours)))
    tail = min(np.count_nonzero(excess >= -1e-9), np.count_nonzero(excess <= 1e-9))
    return min(1.0, 2 * (int(tail) + 1) / (_RESAMPLES + 1))
