"""What a problem is, once it has been read and checked."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from statistics import NormalDist, fmean
from typing import NamedTuple

from gecompile import limits
from gecompile.demand import Calendar
from gecompile.errors import InputError
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import Rule


class Uniform(NamedTuple):
    """Whole numbers, both ends included."""

    low: int
    high: int


class Poisson(NamedTuple):
    mean: float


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


Demand = Uniform | Poisson | Normal | Values | History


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
        delays = delay.values if isinstance(delay, Values) else self.delay_range
        return self.order_delay + math.floor(fmean(delays) + 0.5) + self.review_period - 1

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
        }

    @property
    def has_terms(self) -> bool:
        """Whether an order is more than capped and rounded."""
        return bool(self.pack_size or self.min_order or self.review_period > 1)

    @property
    def largest_order(self) -> float:
        """The capacity, in whole packs."""
        pack = self.pack_size
        return pack * math.floor(self.capacity / pack) if pack else self.capacity

    @property
    def smallest_order(self) -> float:
        """The minimum order, in whole packs."""
        pack = self.pack_size
        return pack * math.ceil(self.min_order / pack) if pack else self.min_order


class Objective(NamedTuple):
    """What a search minimises: by default, the mean cost."""

    fill_rate: float = 0.0  # a floor on the first tier's fill rate
    bullwhip_weight: float = 0.0  # the price of one unit of the chain's largest bullwhip ratio
    worst: float = 1.0  # average the cost over this share of scenarios, the dearest first

    @property
    def is_cost(self) -> bool:
        return self == Objective()


@dataclass(frozen=True, repr=False)
class Problem:
    """A chain and its demand. Get one from `load_problem`."""

    name: str
    weeks: int
    demand: Demand
    tiers: tuple[Tier, ...]
    warmup: int = 0
    whole_units: bool = True
    objective: Objective = Objective()  # noqa: RUF009 - a named tuple is immutable
    defaults: frozenset[str] = field(default=frozenset(), compare=False)

    def __repr__(self) -> str:
        names = ", ".join(tier.name for tier in self.tiers)
        return f"<Problem {self.name}: {self.weeks} weeks; tiers {names}>"


def searched_tiers(problem: Problem) -> list[int]:
    return [index for index, tier in enumerate(problem.tiers) if tier.rule is None]


def is_random(problem: Problem) -> bool:
    """Whether two plays of the problem can differ."""
    return not isinstance(problem.demand, Values | History) or any(
        isinstance(tier.shipping_delay, Uniform) for tier in problem.tiers
    )


def fixed_rules(problem: Problem) -> dict[int, Rule]:
    return {
        index: parse_rules(tier.rule, len(problem.tiers))[0]
        for index, tier in enumerate(problem.tiers)
        if tier.rule is not None
    }


def complete_policy(problem: Problem, text: str) -> list[Rule]:
    """One rule for every tier, from rules for the searched tiers or for all of them."""
    count, searched, fixed = len(problem.tiers), searched_tiers(problem), fixed_rules(problem)
    rules = parse_rules(text, count) if searched or text.strip() else []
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
    if len(rules) != len(searched):
        raise InputError(
            f"policy: {len(rules)} rules, but {problem.name} has {len(searched)} tiers without a "
            "fixed rule; give one rule for each, separated by ';', or one for all"
        )
    by_tier = fixed | dict(zip(searched, rules, strict=True))
    return [by_tier[index] for index in range(count)]


def without_fixed_rules(problem: Problem) -> Problem:
    return replace(problem, tiers=tuple(replace(tier, rule=None) for tier in problem.tiers))
