"""What a plan's columns do to sales: a regression that all items share, with room for their own.

Sales are an item's level, which drifts, times the exponential of a weighted sum of terms. The
weights are found by Fisher scoring. How far items' weights differ is estimated along with them.
"""

import numpy as np

from gecompile.problem.factors import LARGEST_LOG, term_values
from gecompile.study.history.sums import local_means, ratio
from gecompile.support.arrays import Floats

_STEPS = 8  # each takes a closed day's uplift down by a factor of e
_SMALL_COUNT = 3  # below this, chance outweighs the other causes of error
_LARGEST_MISS = 5  # times the expected sales; one accident must not set a weight
# Variances of the weight of a term that has a standard deviation of 1, before any sales are seen.
_OF_A_COLUMN, _OF_ANOTHER_TERM, _BETWEEN_ITEMS = 1.0, 0.01, 0.001
_PRIOR_ITEMS = 10  # what the last of those is worth


def effect_weights(sales: Floats, exposure: Floats, values: Floats, window: int) -> Floats:
    """[item, term], with which each item's mean uplift is 1. `values` are centred."""
    terms, columns, known = term_values(values)[..., 1:], values.shape[-1], exposure > 0
    swings = terms - local_means(terms, known[..., None].astype(float), window)
    units = np.sqrt((swings * swings)[known].sum(axis=0) / max(known.sum(), 1))
    terms = ratio(terms, np.where(units > 1e-9, units, 0))
    count = terms.shape[-1]
    prior = np.diag(1 / np.where(np.arange(count) < columns, _OF_A_COLUMN, _OF_ANOTHER_TERM))
    weights, spread = np.zeros((len(sales), count)), np.full(count, _BETWEEN_ITEMS)
    for _ in range(_STEPS):
        uplifts = _uplifts(terms, weights)
        plain = ratio(sales, exposure * uplifts)
        # A period with little lift tells little of the level.
        levels = local_means(plain, np.minimum(exposure * uplifts, 0.5), window)
        expected = levels * exposure * uplifts
        misses = np.minimum(ratio(sales, expected, 1.0) - 1, _LARGEST_MISS)
        trust = expected / (expected + _SMALL_COUNT)
        trust /= max(float((trust * misses * misses).sum()) / max(known.sum(), 1), 1e-3)
        swings = terms - local_means(terms, trust[..., None], window)
        curvature = np.einsum("itj,itk->ijk", trust[..., None] * swings, swings)
        slopes = np.einsum("it,itk->ik", trust * misses, swings)
        slopes += np.einsum("ijk,ik->ij", curvature, weights)
        doubt = np.linalg.inv(curvature + np.diag(1 / spread))
        # What an item tells of the shared weights is bounded by how far items differ.
        told = np.einsum("ijk,ikl->jl", doubt, curvature) / spread[:, None]
        shared = np.linalg.solve(told + prior, np.einsum("ijk,ik->j", doubt, slopes) / spread)
        weights = np.einsum("ijk,ik->ij", doubt, slopes + shared / spread)
        gaps = (weights - shared) ** 2 + np.einsum("ikk->ik", doubt)
        spread = (gaps.sum(axis=0) + _PRIOR_ITEMS * _BETWEEN_ITEMS) / (len(sales) + _PRIOR_ITEMS)
    means = ratio((_uplifts(terms, weights) * exposure).sum(axis=1), exposure.sum(axis=1), 1.0)
    return np.column_stack([-np.log(means), ratio(weights, np.where(units > 1e-9, units, 0))])


def _uplifts(terms: Floats, weights: Floats) -> Floats:
    sums = np.einsum("itk,ik->it", terms, weights)
    uplifts: Floats = np.exp(np.clip(sums, -LARGEST_LOG, LARGEST_LOG))
    return uplifts
