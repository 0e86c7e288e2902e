"""What sets a problem apart from a plain chain. Grammars and textbook rules can depend on it."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Final

from gecompile.problem.model import Problem, roles


def _has_unequal_roles(problem: Problem) -> bool:
    """Whether tiers that share a rule differ in demand or in lead time."""
    tiers = problem.tiers
    return any(len({(tiers[k].scale, tiers[k].lead) for k in each}) > 1 for each in roles(problem))


FEATURES: Final[Mapping[str, Callable[[Problem], bool]]] = MappingProxyType(
    {
        "tree": lambda problem: problem.network.branches,
        "shelf_life": lambda problem: problem.perishes,
        "roles": lambda problem: any(len(members) > 1 for members in roles(problem)),
        "unequal_roles": _has_unequal_roles,
        "lost_sales": lambda problem: any(tier.lost_sales for tier in problem.tiers),
        "lift": lambda problem: getattr(problem.demand, "factors", None) is not None,
    }
)


def features_of(problem: Problem) -> frozenset[str]:
    return frozenset(name for name, has in FEATURES.items() if has(problem))


def is_scaled(problem: Problem) -> bool:
    """Whether a quantity in a rule must be in proportion to the tier's `scale`."""
    return any(tier.scale != 1 for tier in problem.tiers)
