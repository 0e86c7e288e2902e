"""What a problem is, once it has been read and checked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import NormalDist, fmean
from typing import Final, NamedTuple

import numpy as np

from gecompile.problem.factors import Factors, PlanColumns
from gecompile.problem.network import Network
from gecompile.readers import Calendar
from gecompile.rules.localise import (
    at_a_store,
    at_scale,
    localised,
    within_shelf_life,
    without_backlog,
)
from gecompile.rules.parser import Scope, parse_rules
from gecompile.rules.terms import ORDER_TERMS, PLAIN_TERMS
from gecompile.rules.tree import Rule
from gecompile.support import limits
from gecompile.support.arrays import Floats
from gecompile.support.errors import InputError


class Uniform(NamedTuple):
    """Whole numbers, both ends included."""

    low: int
    high: int


class Poisson(NamedTuple):
    mean: float


# As named tuples, these two would equal a `Poisson` and a `Values` of the same numbers.
@dataclass(frozen=True)
class Geometric:
    """0, 1, 2, ... with this mean."""

    mean: float


@dataclass(frozen=True)
class Weighted:
    """0, 1, 2, ... with chances in these proportions."""

    weights: tuple[float, ...]


class Normal(NamedTuple):
    """Normal demand, cut at 0, whose mean may step and cycle and whose noise may persist."""

    mean: float
    sd: float
    autocorrelation: float = 0.0
    amplitude: float = 0.0
    period: float = 52.0
    step: float = 0.0
    step_weeks: Uniform = Uniform(1, 1)


class Values(NamedTuple):
    """A fixed list, played as it stands."""

    values: tuple[float, ...]


class History(NamedTuple):
    """Observed demand, of which a search may see only the first part."""

    values: tuple[float, ...]
    name: str = "demand"
    season: int = 1
    description: str = ""
    calendar: Calendar | None = None
    # The share of each period in which the item could be sold; 0 if its demand is unknown.
    in_stock: tuple[float, ...] = ()  # empty if all are 1
    # What is known ahead, by column, from the first period to beyond the last. NaN is not given.
    plan: PlanColumns = ()
    group: str = ""  # of the items that may share its season
    factors: Factors | None = None
    # In a catalogue, the periods for validation and for the test, which go by the calendar.
    split: tuple[int, int] | None = None

    def lifts(self, count: int) -> Floats:
        """Of its first periods, which may run on past its end."""
        if self.factors is None:
            return np.ones(count)
        if not (self.factors.uplift or self.factors.effects):
            return self.factors.indexes(count)
        return self.factors.indexes(count) * self.factors.uplifts(self.plan, count)


Demand = Uniform | Poisson | Geometric | Weighted | Normal | Values | History


@dataclass(frozen=True)
class Tier:
    name: str
    order_delay: int = 1
    shipping_delay: int | Values | Uniform = 2
    inventory: float = 12.0
    flow: float = 4.0
    holding_cost: float = 1.0
    backorder_cost: float = 2.0
    order_cost: float = 0.0
    capacity: float = 1e9
    lost_sales: bool = False
    rule: str | None = None
    pack_size: float | None = None
    min_order: float = 0.0
    review_period: int = 1
    supplier: str | None = None  # None: the next tier, or for the last, the outside
    role: str | None = None  # tiers of one role share a searched rule
    demand: Demand | None = None  # a store's own
    scale: float = 1.0
    shelf_life: int | None = None
    waste_cost: float = 0.0
    issue: str = "oldest"
    # Keys that the user left out, which a history may scale.
    defaults: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    @property
    def delay_range(self) -> Uniform:
        delay = self.shipping_delay
        if isinstance(delay, Values):
            return Uniform(int(min(delay.values)), int(max(delay.values)))
        return delay if isinstance(delay, Uniform) else Uniform(delay, delay)

    @property
    def lead(self) -> int:
        """The periods of demand that an order must cover. A varying delay counts as its mean."""
        delay = self.shipping_delay
        if not isinstance(delay, int):
            delay = math.floor(fmean(delay.values if isinstance(delay, Values) else delay) + 0.5)
        return self.order_delay + delay + self.review_period - 1

    @property
    def constants(self) -> dict[str, float]:
        """The values of `rules.language.TIER_CONSTANTS`."""
        both = self.holding_cost + self.backorder_cost
        # A free backlog or free stock would call for an endless safety factor.
        ratio = min(max(self.backorder_cost / both if both else 0.5, 0.01), 0.999)
        return {
            "lead": float(self.lead),
            "z": round(NormalDist().inv_cdf(ratio), 3),  # its last bits differ between machines
            "setup": min(2 * self.order_cost / (self.holding_cost or 1.0), limits.QUANTITY),
            "scale": self.scale,
        }

    @property
    def has_terms(self) -> bool:
        """Whether an order is more than capped and rounded."""
        further = (term for term in ORDER_TERMS if term.name not in PLAIN_TERMS)
        return any((getattr(self, term.name) or 0) != term.unset for term in further)

    @property
    def smallest_order(self) -> float:
        """The minimum order, in whole packs."""
        pack = self.pack_size
        return pack * math.ceil(self.min_order / pack) if pack else self.min_order


class Objective(NamedTuple):
    """What a search minimises: by default, the mean cost."""

    fill_rate: float = 0.0  # a floor on each store's fill rate
    bullwhip_weight: float = 0.0  # the price of one unit of the chain's largest bullwhip ratio
    worst: float = 1.0  # average the cost over this share of scenarios, the dearest first

    @property
    def is_cost(self) -> bool:
        return self == Objective()


_LONE_TIER: Final = Network([])


@dataclass(frozen=True, repr=False)
class Problem:
    """A chain or a tree of tiers, and its demand. Get one from `load_problem`."""

    name: str
    weeks: int
    demand: Demand  # of the stores that have none of their own; the total, if all have histories
    tiers: tuple[Tier, ...]
    warmup: int = 0
    whole_units: bool = True
    objective: Objective = Objective()  # noqa: RUF009 - a named tuple is immutable
    defaults: frozenset[str] = field(default=frozenset(), compare=False)

    @property
    def network(self) -> Network:
        # Most of a catalogue's many problems have one tier, and keeping anything takes memory.
        return _LONE_TIER if len(self.tiers) == 1 else self._network

    @cached_property
    def _network(self) -> Network:
        indexes = {tier.name: index for index, tier in enumerate(self.tiers)}
        named = enumerate(tier.supplier for tier in self.tiers[:-1])
        return Network([index + 1 if name is None else indexes[name] for index, name in named])

    @property
    def store_demands(self) -> list[Demand]:
        return [self.tiers[store].demand or self.demand for store in self.network.stores]

    @property
    def series_count(self) -> int:
        """Of demand or inputs, in a scenario."""
        return self.network.row_count

    @property
    def scopes(self) -> Sequence[Scope]:
        """What each rule may read, if that is not the game's variables."""
        return ()

    @property
    def subject(self) -> str:
        """What its results are about: a history's item, or else the problem."""
        if isinstance(self.demand, History) and not self.network.branches:
            return self.demand.name
        return self.name

    @property
    def perishes(self) -> bool:
        return any(tier.shelf_life for tier in self.tiers)

    def __repr__(self) -> str:
        names = ", ".join(dict.fromkeys(tier.role or tier.name for tier in self.tiers))
        return f"<Problem {self.name}: {self.weeks} weeks; tiers {names}>"


