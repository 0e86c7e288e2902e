"""Tables with a row for each tier."""

from collections.abc import Sequence

from gecompile.cli.output import print_table
from gecompile.problem.model import Problem
from gecompile.simulate.figures import TierFigures
from gecompile.wording import amount


def print_rules(problem: Problem, policy: str) -> None:
    rules = zip(problem.tiers, policy.split("; "), strict=True)
    print_table(
        [(tier.name, rule + "  (fixed)" * (tier.rule is not None)) for tier, rule in rules], "<<"
    )


def print_tier_figures(tiers: Sequence[TierFigures]) -> None:
    rows = [
        (
            tier.name,
            amount(tier.cost),
            f"{tier.fill_rate:.1%}",
            "-" if tier.bullwhip is None else f"{tier.bullwhip:,.2f}",
            amount(tier.mean_stock),
            amount(tier.mean_backlog),
        )
        for tier in tiers
    ]
    print_table(
        [("", "cost", "fill rate", "bullwhip", "mean stock", "mean backlog"), *rows], "<>>>>>"
    )
