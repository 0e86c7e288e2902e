"""All that ordering needs to know of many items."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gecompile.problem.model import History, Problem, Values, complete_policy
from gecompile.problem.network import Network
from gecompile.problem.terms import TierTerms
from gecompile.rules.printer import rule_text


class ItemRules(NamedTuple):
    name: str
    rules: tuple[str, ...]  # for each tier
    terms: tuple[TierTerms, ...]  # for each tier
    histories: tuple[History, ...]  # for each store; without values if its demand is random
    kind: str = ""  # of demand, if it shares its rule
    fill_rate: float = 0.0  # its target

    @staticmethod
    def of(name: str, problem: Problem, policy: str, kind: str = "") -> ItemRules:
        """`policy` has a rule for every tier."""
        rules = policy.split("; ")
        if len(rules) != len(problem.tiers):
            rules = list(map(rule_text, complete_policy(problem, policy)))
        return ItemRules(
            name,
            tuple(rules),
            tuple(TierTerms.of(tier, problem.whole_units) for tier in problem.tiers),
            tuple(_histories(problem, name)),
            kind,
            problem.objective.fill_rate,
        )


class Assortment(NamedTuple):
    """Items that pass through the same tiers."""

    tiers: Sequence[str]
    network: Network
    items: Sequence[ItemRules]
    failed: Mapping[str, str]  # why each of the other items has no rule

    @staticmethod
    def of(problem: Problem, items: Iterable[ItemRules], failed: Mapping[str, str]) -> Assortment:
        names = [tier.name for tier in problem.tiers]
        return Assortment(names, problem.network, list(items), failed)


def _histories(problem: Problem, item: str) -> Iterator[History]:
    """Newer demand finds a history by its name, so a store lends its own to one that needs it."""
    demands, network = problem.store_demands, problem.network
    distinct = Counter(each.name for each in set(demands) if isinstance(each, History))
    for store, demand in zip(network.stores, demands, strict=True):
        name = problem.tiers[store].name if network.branches else item
        if not isinstance(demand, History):
            yield History(demand.values if isinstance(demand, Values) else (), name)
        else:
            yield demand if distinct[demand.name] == 1 else demand._replace(name=name)
