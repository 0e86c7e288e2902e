"""The bullwhip picture: orders by tier under two policies, side by side."""

from collections.abc import Mapping
from typing import NamedTuple

from gecompile.codegen.render import render
from gecompile.output.report.charts import Plot
from gecompile.output.report.weeks import order_plots, play_game
from gecompile.problem.model import Problem, complete_policy
from gecompile.simulate.policy import play_policy
from gecompile.support.wording import amount


class _Column(NamedTuple):
    heading: str
    rule: str
    plots: list[Plot]


def bullwhip_picture(problem: Problem, policies: Mapping[str, str]) -> str:
    """An SVG file's text, with a column for each named policy."""
    games = [play_game(problem, policy, 0, problem.weeks) for policy in policies.values()]
    columns = []
    for (name, policy), plots in zip(policies.items(), order_plots(games), strict=True):
        played = play_policy(problem, complete_policy(problem, policy), backend="python")
        titled = [
            plot._replace(title=f"{tier.name}: bullwhip ratio {tier.bullwhip or 0:.2f}")
            for plot, tier in zip(plots, played.tiers, strict=True)
        ]
        columns.append(_Column(f"{name}: cost {amount(played.cost)}", policy, titled))
    title = f"Orders by tier (blue) against customer demand (grey) on {problem.name}"
    return render("report/bullwhip.svg.j2", title=title, columns=columns)
