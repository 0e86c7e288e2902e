"""The one use of the held-out periods: figures for every rule, and a choice between two."""

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from gecompile.simulate.objective import needs_measures
from gecompile.simulate.scenarios import Stream
from gecompile.simulate.workers import Workers
from gecompile.study.evidence.finalists import whole_policy
from gecompile.study.evidence.item_results import Measured, Spelt, first_charged, policy_results
from gecompile.study.evidence.paired import margin
from gecompile.study.evidence.result import EVOLVED, PolicyResult
from gecompile.study.history.losses import losses, losses_of
from gecompile.study.history.periods import ItemHistory, are_many, stopped_by, with_inputs
from gecompile.study.history.replay import ItemPolicy, Replayed, Replayer
from gecompile.support.arrays import Floats, Indexes

# `python -m benchmarks.advice` measures what these two recommend, and how often intervals cover.
_OVERRULING_SHARE = 0.9  # of the favourite's cost
_FEWEST_FOR_AN_INTERVAL = 10  # stretches
_PERIODS_AT_ONCE = 200_000  # over the items of one thread, which then take about 40 MB

# The rules for some of the items, from their places and histories. All parts get the same variants.
Rules = Callable[[Indexes, Sequence[ItemHistory]], Mapping[str, ItemPolicy]]


class HeldOutTest:
    """The items are tested in parts, which do not depend on the number of threads."""

    def __init__(
        self, replayer: Replayer, workers: Workers, items: Sequence[ItemHistory], rules: Rules
    ) -> None:
        self.replayer, self.items, self._spelt = replayer, items, dict[str, Spelt]()
        self.periods, self.demand = np.empty((2, len(items)))  # that each item is charged for
        # Items of a size have the same variants of a rule.
        order = np.argsort([item.size / item.unit_cost for item in items], kind="stable")
        count = -(-sum(len(item.sales) for item in items) // _PERIODS_AT_ONCE)
        parts = [np.sort(part) for part in np.array_split(order, min(count, len(items)))]
        self.policies: dict[str, ItemPolicy] = {}
        self._lock = threading.Lock()
        workers.map(lambda part: self._test(part, rules), parts)
        self._rows = {name: row for row, name in enumerate(self.policies)}

    def _test(self, part: Indexes, rules: Rules) -> None:
        items, count = with_inputs([self.items[k] for k in part.tolist()]), len(self.items)
        policies = rules(part, items)
        replays = [item.charged(first_charged(item), len(item.sales)) for item in items]
        self.periods[part] = [replay.weights.sum() for replay in replays]
        pairs = zip(items, replays, strict=True)
        self.demand[part] = [(item.values * np.sign(own.weights)).sum() for item, own in pairs]
        measures, swings = self.replayer.play(list(policies.values()), replays, stream=Stream.TEST)
        with self._lock:
            if not self.policies:  # the first part to finish makes room for all
                for name, policy in policies.items():
                    self.policies[name] = ItemPolicy(policy.variants, np.zeros(count, np.int64))
                self._played = Replayed(
                    np.empty((len(measures), count, *measures.shape[2:])),
                    np.empty((*swings.shape[:2], count)),
                )
        self._played.measures[:, part], self._played.row_swings[..., part] = measures, swings
        for name, policy in policies.items():
            self.policies[name].of_each(count)[part] = policy.of_each(len(part))

    def measured(self, names: Sequence[str], refit: ItemPolicy) -> tuple[list[Spelt], Measured]:
        """The policies that any item has, and the figures of all items for the named rules."""
        numbers: dict[Spelt, int] = {}
        choices = np.empty((len(self.items), len(names) + 1), np.int64)
        for column, policy in zip(choices.T, [*map(self.policies.get, names), refit], strict=True):
            assert policy
            used, places = np.unique(policy.of_each(len(self.items)), return_inverse=True)
            spelt = (self.spelt(policy.variants[k]) for k in used.tolist())
            column[:] = np.array([numbers.setdefault(each, len(numbers)) for each in spelt])[places]
        rows = [self._rows[name] for name in names]
        are_first = rows == list(range(len(rows)))  # and then need no copy
        measures = self._played.measures[slice(len(rows)) if are_first else rows].swapaxes(0, 1)
        return list(numbers), Measured(
            choices, measures, np.moveaxis(self._played.row_swings, 2, 0)
        )

    def result(self, name: str, item: int) -> PolicyResult:
        """A policy's figures for one item, without an interval."""
        names = (EVOLVED, name)
        rules = [(each, self.spelt(self.policies[each].text_for(item)), None) for each in names]
        measures = self._played.measures[[self._rows[each] for each in names], item]
        swings = self._played.row_swings[..., item]
        return policy_results(self.items[item], rules, measures, swings)[1]

    def margin(self, name: str) -> float | None:
        """Of the difference from the evolved rule, for an item that stands alone."""
        if needs_measures(self.items[0].problem.objective):
            return None
        return margin(gaps) if len(gaps := self.gaps(name)) >= _FEWEST_FOR_AN_INTERVAL else None

    def spelt(self, text: str) -> Spelt:
        if text not in self._spelt:
            backend = self.replayer.backend
            size = int(backend.compile([text]).sizes[0])
            self._spelt[text] = Spelt(whole_policy(backend.problem, text), size)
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
        items = self.items
        tested = np.array([item.has_test for item in items])
        stopped = stopped_by(items, (len(item.sales) for item in items))
        selling = tested & ~stopped & [item.size > 0 for item in items]
        return np.flatnonzero(selling if selling.any() else tested)

    @cached_property
    def deciding(self) -> list[ItemHistory]:
        """The tested items that still sell. What is best for the others is to hold no stock."""
        return [self.items[k] for k in self._deciding.tolist()]

    @cached_property
    def _losses(self) -> Floats:
        tested, items = self._deciding, self.deciding
        if are_many(items):  # each is one stretch, which has been played
            owners, periods = np.arange(len(items)), self.periods[tested]
            rows = (each[None, tested] for each in self._played.measures)  # all at once are large
            return np.vstack([losses_of(row, items, owners, periods) for row in rows])
        policies = [each.of(tested) for each in self.policies.values()]
        spans = [(item.first_tested, len(item.sales)) for item in items]
        return losses(self.replayer, items, policies, spans)
