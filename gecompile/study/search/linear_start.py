"""Fitted linear rules for a first population, as far as the grammar can write them."""

from collections.abc import Iterator, Sequence

import numpy as np

from gecompile.problem.features import is_scaled
from gecompile.problem.model import Problem, roles
from gecompile.select.scorer import Scorer
from gecompile.study.search.context import StudyContext
from gecompile.study.tuning.linear import LinearFit, LinearSum, Term, policy_of

_FIRST_GAIN = 0.3  # on the position: stable for any lead time, and it smooths the orders
_STOCK_STEP, _FLOW_STEP = 0.03, 0.1  # a stock varies over about three periods' flow
_FIRST_CAP, _CAP_GAIN = 1.2, 0.3  # of the mean demand and of the gains: it then binds often enough
_HIGHEST_LEVEL = 30  # periods of demand; a grammar offers no stock level far beyond that
_SMALLEST_GAIN = 0.005  # a smaller one hardly ever changes a whole order
_MOST_TERMS = 36  # over all rules; the fit slows with the square of their number
_FEWEST_TERMS = 3  # in each rule of a long chain, if the budget allows
_MOST_SHARED_ORDERS = 4  # in a longer chain, a tier reads only the first tier's order
_LONGEST_PIPELINE = 5  # past orders or ages; more would crowd out the other terms


def linear_genomes(
    context: StudyContext, scorer: Scorer, games: float, random: np.random.Generator
) -> list[bytes]:
    """For about `games` at most: a small budget gets no capped rules, and then fewer variables."""
    problem, mean = context.task.problem, scorer.scenarios.mean_demand or 1.0
    writer = _Speller(context, mean)
    tiers = [members[0] for members in roles(problem)]
    tiers = tiers if context.binding.rules_at_root else tiers[:1]
    if not writer.can_write("position"):
        return []
    terms = [
        [term for term in _terms(problem, tier, mean) if writer.can_write(term.variable)]
        for tier in tiers
    ]
    most_nodes = context.task.settings.max_nodes
    longest = min(max(map(len, terms)), max(_MOST_TERMS // len(terms), _FEWEST_TERMS))
    for count in range(longest, 0, -1):
        sums = [LinearSum(rule, mean, own[:count]) for rule, own in enumerate(terms)]
        spare = max(_MOST_TERMS // len(terms) - count, 0)
        capped = [part for each in sums for part in (each, _cap(each, spare))]
        fits = [LinearFit(context.general, scorer, s, writer.quantity) for s in (sums, capped)]
        if affordable := int(games / fits[-1].games):
            policies = (
                each for fit in fits[:affordable] for each in fit.thinned(most_nodes, random)
            )
            return list(filter(None, map(writer.genome, policies)))
    return []


def _cap(under: LinearSum, most_terms: int) -> LinearSum:
    """A flatter sum, which binds when stock is low. With lost sales, the best rule bends so."""
    terms = [term._replace(gain=_CAP_GAIN * term.gain) for term in under.terms[:most_terms]]
    return LinearSum(under.rule, _FIRST_CAP * under.flow, terms)


def _terms(problem: Problem, index: int, mean: float) -> Iterator[Term]:
    """What a tier's order may depend on, the most telling first, at a `scale` of 1."""
    tier, network = problem.tiers[index], problem.network
    level = (tier.lead - 0.5) * mean

    def flows(*variables: str) -> Iterator[Term]:
        return (Term(variable, mean, 0.0, _FLOW_STEP) for variable in variables)

    yield Term("position", level, -_FIRST_GAIN, _STOCK_STEP)
    if network.branches and index not in network.stores:
        yield Term("echelon", level * (1 + network.levels[index]), 0.0, _STOCK_STEP)
    yield from flows(*["order_of(1)"] * (index > 1 and not network.branches))
    yield from flows(*["demand"] * (index not in network.stores), "x", "last_order")
    ages = range(1, min(tier.shelf_life or 1, _LONGEST_PIPELINE))
    yield from (Term(f"expiring({age})", 0.1 * age * mean, 0.0, _FLOW_STEP) for age in ages)
    yield from flows("ses(x, 0.2)")
    yield Term("inventory", 0.3 * mean, 0.0, _STOCK_STEP)
    if tier.lost_sales:  # only then does it matter when each order arrives
        yield from flows(
            *(f"lag(last_order, {k})" for k in range(1, min(tier.lead - 2, _LONGEST_PIPELINE)))
        )
    else:
        yield Term("backlog", 0.2 * mean, 0.0, _STOCK_STEP)
    is_short = len(problem.tiers) <= _MOST_SHARED_ORDERS and not network.branches
    others = [f"order_of({k + 1})" for k in range(1, len(problem.tiers)) if k != index] * is_short
    yield from flows(*others)
    yield from flows(*(f"ses({flow}, 0.2)" for flow in ("last_order", *others)))


class _Speller:
    def __init__(self, context: StudyContext, mean: float) -> None:
        self._context, self._mean = context, mean
        self.quantity = "({} * scale)" if is_scaled(context.task.problem) else "{}"

    def can_write(self, variable: str) -> bool:
        rule = f"{self.quantity.format(1)} - position + 1 * {variable}"
        return self._context.genome_for(self._context.for_every_tier(rule)) is not None

    def genome(self, sums: Sequence[LinearSum]) -> bytes | None:
        return self._context.genome_for(policy_of(sums, self._text))

    def _text(self, linear: LinearSum) -> str:
        """Led by `gain * (level - stock)` where that fits, as the grammars' sums are."""
        terms = [term for term in linear.terms if abs(term.gain) >= _SMALLEST_GAIN]
        constant = linear.flow - sum(term.gain * term.centre for term in terms)
        stock = min((t for t in terms if t.step == _STOCK_STEP), key=lambda t: t.gain, default=None)
        flow = max((t for t in terms if t.centre == self._mean), key=lambda t: t.gain, default=None)
        if not terms:
            text = self._units(constant)
        elif stock and stock.gain < 0 and 0 < constant / -stock.gain < _HIGHEST_LEVEL * self._mean:
            text = f"{-stock.gain:.4g} * ({self._units(constant / -stock.gain)} - {stock.variable})"
            terms.remove(stock)
        elif flow and flow.gain > 0:
            text = f"{flow.gain:.4g} * {flow.variable} {_sign(constant)} {self._units(constant)}"
            terms.remove(flow)
        else:
            rest = constant - self._mean
            text = f"{self._units(self._mean)} {_sign(rest)} {self._units(rest)}"
        return text + "".join(f" {_sign(t.gain)} {abs(t.gain):.4g} * {t.variable}" for t in terms)

    def _units(self, value: float) -> str:
        return self.quantity.format(f"{abs(value):.4g}")


def _sign(value: float) -> str:
    return "-" if value < 0 else "+"
