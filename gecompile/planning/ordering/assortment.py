"""All that ordering needs to know of many items, in a form that is quick to store and to read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from gecompile.problem.factors import Factors
from gecompile.problem.model import History, Problem, Values, complete_policy
from gecompile.problem.network import Network
from gecompile.problem.sources import calendar_table, read_calendar
from gecompile.problem.table import Table
from gecompile.problem.terms import TierTerms
from gecompile.readers import Calendar
from gecompile.rules.printer import rule_text
from gecompile.support import limits
from gecompile.support.arrays import from_text, to_text
from gecompile.support.json_form import from_json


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

    def to_json(self) -> dict[str, Any]:
        """For a catalogue, where all of an item's stores have the same history."""
        histories = [item.histories[0] for item in self.items]
        policies = _numbered(item.rules for item in self.items)
        calendars = _numbered(history.calendar for history in histories)
        demand = np.concatenate([np.zeros(0), *(history.values for history in histories)])
        is_small = not (demand % 1).any() and demand.max(initial=0) < 2**16
        kind = "u2" if is_small else "f8"
        numbers = [
            (policies[item.rules], calendars[each.calendar], each.season, len(each.values))
            for item, each in zip(self.items, histories, strict=True)
        ]
        return {
            "tiers": list(self.tiers),
            "suppliers": self.network.suppliers[:-1],
            "failed": dict(self.failed),
            "policies": ["; ".join(rules) for rules in policies],
            "calendars": [calendar and calendar_table(calendar) for calendar in calendars],
            "names": [item.name for item in self.items],
            "kinds": [item.kind for item in self.items],
            "numbers": to_text(np.array(numbers), "u4"),
            "fill_rates": to_text(np.array([item.fill_rate for item in self.items]), "f8"),
            "terms": to_text(np.array([item.terms for item in self.items]), "f8"),
            "demand": [kind, to_text(demand, kind)],
            "in_stock": _rows_text([each.in_stock for each in histories]),
            "plan": {
                name: _rows_text([dict(each.plan).get(name, ()) for each in histories])
                for name in dict.fromkeys(name for each in histories for name, _ in each.plan)
            },
            "factors": [each.factors and each.factors.to_json() for each in histories],
            "groups": [each.group for each in histories],
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Assortment:
        """Raises ValueError, TypeError, LookupError or AttributeError if it is damaged."""
        tiers, names, kinds, policies = (
            _texts(stored[key]) for key in ("tiers", "names", "kinds", "policies")
        )
        network = Network(from_json(list[int], stored["suppliers"], "suppliers"))
        rules = [tuple(policy.split("; ")) for policy in policies]
        calendars = [
            None if each is None else read_calendar(Table(each, "calendar", Calendar._fields))
            for each in stored["calendars"]
        ]
        kind, text = stored["demand"]
        demand = from_text(text, {"u2": "u2", "f8": "f8"}[kind]).astype(float)
        numbers = from_text(stored["numbers"], "u4").reshape(len(names), 4)
        terms = from_text(stored["terms"], "f8")
        terms = terms.reshape(len(names), len(tiers), -1 if names else len(TierTerms._fields))
        if "factors" not in stored:  # format version 2, which lacks lost_sales too
            terms = np.pad(terms, ((0, 0), (0, 0), (0, 1)))
        periods = terms[..., [TierTerms._fields.index(key) for key in ("lead", "review_period")]]
        if not (
            {len(network.suppliers), *map(len, rules)} == {len(tiers)}
            and terms.shape[2] == len(TierTerms._fields)
            and numbers[:, 3].sum() == len(demand)
            and ((demand >= 0) & (demand <= limits.QUANTITY)).all()
            and (np.abs(terms) <= limits.QUANTITY).all()
            and ((periods >= 1) & (periods <= 3 * limits.DELAY)).all()
        ):
            raise ValueError("its parts do not fit together")
        count = len(names)
        in_stock = _rows(stored.get("in_stock", _rows_text([()] * count)), count)
        plan = {name: _rows(rows, count) for name, rows in stored.get("plan", {}).items()}
        factors = [
            each and Factors.from_json(each) for each in stored.get("factors", [None] * count)
        ]
        groups = _texts(stored.get("groups", [""] * len(names)))
        values, items = tuple(demand.tolist()), list[ItemRules]()
        for name, item_kind, (policy, calendar, season, _), own, target, (start, end) in zip(
            names, kinds, numbers.tolist(), terms.tolist(),
            from_text(stored["fill_rates"], "f8").tolist(),
            pairwise(accumulate(numbers[:, 3].tolist(), initial=0)), strict=True,
        ):  # fmt: skip
            place = len(items)
            history = History(
                values[start:end], name, season, "", calendars[calendar], in_stock[place],
                tuple((key, rows[place]) for key, rows in plan.items() if rows[place]),
                groups[place], factors[place] or None,
            )  # fmt: skip
            histories, by_tier = (history,) * len(network.stores), tuple(map(TierTerms._make, own))
            items.append(ItemRules(name, rules[policy], by_tier, histories, item_kind, target))
        failed = dict(stored["failed"])
        return Assortment(tiers, network, items, {k: str(why) for k, why in failed.items()})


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


def _numbered(values: Iterable[Any]) -> dict[Any, int]:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


def _texts(stored: object) -> list[str]:
    if not isinstance(stored, list) or set(map(type, stored)) - {str}:
        raise ValueError("a list of names is missing")
    return stored


def _rows_text(rows: Sequence[Sequence[float]]) -> list[str]:
    lengths = np.array(list(map(len, rows)))
    return [to_text(lengths, "u4"), to_text(np.concatenate([np.zeros(0), *rows]), "f8")]


def _rows(stored: Sequence[str], count: int) -> list[tuple[float, ...]]:
    """The inverse of `_rows_text`."""
    lengths, text = stored
    ends = accumulate(from_text(lengths, "u4").reshape(count).tolist(), initial=0)
    values = tuple(from_text(text, "f8").tolist())
    return [values[start:end] for start, end in pairwise(ends)]
