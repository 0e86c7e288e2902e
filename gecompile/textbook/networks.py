"""Which families suit a problem: those of a chain, and more for trees and perishables."""

from statistics import fmean
from types import MappingProxyType
from typing import Final

from gecompile.problem.features import features_of, is_scaled
from gecompile.problem.model import Problem
from gecompile.textbook.families import FAMILIES, QUANTITIES, Family, SpecialCase

# By the feature that calls for each.
FURTHER_FAMILIES: Final = MappingProxyType(
    {
        "echelon base-stock": ("tree", Family("{echelon_level} - echelon")),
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


def leads_below(problem: Problem) -> list[float]:
    """For each tier, the mean time that goods take from it to a store."""
    tiers, leads = problem.tiers, [0.0] * len(problem.tiers)
    for index, customers in enumerate(problem.network.customers):
        if any(weights := [tiers[k].scale for k in customers]):
            leads[index] = fmean([tiers[k].lead + leads[k] for k in customers], weights)
    return leads
