"""Fits the general rules of `study/history/rules.py`, on the early parts of public panels.

Each form is fitted to three quarters of every early part and judged on the last quarter, then
fitted to all of it. Every panel counts alike, at backlog costs of 9 and 2.

Usage: python -m benchmarks.general_rule --data FOLDER
"""

import argparse
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import panels
from gecompile import load_problem
from gecompile.rules.literals import constants_of, with_constants
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.panel import Panel
from gecompile.simulate.workers import Workers
from gecompile.study.history.factors import with_factors
from gecompile.study.history.patterns import INTERMITTENT, SEASONAL, STEADY, kind_of
from gecompile.study.history.periods import ItemHistory, scaled_to_history
from gecompile.study.tuning.strategy import Strategies

_SOURCES = ("m3-micro", "m3-industry", "m1", "grocery", "car-parts")
_LONG_LEAD = "rare, lead 8"  # played with more costs too
_MOST_ITEMS = 192
_SMALLEST, _GENERATIONS, _OFFSPRING = 0.02, 50, 16
_WINTERS = "winters(base, {}, 0.05, 0.2, SEASON)"
_OWN = (
    _WINTERS.format(0.25),
    f"blend({_WINTERS.format(0.5)}, {_WINTERS.format(0.12)}, 0.05)",
    f"blend({_WINTERS.format(0.4)}, smoothed(base, 0.1), 0.05)",
)
_LIFTED = "lifted"  # steady and seasonal items that have a shared index
_FORECASTS = {
    STEADY: _OWN,
    SEASONAL: _OWN[:2],
    _LIFTED: (
        "smoothed(base, 0.2) * lift_ahead",
        "blend(holt(base, 0.4, 0.1) * lift_ahead, smoothed(base, 0.1) * lift_ahead, 0.05)",
        "blend(holt(base, 0.5, 0.1) * lift_ahead, holt(base, 0.1, 0.1) * lift_ahead, 0.05)",
        f"blend({_WINTERS.format(0.4)} * lift_ahead, holt(base, 0.1, 0.1) * lift_ahead, 0.05)",
    ),
    INTERMITTENT: (
        "tsb(base, 0.2, 0.1)",
        "smoothed(base, 0.1)",
        "blend(smoothed(base, 0.15), tsb(base, 0.05, 0.03), 0.05)",
    ),
}


def _early_parts(data):
    for name in _SOURCES:
        panel = panels.load(name, data)
        yield name, list(panel.early().values()), 52 if name == "grocery" else panel.season
    # Public panels all drift, so these speak for demand that does not.
    random = np.random.default_rng(0)
    yield "poisson", [random.poisson(mean, 100) for mean in np.geomspace(2, 200, 64)], 1
    lumps = [
        (random.random(100) < p) * random.geometric(0.3, 100) for p in np.linspace(0.1, 0.6, 64)
    ]
    yield "lumpy", lumps, 1
    rare = np.random.default_rng(1).poisson(np.linspace(0.2, 0.9, 64)[:, None], (64, 100))
    yield _LONG_LEAD, list(rare), 1
    growth = 1 + np.outer(random.uniform(-0.005, 0.02, 64), np.arange(84))
    indexes = np.tile(random.lognormal(0, random.uniform(0.15, 0.6, (64, 1)), (64, 12)), 7)
    noise = random.lognormal(0, random.uniform(0.02, 0.25, (64, 1)), (64, 84))
    yield "seasons", list(np.round(500 * growth * indexes * noise)), 12


def _with_an_index(items, season):
    histories = with_factors([item.problem.demand for item in items], [3] * len(items), season)
    problems = (replace(i.problem, demand=h) for i, h in zip(items, histories, strict=True))
    return [ItemHistory.of(problem, 0.2).whole() for problem in problems]


def _fitting(items, ends, season):
    """Every item counts alike here, as these rules are for an item of any size."""
    sizes = [item.size_before(end) or item.size for item, end in zip(items, ends, strict=True)]
    return [i.weighted(end, season, 1 / s) for i, end, s in zip(items, ends, sizes, strict=True)]


