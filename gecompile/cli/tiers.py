"""Tables with a row for each tier, or for each role."""

from collections.abc import Sequence

from gecompile.cli.output import print_table
from gecompile.problem.model import Problem
from gecompile.simulate.figures import TierFigures
from gecompile.simulate.grouping import figures_by_role, role_groups
from gecompile.support.wording import amount


def print_rules(problem: Problem, policy: str) -> None:
    pairs = zip(problem.tiers, policy.split("; "), strict=True)
    rules = [rule + "  (fixed)" * (tier.rule is not None) for tier, rule in pairs]
    print_table([(name, rules[members[0]]) for name, members in role_groups(problem, rules)], "<<")


def print_tier_figures(problem: Problem, tiers: Sequence[TierFigures]) -> None:
    if not tiers:
        return
    headings = ("", "cost", "fill rate", "bullwhip", "mean stock", "mean backlog", "mean waste")
    rows = [
        (
            tier.name,
            amount(tier.cost),
            f"{tier.fill_rate:.1%}",
            "-" if tier.bullwhip is None else f"{tier.bullwhip:,.2f}",
            amount(tier.mean_stock),
            amount(tier.mean_backlog),
            amount(tier.mean_waste),
        )
        for tier in figures_by_role(problem, tiers)
    ]
    shown = len(headings) - (not problem.perishes)
    print_table([row[:shown] for row in (headings, *rows)], "<>>>>>>"[:shown])
