"""Cost against a second objective: measuring both, and the policies that no other beats in both."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from gecompile.problem.model import Model, Objective
from gecompile.select.front import improving
from gecompile.select.population import priced
from gecompile.select.scorer import Scorer
from gecompile.simulate.figures import TierFigures, lowest_fill_rate, tier_figures
from gecompile.simulate.objective import scores
from gecompile.simulate.outcome import demand_variance, mean_measures
from gecompile.simulate.scenarios import Scenarios
from gecompile.study.search.context import StudyContext
from gecompile.support.errors import InputError

Key = TypeVar("Key")

# The default far ends. The first makes a ratio of 0.001 as dear as the whole cost.
_FAR_BULLWHIP_WEIGHT = 1000  # times the best textbook rule's cost
_FAR_FILL_RATE = 0.99  # about the highest that planners ask for
_FAR_UNMET_SHARE = 0.1  # of what the best textbook rule leaves unmet, if that asks for more


class Standing(NamedTuple):
    """A policy's figures, each the lower the better. Scores include the price of its size."""

    cost: float  # its score at the cost end
    loss: float  # the largest bullwhip ratio, or the share of demand not met at once
    far_score: float  # its score at the other end


def largest_bullwhip(tiers: Sequence[TierFigures]) -> float:
    return max(tier.bullwhip or 0.0 for tier in tiers)


def check_trade_off(context: StudyContext) -> None:
    task = context.task
    if task.settings.trade_off and isinstance(task.problem, Model):
        raise InputError(f"{task.problem.name}: a model has only its cost, so it has no trade-off")
    if task.settings.trade_off == "bullwhip" and not demand_variance(context.split.training).any():
        raise InputError(
            f"{task.problem.name}: the demand never varies, so it has no bullwhip ratio"
        )


class TradeOff:
    """The front's two ends, each the context of a search for one objective.

    One of them is the task's own. It is the far end if the task prices the second objective.
    """

    def __init__(self, context: StudyContext) -> None:
        self.is_bullwhip = context.task.settings.trade_off == "bullwhip"
        self.objective = objective = context.task.problem.objective
        if objective != self._priced(0.0):
            self.cost_end, self.far_end = context.aimed_at(self._priced(0.0)), context
            return
        # For now, any far end will do whose games are measured.
        self.cost_end, self.far_end = context, context.aimed_at(self._priced(1.0))
        best = min(self.standings(context.textbook.values()))
        price = max(_FAR_FILL_RATE, 1 - _FAR_UNMET_SHARE * best.loss)
        if self.is_bullwhip:
            price = min(_FAR_BULLWHIP_WEIGHT * (best.cost or 1.0), 1e15)
        self.far_end = context.aimed_at(self._priced(price))

    def between(self, cheaper: Standing, dearer: Standing) -> StudyContext:
        """A context whose best policy lies between these two neighbours on the front."""
        if self.is_bullwhip:
            price = min((dearer.cost - cheaper.cost) / (cheaper.loss - dearer.loss), 1e15)
        else:
            price = 1 - (cheaper.loss + dearer.loss) / 2
        return self.cost_end.aimed_at(self._priced(price))

    def standings(self, texts: Iterable[str], validating: bool = False) -> list[Standing]:
        """On the training scenarios, or else on those for choosing."""
        near, far = (
            end.split.validation if validating else end.split.training
            for end in (self.cost_end, self.far_end)
        )
        return [self._standing(text, near, far) for text in texts]

    def _standing(self, text: str, near: Scenarios, far: Scenarios) -> Standing:
        backend = self.cost_end.general
        programs = backend.compile([text])
        outcome = Scorer(far).play(backend, programs, np.zeros(1, np.int64))
        tiers = tier_figures(far.problem, mean_measures(outcome)[0], demand_variance(far))
        cost, far_score = (
            float(priced(scores(outcome, end), programs.sizes, self.cost_end.parsimony)[0])
            for end in (near, far)
        )
        return Standing(
            cost,
            largest_bullwhip(tiers)
            if self.is_bullwhip
            else 1 - lowest_fill_rate(far.problem, tiers),
            far_score,
        )

    def _priced(self, value: float) -> Objective:
        if self.is_bullwhip:
            return self.objective._replace(bullwhip_weight=value)
        return self.objective._replace(fill_rate=value)


def pareto_front(standings: dict[Key, Standing], most: int) -> dict[Key, Standing]:
    """At most `most` of the unbeaten, evenly spread from the cheapest to the far end's best."""
    ordered = sorted(standings, key=standings.__getitem__)
    front = [ordered[place] for place in improving([standings[key].loss for key in ordered])]
    del front[1 + min(range(len(front)), key=lambda place: standings[front[place]].far_score) :]
    while len(front) > most:
        widths = gaps([standings[key] for key in front])
        del front[1 + int(np.argmin([left + right for left, right in pairwise(widths)]))]
    return {key: standings[key] for key in front}


def gaps(front: Sequence[Standing]) -> list[float]:
    """The distances between neighbours, in a plot of the front that is one wide and one high."""
    if len(front) < 2:
        return []
    # By its square root, as the far end may cost many times as much as the rest.
    points = [(math.sqrt(each.cost), each.loss) for each in front]
    height, width = points[-1][0] - points[0][0] or 1.0, points[0][1] - points[-1][1]
    return [math.hypot((b[0] - a[0]) / height, (b[1] - a[1]) / width) for a, b in pairwise(points)]
