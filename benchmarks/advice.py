"""Whether the advice on a history can be trusted, on simulated demand whose truth is known.

poisson   the recommended rule's long-run cost over the optimum, from a short Poisson history
coverage  how often the 95% intervals hold the long-run difference between two rules

Usage: python -m benchmarks.advice [poisson] [coverage] [--runs N]
"""

import argparse
import math
import warnings

import numpy as np

import gecompile
from gecompile.cli.output import print_table
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.workers import Workers
from gecompile.study.history.periods import ItemHistory, scaled_to_history
from gecompile.study.history.replay import Replayer

_LEAD, _WARMUP = 3, 200
_MEAN = 20
_FUTURES = 40


def _tier(backlog, mean):
    return {"backorder_cost": backlog, "flow": round(mean), "inventory": 3 * round(mean)}


def long_run_cost(policy, backlog, mean, weeks=1200):
    """For each week, after a warm-up that lets the rule's memory settle."""
    problem = {"weeks": weeks, "warmup": _WARMUP, "demand": {"poisson": mean}}
    problem["tier"] = [_tier(backlog, mean)]
    return gecompile.simulate_policy(problem, str(policy), scenarios=128, threads=1).cost / (
        weeks - _WARMUP
    )


def optimal_cost(backlog, mean):
    """Of the best base-stock level, exactly."""
    units = np.arange(round(3 * _LEAD * mean) + 30)
    logs = [k * math.log(_LEAD * mean) - _LEAD * mean - math.lgamma(k + 1) for k in units]
    stock = units[:, None] - units
    return float((np.maximum(stock, -backlog * stock) * np.exp(logs)).sum(axis=1).min())


def _evolved(demand, backlog, seed):
    chain = {"tier": [{"backorder_cost": backlog}]}
    return gecompile.evolve(chain, demand=demand, seed=seed, threads=1)


def poisson(runs):
    yield "periods", "mean demand", "backlog", "mean", "worst"
    for periods in (36, 104):
        for mean, backlog in ((_MEAN, 2), (_MEAN, 9), (2, 9)):
            ratios = []
            for seed in range(runs):
                demand = np.random.default_rng([periods, seed]).poisson(mean, periods)
                rule = _evolved(demand, backlog, seed).recommended
                ratios.append(long_run_cost(rule, backlog, mean) / optimal_cost(backlog, mean))
            yield (
                str(periods),
                str(mean),
                str(backlog),
                f"{np.mean(ratios):.2f}",
                f"{max(ratios):.2f}",
            )


def _lone_intervals(seed, periods, backlog):
    demand = np.random.default_rng([periods, seed]).poisson(_MEAN, periods)
    result = _evolved(demand, backlog, seed)
    ours, tested = long_run_cost(result.policy, backlog, _MEAN), round(periods / 5)
    for each in result.to_dict()["baselines"]:
        if (gap := each["difference"])["low"] is not None:
            truth = tested * (ours - long_run_cost(each["policy"], backlog, _MEAN))
            yield each["name"], gap["low"] <= truth <= gap["high"]


def _catalogue_intervals(seed, backlog):
    """The truth is the mean difference of the same two rules over other futures of those items."""
    random, chain = np.random.default_rng(seed), {"tier": [{"backorder_cost": backlog}]}

    def drifting(start, periods):
        return start * np.exp(random.normal(0, 0.08, (len(start), periods)).cumsum(axis=1))

    levels = drifting(random.lognormal(3, 1, (200, 1)), 48)
    training = random.poisson(levels)
    futures = [random.poisson(drifting(levels[:, -1:], 12)) for _ in range(1 + _FUTURES)]
    demand = {f"item {k}": row for k, row in enumerate(np.hstack([training, futures[0]]))}
    found = gecompile.evolve_catalogue(demand, chain, budget=50_000, seed=seed, threads=1).to_dict()
    if len(found["groups"]) > 1:
        return
    problems = [
        scaled_to_history(gecompile.load_problem(chain, demand=v), 0.2) for v in demand.values()
    ]
    replays = [
        ItemHistory.of(problem, 0.2)._replace(sales=np.concatenate([known, later])).charged(48, 60)
        for future in futures[1:]
        for problem, known, later in zip(problems, training, future, strict=True)
    ]
    rules = [found["groups"][0][key] for key in ("evolved_rule", "textbook_rule")]
    costs = Replayer(GrammarEvaluator(problems[0], Workers(1)), 0).play(rules, replays).costs
    ours, theirs = costs.reshape(2, _FUTURES, -1).mean(axis=1)
    sizes = training.mean(axis=1)
    truths = {
        "difference": (ours - theirs).sum(),
        "relative_difference": (ours / sizes).sum() / (theirs / sizes).sum() - 1,
    }
    for key, truth in truths.items():
        if (gap := found["totals"][key])["low"] is not None:
            yield key.replace("_", " "), gap["low"] <= truth <= gap["high"]


def coverage(runs):
    yield "case", "against", "intervals given", "covered"
    cases = {
        "one item, 300 periods": lambda seed, backlog: _lone_intervals(seed, 300, backlog),
        "200 items, 60 periods": _catalogue_intervals,
    }
    for case, intervals in cases.items():
        covered = {}
        for seed in range(2 * runs):
            for name, holds in intervals(seed, (2, 9)[seed % 2]):
                covered.setdefault(name, []).append(holds)
        for name, holds in covered.items():
            yield case, name, f"{len(holds)} of {2 * runs}", f"{np.mean(holds):.0%}"


def main():
    tables = {"poisson": poisson, "coverage": coverage}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    parser.add_argument("--runs", type=int, default=40, metavar="N")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.tables or tables:
        rows = list(tables[name](arguments.runs))
        print_table(rows, "<<" + ">" * (len(rows[0]) - 2))


if __name__ == "__main__":
    main()
