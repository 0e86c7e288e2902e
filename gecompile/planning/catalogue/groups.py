"""Which items may share a search: those with one season, and within them each kind of demand."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, islice
from typing import NamedTuple

from gecompile.planning.catalogue.items import Item
from gecompile.readers import periods_behind
from gecompile.study.history import periods
from gecompile.study.history.factors import with_factors
from gecompile.study.history.patterns import KINDS, kinds_of, season_of, stated_season
from gecompile.study.history.periods import (
    FEWEST_PERIODS,
    ItemHistory,
    are_many,
    history_of,
    usual_split,
)

_MOST_FOR_A_SEASON = 512  # items; enough to show a weak one
_FEWEST_BEFORE_A_TEST = 4  # periods, from which a rule can tell the level
_NEARLY_ALL = 0.9  # a search for such a share of the items would repeat the search for all


class Member(NamedTuple):
    item: Item
    history: ItemHistory  # the item's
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


def cohorts(
    items: Sequence[Item], seed: int, holdout: float, is_shared: bool, threads: int | None
) -> list[Cohort]:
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
    return [_cohort(each, holdout, is_shared, threads) for each in alike.values()]


def _cohort(items: Sequence[Item], holdout: float, is_shared: bool, threads: int | None) -> Cohort:
    own = [item.history for item in items if item.history]
    histories = [history_of(each.problem) for each in own]
    if is_shared and (together := _split_together(own, holdout)):
        own = together
        parts = ((each.validated, len(each.sales) - each.known) for each in own)
        histories = [h._replace(split=split) for h, split in zip(histories, parts, strict=True)]
    teaching = list(map(set(map(id, periods.teachers(own))).__contains__, map(id, own)))
    season = season_of(list(islice(compress(own, teaching), _MOST_FOR_A_SEASON)))
    if is_shared:
        histories = [h if h.season == season else h._replace(season=season) for h in histories]
    if not own[0].problem.network.branches:
        histories = with_factors(histories, [each.lead for each in own], season, threads)
    members = []
    for item, each, history, kind, teaches in zip(
        items, own, histories, kinds_of(own, season), teaching, strict=True
    ):
        each = each._replace(problem=replace(each.problem, demand=history))
        members.append(Member(item._replace(history=each), each, kind, teaches))
    return Cohort(season, members)


def _split_together(items: Sequence[ItemHistory], holdout: float) -> list[ItemHistory] | None:
    """On the dates that suit the median item, or a young item would train on the others' test."""
    histories = [history_of(item.problem) for item in items]
    behind, first = periods_behind(histories), histories[0].calendar
    if first and not first.is_dated and all(each.calendar == first for each in histories):
        behind = [0] * len(items)  # each may count from its own start
    lengths = sorted(len(item.sales) for item in items if item.can_teach)
    validated, tested = usual_split(lengths[len(lengths) // 2], holdout)

    def split(item: ItemHistory, late: int | None) -> ItemHistory:
        own, length = max(tested - (late or 0), 0), len(item.sales)
        # One that is too young for a test must not teach either.
        is_young = length < FEWEST_PERIODS or length - own < _FEWEST_BEFORE_A_TEST
        return item.split(length, 0) if is_young else item.split(validated, own)

    together = list(map(split, items, behind))
    return together if any(item.can_teach and item.has_test for item in together) else None


def without_target(history: ItemHistory) -> ItemHistory:
    objective = history.problem.objective._replace(fill_rate=0.0)
    return history._replace(problem=replace(history.problem, objective=objective))
