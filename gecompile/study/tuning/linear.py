"""Fitting rules that are linear in many variables at once, and thinning them to a few terms.

A good policy has gains in several tiers that pay only together. Mutation adds one at a time, so
it settles for a poorer kind of policy, such as a tight cap. An evolution strategy moves them all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gecompile.rules.literals import constants_of
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import size
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend, Programs
from gecompile.simulate.native import BLOCK
from gecompile.study.tuning.strategy import Strategies
from gecompile.support.arrays import Flags, Floats

_OFFSPRING = 24  # about twice the usual number, as scores are noisy
_GENERATIONS_A_CONSTANT = 8  # the score has settled by then
_REFIT_GENERATIONS = 40  # few, as it starts from the fit before
_DROPPED_SHARE = 0.2  # of the terms, at each step
_USUAL_STEPS = 10  # of thinning; at a fifth each, they leave a tenth of the terms
_JUDGING_BLOCKS = 4  # enough to rank the terms, since all play the same scenarios
# Many variables are nearly sums of others. This price, as a share of the score for each first
# step of a gain, makes the fit choose among them, so that dropping the rest does little harm.
_GAIN_PRICE = 5e-5
_REFIT_PRICE = 0.25  # of that, once the choice has been made
_FLOW_STEP = 0.04  # of the mean demand
_WORST_KEPT = 1.1  # times the best score; thinner rules than that are the search's to find


class Term(NamedTuple):
    variable: str
    centre: float  # about its mean, so that a gain can change without moving the mean order
    gain: float
    step: float  # a first step for the gain


class LinearSum(NamedTuple):
    """`flow`, plus each gain times its variable's distance from its centre."""

    rule: int  # which of the policy's rules it belongs to; a rule is the least of its sums
    flow: float
    terms: Sequence[Term]

    @property
    def nodes(self) -> int:
        """When written as a constant and a gain times each variable, and with a `min`."""
        return 2 + sum(3 + _size(term.variable) for term in self.terms)


@lru_cache(maxsize=256)
def _size(variable: str) -> int:
    return size(parse_rules(variable)[0])


def policy_of(sums: Sequence[LinearSum], spell: Callable[[LinearSum], str]) -> str:
    rules = ([spell(each) for each in own] for _, own in groupby(sums, lambda each: each.rule))
    return "; ".join(f"min({', '.join(texts)})" if texts[1:] else texts[0] for texts in rules)


class LinearFit:
    """`quantity` spells a number of units in a rule, as in "{} * scale"."""

    def __init__(
        self, backend: Backend, scorer: Scorer, sums: Sequence[LinearSum], quantity: str
    ) -> None:
        self._backend, self._scorer, self._quantity = backend, scorer, quantity
        self.sums = list(sums)

    @property
    def games(self) -> int:
        """About what `thinned` plays."""
        terms = sum(len(each.terms) for each in self.sums)
        steps = min(terms - self.sums[-1].rule - 1, _USUAL_STEPS)
        generations = self._first_generations + steps * _REFIT_GENERATIONS
        return generations * _OFFSPRING * min(BLOCK, self._scorer.scenarios.count)

    def thinned(self, most_nodes: int, random: np.random.Generator) -> Iterator[list[LinearSum]]:
        """Fitted policies with ever fewer terms, none with more than `most_nodes` in a rule."""
        self._fit(self._first_generations, random, 1.0)
        best = np.inf
        while True:
            score, losses = self._losses()
            if score > _WORST_KEPT * (best := min(best, score)):
                return
            if max(_nodes(self.sums).values()) <= most_nodes:
                yield self.sums
            if not self._drop(losses, most_nodes):
                return
            self._fit(_REFIT_GENERATIONS, random, _REFIT_PRICE)

    @property
    def _first_generations(self) -> int:
        return _REFIT_GENERATIONS + _GENERATIONS_A_CONSTANT * int((self._layout()[1] > 0).sum())

    def _layout(self) -> tuple[Floats, Floats, Flags]:
        """The constants in the order of the text, their first steps, and which are gains."""
        cells, mean = [], self._scorer.scenarios.mean_demand or 1.0
        for _, flow, terms in self.sums:
            cells.append((flow, _FLOW_STEP * mean, False))
            for variable, centre, gain, step in terms:
                cells.append((gain, step, True))
                cells += [(fixed, 0.0, False) for fixed in (*constants_of(variable), centre)]
        values, steps, is_gain = np.array(cells).T
        return np.ascontiguousarray(values), steps, is_gain > 0

    def _programs(self) -> Programs:
        """The numbers in the text only keep places for the constants."""
        units = self._quantity.format(1)

        def spell(each: LinearSum) -> str:
            return units + "".join(f" + 1 * ({term.variable} - {units})" for term in each.terms)

        return self._backend.compile([policy_of(self.sums, spell)])

    def _scores(self, programs: Programs, rows: Floats, part: slice) -> Floats:
        chosen = np.zeros(len(rows), np.int64)
        return self._scorer.score(self._backend, programs, chosen, part, rows)

    def _fit(self, generations: int, random: np.random.Generator, price: float) -> None:
        values, steps, is_gain = self._layout()
        free, programs, rows = steps > 0, self._programs(), np.tile(values, (_OFFSPRING, 1))
        strategy = Strategies(values[None, free], steps[None, free], _OFFSPRING, random)
        blocks = max(1, self._scorer.scenarios.count // BLOCK)
        columns, gains = np.flatnonzero(free), np.flatnonzero(is_gain)
        gain_steps = steps[gains]
        for generation in range(generations):
            rows[:, columns], first = strategy.ask()[0], generation % blocks * BLOCK
            scores = self._scores(programs, rows, slice(first, first + BLOCK))
            sizes = np.abs(rows[:, gains] / gain_steps).sum(axis=1)
            strategy.tell((scores * (1 + price * _GAIN_PRICE * sizes))[None])
        fitted = iter(strategy.centres[0].tolist())
        self.sums = [
            LinearSum(rule, next(fitted), [term._replace(gain=next(fitted)) for term in terms])
            for rule, _, terms in self.sums
        ]

    def _losses(self) -> tuple[float, Floats]:
        """The score, and what it is without each term."""
        values, _, is_gain = self._layout()
        rows = np.tile(values, (1 + int(is_gain.sum()), 1))
        rows[np.arange(1, len(rows)), np.flatnonzero(is_gain)] = 0
        scores = self._scores(self._programs(), rows, slice(_JUDGING_BLOCKS * BLOCK))
        return float(scores[0]), scores[1:]

    def _drop(self, losses: Floats, most_nodes: int) -> bool:
        """The terms that are missed least, first from rules that are too long. Each keeps one."""
        sums = list(self.sums)
        places = [(k, term) for k, each in enumerate(sums) for term in each.terms]
        allowed = most_nodes if max(_nodes(sums).values()) > most_nodes else 0
        left = wanted = max(1, round(_DROPPED_SHARE * len(places)))
        for k, term in (places[index] for index in np.argsort(losses, kind="stable")):
            terms = sum(len(each.terms) for each in sums if each.rule == sums[k].rule)
            if left and terms > 1 and _nodes(sums)[sums[k].rule] > allowed:
                sums[k] = sums[k]._replace(terms=[t for t in sums[k].terms if t != term])
                left -= 1
        self.sums = sums
        return left < wanted


def _nodes(sums: Sequence[LinearSum]) -> dict[int, int]:
    """Of each rule."""
    by_rule = groupby(sums, lambda each: each.rule)
    return {rule: sum(each.nodes for each in own) - 1 for rule, own in by_rule}
