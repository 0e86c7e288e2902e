"""The search for formulas: small populations, which are merged as nodes get cheaper.

At a low price, a population fills its nodes with patches and keeps its first idea. So the first
ones pay dearly for size and look for the right form, and the last ones add what is left.
"""

import math
from collections.abc import Callable, Iterator
from itertools import repeat
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from gecompile.codegen.program import Compiler
from gecompile.mapper.mapper import Mapper
from gecompile.select.engines.base import EngineConfig
from gecompile.select.engines.genetic import TreeAlgorithm
from gecompile.select.front import Front
from gecompile.select.population import Population, priced
from gecompile.simulate.table import TableEvaluator
from gecompile.simulate.workers import Workers
from gecompile.study.fit.settings import FitSettings
from gecompile.support.arrays import Flags
from gecompile.support.rows import Rows

# The populations of each round, and the share of its error that a node must save there.
_ROUNDS = ((8, 0.02), (4, 0.01), (2, 0.003))
_STEPS = 5  # for a child's constants, which start from its parents'
_TOLERANCE = 2e-3
_WORTH_FITTING = 0.75  # a child is fitted while it may yet beat this quantile of the others
_POLE = 1.3  # times the error, as rows that are not seen may lie far nearer to the pole
_EXACT = 1e-11  # of the target's variance: what 32-bit rounding leaves of a perfect fit
_MOST_DEVIANCE = 700  # for a row, so that its exponential is still a float
_AT_ONCE = 2_000  # formulas that a population tries between reports of progress


class Searched(NamedTuple):
    front: Population
    formulas: int
    node_rows: int  # each formula counts once, however often its constants were changed


class FormulaPopulation:
    """Its stages are those of `pipeline.py`, with fitting in place of playing."""

    def __init__(
        self,
        mapper: Mapper,
        compiler: Compiler,
        evaluator: TableEvaluator,
        settings: FitSettings,
        number: int,
    ) -> None:
        self.grammar, self.compiler, self.evaluator = mapper.table, compiler, evaluator
        self.fitter = evaluator.fitter(settings.max_nodes, settings.scaling, _TOLERANCE)
        self.steps, self.front = _STEPS * settings.tuning, Front()
        self.generation = self.formulas = 0
        seed = (settings.seed, number)
        self.engine = TreeAlgorithm(EngineConfig(mapper, settings.population, seed, self._screen))

    @property
    def best(self) -> float:
        members, price = self.engine.population, self.engine.config.parsimony
        return float(priced(members.scores, members.sizes, price).min(initial=math.inf))

    def advance(self, generations: int) -> None:
        for _ in range(generations):
            self.engine.tell(self._score(self.engine.ask(self.generation)))
            self.generation += 1
        self.front.offer(self.engine.population)  # which keeps the best of each size first

    def _score(self, genomes: Rows) -> Population:
        programs, _, shapes = self.compiler.compile(self.grammar.map(genomes)[0])
        members, evaluator = self.engine.population.scores, self.evaluator
        rows, is_full = evaluator.rows, len(members) == self.engine.config.size
        bar = members[int(len(members) * _WORTH_FITTING)] if is_full else math.inf
        bar = rows * (math.log(bar) if evaluator.is_logistic else bar * evaluator.variance)
        losses, sizes, poles = self.fitter.fit_genomes(
            self.grammar, genomes, programs, self.steps, bar
        )
        # The logarithm of either score is a row's deviance, so a node's price means the same.
        if evaluator.is_logistic:
            scores = np.exp(np.where(losses < _MOST_DEVIANCE * rows, losses / rows, np.inf))
        else:
            scores = losses / (rows * evaluator.variance) + _EXACT
        scores[poles] *= _POLE
        self.formulas += len(genomes)
        return Population(genomes, scores, sizes, shapes)

    def _screen(self, genomes: Rows) -> tuple[Rows, Flags]:
        texts, valid = self.grammar.map(genomes)
        return texts, valid & (self.compiler.compile(texts)[1] > 0)


def search_formulas(
    mapper: Mapper,
    compiler: Compiler,
    evaluator: TableEvaluator,
    settings: FitSettings,
    workers: Workers,
    report: Callable[[float], None],
) -> Searched:
    """`report` gets the share that is done."""
    everyone = active = [
        FormulaPopulation(mapper, compiler, evaluator, settings, number)
        for number in range(_ROUNDS[0][0])
    ]
    schedule = list(_schedule(settings))
    was_exact = False
    for done, (count, price, generations) in enumerate(schedule, 1):
        active = _merged(active, count, price)
        workers.map(methodcaller("advance", generations), active)
        report(done / len(schedule))
        if was_exact:  # it has had its time to get shorter
            break
        was_exact = min(each.best for each in active) < 10 * _EXACT
    front = Front()
    for each in everyone:
        front.offer(each.front.members)
    nodes = sum(each.fitter.nodes_evaluated for each in everyone)
    return Searched(front.members, sum(each.formulas for each in everyone), nodes * evaluator.rows)


def _schedule(settings: FitSettings) -> Iterator[tuple[int, float, int]]:
    """Populations, the price of a node and generations. Each round tries as many formulas."""
    shares = np.cumsum([1 / count for count, _ in _ROUNDS])
    affordable = (settings.budget or math.inf) / settings.population / len(_ROUNDS) * shares[-1]
    total = min(affordable, math.inf if settings.generations is None else settings.generations + 1)
    ends = [max(round(total * share / shares[-1]), 1) for share in shares.tolist()]
    for (count, price), first, end in zip(_ROUNDS, [0, *ends], ends, strict=False):
        most = max(1, _AT_ONCE // settings.population)
        whole, rest = divmod(end - first, most)
        yield from repeat((count, price, most), whole)
        yield from repeat((count, price, rest), rest > 0)


def _merged(active: list[FormulaPopulation], count: int, price: float) -> list[FormulaPopulation]:
    """The best `count` populations, each with the members of the others that are dealt to it."""
    for each in active:
        each.engine.config = each.engine.config._replace(parsimony=price)
    ranked = sorted(active, key=lambda each: each.best)
    for place, each in enumerate(ranked[count:]):
        ranked[place % count].engine.adopt(each.engine.population)
    return ranked[:count]
