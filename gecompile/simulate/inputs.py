"""The inputs of histories, worked out once for all the policies that are played on them."""

from collections.abc import Sequence

import numpy as np

from gecompile.codegen.lanes import Lanes, Observed
from gecompile.problem.model import Problem
from gecompile.problem.terms import once_a_chain, tier_terms
from gecompile.rules.language import INPUTS
from gecompile.rules.tree import Variable
from gecompile.support.arrays import Floats

_MOST_VALUES = 600_000  # of one series over all lanes; a period's rows then stay in the cache


def inputs_for(histories: Sequence[tuple[Problem, Observed]]) -> list[Floats]:
    """For each, [period, tier, input]. After `INPUTS` comes the demand to play.

    In a tree, the sales are [period, store], or else the same for every store.
    """
    results: list[Floats] = []
    tiers = len(histories[0][0].tiers) if histories else 1
    longest = max((len(observed.sales) for _, observed in histories), default=1)
    step = max(1, _MOST_VALUES // (tiers * longest))
    terms = once_a_chain(tier_terms)
    for start in range(0, len(histories), step):
        some = histories[start : start + step]
        lanes = Lanes(
            [each for problem, observed in some for each in _by_tier(problem, observed)],
            [each for problem, _ in some for each in terms(problem)],
        )
        names = (*INPUTS, "demand")
        series = np.stack([lanes.series(Variable(name)).T for name in names], axis=1)
        by_item = series.reshape(len(some), tiers, len(names), -1).transpose(0, 3, 1, 2)
        results += (own[: len(each.sales)] for own, (_, each) in zip(by_item, some, strict=True))
    return results


def _by_tier(problem: Problem, observed: Observed) -> list[Observed]:
    if not (network := problem.network).branches:
        return [observed] * len(problem.tiers)
    sales = np.asarray(observed.sales)
    rows = network.with_sums(list(np.broadcast_to(sales.T, (len(network.stores), len(sales)))))
    return [Observed(rows[row]) for row in network.demand_rows]
