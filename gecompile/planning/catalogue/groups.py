"""Which items may share a search: those with one season, and within them each kind of demand."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gecompile.planning.catalogue.items import Item
from gecompile.study.history.losses import MANY_ITEMS
from gecompile.study.history.patterns import KINDS, kind_of, season_of, stated_season
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.defaults import with_season

_MOST_FOR_A_SEASON = 512  # items; enough to show a weak one
_NEARLY_ALL = 0.9  # a search for such a share of the items would repeat the search for all


class Member(NamedTuple):
    item: Item
    history: ItemHistory
    kind: str


class Cohort(NamedTuple):
    """Items whose seasons are equally long, in an order drawn from their names."""

    season: int
    members: list[Member]

    def pools(self) -> dict[str, list[ItemHistory]]:
        """The items of each search, by kind; "" is for all."""
        pools = {"": teachers(self.members)}
        for kind in KINDS:
            alike = teachers([each for each in self.members if each.kind == kind])
            if MANY_ITEMS <= len(alike) < _NEARLY_ALL * len(pools[""]):
                pools[kind] = alike
        return pools


def teachers(members: Sequence[Member]) -> list[ItemHistory]:
    return [member.history for member in members if member.history.can_teach]


def cohorts(items: Sequence[Item], seed: int) -> list[Cohort]:
    """Items with nothing to learn from, and no season like their own, join the largest cohort."""

    def draw(item: Item) -> bytes:
        return hashlib.blake2b(f"{seed} {item.name!a}".encode(), digest_size=8).digest()

    usable = [(item, item.history) for item in sorted(items, key=draw) if item.history]
    taught: dict[int, list[ItemHistory]] = {}
    for _, history in usable:
        if history.can_teach:
            taught.setdefault(stated_season(history), []).append(history)
    largest = max(sorted(taught), key=lambda stated: len(taught[stated]))
    found = {
        stated: Cohort(season_of(taught[stated][:_MOST_FOR_A_SEASON]), [])
        for stated in sorted(taught)
    }
    for item, history in usable:
        cohort = found.get(stated_season(history)) or found[largest]
        history = history._replace(problem=with_season(history.problem, cohort.season))
        cohort.members.append(Member(item, history, kind_of(history, cohort.season)))
    return list(found.values())


def without_target(history: ItemHistory) -> ItemHistory:
    objective = history.problem.objective._replace(fill_rate=0.0)
    return history._replace(problem=replace(history.problem, objective=objective))
