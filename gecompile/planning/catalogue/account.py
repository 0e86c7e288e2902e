"""The terms that were used, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence

from gecompile.planning.catalogue.items import Item
from gecompile.planning.catalogue.plan import Plan
from gecompile.planning.ordering.schedule import lead_time_notes, schedule_of
from gecompile.problem.model import History, Problem
from gecompile.problem.terms import TierTerms, once_a_chain
from gecompile.readers import ItemDetails
from gecompile.support.wording import amount, counted

_DEFAULTS_SHOWN = 3


def with_account(plan: Plan, items: list[Item], is_resumed: bool) -> tuple[Plan, list[Item]]:
    """The plan with what the order list must repeat: the items' flags, and the terms."""
    if is_resumed:  # it keeps those that it started with
        return plan, [item._replace(flags=(*plan.flags.get(item.name, ()),)) for item in items]
    usable = [item for item in items if item.history]
    stated = [costs_in_words([item.history.problem for item in usable if item.history])]
    defaults = Counter(item.defaults for item in usable if item.defaults)
    stated += [
        f"{counted(count, 'item')} with the default {', '.join(words)}: set your own with "
        "--lead-time, --holding-cost and --shortage-cost, or --items FILE"
        for words, count in defaults.most_common(_DEFAULTS_SHOWN)
    ]
    flags = {item.name: item.flags for item in usable if item.flags}
    return plan._replace(flags=flags, stated=[*stated, *plan.stated]), items


def costs_in_words(problems: Sequence[Problem]) -> str:
    """Of the first tier."""
    tiers = [problem.tiers[0] for problem in problems]
    parts = [
        *_spread("periods to cover", [tier.lead for tier in tiers]),
        *_spread("holding cost", [tier.holding_cost for tier in tiers], is_always_said=True),
        *_spread("shortage cost", [tier.backorder_cost for tier in tiers], is_always_said=True),
        *_spread("order cost", [tier.order_cost for tier in tiers]),
        *_spread("fill-rate target", [problem.objective.fill_rate for problem in problems]),
        *_spread("pack size", [tier.pack_size or 0 for tier in tiers]),
        *_spread("minimum order", [tier.min_order for tier in tiers]),
    ]
    lost = sum(tier.lost_sales for tier in tiers)
    unmet = "is lost" if lost else "waits as a backlog"
    unmet += f" for {counted(lost, 'item')}" * (0 < lost < len(tiers))
    return f"terms: {', '.join(parts)}; unmet demand {unmet}"


def lead_times_in_words(plan: Plan, items: Sequence[Item]) -> list[str]:
    problems = ((item.name, item.history.problem) for item in items if item.history)
    terms = once_a_chain(lambda problem: TierTerms.of(problem.tiers[0], problem.whole_units))
    return lead_time_notes(
        schedule_of(problem.demand, terms(problem), details)
        for name, problem in problems
        if isinstance(problem.demand, History)
        if not (details := plan.terms.of(name) if plan.terms else ItemDetails()).is_discontinued
    )


def _spread(name: str, values: Sequence[float], is_always_said: bool = False) -> Iterator[str]:
    if given := values if is_always_said else list(filter(None, values)):
        ends = " to ".join(dict.fromkeys(map(amount, (min(given), max(given)))))
        yield f"{name} {ends}" + f" ({counted(len(given), 'item')})" * (len(given) < len(values))
