"""Seasons, stock-outs and plans, from the search to the orders and the exports."""

import runpy

import numpy as np
import openpyxl
import pandas as pd
import pytest
from output.export.test_export import (
    c_functions,
    needs_cc,
    needs_soffice,
    next_order,
    recalculated,
    sheets_of,
)
from study.history.shop import frame, plan_frame, shop

import gecompile
from gecompile.output.export.formulas import HEADER_ROW

GIVEN, PLANNED, LEAD = 120, 130, 3
SALES, FEATURED, EXPECTED = shop()
IN_STOCK = np.ones(SALES.shape)
IN_STOCK[0, [60, 61, 116, 117, 118, 119]], IN_STOCK[0, 100], IN_STOCK[0, 122] = 0, 0.5, 0
SALES = np.floor(SALES * IN_STOCK)
TERMS = {"lead_time": LEAD, "holding_cost": 1, "shortage_cost": 9, "budget": 6000, "threads": 1}


def known(weeks, planned=PLANNED, sales=SALES):
    return {
        "demand": frame(sales[:, :weeks]),
        "in_stock": frame(IN_STOCK[:, :weeks]),
        "plan": plan_frame(feature=FEATURED[:, :planned]),
    }


def lines(source, on_hand=10, names=None, **given):
    stock = [{"item": name, "on hand": on_hand, "on order": 20} for name in names or source]
    return {line.item: line for line in gecompile.order(source, stock, **given).orders}


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs") / "rules"
    return gecompile.evolve_catalogue(**known(GIVEN), lost_sales=True, out=folder, **TERMS)


def test_expected_demand_follows_the_season_and_the_plan_and_skips_stock_outs(catalogue):
    for weeks in (GIVEN, 132):
        found = lines(catalogue, **known(weeks, 140))
        shares = [
            found[f"i{k}"].expected_demand / row[weeks : weeks + LEAD].sum()
            for k, row in enumerate(EXPECTED)
        ]
        assert np.mean(shares) == pytest.approx(1, abs=0.1) and min(shares) > 0.75
        assert {line.flags for line in found.values()} == {""}


def test_the_report_says_what_the_lift_and_the_search_do(catalogue, tmp_path):
    (group,) = catalogue.to_dict()["groups"]
    season, feature, search = group["notes"][:3]
    assert season.startswith("The shared season raises sales by") and "2024-07-29" in season
    assert float(
        feature.removeprefix("A period with 'feature' raises sales by ")[:-2]
    ) == pytest.approx(100, abs=10)
    assert "its start, the general rule" in search
    catalogue["i0"].report(tmp_path / "item.html")
    page = (tmp_path / "item.html").read_text()
    assert (
        page.index("In its own test")
        < page.index("Over 12 tested items")
        < page.index("raises sales")
    )


def test_sales_in_unknown_periods_change_nothing(catalogue):
    other = gecompile.evolve_catalogue(
        **known(GIVEN, sales=np.where(IN_STOCK == 0, 999, SALES)), lost_sales=True, **TERMS
    )
    for key in ("recommended_rule", "recommended_cost", "baseline_cost"):
        assert [row[key] for row in other.summary] == [row[key] for row in catalogue.summary]
    assert lines(other)["i0"].order == lines(catalogue)["i0"].order


def test_no_tested_rule_depends_on_any_items_test_periods():
    def tested(sales):
        lengths = {name: 120 - 70 * (k % 3 == 0) for k, name in enumerate(frame(sales))}
        table = (
            frame(sales[:, :GIVEN])
            .stack()
            .rename_axis(["date", "item"])
            .rename("units")
            .reset_index()
        )
        young = table.groupby("item").cumcount() < GIVEN - table["item"].map(lengths)
        catalogue = gecompile.evolve_catalogue(table[~young], **TERMS)
        assert "last 24 of 50" in catalogue["i0"].to_dict()["basis"]
        return [
            (group["evolved_rule"], group["textbook_rule"])
            for group in catalogue.to_dict()["groups"]
        ]

    sales, changed = shop(48)[0], shop(48)[0]
    changed[:, 96:] = shop(48, mean=90, seed=1)[0][:, 96:]
    assert tested(sales) == tested(changed)


