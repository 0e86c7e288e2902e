import numpy as np
import pytest

from gecompile import load_problem
from gecompile.study.history.patterns import kind_of, season_of
from gecompile.study.history.periods import ItemHistory, for_fitting

RANDOM = np.random.default_rng


def item(values):
    return ItemHistory.of(load_problem({"tier": [{}]}, demand=values), 0.2)


def seasonal(seed, swing, periods=72):
    return RANDOM(seed).poisson(50 * (1 + swing * np.resize([1, -1, 0, 0, 1, -1, 0], periods)))


def test_a_weak_season_shows_over_many_items_only():
    items = [item(seasonal(seed, 0.07)) for seed in range(200)]
    assert (season_of(items[:1]), season_of(items)) == (1, 7)
    assert season_of([item(seasonal(0, 0.5))]) == 7


@pytest.mark.parametrize("count", [1, 200])
def test_noise_has_no_season(count):
    assert season_of([item(RANDOM(seed).poisson(9, 200)) for seed in range(count)]) == 1


def test_kinds():
    launched = np.concatenate([np.zeros(40), RANDOM(0).poisson(50, 120)])
    series = (seasonal(0, 0.5), seasonal(0, 0), RANDOM(0).poisson(0.4, 72), launched)
    kinds = [kind_of(item(values), 7) for values in series]
    assert kinds == ["seasonal", "steady", "intermittent", "steady"]


def test_fitting_weights_favour_recent_periods_and_cut_only_giants_down():
    items = [item([size] * 60) for size in (1, *[10] * 60, 1000)]
    small, usual, *_, giant = for_fitting(items, [40] * len(items), 1)
    assert small.weights == pytest.approx(usual.weights)
    assert usual.weights == pytest.approx(100 * giant.weights)
    assert not small.weights[:12].any()
    assert (np.diff(small.weights[12:]) > 0).all()
