import csv
import json
import random
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from output.export.test_export import OVERFLOWING, RULES

import gecompile
from gecompile import InputError, Policy
from gecompile.planning.catalogue.archive import Items, load_assortment, save_items
from gecompile.planning.catalogue.summary import Row
from gecompile.planning.ordering.assortment import Assortment, ItemRules, TierTerms
from gecompile.planning.ordering.lines import Remarks, order_lines
from gecompile.readers import StockRow
from gecompile.rules.language import OPERATORS, TIER_CONSTANTS
from gecompile.rules.parser import parse_rules
from gecompile.rules.reads import remembered_stock
from gecompile.rules.tree import names_in
from gecompile.simulate.policy import trace

WEEKS = pd.date_range("2024-01-01", periods=60, freq="W-MON")
DEMAND = np.random.default_rng(1).poisson(20, 60).tolist()
SMOOTHED = "buffered(lead * ses(x, 0.3), z, 0.1) - position"
FORMS = (
    *(rule for rule in (*RULES[:14], *OVERFLOWING) if not remembered_stock(parse_rules(rule)[0])),
    "ma(lag(x, 2) - week, 5) * # + lag(ma(demand, 70), 80) + order_of(1) + expiring(1) - echelon",
    "buffered(blend(winters(x, #, #, #, 4), holt(x, #, #), #), # * z, #) + lead * # - position",
    "ses(exp(x / 30) + log(x) + x ** # + x % 3 + round(x / 2) + batch(x - 9, #) + (not x), #)",
)


def random_item(draw, form):
    rule = "".join(str(round(draw.random(), 2)) if char == "#" else char for char in form)
    tier = {
        "shipping_delay": draw.randint(1, 6),
        "backorder_cost": draw.choice([2, 9]),
        "order_cost": draw.choice([0, 30]),
        "capacity": draw.choice([55, 1e9]),
        "min_order": draw.choice([0, 0, 14]),
        "review_period": draw.choice([1, 1, 1, 2]),
    } | draw.choice([{}, {}, {"pack_size": 6}, {"pack_size": 0.3}])
    demand = [draw.choice([0, draw.randint(0, 30), 9.7]) for _ in range(draw.randint(1, 25))]
    table = {"tier": [tier], "whole_units": draw.random() < 0.3}
    stock = StockRow(None, *(draw.choice([0.0, 4.0, 17.3]) for _ in range(5)), "", ())
    return Policy(gecompile.load_problem(table, demand=demand), rule), demand, stock


def fed(policy, demand, row):
    """The order of the exported function, after the whole history."""
    inventory, memory = row.on_hand - row.backlog, {}
    values = {key: getattr(row, key) for key in row._fields[1:6]} | {"orders": [row.last_order]}
    values |= {"inventory": inventory} | dict.fromkeys(
        ("position", "echelon"), inventory + row.on_order
    )
    return [
        policy(x=x, demand=x, week=k, memory=memory, **values) for k, x in enumerate(demand, 1)
    ][-1]


def random_assortment(count):
    draw = random.Random(count)
    made = [random_item(draw, form) for form in FORMS for _ in range(count)]
    items = [ItemRules.of(str(k), p.problem, p.text) for k, (p, _, _) in enumerate(made)]
    return Assortment.of(made[0][0].problem, items, {}), made


@pytest.mark.parametrize("count", [2, 25])  # one lane at a time, and over arrays
def test_orders_equal_the_exported_functions_to_the_bit(count, tmp_path):
    assert names_in(parse_rules(form.replace("#", "1"))[0] for form in FORMS) >= set(OPERATORS)
    assert TierTerms._fields[: len(TIER_CONSTANTS)] == tuple(TIER_CONSTANTS)
    assortment, made = random_assortment(count)
    rows = [Row(item.name, "ok", None) for item in assortment.items]
    items = Items(rows, dict(enumerate(assortment.items, 1)), {})
    save_items(tmp_path / "items.zip", made[0][0].problem, items)
    stored = load_assortment(tmp_path / "items.zip")
    stock = {str(k): [row] for k, (_, _, row) in enumerate(made)}
    expected = [fed(*each) for each in made]
    assert [line.order for line in order_lines(stored, stock, Remarks())] == expected
    assert len(set(expected)) > len(made) / 4


def shop(rule=SMOOTHED, periods=50, **tier):
    sales = pd.Series(DEMAND, WEEKS)[:periods]
    return Policy(gecompile.load_problem({"tier": [tier]}, demand=sales), rule)


def line_for(policy, demand=None, **stock):
    row = {"on hand": 10, "on order": 20} | stock
    return gecompile.order(policy, [row], demand=demand).orders[0]


def test_a_line_says_why():
    line = line_for(shop(), backlog=4)
    forecast = 3 * pd.Series(DEMAND[:50]).ewm(alpha=0.3, adjust=False).mean().iloc[-1]
    assert (line.item, line.position, line.lead_time, line.period) == (
        "demand",
        26,
        3,
        "2024-12-09",
    )
    assert line.expected_demand == pytest.approx(forecast)
    assert line.order == round(forecast + line.safety_stock - 26)
    assert line.cover == pytest.approx((26 + line.order) / (forecast / 3))
    assert line.safety_stock > 0 and not line.flags
    plain = gecompile.order(shop("70 - position"), [{"on hand": 10, "on order": 20}])
    assert (plain.orders[0].order, plain.orders[0].safety_stock) == (40, None)
    assert "smoothed(base, 0.2)" in plain.notes[0] and "--demand" in plain.notes[1]


