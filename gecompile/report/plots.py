"""The report's plots, from a task and its record."""

from itertools import pairwise
from typing import NamedTuple

from gecompile.evidence.result import PolicyResult, StudyResult
from gecompile.history.periods import ItemHistory
from gecompile.problem.model import History
from gecompile.report.axes import cost_axis, counting_axis, linear_axis
from gecompile.report.charts import Dot, Line, Plot, Point
from gecompile.report.weeks import games_by_tier, order_plots, play_game, stock_plots
from gecompile.search.task import Task
from gecompile.wording import amount

_MOST_TURNS = 20_000  # they are played in Python


class Weekly(NamedTuple):
    weeks: int
    tiers: list[list[Plot]]  # orders and stock
    shading: str  # what the shaded weeks are, if there are any


def weekly_plots(task: Task, policy: str) -> Weekly:
    problem = task.problem
    weeks = min(problem.weeks, _MOST_TURNS // len(problem.tiers))
    shaded, shading, unit = None, "", "week"
    if isinstance(problem.demand, History):
        weeks = problem.weeks  # the part that matters comes last
        unit = "period"
        known = ItemHistory.of(problem, task.settings.holdout).known
        shaded, shading = (known + 0.5, float(weeks)), "held out: the search never saw this part"
    elif problem.warmup:
        shaded, shading = (1.0, min(problem.warmup + 0.5, weeks)), "warm-up: not charged"
    game = play_game(problem, policy, task.settings.seed, weeks)
    games = games_by_tier(problem, game, task.settings.seed) if problem.network.branches else [game]
    pairs = (
        pair
        for each in games
        for pair in zip(order_plots([each])[0], stock_plots(each), strict=True)
    )
    tiers = [[plot._replace(shaded=shaded, x_title=unit) for plot in pair] for pair in pairs]
    return Weekly(weeks, tiers, shading)


def size_plot(record: StudyResult, measure: str) -> Plot:
    def dot(result: PolicyResult, ink: str) -> Dot:
        return Dot(result.size, result.score, ink, f"{result.name}: {amount(result.score)}")

    # A textbook rule that is dearer than every evolved one says nothing about the trade-off.
    dearest = max(each.score for each in record.front)
    dots = [dot(each, "muted") for each in record.baselines if each.score <= dearest]
    dots += [dot(each, "main") for each in record.front]
    return Plot(
        f"Test {measure}",
        "rule size, in nodes",
        linear_axis([0, *(each.x for each in dots)], whole=True),
        cost_axis(each.y for each in dots),
        [Line([(each.size, each.score) for each in record.front], "main")],
        dots,
    )


def progress_plot(record: StudyResult, measure: str) -> Plot:
    first, last = record.progress[0], record.progress[-1]
    steps: list[Point] = [(first.games, first.score)]
    for before, after in pairwise(record.progress):
        steps += [(after.games, before.score), (after.games, after.score)]
    return Plot(
        f"Best training {measure} so far",
        "games played",
        counting_axis(0, last.games),
        cost_axis(score for _, score in steps),
        [Line(steps, "main")],
        [Dot(last.games, last.score, "main", amount(last.score))],
    )
