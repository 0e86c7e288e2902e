"""The list that a planner sends: its flags, dates, suppliers and files."""

import csv
import pickle
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gecompile
from gecompile import InputError, Policy
from gecompile.planning.ordering.line import OrderLine, Purchase, with_purchase
from gecompile.planning.ordering.suppliers import Offer, with_minimum_values
from gecompile.problem.model import Tier
from gecompile.problem.terms import TierTerms
from gecompile.readers import ItemDetails
from gecompile.support.csv_form import csv_text

WEEKS = pd.date_range("2023-02-20", periods=60, freq="W-MON")  # the last starts on 8 April 2024
STEADY = np.random.default_rng(3).poisson(50, 60)
QUICK = {"budget": 200, "threads": 1, "holding_cost": 0.1, "shortage_cost": 2}
SHARED = Path(__file__).parents[4] / "shared/data"
TERMS = """\
item,lead time,supplier,unit cost,pack size,min value,order days,order cycle,next order,replaces
seven,7 days,North,2,12,,,,,
bare,2,NORTH,1,,,,,,
-5mm bolt,14 days,=South/East,$0.50,,,,,,
none,,,,,,,,,
thursday,7 days,West,,,,Thu,,,
due,2,,,,,,3,2024-03-25,
later,2,,,,,,3,2024-04-03,
unset,2,,,,,,3,,
low,2,Min,1,10,300,,,,
near,2,Min,1,10,,,,,
far,2,Min,1,10,,,,,
old,2,,,,,,,,
heir,2,,,,,,,,old
"""
NAMES = [line.split(",")[0] for line in TERMS.splitlines()[1:]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("list")
    sales = pd.DataFrame(dict.fromkeys(NAMES, STEADY), WEEKS)
    sales.loc[WEEKS[57:], "old"], sales.loc[WEEKS[:57], "heir"] = 0, 0
    sales.to_csv(folder / "sales.csv", index_label="date")
    (folder / "terms.csv").write_text(TERMS)
    gecompile.evolve_catalogue(
        folder / "sales.csv", items=folder / "terms.csv", out=folder / "rules", **QUICK
    )
    return folder


def listed(folder, on_hand=None, **more):
    stock = [{"item": n, "on hand": (on_hand or {}).get(n, 40), "on order": 0} for n in NAMES]
    found = gecompile.order(folder / "rules", stock, **more)
    return {line.item: line for line in found.orders}, found


def test_a_time_with_a_unit_gains_the_wait_and_is_told_with_dates(folder):
    lines, found = listed(folder)
    leads = [lines[name].lead_time for name in ("seven", "bare", "-5mm bolt", "thursday")]
    assert leads == [2, 2, 3, 3]
    told = "placed on 15 April 2024 is on the shelf on 29 April, and must last until 5 May"
    assert any("14 days in transit" in note and told in note for note in found.notes)
    thursday = lines["thursday"]
    assert (thursday.order_date, thursday.delivery_date) == ("2024-04-18", "2024-04-25")
    assert [name for name, line in lines.items() if line.flags] == ["none", "unset"]
    assert lines["none"].flags == "it has the default lead time of 3 weeks"


def test_the_planner_sets_the_reviews(folder):
    lines, _ = listed(folder)
    assert lines["due"].order > 100 and lines["due"].lead_time == 4
    assert lines["later"].order == 0 and "next order is on 2024-04-22" in lines["later"].notes
    assert "'next order'" in lines["unset"].flags
    assert listed(folder, {"later": 0})[0]["later"].flags == "no stock and no order"


def test_a_successor_takes_over_the_history(folder):
    lines, _ = listed(folder)
    assert lines["heir"].order == lines["bare"].order
    assert (lines["old"].order, lines["old"].flags) == (0, "")
    weeks = pd.date_range(WEEKS[54], periods=8, freq="W-MON")
    newer = pd.DataFrame(dict.fromkeys(NAMES, (*STEADY[54:], 60, 70)), weeks)
    newer.loc[weeks[3:], "old"], newer.loc[weeks[:3], "heir"] = 0, 0
    lines, _ = listed(folder, demand=newer)
    assert lines["heir"][2:10] == lines["bare"][2:10]


def test_an_item_of_one_week_is_dated_like_the_others(folder):
    newer = [{"item": name, "date": "2024-04-15", "qty": 50} for name in ("bare", "new")]
    stock = [{"item": "new", "on hand": 0, "on order": 0}]
    new = gecompile.order(folder / "rules", stock, demand=newer).orders[-1]
    assert (new.item, new.order_date, new.last_date) == ("new", "2024-04-22", "2024-05-12")


def test_a_minimum_value_is_met_by_the_nearest_items_or_waited_for(folder):
    alone = listed(folder)[0]["bare"].order
    lines, found = listed(folder, {"near": 130, "far": 600})
    assert sum(lines[name].value for name in ("low", "near", "far")) == 300
    assert lines["far"].order == 0 and "brought forward" in lines["near"].notes
    assert abs(lines["low"].cover - lines["near"].cover) < 0.3 and lines["low"].order > alone
    assert any(note.startswith("Min: ") and "brought forward" in note for note in found.notes)
    lines, _ = listed(folder, {"low": 100, "near": 9000, "far": 9000})
    assert lines["low"].order == 300


def test_a_small_order_waits_for_the_minimum_or_is_flagged():
    def settled(position, least):
        line = OrderLine("a", "", 10.0, position, 20.0, 25.0, 4.0, 2)
        line = with_purchase(line, Purchase(ItemDetails(supplier="N", unit_cost=1.0)))
        terms, notes = TierTerms.of(Tier("a", shipping_delay=1), True), []
        (line,) = with_minimum_values([Offer(line, terms, 10.0, least, 1)], notes)
        return line, notes[0]

    line, note = settled(35.0, 50.0)
    assert line.order == 0 and "waits" in line.notes and "the order waits" in note
    line, note = settled(25.0, 5000.0)
    assert line.order == 10 and "below the minimum of 5,000.00" in line.flags


def test_open_orders_count_only_within_the_lead_time(folder):
    due = {"seven": "2024-04-28", "bare": "2024-04-29", "heir": "2024-04-01"}
    orders = [{"item": name, "quantity": 30, "due date": day} for name, day in due.items()]
    lines, _ = listed(folder, open_orders=orders)
    assert [lines[name].position for name in due] == [70, 40, 70]
    assert [lines[name].flags[:8] for name in due] == ["", "too late", "overdue:"]


def test_a_line_unpacks_as_before_and_keeps_its_purchase(folder):
    line = listed(folder)[0]["seven"]
    assert len(line) == 11 and line == OrderLine(*line)
    assert (line.supplier, line.cases, line.value) == ("North", line.order / 12, 2 * line.order)
    changed = pickle.loads(pickle.dumps(line._replace(order=24.0)))
    assert (changed.cases, changed.value, changed.delivery_date) == (2, 48, "2024-04-22")


def test_the_files_can_be_sent(folder, tmp_path):
    lines, found = listed(folder)
    found.save(tmp_path / "list.csv")
    rows = list(csv.DictReader((tmp_path / "list.csv").read_text().splitlines()))
    assert tuple(rows[2])[:11] == OrderLine._fields
    assert [rows[2][key] for key in ("item", "supplier", "currency")] == [
        "-5mm bolt",
        "'=South/East",
        "$",
    ]
    found.save(tmp_path / "list.xlsx")
    book = openpyxl.load_workbook(tmp_path / "list.xlsx", data_only=True)
    assert book.sheetnames == [
        "Notes",
        "=South East",
        "Min",
        "North",
        "West",
        "No supplier",
        "Orders",
    ]
    front = {cell for row in book["Notes"].values for cell in row}
    assert front >= {*found.notes, lines["none"].flags}
    *_, header, first, second, total = book["North"].values
    assert (first[0], second[0]) == ("seven", "bare")
    assert total[header.index("value")] == lines["seven"].value + lines["bare"].value


@pytest.mark.parametrize("text", ["-1+A1", "-5mm+cmd|x!A0", "-2/A1", "-1e5-A1", "-A1", "+SUM(A1)"])
def test_formulas_stay_text(text):
    assert csv_text(["item"], [[text]]) == f"item\n'{text}\n"


def test_the_catalogue_keeps_the_options_of_the_stock_file(folder, cli):
    shutil.copytree(folder / "rules", "rules")
    Path("stock.csv").write_text("item,Shop,Free\nbare,N,40\nbare,S,900\n")
    command = ("order", "rules", "--stock", "stock.csv", "--json")
    options = ("--map", "on hand=Free", "--map", "on order=none", "--where", "Shop=N")
    assert cli(*command, *options, "--where", "Shpo=N").status == 2
    first = cli(*command, *options, "--keep").json
    assert cli(*command).json == first and first["orders"][1]["position"] == 40
    assert cli(*command, "--where", "Shop=S").json["orders"][1]["position"] == 900


def test_only_conditions_on_places_pass_from_the_sales_to_the_stock():
    lines = [
        {"store": store, "item": "a", "date": week, "status": "paid", "qty": sold}
        for store in "NS"
        for week, sold in zip(WEEKS, STEADY, strict=True)
    ]
    read = {"where": ["store=N", "status=paid"]}
    catalogue = gecompile.evolve_catalogue(lines, lead_time=2, read=read, **QUICK)
    stock = [
        {"store": s, "item": "a", "status": "active", "on hand": 7, "on order": 0} for s in "NS"
    ]
    assert [line.position for line in gecompile.order(catalogue, stock).orders] == [7]


def test_order_days_on_daily_sales():
    days = pd.date_range("2024-01-01", periods=56)  # to a Sunday
    sales = pd.DataFrame({"a": STEADY[:56]}, days)
    terms = [{"item": "a", "lead time": "2 days", "order days": "Mon, Thu"}]
    catalogue = gecompile.evolve_catalogue(sales, items=terms, **QUICK)
    seen = []
    for more in range(1, 5):
        newer = pd.DataFrame({"a": 50}, pd.date_range(days[-2], periods=more + 1))
        (line,) = gecompile.order(catalogue, [{"on hand": 60, "on order": 0}], demand=newer).orders
        seen.append((line.order_date, line.delivery_date, line.last_date))
    assert seen == [
        ("2024-02-26", "2024-02-28", "2024-03-01"),
        ("", "", ""),
        ("", "", ""),
        ("2024-02-29", "2024-03-02", "2024-03-05"),
    ]


def test_a_resumed_catalogue_finds_its_files_and_notices_a_change(cli):
    cli("init", "--catalogue")
    files = ("--in-stock", "in-stock.csv", "--plan", "plan.csv", "--items", "terms.csv")
    command = ("catalogue", "sales.csv", "--threads", "1")
    assert cli(*command, *files, "--budget", "200", "--lost-sales", "--out", "rules").status == 0
    summary = Path("rules/summary.csv").read_bytes()
    assert "unmet demand is lost" in cli(*command, "--resume", "rules").err
    assert Path("rules/summary.csv").read_bytes() == summary
    items = {item.name: item for item in gecompile.load_catalogue("rules")._assortment().items}
    assert items["olive-oil"].histories[0].in_stock[-4:] == (1, 0, 0, 0)
    assert dict(items["coffee-beans"].histories[0].plan)["promotion"][106] == 1
    Path("plan.csv").write_text(Path("plan.csv").read_text() + "cocoa,2026-01-05,yes\n")
    assert "changed: plan file" in cli(*command, "--resume", "rules").err


def flags_of(rule, demand, on_hand, in_stock=None, **tier):
    policy = Policy(gecompile.load_problem({"tier": [tier]}, demand=pd.Series(demand, WEEKS)), rule)
    stock = [{"on hand": on_hand, "on order": 0}]
    return gecompile.order(policy, stock, in_stock=in_stock).orders[0].flags


def test_a_line_is_checked_against_its_history_and_terms():
    rule, emptied = "160 - position", [*STEADY[:56], 0, 0, 0, 0]
    assert flags_of(rule, STEADY, 40) == ""
    assert flags_of(rule, emptied, 40).startswith("no sales for 4 weeks")
    assert flags_of(rule, emptied, 40, pd.DataFrame({"in stock": False}, WEEKS[56:])) == ""
    assert flags_of("9 - position", [0, 0, 3] * 18 + [0] * 6, 4) == ""
    assert flags_of("0", STEADY, 0).startswith("no stock and no order")
    assert flags_of("10", STEADY, 5) == "unusually small order"
    for term, value, cause in (
        ("capacity", 20, "largest order"),
        ("min_order", 500, "minimum order"),
        ("pack_size", 500, "pack"),
    ):
        assert f"wants 120, but the {cause} of {value}" in flags_of(
            rule, STEADY, 40, **{term: value}
        )


def test_a_bad_common_term_names_its_flag():
    with pytest.raises(InputError, match="--lead-time: 'soon' is not a number"):
        gecompile.evolve_catalogue({"a": STEADY}, lead_time="soon")


@pytest.mark.skipif(not SHARED.exists(), reason="no real data")
def test_real_files_run_as_they_are_with_few_flags():
    vn2 = gecompile.evolve_catalogue(
        SHARED / "vn2/sales.csv", in_stock=SHARED / "vn2/in-stock.csv", lead_time="14 days",
        lost_sales=True, **QUICK,
    )  # fmt: skip
    grocery = gecompile.evolve_catalogue(
        SHARED / "grocery_weekly.csv", lead_time="14 days", **QUICK
    )
    empty = [{"item": name, "on hand": 0, "on order": 0} for name in grocery]
    for catalogue, stock in ((vn2, SHARED / "vn2/state.csv"), (grocery, empty)):
        lines = gecompile.order(catalogue, stock).orders
        assert {line.lead_time for line in lines} == {3}
        assert sum(bool(line.flags) for line in lines) < len(lines) / 20
