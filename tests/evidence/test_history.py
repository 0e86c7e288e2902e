from pathlib import Path

import numpy as np
import pytest

import gecompile
from gecompile.simulate.resample import Resampler

SHARED = Path(__file__).parents[3] / "shared" / "data"
MONTHS = np.arange(120)
SEASONAL = np.round(
    (1000 + 10 * MONTHS)
    * (1 + 0.4 * np.sin(MONTHS * np.pi / 6))
    * np.random.default_rng(0).normal(1, 0.03, 120)
)


def evolve(demand, **given):
    return gecompile.evolve(demand=demand, budget=50_000, threads=1, **given)


def test_the_held_out_part_reaches_only_the_test():
    changed = np.concatenate([SEASONAL[:96], SEASONAL[96:] * 50.5])
    first, second = evolve(SEASONAL), evolve(changed)
    assert first.policy.text == second.policy.text
    assert first.policy.problem.tiers == second.policy.problem.tiers
    assert [each.text for each in first.baselines.values()] == [
        each.text for each in second.baselines.values()
    ]
    assert second.cost > 10 * first.cost


def test_the_cost_is_that_of_the_real_held_out_periods():
    result = evolve(SEASONAL, holdout=0.25)
    tier = result.policy.problem.tiers[0]
    replay = {
        "warmup": 90,
        "demand": {"values": SEASONAL.tolist()},
        "tier": [{"inventory": tier.inventory, "flow": tier.flow}],
    }
    assert result.cost == gecompile.simulate_policy(replay, result.policy).cost
    assert "last 30 of 120 periods" in result.to_dict()["basis"]
    gap = result.to_dict()["baselines"][0]["difference"]
    assert gap["low"] < gap["mean"] < gap["high"] < 0


def test_only_default_starting_stock_is_scaled():
    chain = {"tier": [{}, {"inventory": 7}]}
    first, second = evolve(SEASONAL, problem=chain).policy.problem.tiers
    assert first.flow == second.flow == round(SEASONAL[:12].mean())
    assert (first.inventory, second.inventory) == (3 * first.flow, 7)


def test_resampled_demand_keeps_season_and_trend_but_varies():
    resampler = Resampler(SEASONAL[:96], 120, season=1)
    drawn = resampler(np.random.default_rng(0), 200)
    assert resampler.season % 12 == 0
    assert np.abs(drawn.mean(axis=0) / SEASONAL - 1).mean() < 0.06
    assert len({tuple(row) for row in drawn}) == 200
    assert not (drawn % 1).any()


def test_noise_has_no_season():
    assert Resampler(np.random.default_rng(0).poisson(9, 200) * 1.0, 250, season=1).season == 1


def test_fractional_demand_gets_fractional_orders():
    result = evolve(SEASONAL / 10_000)
    assert not result.policy.problem.whole_units
    assert result.cost < result.baselines["pass-through"].cost


def test_mostly_zero_demand_works():
    demand = np.random.default_rng(1).poisson(0.15, 60) * 3
    result = evolve(demand)
    assert result.recommended.cost <= result.baselines["pass-through"].cost < np.inf


@pytest.mark.parametrize("count", [16, 17, 23])
def test_the_shortest_histories_work(count):
    assert evolve(SEASONAL[:count], season=12).to_dict()["evidence"] == "held-out"


@pytest.mark.parametrize(
    ("demand", "cause"),
    [([5] * 15, "at least 16 are needed"), ([0] * 30 + [4], "no demand in its first 25")],
)
def test_a_history_with_too_little_in_it_is_refused(demand, cause):
    with pytest.raises(gecompile.InputError, match=cause):
        evolve(demand)


@pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public demand files are not beside the checkout"
)
@pytest.mark.parametrize(
    ("name", "flags", "rows"),
    [("us_alcohol_wholesale.csv", (), 367), ("bike_sharing_daily.csv", ("--column", "cnt"), 731)],
)
def test_real_files_go_from_demand_to_export(cli, tmp_path, name, flags, rows):
    ran = cli(
        "evolve", "--demand", SHARED / name, *flags, "--budget", "1e5", "--out", "run", "--json"
    )
    assert f"{rows} rows" in ran.err
    assert ran.json["cost"] < ran.json["baselines"][0]["cost"]
    assert cli("export", "run", "-o", "policy.py").status == 0
    assert ran.json["policy"] in (tmp_path / "policy.py").read_text()
