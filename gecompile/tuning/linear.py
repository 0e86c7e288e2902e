"""Fitting rules that are linear in many variables at once, and thinning them to a few terms.

A good policy has gains in several tiers that pay only together. Mutation adds one at a time, so
it settles for a poorer kind of policy, such as a tight cap. An evolution strategy moves them all.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gecompile.arrays import Flags, Floats
from gecompile.rules.literals import constants_of
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import size
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend
from gecompile.simulate.native import BLOCK
from gecompile.tuning.strategy import Strategies

_OFFSPRING = 24
_GENERATIONS_A_CONSTANT = 8  # the score has settled by then
_REFIT_GENERATIONS = 40
_DROPPED_SHARE = 0.2  # of the terms, at each step
_USUAL_STEPS = 10  # of thinning; at a fifth each, they leave a tenth of the terms
_JUDGING_BLOCKS = 4
# Many variables are nearly sums of others. This price, as a share of the score for each first
# step of a gain, makes the fit choose among them, so that dropping the rest does little harm.
_GAIN_PRICE = 2e-4
_WORST_KEPT = 1.1  # times the best score; thinner rules than that are the search's to find


class Term(NamedTuple):
    variable: str
    centre: float  # about its mean, so that a gain can change without moving the mean order
    gain: float
    step: float  # a first step for the gain


class LinearRule(NamedTuple):
    """The order is `flow` plus each gain times its variable's distance from its centre."""

    flow: float
    terms: Sequence[Term]
    cap: float | None

    @property
    def nodes(self) -> int:
        """When written as a constant and a gain times each variable."""
        variables = sum(size(parse_rules(term.variable)[0]) for term in self.terms)
        return 1 + 3 * len(self.terms) + variables + 2 * (self.cap is not None)


class LinearFit:
    """`quantity` spells a number of units in a rule, as in "{} * scale"."""

    def __init__(
        self, backend: Backend, scorer: Scorer, rules: Sequence[LinearRule], quantity: str
    ) -> None:
        self._backend, self._scorer, self._quantity = backend, scorer, quantity
        self.rules = list(rules)

    @property
    def games(self) -> int:
        """About what `thinned` plays."""
        terms = sum(len(rule.terms) for rule in self.rules)
        steps = min(terms - len(self.rules), _USUAL_STEPS)
        generations = self._first_generations + steps * _REFIT_GENERATIONS
        return generations * _OFFSPRING * min(BLOCK, self._scorer.scenarios.count)

    def thinned(self, most_nodes: int, random: np.random.Generator) -> Iterator[list[LinearRule]]:
        """Fitted policies with ever fewer terms, none with more than `most_nodes` in a rule."""
        self._fit(self._first_generations, random, _GAIN_PRICE)
        best = np.inf
        while True:
            score, losses = self._losses()
            if score > _WORST_KEPT * (best := min(best, score)):
                return
            if max(rule.nodes for rule in self.rules) <= most_nodes:
                yield self.rules
            if not self._drop(losses, most_nodes):
                return
            self._fit(_REFIT_GENERATIONS, random, _GAIN_PRICE / 4)

    @property
    def _first_generations(self) -> int:
        return _REFIT_GENERATIONS + _GENERATIONS_A_CONSTANT * int((self._layout()[1] > 0).sum())

    def _layout(self) -> tuple[Floats, Floats, Flags]:
        """The constants in the order of the text, their first steps, and which are gains."""
        cells, mean = [], self._scorer.scenarios.mean_demand or 1.0
        for flow, terms, cap in self.rules:
            cells.append((flow, mean / 25, False))
            for variable, centre, gain, step in terms:
                cells.append((gain, step, True))
                cells += [(fixed, 0.0, False) for fixed in (*constants_of(variable), centre)]
            cells += [] if cap is None else [(cap, mean / 10, False)]
        values, steps, is_gain = np.array(cells).T
        return np.ascontiguousarray(values), steps, is_gain > 0

    def _text(self) -> str:
        units, texts = self._quantity.format(1), []
        for _, terms, cap in self.rules:
            text = units + "".join(f" + 1 * ({term.variable} - {units})" for term in terms)
            texts.append(text if cap is None else f"min({text}, {units})")
        return "; ".join(texts)

    def _fit(self, generations: int, random: np.random.Generator, price: float) -> None:
        values, steps, is_gain = self._layout()
        free, programs = steps > 0, self._backend.compile([self._text()])
        strategy = Strategies(values[None, free], steps[None, free], _OFFSPRING, random)
        rows, chosen = np.tile(values, (_OFFSPRING, 1)), np.zeros(_OFFSPRING, np.int64)
        blocks = max(1, self._scorer.scenarios.count // BLOCK)
        for generation in range(generations):
            rows[:, free], first = strategy.ask()[0], generation % blocks * BLOCK
            scores = self._scorer.score(
                self._backend, programs, chosen, slice(first, first + BLOCK), rows
            )
            sizes = np.abs(rows[:, is_gain] / steps[is_gain]).sum(axis=1)
            strategy.tell((scores * (1 + price * sizes))[None])
        fitted = iter(strategy.centres[0].tolist())
        self.rules = [
            LinearRule(
                next(fitted),
                [term._replace(gain=next(fitted)) for term in rule.terms],
                None if rule.cap is None else next(fitted),
            )
            for rule in self.rules
        ]

    def _losses(self) -> tuple[float, Floats]:
        """The score, and what it is without each term."""
        values, _, is_gain = self._layout()
        rows = np.tile(values, (1 + int(is_gain.sum()), 1))
        rows[np.arange(1, len(rows)), np.flatnonzero(is_gain)] = 0
        programs, chosen = self._backend.compile([self._text()]), np.zeros(len(rows), np.int64)
        scores = self._scorer.score(
            self._backend, programs, chosen, slice(_JUDGING_BLOCKS * BLOCK), rows
        )
        return float(scores[0]), scores[1:]

    def _drop(self, losses: Floats, most_nodes: int) -> bool:
        """The terms that are missed least, first from rules that are too long. Each keeps one."""
        rules = list(self.rules)
        places = [(k, term) for k, rule in enumerate(rules) for term in rule.terms]
        allowed = most_nodes if any(rule.nodes > most_nodes for rule in rules) else 0
        left = wanted = max(1, round(_DROPPED_SHARE * len(places)))
        for k, term in (places[index] for index in np.argsort(losses, kind="stable")):
            if left and len(rules[k].terms) > 1 and rules[k].nodes > allowed:
                rules[k] = rules[k]._replace(terms=[t for t in rules[k].terms if t != term])
                left -= 1
        self.rules = rules
        return left < wanted
