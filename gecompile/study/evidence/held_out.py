"""The one use of the held-out periods: figures for every rule, and a choice between two."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gecompile.simulate.figures import tier_figures
from gecompile.simulate.objective import needs_measures, penalties
from gecompile.simulate.outcome import tier_variances
from gecompile.simulate.scenarios import Stream
from gecompile.study.evidence.finalists import whole_policy
from gecompile.study.evidence.result import EVOLVED, Difference, PolicyResult
from gecompile.study.history.losses import losses
from gecompile.study.history.periods import ItemHistory, are_many
from gecompile.study.history.replay import ItemPolicy, Replayer
from gecompile.support.arrays import Floats, Indexes

# `python -m benchmarks.advice` measures what these two recommend, and how often intervals cover.
_OVERRULING_SHARE = 0.9  # of the favourite's cost
_FEWEST_FOR_AN_INTERVAL = 10  # stretches


class HeldOutTest:
    """An item without a test gets figures for all its periods."""

    def __init__(
        self, replayer: Replayer, items: Sequence[ItemHistory], policies: Mapping[str, ItemPolicy]
    ) -> None:
        self.replayer, self.items, self.policies = replayer, items, policies
        self._rows = {name: row for row, name in enumerate(policies)}
        replays = [item.charged(_first_charged(item), len(item.values)) for item in items]
        self._played = replayer.play(list(policies.values()), replays, stream=Stream.TEST)
        self._costs = self._played.costs
        self._spelt: dict[str, tuple[str, int]] = {}

    def result(self, name: str, item: int, has_interval: bool = False) -> PolicyResult:
        """A policy's figures for one item. An interval is only for an item that stands alone."""
        row, history = self._rows[name], self.items[item]
        problem = replace(history.problem, warmup=_first_charged(history))
        spread = tier_variances(problem, self._played.row_swings[..., item])

        def score(row: int) -> float:
            means = self._played.measures[row, item][None]
            penalty = (
                penalties(problem, means, spread)[0] if needs_measures(problem.objective) else 0
            )
            return float(self._costs[row, item] + penalty)

        difference = None
        if name != EVOLVED:
            ours = self._rows[EVOLVED]
            gap = float(self._costs[ours, item] - self._costs[row, item])
            gap = gap if problem.objective.fill_rate else score(ours) - score(row)
            gaps = np.empty(0)
            if has_interval and not needs_measures(problem.objective):
                gaps = self.gaps(name)
            difference = Difference.of(gap, gaps, _FEWEST_FOR_AN_INTERVAL)
        return PolicyResult(
            name, *self.spelt(self.policies[name].text_for(item)), float(self._costs[row, item]),
            score(row), tier_figures(problem, self._played.measures[row, item], spread), difference,
        )  # fmt: skip

    def spelt(self, text: str) -> tuple[str, int]:
        """A rule for every tier, and the nodes of the searched ones."""
        if text not in self._spelt:
            backend = self.replayer.backend
            self._spelt[text] = (
                whole_policy(backend.problem, text),
                int(backend.compile([text]).sizes[0]),
            )
        return self._spelt[text]

    def losses(self, name: str) -> Floats:
        result: Floats = self._losses[self._rows[name]]
        return result

    def gaps(self, name: str) -> Floats:
        """The evolved rule's losses less another's, for each stretch or item."""
        return self.losses(EVOLVED) - self.losses(name)

    def prefers_evolved(self, rival: str, is_favourite: bool) -> bool:
        """A few items' test is noisy, so it overrules a favourite only by a fair margin."""
        ours, theirs = self.losses(EVOLVED).mean(), self.losses(rival).mean()
        share = _OVERRULING_SHARE if is_favourite and not are_many(self.deciding) else 1.0
        return bool(share * ours < theirs)

    @cached_property
    def _deciding(self) -> Indexes:
        tested = np.array([item.has_test for item in self.items])
        selling = tested & [item.size > 0 and not item.whole().has_stopped for item in self.items]
        return np.flatnonzero(selling if selling.any() else tested)

    @property
    def deciding(self) -> list[ItemHistory]:
        """The tested items that still sell. What is best for the others is to hold no stock."""
        return [self.items[k] for k in self._deciding.tolist()]

    @cached_property
    def _losses(self) -> Floats:
        tested, items = self._deciding, self.deciding
        policies = [
            ItemPolicy(variants, None if choices is None else choices[tested])
            for variants, choices in self.policies.values()
        ]
        spans = [(item.first_tested, len(item.values)) for item in items]
        return losses(self.replayer, items, policies, spans)


def _first_charged(item: ItemHistory) -> int:
    return item.first_tested if item.has_test else item.problem.warmup
