"""A catalogue's totals, and their intervals."""

import numpy as np

from gecompile.planning.catalogue.result import ItemFigures, Totals


def difference(gaps):
    items = [ItemFigures((9.0, 9.0 + gap, 9.0), (1.0, 1.0, 1.0), 1.0, 1.0) for gap in gaps]
    return Totals.of(items).difference


def test_the_interval_covers_when_items_differ_greatly_in_size_and_losses_are_skewed():
    random = np.random.default_rng(0)
    sizes = random.lognormal(0, 1.5, 100)
    found = [difference(sizes * (random.exponential(size=100) - 1)) for _ in range(400)]
    assert 0.92 < np.mean([gap.low <= 0 <= gap.high for gap in found]) < 1


def test_a_few_items_get_no_interval():
    assert difference(np.arange(1, 13)) == (78, None, None)
