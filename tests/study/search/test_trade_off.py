import csv
from itertools import pairwise

import pytest

import gecompile
from gecompile.study.search.pareto import Standing, pareto_front
from gecompile.study.search.trade_off import TradeOffSearch

SHOP = 'weeks = 30\n[demand]\nuniform = [0, 15]\n[[tier]]\nname = "shop"\n'
SMALL = ("--budget", 60_000, "--test-scenarios", 512, "--kernels", "never", "--threads", 1)


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "shop.toml").write_text(SHOP)
    return ("evolve", "shop.toml", *SMALL)


def test_the_front_keeps_the_unbeaten_up_to_the_far_end_and_thins_the_crowded():
    standings = {
        "beaten": Standing(12, 0.95, 99),
        "cheapest": Standing(10, 1.0, 90),
        "crowded": Standing(10.1, 0.94, 85),
        "middle": Standing(20, 0.5, 60),
        "far": Standing(40, 0.1, 50),
        "beyond": Standing(900, 0.0, 900),
    }
    assert list(pareto_front(standings, 9)) == ["cheapest", "crowded", "middle", "far"]
    assert list(pareto_front(standings, 3)) == ["cheapest", "middle", "far"]


@pytest.mark.parametrize("against", ["bullwhip", "fill-rate"])
def test_the_points_are_tested_drawn_and_exported(cli, shop, tmp_path, against):
    ran = cli(*shop, "--trade-off", against, "--out", "run", "--json").json
    points = gecompile.load_run("run").trade_off
    assert 5 <= len(points) <= 12
    assert points[0].cost == ran["cost"]
    assert 0.8 < ran["runs"][0]["games"] / 60_000 < 1.3
    for point in points:
        played = gecompile.simulate_policy("shop.toml", point.policy, scenarios=512)
        figures = played.cost, played.tiers[0].fill_rate, played.tiers[0].bullwhip
        assert point[1:] == pytest.approx(figures)
    losses = [each.bullwhip if against == "bullwhip" else 1 - each.fill_rate for each in points]
    assert losses[-1] < 0.03 < 0.1 < losses[0]
    assert all(later < earlier + 0.02 for earlier, later in pairwise(losses))
    with (tmp_path / "run" / "trade-off.csv").open() as file:
        assert [float(row["cost"]) for row in csv.DictReader(file)] == [p.cost for p in points]
    assert f"<title>point-{len(points)}: " in (tmp_path / "run" / "report.html").read_text()
    exported = cli("export", "run", "--rule", "point-3", "-o", "p.py", "--json").json
    assert (exported["policy"], exported["cost"]) == (points[2].policy.text, points[2].cost)


def test_an_objective_that_is_given_is_the_far_end(cli, shop):
    ran = cli(*shop, "--trade-off", "fill-rate", "--fill-rate", 0.9, "--json").json
    first, *_, last = ran["trade_off"]
    assert last["policy"] == ran["policy"]
    assert first["fill_rate"] < 0.87 < last["fill_rate"] < 0.97


def test_a_broken_search_resumes_to_the_same_front_and_can_be_carried_on(cli, shop, monkeypatch):
    flags = (*shop, "--trade-off", "bullwhip", "--json", "--out")
    whole, play = cli(*flags, "whole").json, TradeOffSearch.play_round

    def interrupt(search, watch):
        if len(search.aims) == 1:
            raise KeyboardInterrupt
        return play(search, watch)

    with monkeypatch.context() as patch:
        patch.setattr("gecompile.study.study._CHECKPOINT_SECONDS", 0)
        patch.setattr(TradeOffSearch, "play_round", interrupt)
        assert cli(*flags, "broken").status == 1
    assert cli("evolve", "--resume", "broken", "--json").json["trade_off"] == whole["trade_off"]
    further = gecompile.carry_on("whole", budget=120_000, threads=1).to_dict()
    assert further["runs"][0]["games"] > 100_000
    assert further["trade_off"] != whole["trade_off"]


@pytest.mark.parametrize("engine", ["ga", "paper", "swarm", "de", "random"])
def test_every_engine_can_search_for_a_front(engine):
    given = {"engine": engine, "population": 12, "generations": 3, "textbook_start": False}
    first, *others = gecompile.evolve("kimbrough", trade_off="bullwhip", **given).trade_off
    assert all(each.cost >= first.cost * 0.99 and each.bullwhip < first.bullwhip for each in others)
    assert gecompile.simulate_policy("kimbrough", first.policy).cost == first.cost


def test_the_held_out_end_of_a_history_has_no_say_in_the_front():
    known = [3, 9, 4, 12, 7, 15, 2, 8] * 6
    first, second = (
        gecompile.evolve(demand=known + end * 4, trade_off="fill-rate", budget=3000).trade_off
        for end in ([5, 9, 7], [30, 0, 11])
    )
    assert [each.policy.text for each in first] == [each.policy.text for each in second]
    assert first[0].cost != second[0].cost


def test_steady_demand_has_no_bullwhip_to_trade(tmp_path):
    steady = {"demand": {"values": [4] * 9}, "tier": [{}]}
    with pytest.raises(gecompile.InputError, match="never varies"):
        gecompile.evolve(steady, trade_off="bullwhip", out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