def test_reviews_and_large_orders_are_pointed_out():
    waiting = line_for(shop(review_period=3))
    assert (waiting.order, waiting.notes) == (
        0,
        "not a review week: the next order is on 2024-12-30",
    )
    assert line_for(shop(review_period=7)).order > 0
    assert line_for(shop(), backlog=500).flags == "unusually large order"
    assert not line_for(shop(), **{"on hand": 0, "on order": 0}).flags


def test_newer_demand_gives_what_a_longer_history_would():
    newer = pd.Series(DEMAND, WEEKS)
    for start in (0, 45, 50):
        assert line_for(shop(), newer[start:]) == line_for(shop(periods=60))
    assert "no export covers 2 periods from 2024-12-16" in line_for(shop(), newer[52:]).flags


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (shop("last_order + x"), "column 'last order'"),
        (shop("order_of(1) + x"), "column 'last order'"),
        (shop("received"), "column 'received'"),
        (shop("x - ma(inventory, 3)"), "remembers the inventory"),
        (shop("x + expiring(1)", shelf_life=4), r"expiring\(1\)"),
        (Policy({"weeks": 9, "demand": {"poisson": 5}, "tier": [{}]}, "x"), "give --demand"),
    ],
)
def test_what_is_missing_is_named(policy, message):
    with pytest.raises(InputError, match=message):
        line_for(policy)


@pytest.mark.parametrize("delay", [0, 1, 2])
def test_every_site_of_a_network_orders_as_in_the_game(delay):
    """The stock file is the game's state in its last week, before anyone has ordered."""
    stores = [
        {"name": name, "supplier": "depot", "order_delay": delay, "demand": {"values": values}}
        for name, values in (("north", DEMAND[:20]), ("south", DEMAND[20:40]))
    ]
    problem = gecompile.load_problem({"tier": [*stores, {"name": "depot"}]})
    depot = "7 * ses(demand, 0.2) - echelon" + " + (x - inventory) / 9" * (delay < 2)
    policy = Policy(problem, f"{SMOOTHED}; {SMOOTHED} + order_of(3) / 9; {depot}")
    turns, rows = list(trace(problem, policy._rules)), []
    for k, tier in enumerate(problem.tiers):
        own = turns[k::3]
        due = 4 * (tier.order_delay + 2) + sum(t.order for t in own[:-1])
        inventory = own[-1].inventory + own[-1].x * (k == 2 and not delay)
        stock = {"on hand": inventory, "on order": due - sum(t.received for t in own)}
        rows.append({"site": tier.name, **stock, "last order": own[-2].order})
    found = gecompile.order(policy, rows).orders
    assert [(line.tier, line.order) for line in found] == [
        (tier.name, turn.order) for tier, turn in zip(problem.tiers, turns[-3:], strict=True)
    ]
    assert found[2].order > 0
    partial = gecompile.order(policy, rows[1:]).orders
    assert [line.order for line in partial] == [None, found[1].order, None]
    assert "'north'" in partial[2].flags


def test_each_store_takes_its_own_newer_demand():
    def network(periods):
        histories = ({"history": {"values": DEMAND[k : k + periods]}} for k in (0, 9))
        stores = [{"demand": each, "supplier": "tier3"} for each in histories]
        return Policy({"tier": [*stores, {}]}, SMOOTHED)

    rows = [{"tier": k, "on hand": 5, "on order": 9} for k in (1, 2, 3)]
    newer = {"tier1": DEMAND[20:23], "tier2": DEMAND[29:32]}
    found = gecompile.order(network(20), rows, demand=newer).orders
    assert [line[:9] for line in found] == [
        line[:9] for line in gecompile.order(network(23), rows).orders
    ]


def test_a_supplier_says_that_demand_stands_in_for_its_orders():
    problem = gecompile.load_problem({"tier": [{}, {}]}, demand=DEMAND)
    rows = [{"tier": k, "on hand": 5, "on order": 9} for k in (1, 2)]
    store, supplier = gecompile.order(Policy(problem, SMOOTHED), rows).orders
    assert store.order == supplier.order
    assert "stands in" in supplier.notes and not store.notes


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("order")
    rows = [
        (name, week.date(), value * size)
        for name, size, end in (("007", 1, 50), ("=b", 3, 50), ("old", 2, 44), ("gone", 1, 50))
        for week, value in zip(WEEKS[:end], DEMAND, strict=False)
    ]
    rows += [("bad", week.date(), "?" if k == 5 else 1) for k, week in enumerate(WEEKS[:50])]
    pd.DataFrame(rows, columns=["sku", "week", "qty"]).to_csv(folder / "sales.csv", index=False)
    stock = "sku;Stock on hand;open PO\n7;10;20\n=b;0;50\nold;5;\nstray;1;1\nnew;2;0\n"
    (folder / "stock.csv").write_text(stock)
    with pytest.warns(gecompile.GecompileWarning, match="failed"):
        gecompile.evolve_catalogue(
            folder / "sales.csv",
            budget=500,
            threads=1,
            read={"negatives": "zero"},
            out=folder / "out",
        )
    return folder


