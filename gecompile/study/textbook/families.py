"""The families of textbook rules: their forms, first guesses, and which contains which."""

import math
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Final, NamedTuple

from gecompile.problem.model import Problem, Tier, searched_tiers

Constants = Mapping[str, float]  # of one tier's rule, by their names in its form


class SpecialCase(NamedTuple):
    """How a family becomes a simpler one."""

    family: str  # the simpler one, which comes earlier in the table
    # The constants that do it, from the simpler rule's, the tier and the mean demand. Those left
    # out keep their first guesses. 0 and infinity stand for the ends of a constant's range.
    constants: Callable[[Constants, Tier, float], Constants]
    holds_for: Callable[[Tier], bool] = lambda _: True


class Neighbour(NamedTuple):
    """A family that this one does not contain, but whose tuned rules are a good start."""

    family: str
    # From its constants for each searched rule, the problem and the mean demand, this one's.
    constants: Callable[[Sequence[Constants], Problem, float], list[Constants]]


class Family(NamedTuple):
    form: str  # each {name} is a constant in `first_guesses`, tuned for each tier
    contains: tuple[SpecialCase, ...] = ()
    neighbours: tuple[Neighbour, ...] = ()

    def spelt(self, constants: Constants) -> str:
        return self.form.format_map({name: f"{value:.3g}" for name, value in constants.items()})


def _starting_position(tier: Tier) -> float:
    return (tier.inventory + tier.flow * _lead_time(tier)) / (tier.scale or 1.0)


def _reorders_its_demand(tier: Tier) -> bool:
    """Whether keeping the starting position means ordering exactly what was asked for."""
    shortest, longest = tier.delay_range
    has_terms = (
        tier.capacity < Tier(tier.name).capacity
        or tier.pack_size is not None
        or tier.min_order > 0
        or tier.review_period > 1
    )
    return not (tier.lost_sales or tier.shelf_life or has_terms) and shortest == longest


def _target(level: float, gain: float, mean: float) -> float:
    """With which proportional base-stock settles at the position that base-stock keeps."""
    return level - mean + mean / gain


def _damped_at_stores(tuned: Sequence[Constants], problem: Problem, mean: float) -> list[Constants]:
    """Once the stores smooth their orders, their suppliers have little left to smooth."""
    gains = [0.7 if problem.network.customers[k] else 0.07 for k in searched_tiers(problem)]
    return [
        {"gain": gain, "target": _target(each["level"], gain, mean)}
        for each, gain in zip(tuned, gains, strict=True)
    ]


PASS_THROUGH: Final = "pass-through"
FAMILIES: Final = MappingProxyType(
    {
        PASS_THROUGH: Family("x"),
        "constant": Family("{mean}"),
        "base-stock": Family(
            "{level} - position",
            (
                SpecialCase(
                    PASS_THROUGH,
                    lambda _, tier, __: {"level": _starting_position(tier)},
                    _reorders_its_demand,
                ),
            ),
        ),
        "capped base-stock": Family(
            "min({level} - position, {cap})",
            (
                SpecialCase("constant", lambda c, *_: {"level": math.inf, "cap": c["mean"]}),
                SpecialCase("base-stock", lambda c, *_: {"level": c["level"], "cap": math.inf}),
            ),
        ),
        "(s,S)": Family(
            "{high} - position if position <= {low} else 0",
            (SpecialCase("base-stock", lambda c, *_: {"high": c["level"], "low": c["level"]}),),
        ),
        "order-up-to on a forecast": Family(
            "{cover} * ses(x, {weight}) + {safety} - position",
            (
                SpecialCase(
                    "base-stock", lambda c, *_: {"cover": 0, "weight": 0, "safety": c["level"]}
                ),
            ),
        ),
        "anchor-and-adjust": Family(
            "ses(x, {weight}) + {gain} * ({goal} - inventory - {share} * on_order)",
            (
                SpecialCase(PASS_THROUGH, lambda *_: {"weight": 1, "gain": 0}),
                # With an anchor that never moves. `ses` starts at the first order and not at the
                # mean, so these constants only come close.
                SpecialCase(
                    "base-stock",
                    lambda c, _, mean: {
                        "weight": 0,
                        "gain": 1,
                        "share": 1,
                        "goal": c["level"] - mean,
                    },
                ),
            ),
        ),
        "proportional base-stock": Family(
            "{gain} * ({target} - position)",
            (SpecialCase("base-stock", lambda c, *_: {"gain": 1, "target": c["level"]}),),
            (Neighbour("base-stock", _damped_at_stores),),
        ),
    }
)
FRACTIONS: Final = ("weight", "gain", "share")  # constants that lie between 0 and 1
QUANTITIES: Final = (
    "mean", "level", "target", "cap", "high", "low", "safety", "goal", "floor", "sales",
)  # fmt: skip


def first_guesses(tier: Tier, mean: float) -> Constants:
    """Every constant, from the mean demand. Rough values do, as tuning only starts from them.

    Quantities are for a `scale` of 1.
    """
    lead = _lead_time(tier)
    safety = 0.5 * mean
    level = lead * mean + safety
    economic_lot = math.sqrt(2 * tier.order_cost * mean / ((tier.holding_cost * tier.scale) or 1.0))
    gain, share = 0.3, 0.7
    return {
        "mean": mean,
        "level": level,
        "cap": 1.3 * mean,
        "high": level + economic_lot,
        "low": level - safety,
        "cover": lead,
        "safety": safety,
        "weight": 0.2,
        "gain": gain,
        "target": _target(level, gain, mean),
        "share": share,
        "goal": share * max(lead - 1, 0) * mean + safety,
        "horizon": min(tier.lead, (tier.shelf_life or 1) - 1),
        "floor": 0.1 * mean,
        "allowance": 1.0,
        "sales": max(min(lead, (tier.shelf_life or 1) - 1), 1) * mean / 2,
    }


def _lead_time(tier: Tier) -> float:
    return tier.order_delay + sum(tier.delay_range) / 2