def _validation(items, _):
    sold = [item for item in items if item.size_before(item.fitted)]
    return [i.charged(i.fitted, i.known, 1 / (i.size_before(i.fitted) * i.validated)) for i in sold]


def _groups(data, kind):
    for name, series, season in _early_parts(data):
        for backlog in (49, 9, 2, 1) if name == _LONG_LEAD else (9, 2):
            delay = 7 if name == _LONG_LEAD else 2
            chain = {"tier": [{"backorder_cost": backlog, "shipping_delay": delay}]}
            problems = (scaled_to_history(load_problem(chain, demand=each), 0.2) for each in series)
            items = [ItemHistory.of(problem, 0.2).whole() for problem in problems]
            if kind == _LIFTED:
                items = _with_an_index(items, season) * (season > 1)
            kinds = (STEADY, SEASONAL) if kind == _LIFTED else (kind,)
            items = [item for item in items if item.can_teach and kind_of(item, season) in kinds]
            if len(items) >= 50:
                yield f"{name} {backlog}", items[:: -(-len(items) // _MOST_ITEMS)], season


def _fitted(evaluator, form, groups, replays_of):
    """The constants, and a function that gives each group's cost with them on other replays."""
    start = np.array(constants_of(form.replace("SEASON", "1")))
    programs = evaluator.compile(form.replace("SEASON", str(season)) for _, _, season in groups)

    def costs_on(replays_of):
        random = np.random.default_rng(0)
        games = [Panel(items[0].problem, replays_of(items, m), random) for _, items, m in groups]

        def costs(constants):
            chosen = np.ones(len(constants), np.int64)
            played = (
                evaluator.play(programs, k * chosen, game, constants=constants)
                for k, game in enumerate(games)
            )
            return np.array([outcome.costs.mean(axis=1) for outcome in played])

        return costs

    def bounded(steps):
        return np.clip(start * 2.0**steps, _SMALLEST, 1.0 + (start > 0.7))

    costs, spreads = costs_on(replays_of), np.where(start > 0.7, 0.1, 0.4)
    strategy = Strategies(0 * start[None], spreads[None], _OFFSPRING, np.random.default_rng(0))
    for _ in range(_GENERATIONS):
        strategy.tell(np.log(costs(bounded(strategy.ask()[0]))).mean(axis=0)[None])
    best = bounded(strategy.centres)
    return best[0], lambda other: costs_on(other)(best)[:, 0]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--kind", choices=list(_FORECASTS), help="(default: all)")
    arguments = parser.parse_args()
    for kind in [arguments.kind] if arguments.kind else _FORECASTS:
        forecasts, data = _FORECASTS[kind], arguments.data
        groups = list(_groups(data, kind))
        evaluator, first = GrammarEvaluator(groups[0][1][0].problem, Workers()), None
        print(f"\n{kind}: validation cost over the first form's:", ", ".join(g[0] for g in groups))
        # Lumpy demand is skewed, so its median lies below its mean.
        safeties = ("0.8 * z - 0.2",) if kind == INTERMITTENT else ("0.8 * z",)
        # An intermittent item's forecast can fall to nothing, and `covered`'s safety stock with it.
        targets = ("covered({}, {}, 0.1, 0.07)", "buffered({}, {}, 0.07)")[
            : 1 + (kind == INTERMITTENT)
        ]
        for target, safety, forecast in itertools.product(targets, safeties, forecasts):
            form = f"{target.format(forecast, safety)} - position"
            _, judge = _fitted(
                evaluator, form, groups, lambda some, m: _fitting(some, [i.fitted for i in some], m)
            )
            costs = judge(_validation)
            first = costs if first is None else first
            constants, _ = _fitted(
                evaluator, form, groups, lambda some, m: _fitting(some, [i.known for i in some], m)
            )
            rounded = [float(f"{value:.2g}") for value in constants]
            print(with_constants(form.replace("SEASON", "12"), rounded))
            print(f"  {np.mean(costs / first):.3f}:", *(f"{r:.3f}" for r in costs / first))


if __name__ == "__main__":
    main()