def lines_of(ran):
    return {line["item"]: line for line in ran.json["orders"]}


def test_no_item_is_dropped(catalogue, cli):
    lines = lines_of(cli("order", catalogue / "out", "--stock", catalogue / "stock.csv", "--json"))
    assert list(lines) == ["007", "=b", "old", "gone", "bad", "stray", "new"]
    policy = gecompile.load_catalogue(catalogue / "out")["007"].recommended
    assert lines["007"]["order"] == fed(
        policy, DEMAND[:50], StockRow(None, 10, 20, 0, 0, 0, "", ())
    )
    assert "6 weeks before" in lines["old"]["flags"] and lines["old"]["order"] > 0
    for item, flag in (
        ("gone", "not in the stock file"),
        ("bad", "no rule"),
        ("stray", "no history"),
    ):
        assert flag in lines[item]["flags"] and lines[item]["order"] is None


def test_newer_demand_is_read_with_the_stored_options_and_may_bring_new_items(catalogue, cli):
    week = WEEKS[50].date()
    Path("new.csv").write_text(f"sku,week,qty\n007,{week},-3\nnew,{week},8\nold,{week},1\n")
    ran = cli(
        "order",
        catalogue / "out",
        "--stock",
        catalogue / "stock.csv",
        "--demand",
        "new.csv",
        "--json",
    )
    lines, policy = lines_of(ran), gecompile.load_catalogue(catalogue / "out")["007"].recommended
    row = StockRow(None, 10, 20, 0, 0, 0, "", ())
    assert lines["007"]["order"] == fed(policy, [*DEMAND[:50], 0], row)
    assert "new item" in lines["new"]["flags"] and lines["new"]["order"] > 8
    assert "not in the newer demand" in lines["=b"]["flags"]
    assert "no export covers 6 periods" in lines["old"]["flags"]


def test_an_item_without_order_lines_sold_nothing(catalogue, cli):
    days = pd.date_range(WEEKS[50], periods=14)
    Path("lines.csv").write_text("sku,date,qty\n" + "".join(f"007,{d.date()},3\n" for d in days))
    options = ("--demand", "lines.csv", "--period", "week", "--json")
    lines = lines_of(cli("order", catalogue / "out", "--stock", catalogue / "stock.csv", *options))
    assert lines["=b"]["period"] == lines["007"]["period"] == str(WEEKS[51].date())
    assert "2 periods as 0" in lines["=b"]["notes"] and not lines["007"]["flags"]
    assert lines["=b"]["flags"].startswith("no sales for 2 weeks")


def test_the_list_is_written_as_text_and_replaces_no_input(catalogue, cli):
    command = ("order", catalogue / "out", "--stock", catalogue / "stock.csv")
    orders = [line["order"] for line in cli(*command, "-o", "a.csv", "--json").json["orders"]]
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [int(row["order"]) if row["order"] else None for row in rows] == orders
    assert rows[1]["item"] == "'=b"
    assert "not in the stock file" in cli(*command, "-o", "a.xlsx").out
    sheet = openpyxl.load_workbook("a.xlsx")["Orders"]
    assert [cell.value for cell in sheet["C"][1:]] == orders
    assert (sheet["A2"].value, sheet["A3"].value, sheet["A3"].data_type) == ("007", "=b", "s")
    assert cli(*command, "-o", catalogue / "stock.csv").status == 2


def test_the_items_runs_serve_when_version_2s_compact_file_is_damaged(data, cli):
    shutil.copytree(data / "formats/v2/catalogue", "out")
    Path("stock.csv").write_text("item,on hand,on order\n007,3,9\nb,1,1\n")
    command = ("order", "out", "--stock", "stock.csv", "--json")
    whole, path = cli(*command).json, Path("out/assortment.json")
    content = json.loads(path.read_text())
    for key in content.keys() - {"made_with"}:
        for value in (None, [[]], "AAAA"):
            path.write_text(json.dumps(content | {key: value}))
            ran = cli(*command)
            assert ran.status == 2 and "assortment.json" in ran.err, (key, value)
    path.unlink()
    assert cli(*command).json == whole


def test_version_1_folders_give_orders(data, cli):
    Path("stock.csv").write_text("item,on hand,on order\n007,3,9\nb,1,1\n")
    lines = lines_of(cli("order", data / "formats/v1/catalogue", "--stock", "stock.csv", "--json"))
    run = data / "formats/v1/catalogue/items/0001-007"
    policy = gecompile.load_run(run).recommended
    row = StockRow(None, 3, 9, 0, 0, 0, "", ())
    assert lines["007"]["order"] == fed(policy, policy.problem.demand.values, row)
    assert lines["b"]["order"] == 34
    assert lines_of(cli("order", run, "--stock", "stock.csv", "--json"))["007"] == lines["007"]
