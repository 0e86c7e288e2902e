"""One game, drawn week by week."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from gecompile.output.report.axes import counting_axis, linear_axis
from gecompile.output.report.charts import Line, Plot, Point
from gecompile.problem.model import COST, Model, Problem, complete_policy
from gecompile.simulate.policy import model_trace, trace
from gecompile.simulate.scenarios import Source, Stream

_MOST_TIERS = 6  # of a longer chain only some are drawn, to keep the page short
_MOST_NAMES, _MOST_WEEKS = 12, 1000  # of a model


class TierWeeks(NamedTuple):
    name: str
    orders: list[Point]
    stock: list[Point]


class Game(NamedTuple):
    demand: list[Point]
    tiers: list[TierWeeks]  # of a long chain: the ends, and a few between


def games_by_tier(problem: Problem, game: Game, seed: int) -> list[Game]:
    """In a tree each tier serves other demand, so each is drawn against its own."""
    rows = Source(problem, seed, Stream.TEST).take(1).one(0).demand_rows
    named = dict(zip((t.name for t in problem.tiers), problem.network.demand_rows, strict=True))
    return [
        Game(list(enumerate(rows[named[tier.name]][: len(tier.orders)], 1)), [tier])
        for tier in game.tiers
    ]


def play_game(problem: Problem, policy: str, seed: int, weeks: int) -> Game:
    """The first `weeks` of the first test scenario."""
    count = len(problem.tiers)
    turns = list(islice(trace(problem, complete_policy(problem, policy), seed), weeks * count))
    shown = {round(place * (count - 1) / (_MOST_TIERS - 1)) for place in range(_MOST_TIERS)}
    return Game(
        [(turn.week, turn.x) for turn in turns[::count]],
        [
            TierWeeks(
                problem.tiers[index].name,
                [(turn.week, turn.order) for turn in turns[index::count]],
                [(turn.week, turn.inventory) for turn in turns[index::count]],
            )
            for index in sorted(shown)
        ],
    )


def model_plots(model: Model, policy: str, seed: int) -> list[Plot]:
    """What is decided, the cost and what the rules read, in the first test scenario."""
    series = model_trace(model, complete_policy(model, policy), seed)
    names = dict.fromkeys([*(name for name, _ in model.decisions), COST, *model.readable])
    plots, weeks = [], min(model.weeks, _MOST_WEEKS)
    for name in [name for name in names if name in series][:_MOST_NAMES]:
        line = [point for point in enumerate(series[name][:weeks], 1) if abs(point[1]) < 1e150]
        y = linear_axis([0, *(value for _, value in line)])
        plots += [Plot(name, "week", counting_axis(1, weeks), y, [Line(line, "main")])] * bool(line)
    return plots


def order_plots(games: Sequence[Game]) -> list[list[Plot]]:
    """[game][tier], all on one scale, so that growing swings show."""
    lines = [game.demand for game in games] + [tier.orders for g in games for tier in g.tiers]
    y = linear_axis([0, *(max(value for _, value in line) for line in lines)])
    x = counting_axis(1, len(games[0].demand))
    return [
        [
            Plot(
                f"{tier.name}: orders",
                "week",
                x,
                y,
                [Line(game.demand, "muted"), Line(tier.orders, "main")],
            )
            for tier in game.tiers
        ]
        for game in games
    ]


def stock_plots(game: Game) -> list[Plot]:
    y = linear_axis([0, *(value for tier in game.tiers for _, value in tier.stock)])
    x = counting_axis(1, len(game.demand))
    return [
        Plot(f"{tier.name}: stock", "week", x, y, [Line(tier.stock, "second")])
        for tier in game.tiers
    ]
