"""The rival: a straight line through all inputs, or logistic regression for two classes."""

from functools import reduce

import numpy as np

from gecompile.rules.tree import Call, Number, Rule, Variable, constant
from gecompile.study.fit.finalists import FOR_ROUNDING, roundings
from gecompile.study.fit.rows import Sample
from gecompile.support.arrays import Floats

_RIDGE = 1e-10  # of each input's own weight: it only settles inputs that repeat each other
_NEWTON_STEPS = 25
_TERMS_IN_BRACKETS = 60  # a rule's depth is limited


def least_squares(sample: Sample) -> Rule:
    centres, spreads = sample.columns.mean(axis=1), sample.columns.std(axis=1)
    varies = sample.columns.max(axis=1) > sample.columns.min(axis=1)
    standard = (sample.columns[varies] - centres[varies, None]) / spreads[varies, None]
    design, targets = np.vstack([np.ones(len(sample.values)), standard]), sample.targets
    solution = np.zeros(len(design))
    # A second step removes what the ridge and rounding left.
    for _ in range(_NEWTON_STEPS if sample.is_logistic else 2):
        predicted, weights = solution @ design, np.ones(len(targets))
        if sample.is_logistic:
            predicted = chances(predicted)
            weights = predicted * (1 - predicted) + 1e-7
        products = (design * weights) @ design.T
        products += _RIDGE * np.diag(products.diagonal())
        solution += (step := np.linalg.solve(products, design @ (targets - predicted)))
        if sample.is_logistic and abs(step).max() < 1e-8:
            break
    factors = solution[1:] / spreads[varies]
    names = (name for name, is_used in zip(sample.names, varies, strict=True) if is_used)
    terms = list(zip(factors.tolist(), names, strict=True))
    sums = [
        _sum(
            float(solution[0] - factors @ centres[varies]) * (not first),
            terms[first:][:_TERMS_IN_BRACKETS],
        )
        for first in range(0, len(terms) or 1, _TERMS_IN_BRACKETS)
    ]
    return reduce(lambda a, b: Call("add", (a, b)), sums)


def rounded_line(line: Rule, sample: Sample, floor: float) -> Rule:
    """With the fewest digits that leave its loss as it is. It may be too long for the fitter."""

    def loss(rule: Rule) -> float:
        return float(sample.losses(sample.predictions(rule)).mean())

    allowed = loss(line) * (1 + FOR_ROUNDING / len(sample.values)) + floor
    return next((each for each in roundings(line) if loss(each) <= allowed), line)


def chances(log_odds: Floats) -> Floats:
    result: Floats = np.exp(-np.logaddexp(0, -log_odds))
    return result


def _sum(offset: float, terms: list[tuple[float, str]]) -> Rule:
    total = constant(offset)
    for factor, name in terms:
        term = Call("multiply", (Number(abs(factor)), Variable(name)))
        total = Call("subtract" if factor < 0 else "add", (total, term))
    return total
