"""Rules for items that came after the search: each takes the rule of the items most like it."""

from collections import Counter
from dataclasses import replace
from functools import cache

from gecompile.planning.catalogue.plan import Plan, Planner
from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.planning.ordering.lines import Remarks
from gecompile.planning.ordering.newer import NewerDemand
from gecompile.problem.model import History
from gecompile.problem.sources import history_from_series
from gecompile.readers import Series, periods_behind
from gecompile.study.history.factors import factors_like
from gecompile.study.history.patterns import kind_of, stated_season
from gecompile.study.history.periods import history_of
from gecompile.support.errors import InputError

_MOST_PEERS = 256  # the median of more would be the same


def with_new_items(
    assortment: Assortment, newer: NewerDemand, plan: Plan, remarks: Remarks
) -> Assortment:
    known = {item.name for item in assortment.items}
    if not (new := {name: each for name, each in newer.items.items() if name not in known}):
        return assortment
    if plan.per_item:
        why = "it is new, and each item of this catalogue has a search of its own"
        return assortment._replace(failed={**dict.fromkeys(new, why), **assortment.failed})
    planner, items, failed = Planner(plan), list(assortment.items), dict(assortment.failed)
    seasons = Counter(item.histories[0].season for item in items)

    @cache
    def usual_rules(season: int, kind: str, target: float) -> tuple[str, ...]:
        def likeness(item: ItemRules) -> tuple[bool, bool, float]:
            gap = abs(item.fill_rate - target)
            return item.histories[0].season == season, item.kind == kind, -gap

        best = max(map(likeness, assortment.items))
        alike = Counter(item.rules for item in assortment.items if likeness(item) == best)
        return alike.most_common(1)[0][0]

    @cache
    def peers(season: int, group: str) -> list[History]:
        """Those that are up to date, of the item's group if it has others."""
        histories = [item.histories[0] for item in assortment.items]
        pairs = zip(histories, periods_behind(histories), strict=True)
        alike = [each for each, late in pairs if not late and each.season == season]
        return ([each for each in alike if each.group == group] or alike)[:_MOST_PEERS]

    def new_item(name: str, series: Series | InputError) -> ItemRules:
        if isinstance(series, InputError):
            raise series
        given = history_from_series(series)._replace(name=name)
        history, (_, notes, flags, _) = planner.item(name, given)
        history, problem = history.whole(), history.problem
        if (season := stated_season(history)) not in seasons:
            season = seasons.most_common(1)[0][0]
        kind, own = kind_of(history, season), history_of(problem)
        factors = factors_like(own, peers(season, own.group))
        problem = replace(problem, demand=own._replace(factors=factors))
        remarks.flag(name, name, f"new item: it takes the rule for {kind} demand")
        remarks.flags[name, name] += (*series.flags, *flags)
        remarks.note(name, name, *series.notes, *notes)
        rules = usual_rules(season, kind, problem.objective.fill_rate)
        return ItemRules.of(name, problem, "; ".join(rules), kind)

    for name, series in new.items():
        try:
            items.append(new_item(name, series))
            failed.pop(name, None)
        except InputError as error:
            failed[name] = str(error)
    return assortment._replace(items=items, failed=failed)