COST: Final = "cost"
WEEK: Final = "week"
DECIDED: Final = "decide"  # the variable that stands for the call, in its line's formula


class StepLine(NamedTuple):
    """Of a model's step."""

    name: str
    formula: Rule
    reads: tuple[str, ...] | None  # the names of its `decide`, if it has one


@dataclass(frozen=True, repr=False)
class Model(Problem):
    """A problem whose week is its own `step`.

    A `decide` takes a rule as a tier does, so `tiers` has one for each, of which only the name
    counts. The inputs are drawn as the stores' demands are; `demand` is a random one, if any is.
    """

    step: str = field(default="", compare=False)
    lines: tuple[StepLine, ...] = ()
    start: tuple[tuple[str, float], ...] = ()
    inputs: tuple[tuple[str, Demand], ...] = ()
    rivals: tuple[tuple[str, str], ...] = ()
    scales: tuple[tuple[str, float], ...] = ()  # the usual size of a name's values

    @property
    def store_demands(self) -> list[Demand]:
        return [source for _, source in self.inputs] or [Values((0.0,) * self.weeks)]

    @property
    def series_count(self) -> int:
        return max(len(self.inputs), 1)

    @property
    def decisions(self) -> list[tuple[str, tuple[str, ...]]]:
        """The name that each assigns, and those that it reads."""
        return [(line.name, line.reads) for line in self.lines if line.reads is not None]

    @cached_property
    def readable(self) -> list[str]:
        """By any rule."""
        return list(dict.fromkeys(name for _, reads in self.decisions for name in reads))

    @cached_property
    def names(self) -> list[str]:
        """All of them, in an order that no value affects. Those that rules read come first."""
        given = sorted(name for name, _ in (*self.start, *self.inputs))
        assigned = (line.name for line in self.lines)
        return list(dict.fromkeys([*self.readable, WEEK, *assigned, *given]))

    @property
    def first_values(self) -> list[float]:
        """Of `names`. One that has none is never read before it is set."""
        start = dict(self.start)
        return [start.get(name, 0.0) for name in self.names]

    @property
    def constants(self) -> set[str]:
        return {name for name, _ in self.start} - {line.name for line in self.lines}

    @cached_property
    def scopes(self) -> Sequence[Scope]:
        def scope(line: str, reads: Sequence[str]) -> Scope:
            offer = f"the rule for {line} may read {', '.join(reads) or 'no name'}"
            others = (name for name in self.readable if name not in reads)
            return Scope(reads, {name: f"{offer}, not '{name}'" for name in others}, f"; {offer}")

        return [scope(*decision) for decision in self.decisions]

    def __repr__(self) -> str:
        names = ", ".join(tier.name for tier in self.tiers)
        return f"<Problem {self.name}: {self.weeks} weeks; a model that decides {names}>"