def test_a_plan_that_ends_too_soon_is_flagged(catalogue):
    found = lines(catalogue, **known(128))
    assert all(
        "the plan ends too soon" in line.flags and "2024-07-01" in line.flags
        for line in found.values()
    )


def test_a_new_item_has_the_season_and_the_plans_effects_from_its_first_week(catalogue):
    given = known(131, 140)
    given["demand"]["new"] = [*[np.nan] * 130, 100]
    newer = (
        given["demand"].stack().dropna().rename_axis(["date", "item"]).rename("units").reset_index()
    )
    promoted = pd.DataFrame(
        {
            "date": given["plan"]["date"].unique()[130:],
            "item": "new",
            "feature": [0, 0, 1] + [0] * 7,
        }
    )
    line = lines(catalogue, names=["new"], demand=newer, plan=pd.concat([given["plan"], promoted]))[
        "new"
    ]
    season = EXPECTED[0] / (1 + FEATURED[0])
    assert line.expected_demand == pytest.approx(
        100 * (season[131:134] * [1, 2, 1]).sum() / season[130], rel=0.15
    )


def fed(function, memory, weeks, start=GIVEN, **more):
    for week in range(start, weeks):
        order = function(
            x=SALES[0, week], position=30, memory=memory, in_stock=IN_STOCK[0, week], **more
        )
    return order


def test_python_exports_carry_the_lifts_and_order_as_order_does(catalogue, tmp_path):
    expected = lines(catalogue, **known(125))["i0"].order
    catalogue["i0"].recommended.export(tmp_path / "one.py")
    catalogue.export(tmp_path / "all.py")
    one, every = runpy.run_path(tmp_path / "one.py"), runpy.run_path(tmp_path / "all.py")

    def from_all(**given):
        return every["order"]("i0", **given)

    for function, memory, uplift_of in (
        (one["retailer"], one["memory_after_history"], lambda a, b: one["uplift_of"]([a], [b])),
        (
            from_all,
            lambda: every["memory_after_history"]("i0"),
            lambda a, b: every["uplift_of"]("i0", {"feature": a}, {"feature": b}),
        ),
    ):
        assert fed(function, memory(), 125) == fed(function, {}, 125, 0) == expected > 0
        with pytest.raises(ValueError, match="the plan ends too soon"):
            fed(function, state := memory(), 128)
        uplifts = [uplift_of(FEATURED[0, k], FEATURED[0, k - 1]) for k in range(127, 131)]
        later = lines(catalogue, **known(128, 140))["i0"].order
        assert fed(function, state, 128, 127, uplifts=uplifts) == pytest.approx(later, abs=1)
    assert fed(catalogue["i0"].recommended, {}, 125, 0) == expected


@needs_cc
def test_the_c_export_does_so_too(catalogue, tmp_path):
    policy = catalogue["i0"].recommended
    policy.export(source := tmp_path / "policy.c")
    (function,) = c_functions(source, policy.problem, policy._rules)
    assert fed(function, None, 125, 0, uplifts=None) == lines(catalogue, **known(125))["i0"].order
    assert np.isnan(fed(function, None, 128, 125, uplifts=None))


@needs_soffice
def test_the_workbook_does_so_too(catalogue, tmp_path):
    catalogue["i0"].recommended.export(path := tmp_path / "policy.xlsx")
    book, stored = openpyxl.load_workbook(path), next(iter(sheets_of(path).values()))
    sheet, columns = (
        book.worksheets[0],
        {name: k for k, name in enumerate(stored[HEADER_ROW - 1], 1)},
    )
    for week in range(GIVEN, 125):
        for name, value in (
            ("x", SALES[0, week]),
            ("in_stock", IN_STOCK[0, week]),
            ("position", 30),
        ):
            sheet.cell(HEADER_ROW + 1 + week, columns[name]).value = value
    ((rows, _),) = recalculated([book], tmp_path)
    assert next_order(rows) == lines(catalogue, **known(125))["i0"].order
    for old, new in zip(stored[HEADER_ROW : HEADER_ROW + GIVEN], rows[HEADER_ROW:], strict=False):
        assert old == [
            cell if isinstance(cell, str) else pytest.approx(cell, abs=1e-9) for cell in new
        ]


