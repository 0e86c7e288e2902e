"""The stores that a [[tier]] table stands for, and the demand of each."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from gecompile.problem.model import (
    Demand,
    History,
    Normal,
    Problem,
    Uniform,
    Values,
    Weighted,
)
from gecompile.problem.sources import (
    DemandFile,
    demand_file,
    history_from_file,
    history_from_series,
    read_demand,
)
from gecompile.problem.table import Table
from gecompile.readers import ReadOptions, Series, paths_name, periods_behind, read_items
from gecompile.readers.notation.text import find_name, listing
from gecompile.support import limits
from gecompile.support.errors import GecompileWarning, InputError, suggestion

_MOST_NOTES = 5  # the items of a file tend to have the same ones


class TableMember(NamedTuple):
    """One of the tiers that a table stands for."""

    name: str
    demand: Demand | None


class DemandReader:
    """`given` comes from outside the problem file, and replaces its [demand]."""

    def __init__(
        self,
        problem: Table,
        folder: Path,
        given: History | DemandFile | None,
        file_options: dict[str, str],
    ) -> None:
        self._problem, self._folder = problem, folder
        self._given, self._file_options = given, file_options
        self._items_taken = self._notes_shown = 0

    def members(self, tier: Table, name: str) -> list[TableMember]:
        if "items" in tier:
            if "count" in tier or "demand" in tier:
                tier.fail("items gives the stores and their demand; leave out count and demand")
            histories = (self._item(tier, item) for item in self._item_names(tier))
            return [TableMember(history.name, history) for history in histories]
        demand = self._own(tier) if "demand" in tier else None
        if "count" not in tier:
            return [TableMember(name, demand)]
        count = tier.whole("count", None, 1, limits.TIERS)
        return [TableMember(f"{name}{number}", demand) for number in range(1, count + 1)]

    def shared(self, members: Sequence[TableMember]) -> Demand | None:
        """The demand of the stores without their own. Call it after `members`."""
        if self._items_taken:
            return None
        if isinstance(self._given, DemandFile):
            return history_from_file(*self._given)
        if self._given or ("demand" not in self._problem and any(m.demand for m in members)):
            return self._given
        return read_demand(self._problem, self._folder, self._file_options)

    @property
    def replaces_every_store(self) -> bool:
        """Whether the given demand is one series, which a store's own would hide."""
        return self._given is not None and not self._items_taken

    def _own(self, tier: Table) -> Demand:
        content = tier.get("demand")
        if isinstance(content, Mapping) and set(content) == {"item"}:
            return self._item(tier, tier.table("demand", ["item"]).text("item"))
        return read_demand(tier, self._folder, {})

    def _item_names(self, tier: Table) -> Sequence[str]:
        names = list(self._items_for(tier)) if tier.get("items") == "all" else tier.get("items")
        if not isinstance(names, list | tuple) or {type(name) for name in names} != {str}:
            tier.fail('items must be "all", or a list of names in quotes')
        if len(names) >= limits.TIERS:
            tier.fail(f"{len(names):,} items are too many; the limit is {limits.TIERS:,} tiers")
        return names

    def _item(self, tier: Table, name: str) -> History:
        items = self._items_for(tier)
        if name not in items:
            names = list(items)
            if len(found := find_name(name, names)) != 1:
                tier.fail(
                    f"the demand file has no item {name[: limits.NAME_LENGTH]!r}; its items are "
                    f"{listing(names, 8)}{suggestion(name, names[:1000])}"
                )
            name = names[found[0]]
        if isinstance(series := items[name], InputError):
            raise series
        self._items_taken += 1
        for note in (*series.flags, *series.notes)[: max(_MOST_NOTES - self._notes_shown, 0)]:
            warnings.warn(f"item {name!r}: {note}", GecompileWarning, stacklevel=2)
            self._notes_shown += 1
        return history_from_series(series)._replace(name=name)

    def _items_for(self, tier: Table) -> dict[str, Series | InputError]:
        if self._items is None:
            tier.fail("items come from a demand file; name one in [demand], or give --demand FILE")
        return self._items

    @cached_property
    def _items(self) -> dict[str, Series | InputError] | None:
        file = self._given
        if file is None and "demand" in self._problem:
            file = demand_file(self._problem, self._folder, self._file_options)
        if not isinstance(file, DemandFile):
            return None
        if "item" in file.options:
            raise InputError(
                f"{paths_name(file.paths)}: the stores name their own items, so leave out --item"
            )
        return dict(read_items(file.paths, ReadOptions(**file.options)))


def check_histories(problem: Table, stores: Sequence[TableMember]) -> None:
    """Histories are played side by side, so they must cover the same periods."""
    histories = [store.demand for store in stores if isinstance(store.demand, History)]
    if histories and (others := [s.name for s in stores if not isinstance(s.demand, History)]):
        problem.fail(f"some stores have a demand history, so {others[0]!r} needs one too")
    if len(histories) < 2:
        return
    ends = periods_behind(histories)
    for store, history, end in zip(stores, histories, ends, strict=True):
        if len(history.values) != len(histories[0].values) or (end and None not in ends):
            other = stores[ends.index(0) if end and 0 in ends else 0]
            problem.fail(
                f"the histories of {other.name!r} and {store.name!r} cover different periods; "
                "to count the missing ones as 0, use --gaps zero-all or --blanks zero-all"
            )


def representative(demands: Sequence[Demand]) -> Demand:
    """What `Problem.demand` holds when every store has its own: it says what kind they are."""
    histories = [demand for demand in demands if isinstance(demand, History)]
    if len(histories) < 2:
        return next((each for each in demands if not isinstance(each, Values)), demands[0])
    total = tuple(map(math.fsum, zip(*(history.values for history in histories), strict=True)))
    description = f"The histories of {len(histories):,} stores, of {len(total):,} periods each"
    return histories[0]._replace(values=total, name="all stores", description=description)


def with_histories(problem: Problem, change: Callable[[History], History]) -> Problem:
    """The problem with `change` applied to its own history, and to that of each store."""
    if not isinstance(problem.demand, History):
        return problem
    tiers = tuple(
        replace(tier, demand=change(tier.demand)) if isinstance(tier.demand, History) else tier
        for tier in problem.tiers
    )
    return replace(problem, demand=change(problem.demand), tiers=tiers)


def with_scales(problem: Problem) -> Problem:
    """Give each tier whose `scale` was left out its share of the mean demand."""
    network = problem.network
    if not network.branches:
        return problem
    means = [_mean(demand, problem.weeks) for demand in problem.store_demands]
    average = fmean(means)
    rows = network.with_sums([mean / average if average else 1.0 for mean in means])
    tiers = (
        replace(tier, scale=float(f"{rows[row]:.3g}")) if "scale" in tier.defaults else tier
        for tier, row in zip(problem.tiers, network.demand_rows, strict=True)
    )
    return replace(problem, tiers=tuple(tiers))


def _mean(demand: Demand, weeks: int) -> float:
    match demand:
        case Uniform():
            return fmean(demand)
        case Values():
            return fmean(demand.values)
        case History():  # a search may hold out up to half
            return fmean(demand.values[: max(len(demand.values) // 2, 1)])
        case Weighted():
            return fmean(range(len(demand.weights)), demand.weights)
        case Normal():
            stepped = max(weeks + 1 - fmean(demand.step_weeks), 0) / weeks
            return max(demand.mean + stepped * demand.step, demand.sd / math.sqrt(math.tau))
    return demand.mean