def roles(problem: Problem) -> list[list[int]]:
    """For each searched rule, the tiers that share it. A tier without a role has its own."""
    members: dict[str | int, list[int]] = {}
    for index, tier in enumerate(problem.tiers):
        if tier.rule is None:
            members.setdefault(tier.role or index, []).append(index)
    return list(members.values())


def searched_tiers(problem: Problem) -> list[int]:
    """The first tier of each searched rule."""
    return [members[0] for members in roles(problem)]


def is_random(problem: Problem) -> bool:
    """Whether two plays of the problem can differ."""
    return not all(isinstance(each, Values | History) for each in problem.store_demands) or any(
        isinstance(tier.shipping_delay, Uniform) for tier in problem.tiers
    )


def fixed_rules(problem: Problem) -> dict[int, Rule]:
    return {
        index: parse_rules(tier.rule, len(problem.tiers))[0]
        for index, tier in enumerate(problem.tiers)
        if tier.rule is not None
    }


def complete_policy(problem: Problem, text: str) -> list[Rule]:
    """One rule for every tier, from one for each role, for each searched tier or for all."""
    count, searched, fixed = len(problem.tiers), roles(problem), fixed_rules(problem)
    rules = parse_rules(text, count, scopes=problem.scopes) if searched or text.strip() else []
    if len(rules) == count:
        if changed := [index for index, rule in fixed.items() if rules[index] != rule]:
            tier = problem.tiers[changed[0]]
            raise InputError(
                f"policy: {problem.name} fixes the rule of {tier.name!r} as {tier.rule!r}; "
                "give rules for the other tiers only"
            )
        return rules
    if len(rules) == 1:
        rules *= len(searched)
    if len(rules) == count - len(fixed):
        searched = [[index] for index in range(count) if index not in fixed]
    if len(rules) != len(searched):
        shared = "" if len(searched) == count - len(fixed) else "roles or "
        raise InputError(
            f"policy: {len(rules)} rules, but {problem.name} has {len(searched)} {shared}tiers "
            "without a fixed rule; give one rule for each, separated by ';', or one for all"
        )
    shares = zip(searched, rules, strict=True)
    by_tier = fixed | {index: rule for members, rule in shares for index in members}
    return [by_tier[index] for index in range(count)]


def localised_rules(problem: Problem, rules: Sequence[Rule], rounds: bool) -> list[Rule]:
    """The searched rules, each in the plainest terms that hold at all of its tiers.

    With `rounds`, a number times `scale` may lose its last bit, which whole orders seldom show.
    """
    if isinstance(problem, Model):
        return list(rules)
    if len(rules) != len(searched := roles(problem)):
        return list(rules)  # a lone rule serves every tier
    plain = []
    for members, rule in zip(searched, rules, strict=True):
        tiers = [problem.tiers[index] for index in members]
        rule = within_shelf_life(rule, max(tier.shelf_life or 1 for tier in tiers))
        if not any(problem.network.customers[index] for index in members):
            rule = at_a_store(rule)
        if all(tier.lost_sales for tier in tiers):
            rule = without_backlog(rule)
        if len({tier.scale for tier in tiers}) == 1:
            rule = at_scale(rule, tiers[0].scale, rounds and problem.whole_units)
        plain.append(localised(rule, members[0] + 1) if len(members) == 1 else rule)
    return plain


def without_fixed_rules(problem: Problem) -> Problem:
    """The problem in which every tier takes a rule of its own from the policy."""
    tiers = tuple(replace(tier, rule=None, role=None) for tier in problem.tiers)
    return replace(problem, tiers=tiers)
