"""One row for all the tiers of a role, in place of hundreds."""

from collections.abc import Hashable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from gecompile.problem.model import Problem
from gecompile.simulate.figures import TierFigures

_MOST_ROWS = 8  # of figures for one role; so few are easy to compare


class TierGroup(NamedTuple):
    name: str
    members: list[int]


def role_groups(problem: Problem, kinds: Iterable[Hashable], fewest: int = 2) -> list[TierGroup]:
    """Tiers of the same role and kind form a group, if there are at least `fewest` of them."""
    alike: dict[Hashable, list[int]] = {}
    for index, (tier, kind) in enumerate(zip(problem.tiers, kinds, strict=True)):
        alike.setdefault((tier.role or index, kind), []).append(index)
    groups = []
    for members in alike.values():
        if len(members) >= fewest:
            role = problem.tiers[members[0]].role
            groups.append(TierGroup(f"{role} ({len(members):,} tiers)", members))
        else:
            groups += (TierGroup(problem.tiers[index].name, [index]) for index in members)
    return sorted(groups, key=lambda group: group.members)


def policy_by_role(problem: Problem, policy: str) -> str:
    """A policy with a rule for every tier, as a line in which each role's stands once."""
    rules = policy.split("; ")
    return "; ".join(rules[group.members[0]] for group in role_groups(problem, rules))


def figures_by_role(problem: Problem, tiers: Sequence[TierFigures]) -> list[TierFigures]:
    """A large role's cost is the total, and its other figures are means over its tiers."""
    rows = []
    for name, members in role_groups(problem, problem.network.levels, _MOST_ROWS + 1):
        own = [tiers[index] for index in members]
        ratios = [each.bullwhip for each in own if each.bullwhip is not None]
        rows.append(
            TierFigures(
                name=name,
                cost=sum(each.cost for each in own),
                fill_rate=fmean(each.fill_rate for each in own),
                bullwhip=fmean(ratios) if ratios else None,
                mean_stock=fmean(each.mean_stock for each in own),
                mean_backlog=fmean(each.mean_backlog for each in own),
                mean_waste=fmean(each.mean_waste for each in own),
            )
        )
    return rows
