"""The report's plots, from a task and its record."""

from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from gecompile.codegen.lanes import Lanes, Observed
from gecompile.output.report.axes import cost_axis, counting_axis, linear_axis, period_axis
from gecompile.output.report.charts import Dot, Line, Plot, Point
from gecompile.output.report.weeks import games_by_tier, order_plots, play_game, stock_plots
from gecompile.problem.model import History, Problem, complete_policy
from gecompile.problem.terms import TierTerms
from gecompile.rules.printer import rule_text
from gecompile.rules.reads import forecast_of
from gecompile.study.evidence.result import PolicyResult, StudyResult
from gecompile.study.search.task import Task
from gecompile.support.wording import amount

_MOST_TURNS = 20_000  # they are played in Python
_HIGHEST_FORECAST = 2  # times the largest demand


class ForecastPlot(NamedTuple):
    plot: Plot
    text: str
    is_own: bool  # the rule's, and not a plain one in its place
    lead: int


class Weekly(NamedTuple):
    weeks: int
    tiers: list[list[Plot]]  # orders and stock
    shading: str  # what the shaded weeks are, if there are any
    forecast: ForecastPlot | None  # for a history


def weekly_plots(task: Task, policy: str) -> Weekly:
    problem, kind = task.problem, task.kind
    # Of real demand, the part that matters comes last.
    weeks = problem.weeks if kind.is_real else min(problem.weeks, _MOST_TURNS // len(problem.tiers))
    marked, shading = kind.marked(task.settings.holdout)
    shaded = (max(marked.start + 0.5, 1.0), min(marked.stop + 0.5, weeks)) if marked else None
    forecast = _forecast_plot(problem, policy) if kind.is_real else None
    game = play_game(problem, policy, task.settings.seed, weeks)
    games = games_by_tier(problem, game, task.settings.seed) if problem.network.branches else [game]
    pairs = (
        pair
        for each in games
        for pair in zip(order_plots([each])[0], stock_plots(each), strict=True)
    )

    def in_time(plot: Plot) -> Plot:
        x = period_axis(weeks, kind.period_label) if kind.period_label else plot.x
        return plot._replace(x=x, shaded=shaded, x_title=kind.period)

    tiers = [list(map(in_time, pair)) for pair in pairs]
    return Weekly(
        weeks,
        tiers,
        shading * bool(marked),
        forecast and forecast._replace(plot=in_time(forecast.plot)),
    )


def _forecast_plot(problem: Problem, policy: str) -> ForecastPlot:
    """For the first store. Each forecast is drawn at the first period that it looks ahead to."""
    tier, history = problem.tiers[0], problem.store_demands[0]
    assert isinstance(history, History)
    forecast, target = forecast_of(complete_policy(problem, policy)[0])
    lanes = Lanes([Observed.of(history, tier.lead)], [TierTerms.of(tier, problem.whole_units)])
    made = lanes.series(forecast)[:-1, 0] / tier.lead
    demand: list[Point] = list(enumerate(history.values, 1))
    # A wild forecast must not flatten the demand.
    shown = np.clip(np.nan_to_num(made), 0, _HIGHEST_FORECAST * max(history.values)).tolist()
    lines = [Line(demand, "muted"), Line(list(enumerate(shown, 2)), "main")]
    y = linear_axis([0, *history.values, *shown])
    plot = Plot(f"{tier.name}: demand", "", counting_axis(1, len(demand)), y, lines)
    return ForecastPlot(plot, rule_text(forecast), target is not None, tier.lead)


def size_plot(record: StudyResult, measure: str) -> Plot:
    """`measure` is "cost" or "score"."""
    value = attrgetter(measure)

    def dot(result: PolicyResult, ink: str) -> Dot:
        return Dot(result.size, value(result), ink, f"{result.name}: {amount(value(result))}")

    # A textbook rule that is dearer than every evolved one says nothing about the trade-off.
    dearest = max(map(value, record.front))
    dots = [dot(each, "muted") for each in record.baselines if value(each) <= dearest]
    dots += [dot(each, "main") for each in record.front]
    return Plot(
        f"Test {measure}",
        "rule size, in nodes",
        linear_axis([0, *(each.x for each in dots)], whole=True),
        cost_axis(each.y for each in dots),
        [Line([(each.size, value(each)) for each in record.front], "main")],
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