def test_one_history_learns_its_plan():
    plain, planned = (
        gecompile.evolve(demand=frame(SALES)["i1"], plan=plan, budget=500, threads=1)
        for plan in (None, plan_frame(feature=FEATURED).query("item == 'i1'").drop(columns="item"))
    )
    assert planned.recommended.cost < 0.7 * plain.recommended.cost


def test_one_huge_order_is_soon_forgotten():
    sales = np.random.default_rng(0).poisson(20, (6, 60)).astype(float)
    sales[1] = sales[0]
    sales[1, 50] = 1500
    found = lines(gecompile.evolve_catalogue(frame(sales), **TERMS))
    assert found["i1"].expected_demand == pytest.approx(found["i0"].expected_demand, rel=0.1)
    assert found["i1"].safety_stock < 1.5 * found["i0"].safety_stock


@pytest.mark.parametrize("ends", [20, 55, 72])
def test_items_that_have_stopped_selling_do_not_change_the_others_rule(ends):
    random = np.random.default_rng(0)
    live = {f"live{k}": random.poisson(3 + 4 * k, 80) for k in range(4)}
    dead = {
        f"dead{k}": random.poisson(0.05 + k / 10, 80) * (np.arange(80) < ends) for k in range(40)
    }
    alone, beside = (
        gecompile.evolve_catalogue(each, lost_sales=True, **TERMS) for each in (live, live | dead)
    )
    later = {name: random.poisson(values.mean(), 2000).tolist() for name, values in live.items()}

    def cost(catalogue):
        tiers = [{"backorder_cost": 9, "lost_sales": True}]
        problems = {n: gecompile.load_problem({"tier": tiers}, demand=v) for n, v in later.items()}
        return sum(
            gecompile.simulate_policy(problems[n], catalogue[n].recommended.text).cost for n in live
        )

    assert cost(beside) < 1.03 * cost(alone)


def test_a_factor_on_a_forecast_is_no_part_of_the_expected_demand():
    problem = gecompile.load_problem({"tier": [{}]}, demand=[100] * 30)
    for forecast in ("0.6 * holt(x, 0.2, 0.1)", "holt(x / 2, 0.2, 0.1)", "min(lead * x, 50)"):
        policy = gecompile.Policy(problem, f"buffered({forecast}, 2, 0.1) - position")
        (line,) = gecompile.order(policy, [{"on hand": 0, "on order": 0}]).orders
        assert line.expected_demand == pytest.approx(300)
        assert line.expected_demand + line.safety_stock == pytest.approx(line.order, abs=1)


def test_an_item_that_its_rule_serves_badly_is_flagged():
    random = np.random.default_rng(0)
    sales = {f"i{k}": random.poisson(5000, 100) for k in range(40)}
    sales["erratic"] = random.integers(0, 2, 100) * 100
    rule = "<r> ::= poisson(smoothed(base, 0.1), 1.05 * z) - position"
    rows = gecompile.evolve_catalogue(sales, grammar=gecompile.parse_grammar(rule), **TERMS).summary
    flagged = [row["item"] for row in rows if "times the textbook" in row["flags"]]
    assert "erratic" in flagged and len(flagged) < 4


def test_a_target_out_of_reach_is_foreseen_and_its_miss_is_the_headline(tmp_path):
    random = np.random.default_rng(0)
    growing = random.poisson(np.geomspace(0.02, 30, 40) * random.lognormal(0, 2, (40, 40))) + 1
    catalogue = gecompile.evolve_catalogue(frame(growing * 1.0), fill_rate=0.99, **TERMS)
    (group,) = catalogue.to_dict()["groups"]
    assert "target of 99.0% looks out of reach" in group["notes"][0]
    catalogue.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert page.index("target of 99.0% was missed") < page.index("On the held-out periods")
