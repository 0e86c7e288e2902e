"""Which items may share a search: those with one season, and within them each kind of demand."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gecompile.planning.catalogue.items import Item
from gecompile.problem.stores import with_histories
from gecompile.readers import periods_behind
from gecompile.study.history import periods
from gecompile.study.history.factors import with_factors
from gecompile.study.history.patterns import KINDS, kind_of, season_of, stated_season
from gecompile.study.history.periods import (
    FEWEST_PERIODS,
    ItemHistory,
    are_many,
    history_of,
    usual_split,
)
from gecompile.study.search.defaults import with_season

_MOST_FOR_A_SEASON = 512  # items; enough to show a weak one
_FEWEST_BEFORE_A_TEST = 4  # periods, from which a rule can tell the level
_NEARLY_ALL = 0.9  # a search for such a share of the items would repeat the search for all


class Member(NamedTuple):
    item: Item
    history: ItemHistory
    kind: str
    teaches: bool


class Cohort(NamedTuple):
    """Items whose seasons are equally long, in an order drawn from their names."""

    season: int
    members: list[Member]

    def pools(self) -> dict[str, list[ItemHistory]]:
        """The items of each search, by kind; "" is for all."""
        pools = {"": teachers(self.members)}
        for kind in KINDS:
            alike = teachers([each for each in self.members if each.kind == kind])
            if are_many(alike) and len(alike) < _NEARLY_ALL * len(pools[""]):
                pools[kind] = alike
        return pools


def teachers(members: Sequence[Member]) -> list[ItemHistory]:
    return [member.history for member in members if member.teaches]


def cohorts(items: Sequence[Item], seed: int, holdout: float, is_shared: bool) -> list[Cohort]:
    """Items with nothing to learn from, and no season like their own, join the largest cohort.

    Each item gets its factors. Those that will share a rule are also split on the same dates.
    """

    def draw(item: Item) -> bytes:
        return hashlib.blake2b(f"{seed} {item.name!a}".encode(), digest_size=8).digest()

    usable = [(item, item.history) for item in sorted(items, key=draw) if item.history]
    taught = Counter(stated_season(history) for _, history in usable if history.can_teach)
    largest = max(sorted(taught), key=taught.__getitem__)
    alike: dict[int, list[Item]] = {stated: [] for stated in sorted(taught)}
    for item, history in usable:
        alike.get(stated_season(history), alike[largest]).append(item)
    return [_cohort(each, holdout, is_shared) for each in alike.values()]


def _cohort(items: Sequence[Item], holdout: float, is_shared: bool) -> Cohort:
    own = [item.history for item in items if item.history]
    if is_shared:
        own = _split_together(own, holdout)
    season = season_of(periods.teachers(own)[:_MOST_FOR_A_SEASON])
    problems = [with_season(each.problem, season) if is_shared else each.problem for each in own]
    if not problems[0].network.branches:
        histories = with_factors(
            list(map(history_of, problems)), [each.lead for each in own], season
        )
        problems = [replace(p, demand=h) for p, h in zip(problems, histories, strict=True)]
    own = [ItemHistory.of(problem, holdout) for problem in problems]
    teaching = set(map(id, periods.teachers(own)))
    members = zip(items, own, strict=True)
    return Cohort(season, [Member(i, h, kind_of(h, season), id(h) in teaching) for i, h in members])


def _split_together(items: Sequence[ItemHistory], holdout: float) -> list[ItemHistory]:
    """On the dates that suit the median item, or a young item would train on the others' test."""
    histories = [history_of(item.problem) for item in items]
    behind, first = periods_behind(histories), histories[0].calendar
    if first and not first.is_dated and all(each.calendar == first for each in histories):
        behind = [0] * len(items)  # each may count from its own start
    lengths = sorted(len(item.values) for item in items if item.can_teach)
    validated, tested = usual_split(lengths[len(lengths) // 2], holdout)

    def split(item: ItemHistory, late: int | None) -> ItemHistory:
        own, length = max(tested - (late or 0), 0), len(item.values)
        # One that is too young for a test must not teach either.
        is_young = length < FEWEST_PERIODS or length - own < _FEWEST_BEFORE_A_TEST
        parts = (length, 0) if is_young else (validated, own)
        problem = with_histories(item.problem, lambda history: history._replace(split=parts))
        return item._replace(problem=problem, known=length - parts[1], validated=parts[0])

    together = list(map(split, items, behind))
    return together if any(item.can_teach and item.has_test for item in together) else list(items)


def without_target(history: ItemHistory) -> ItemHistory:
    objective = history.problem.objective._replace(fill_rate=0.0)
    return history._replace(problem=replace(history.problem, objective=objective))
