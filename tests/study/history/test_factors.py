"""The shared season and the plan's effects."""

import numpy as np
import pytest
from study.history.shop import SEASON, shop

from gecompile.problem.model import History
from gecompile.study.history.factors import with_factors
from gecompile.study.history.lift_words import lift_sentences

LEAD, GIVEN = 3, 120


def factored(sales, season=52, groups=None, **plan):
    histories = [
        History(
            tuple(row[:GIVEN]),
            plan=tuple((name, tuple(rows[k])) for name, rows in plan.items()),
            group=groups[k] if groups else "",
        )
        for k, row in enumerate(sales)
    ]
    return with_factors(histories, [LEAD] * len(sales), season)


def lifts(histories, count=170):
    return np.array([history.lifts(count) for history in histories])


@pytest.mark.parametrize("last_known", [4, 20, 51, 52, 77, GIVEN - LEAD - 1])
def test_no_lift_that_a_period_reads_comes_from_later_sales(last_known):
    sales, featured, _ = shop()
    changed = sales.copy()
    changed[:, last_known + 1 :] = shop(mean=300, seed=1)[0][:, last_known + 1 :]
    first, second = (lifts(factored(each, feature=featured)) for each in (sales, changed))
    read = last_known + LEAD + 1
    assert (first[:, :read] == second[:, :read]).all()
    assert (first[:, read:] != second[:, read:]).any()


def coming(histories):
    """As only ratios of lifts matter, the next season's have a mean of 1."""
    found = lifts(histories, GIVEN + 52)[:, GIVEN:]
    return (found / found.mean(axis=1, keepdims=True))[:, :50]


def test_a_new_fit_makes_no_jump_in_the_index():
    wave = 1 + 0.6 * np.cos((np.arange(170) - GIVEN) * np.pi / 26)
    sales = np.random.default_rng(0).poisson([50 * wave] + [[50] * 170] * 11).astype(float)
    found = lifts(factored(sales))[0]
    assert np.abs(np.diff(np.log(found))).max() < 0.2 and found[GIVEN] > 2.5 * found[GIVEN + 26]


def test_slow_movers_show_together_a_season_that_none_shows_alone():
    sales = np.random.default_rng(0).poisson(0.8 * SEASON, (200, 170)).astype(float)
    found = coming(factored(sales))
    assert np.abs(found / (SEASON / SEASON[:52].mean())[GIVEN:] - 1).mean() < 0.06


def test_shocks_that_do_not_repeat_and_one_huge_sale_make_no_season():
    random = np.random.default_rng(0)
    sales = random.poisson(30 * random.lognormal(0, 0.3, 170), (20, 170)).astype(float)
    sales[0, 80] = 5000
    assert coming(factored(sales)).std() < 0.08


def test_a_group_and_an_item_get_their_own_season_once_it_has_repeated():
    random, wave = np.random.default_rng(0), 1 + 0.6 * np.sin(np.arange(170) * np.pi / 26)
    rates = np.array([wave] * 40 + [2 - wave] * 40)
    sales = random.poisson(rates).astype(float)
    grouped, plain = (coming(factored(sales, groups=g)) for g in (["a"] * 40 + ["b"] * 40, None))
    errors = [np.abs(each - rates[:, GIVEN:]).mean() for each in (grouped, plain)]
    assert errors[0] < 0.1 and errors[0] < 0.7 * errors[1]
    sales = random.poisson(np.array([200 * wave] + [[200] * 170] * 30)).astype(float)
    found = coming(factored(sales))
    assert np.abs(found[0] - wave[GIVEN:]).mean() < 0.08 and found[1:].std() < 0.03


def test_the_plans_effects_are_found_and_put_in_words():
    random = np.random.default_rng(0)
    price = np.where(random.random((30, 170)) < 0.2, 0.8, 1.0) * random.uniform(1, 9, (30, 1))
    featured = (random.random((30, 170)) < 0.15) * 1.0
    closed = np.broadcast_to(np.arange(170) % 17 == 5, price.shape) * 1.0
    rates = 40 * (price / price.max(axis=1, keepdims=True)) ** -2 * 1.9**featured * (1 - closed)
    histories = factored(random.poisson(rates) * 1.0, 1, price=price, feature=featured, shut=closed)
    found = (lifts(histories) * rates[:, :GIVEN].mean(axis=1, keepdims=True))[:, GIVEN:]
    assert np.abs(found - rates[:, GIVEN:]).mean() < 0.05 * rates.mean()
    words = [sentence.rpartition(" by ") for sentence in lift_sentences(histories)]
    assert [each[0] for each in words] == [
        "A 10% fall in 'price' raises sales",
        "A period with 'feature' raises sales",
        "A period with 'shut' lowers sales",
    ]
    assert [float(each[2][:-2]) for each in words] == pytest.approx([23, 90, 100], abs=4)


def test_a_column_that_never_changes_has_no_effect():
    sales = shop()[0]
    assert (lifts(factored(sales, 1, price=np.full(sales.shape, 2.5))) == 1).all()
