"""Whether a rule is fit to be followed: it must heed the stock, and follow a change of level."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gecompile.problem.model import Problem, complete_policy, searched_tiers
from gecompile.rules.language import STOCK_VARIABLES
from gecompile.rules.tree import names_in
from gecompile.simulate.inputs import inputs_for
from gecompile.simulate.panel import Replay
from gecompile.study.history.periods import ItemHistory
from gecompile.study.history.replay import Replayer

# Doubling and halving are the promise. Fourfold shows up a fixed level where demand is so lumpy
# that doubling it hardly matters.
_FACTORS = (2.0, 0.5, 4.0)
_SURPLUS = 20  # periods of demand
_RECOVERY = 30  # periods before charging starts, besides a season and two lead times
_MOST_ITEMS = 64  # one block; a fault lies in the rule, so it shows on any of them
_ALLOWANCE = 2.0  # times the cost of a plain rule that certainly recovers
_SLACK = 0.25  # periods of stock, since on steady demand that rule costs nothing
IGNORES_STOCK = "it ignores the stock"
CANNOT_RECOVER = "it does not recover when demand doubles or halves"


class SafetyCheck:
    """`plain` is a policy that recovers."""

    def __init__(
        self, replayer: Replayer, items: Sequence[ItemHistory], season: int, plain: str
    ) -> None:
        items = items[:_MOST_ITEMS]
        replays = [_stressed(item, season, 1.0, _SURPLUS) for item in items]
        replays += [_stressed(item, season, factor, 0) for factor in _FACTORS for item in items]
        inputs = inputs_for([replay.observed for replay in replays])
        self._replays = [r._replace(inputs=own) for r, own in zip(replays, inputs, strict=True)]
        self._replayer, self._problem, self._plain = replayer, items[0].problem, plain

    def faults(self, texts: Sequence[str]) -> dict[str, str]:
        """Why each unsafe policy is so."""
        costs = self._replayer.play([self._plain, *texts], self._replays).costs
        means = costs.reshape(len(costs), 1 + len(_FACTORS), -1).mean(axis=2)
        found = {}
        for text, failed in zip(texts, means[1:] > _ALLOWANCE * means[0] + _SLACK, strict=True):
            if not _reads_stock(self._problem, text) or (failed[0] and not failed[1:].any()):
                found[text] = IGNORES_STOCK
            elif failed.any():
                found[text] = CANNOT_RECOVER
        return found


def _reads_stock(problem: Problem, text: str) -> bool:
    rules = complete_policy(problem, text)
    return all(names_in([rules[tier]]) & STOCK_VARIABLES for tier in searched_tiers(problem))


def _stressed(item: ItemHistory, season: int, factor: float, surplus: float) -> Replay:
    """The training part, then its end over and over, times `factor`. Only the close is charged."""
    known, problem = item.demand(item.known), item.problem
    lifts = lifts if len(lifts := np.asarray(item.lifts)) else np.ones(item.known)
    repeated = min(len(known) // season or 1, -(-_RECOVERY // season)) * season
    sold = known * (item.in_stock[: item.known] > 0).reshape(-1, *[1] * (known.ndim - 1))
    cycle = np.arange(item.known)[-repeated if sold[-repeated:].any() else 0 :]
    periods, later = _RECOVERY + season + 2 * item.lead, sold[cycle]
    places = np.concatenate([np.arange(item.known), np.resize(cycle, 2 * periods + item.lead)])
    totals = np.cumsum(sold[places[item.known : -item.lead]] * factor, axis=0)
    more = np.diff(np.floor(totals + 0.5) if problem.whole_units else totals, axis=0, prepend=0)
    weights = np.zeros(len(known) + 2 * periods)
    weights[-periods:] = 1 / (periods * factor * (later.sum() / len(later)) * item.unit_cost)
    stocks = np.array([surplus * served.mean() for served in item.served()])
    if problem.whole_units and problem.network.branches:
        stocks = stocks.round()  # a shortage is shared in whole units
    pairs = zip(problem.tiers, stocks.tolist(), strict=True)
    tiers = tuple(replace(tier, inventory=tier.inventory + stock) for tier, stock in pairs)
    demand, in_stock = np.concatenate([known, more]), item.in_stock[places[: len(weights)]]
    return Replay(replace(problem, tiers=tiers), demand, weights, None, in_stock, lifts[places])
