"""Which families suit a problem: those of a chain, and more for trees and perishables."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Final

from gecompile.problem.features import features_of, is_scaled
from gecompile.problem.model import Problem, roles
from gecompile.study.textbook.families import (
    FAMILIES,
    QUANTITIES,
    Constants,
    Family,
    Neighbour,
    SpecialCase,
    first_guesses,
)


def _echelon_levels(local: Sequence[Constants], problem: Problem, mean: float) -> list[Constants]:
    """An echelon holds the positions at and below its tier, less the orders still in the post."""
    tiers, shared = problem.tiers, roles(problem)
    own = {index: each for members, each in zip(shared, local, strict=True) for index in members}
    totals: list[float] = []
    for index, tier in enumerate(tiers):
        level = own.get(index, first_guesses(tier, mean))["level"]
        below = problem.network.customers[index]
        in_post = mean * sum(tiers[k].scale * tiers[k].order_delay for k in below)
        totals.append(level * tier.scale + sum(totals[k] for k in below) - in_post)
    return [{"level": totals[first] / (tiers[first].scale or 1.0)} for first, *_ in shared]


# By the feature that calls for each.
FURTHER_FAMILIES: Final = MappingProxyType(
    {
        "echelon base-stock": (
            "tree",
            Family("{level} - echelon", neighbours=(Neighbour("base-stock", _echelon_levels),)),
        ),
        # Safety stock grows only with the square root of demand.
        "base-stock by lead time and size": (
            "unequal_roles",
            Family("{floor} - position + {mean} * lead + {safety} / sqrt(scale)"),
        ),
        # What expires before an order arrives, less what will be sold first, is ordered again.
        "base-stock with expected waste": (
            "shelf_life",
            Family(
                "{level} - position + {allowance} * max(expiring({horizon}) - {sales}, 0)",
                (SpecialCase("base-stock", lambda c, *_: {"level": c["level"], "allowance": 0}),),
            ),
        ),
    }
)


def families_for(problem: Problem) -> dict[str, Family]:
    """Quantities are spelt as a grammar spells them, so that a search can start from the rules."""
    features = features_of(problem)
    further = {name: family for name, (key, family) in FURTHER_FAMILIES.items() if key in features}
    families = dict(FAMILIES) | further
    if is_scaled(problem):
        for name, family in families.items():
            form = family.form
            for quantity in QUANTITIES:
                form = form.replace(f"{{{quantity}}}", f"({{{quantity}}} * scale)")
            families[name] = family._replace(form=form)
    return families
