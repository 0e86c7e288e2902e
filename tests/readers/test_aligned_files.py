"""In-stock and plan files, lined up with the periods of histories."""

from datetime import date, timedelta
from math import isnan, nan
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from gecompile.problem.sources import history_from_series
from gecompile.readers import (
    ReadOptions,
    append_periods,
    informed,
    overlaid,
    read_in_stock,
    read_items,
    read_plan,
)
from gecompile.support.errors import InputError

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
NONE = ReadOptions()
WEEKS = "2024-01-01,2024-01-08,2024-01-15,2024-01-22"
_ = None  # NaN, which equals nothing


def plain(values):
    return [None if isnan(value) else value for value in values]


@pytest.fixture
def sales(csv):
    return dict(read_items(csv(f"item,{WEEKS}|mug,5,0,7,8|pot,1,2,3,0", "sales.csv"), NONE))


@pytest.fixture
def stores(csv):
    rows = "|".join(f"{store},{product},1,2,3,4" for store in (1, 2) for product in (1, 2, 7))
    return dict(read_items(csv(f"store,product,{WEEKS}|{rows}", "sales.csv"), NONE))


def shares(source, histories, **options):
    found = read_in_stock(source, histories, ReadOptions(**options))
    return {name: plain(values) for name, values in found.items.items()}


def plans(source, histories, **options):
    found = read_plan(source, histories, ReadOptions(**options))
    return {name: {c: plain(v) for c, v in columns} for name, columns in found.items.items()}


@pytest.mark.parametrize(
    "text",
    [
        "item,2024-01-08,2024-01-15|mug,False,True|pot,True,True",
        "Report|item,2024-01-08,2024-01-15|MUG,no,yes|pot,Y,Y|jar,N,N",
        "week,mug,pot|2024-01-15,1,1|2024-01-08,0,1",
        "sku,date,in stock|mug,2024-01-08,0%|mug,2024-01-15,100%|pot,2024-01-08,1|pot,2024-01-15,1",
        "sku,date,stockout|mug,2024-W02,x|mug,2024-W03,0|pot,2024-W02,0|pot,2024-W03,0",
        "what,date,qty,available|mug,8.1.24,4,0|mug,15.1.24,7,1|pot,8.1.24,2,1|pot,15.1.24,3,1",
    ],
)
def test_in_stock_in_any_layout(csv, sales, text):
    assert shares(csv(text), sales) == {"mug": [_, 0, 1], "pot": [_, 1, 1]}


def test_in_stock_from_a_frame(sales):
    days = pd.date_range("2023-12-25", periods=3, freq="7D")
    frame = pd.DataFrame({"mug": [False, True, False]}, index=days)
    assert shares(frame, sales) == {"mug": [1, 0]}


def test_days_are_averaged_and_a_file_without_items_applies_to_all(csv, sales):
    days = "|".join(f"2024-01-{day:02},{day > 2}" for day in range(1, 15))
    assert shares(csv(f"date,in stock|{days}"), sales) == dict.fromkeys(sales, [5 / 7, 1])  # noqa: RUF024


def test_one_new_week_of_stores_and_products(csv, stores):
    found = shares(csv("Store,Product,2024-01-22|1,7,False|2,1,True"), stores)
    assert found == {"1 / 7": [_, _, _, 0], "2 / 1": [_, _, _, 1]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,date,in stock|mug,2024-01-08,40|pot,2024-01-08,1", "row 2.*'40' is not true, false"),
        ("item,date,in stock|jar,2024-01-08,1|urn,2024-01-08,1", "none of the items"),
        ("item,week,in stock|mug,1,1|mug,2,0", "cannot be lined up"),
        ("item,in stock|mug,1|pot,0", "no dates"),
        ("item,date,a,b|mug,2024-01-08,1,0|pot,2024-01-08,0,1", '--map "in stock=HEADING"'),
    ],
)
def test_in_stock_files_that_do_not_fit(csv, sales, text, message):
    with pytest.raises(InputError, match=message):
        read_in_stock(csv(text), sales, NONE)


def test_a_heading_that_does_not_say_which_way_is_flagged(csv, sales):
    path = csv("item,date,gap|mug,2024-01-08,1|mug,2024-01-15,0")
    assert "not out of stock" in read_in_stock(path, sales, NONE).flags[0]
    assert shares(path, sales, map="out of stock=gap") == {"mug": [_, 0, 1]}


def test_a_bad_cell_spoils_only_its_item(csv, sales):
    path = csv("item,date,price|mug,2024-01-08,2|pot,2024-01-08,ask|mug,2024-01-15,3")
    found = informed(sales, None, path, NONE)
    assert plain(found.histories["mug"].plan[0][1]) == [_, 2, 3]
    assert list(found.flags) == ["pot"]
    assert "row 3, column 'price': 'ask' is not a number" in found.flags["pot"][0]


def test_a_list_of_events(csv, sales):
    path = csv(
        "item,date,promo,price,discount,why|mug,2024-01-10,yes,0.9,20,winter|"
        "mug,2024-02-07,yes,0.8,30,love"
    )
    assert plans(path, sales) == {
        "mug": {
            "promo": [0, 1, 0, 0, 0, 1],
            "price": [_, 0.9, _, _, _, 0.8],
            "discount": [0, 20, 0, 0, 0, 30],
        },
        "pot": {"promo": [0] * 6, "discount": [0] * 6},
    }
    assert "left out 'why'" in read_plan(path, sales, NONE).notes[0]


def test_ranges_and_rows_for_all_items(csv, sales):
    path = csv(
        "item,start,end,promo,closed|,2024-01-01,,,1|mug,2024-01-08,2024-01-21,1,|"
        "pot,2024-01-29,2024-01-30,1,"
    )
    assert plans(path, sales)["mug"] == {"promo": [0, 1, 1, 0, 0], "closed": [1, 0, 0, 0, 0]}


def test_longer_periods_fill_the_shorter(csv, sales):
    found = plans(csv("month,price|2024-01,3|2024-02,4"), sales)
    assert found["pot"] == {"price": [3] * 4 + [4] * 5}


def test_a_plan_by_product_applies_at_all_its_stores(csv, stores):
    found = plans(csv("product,date,price|7,2024-01-01,3|2,2024-01-01,4"), stores)
    assert found == {
        f"{store} / {product}": {"price": [price]}
        for store in (1, 2)
        for product, price in ((7, 3), (2, 4))
    }
    unclear = read_plan(csv("product,date,price|2,2024-01-01,4"), stores, NONE)
    assert (list(unclear.items), len(unclear.flags)) == (["1 / 2", "2 / 2"], 1)
    swapped = plans(csv("product,store,date,price|7,1,2024-01-01,3"), stores)
    assert list(swapped) == ["1 / 7"]


def test_grids(csv, sales):
    assert plans(csv(f"item,{WEEKS}|mug,,x,,|pot,x,,,"), sales)["mug"] == {"plan": [0, 1, 0, 0]}
    path = csv(f"item,measure,{WEEKS}|mug,price,3,3,2,3|mug,deal,0,0,1,0|mug,units,5,0,7,8")
    assert plans(path, sales) == {"mug": {"price": [3, 3, 2, 3], "deal": [0, 0, 1, 0]}}


def test_the_sales_dates_settle_the_order_of_day_and_month(csv, sales):
    assert plans(csv("date,holiday|08/01/2024,1"), sales)["mug"] == {"holiday": [0, 1]}
    with pytest.raises(InputError, match="--date-order"):
        plans(csv("date,holiday|09/01/2024,1"), sales)


def test_numbered_periods(csv):
    sales = dict(read_items(csv("item,Week 5,Week 6,Week 7|mug,1,2,3", "sales.csv"), NONE))
    assert plans(csv("item,week,deal|mug,6,1|mug,9,1"), sales) == {"mug": {"deal": [0, 1, 0, 0, 1]}}


def test_a_workbook_may_hold_the_plan_on_a_sheet_of_that_name(tmp_path, sales):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Plan")):
        sheet.append(["date", sheet.title])
        for week in range(3):
            sheet.append([date(2024, 1, 1 + 7 * week), week + 2])
    book.save(tmp_path / "book.xlsx")
    assert plans(tmp_path / "book.xlsx", sales)["mug"] == {"Plan": [2, 3, 4]}


def test_nothing_that_follows_from_the_sales_is_a_plan(csv):
    rows = []
    for week in range(30):
        deal = int(week % 5 == 0)
        sold, price = 20 + week * 7 % 11 + 60 * deal, 3 - deal
        day = date(2024, 1, 1) + timedelta(weeks=week)
        rows.append(f"mug,{day},{sold},{sold * price},{sold / 12:.2f},{week % 3},{price},{deal}")
    path = csv("item,date,cnt,worth,dozens,revenue,price,deal|" + "|".join(rows))
    sales = dict(read_items(path, ReadOptions(column="cnt")))
    found = read_plan(path, sales, NONE)
    assert [name for name, _ in found.items["mug"]] == ["price", "deal"]
    assert "left out 'revenue', 'cnt', 'worth', 'dozens'" in found.notes[0]


def test_the_parts_of_the_sales_are_no_plan(csv):
    rows = ((f"2024-01-{day:02}", day * 7 % 5, day * 3 % 7) for day in range(1, 21))
    path = csv(
        "date,web,retail,cnt,ads ($)|" + "|".join(f"{d},{a},{b},{a + b},9" for d, a, b in rows)
    )
    sales = dict(read_items(path, ReadOptions(column="cnt")))
    assert list(plans(path, sales)["cnt"]) == ["ads ($)"]


def test_names_that_are_respelt_or_unknown(csv, sales):
    path = csv("item,date,price|MUG,2024-01-01,2|mug,2024-01-08,3|mugs,2024-01-15,4")
    assert plans(path, sales) == {"mug": {"price": [2, 3]}}
    assert "no history is named 'mugs'" in read_plan(path, sales, NONE).notes


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("date,in stock|2024-01-01,1|2024-01-01,0", "names no items but repeats its dates"),
        ("date,in stock|2023-01-02,1|2023-01-09,0", "nothing of any period"),
    ],
)
def test_a_file_that_may_be_the_wrong_one_is_flagged(csv, sales, text, flag):
    assert flag in read_in_stock(csv(text), sales, NONE).flags[0]


def test_days_within_weeks_that_may_be_dated_by_their_end_are_flagged(csv):
    sales = dict(read_items(csv("date,mug|2024-01-07,1|2024-01-14,2|2024-01-21,3", "s.csv"), NONE))
    assert "a Sunday" in read_plan(csv("date,holiday|2024-01-16,1"), sales, NONE).flags[0]
    assert not read_plan(csv("date,holiday|2024-01-14,1"), sales, NONE).flags


@pytest.mark.parametrize("convert", [history_from_series, lambda series: series])
def test_newer_values_win_unless_they_are_silent(sales, convert):
    stored = overlaid(convert(sales["mug"]), (1, 0, 0.5), (("price", (3, 3, 3)),))
    newer = overlaid(stored, (nan, 1, nan, nan, 0), (("price", (nan, 2, nan, nan, 4)),))
    assert (newer.in_stock, plain(newer.plan[0][1])) == ((1, 1, 0.5, 1), [3, 2, 3, _, 4])


def test_a_later_list_of_events_keeps_the_earlier_ones(csv, sales):
    stored = informed(sales, None, csv("date,holiday|2024-01-08,1"), NONE).histories
    newer = informed(stored, None, csv("date,Holiday|2024-02-05,1"), NONE).histories
    assert newer["pot"].plan == (("holiday", (0, 1, 0, 0, 0, 1)),)


def test_a_full_shelf_does_not_undo_a_gap_or_an_exclusion(csv, sales):
    newer = dict(read_items(csv("item,2024-02-05,2024-02-12|mug,4,4"), NONE))
    longer = {"mug": append_periods(sales["mug"], newer["mug"])}
    longer = informed(longer, None, None, ReadOptions(exclude="2024-01-03")).histories
    path = csv("date,in stock|2024-01-01,yes|2024-01-29,yes|2024-02-12,no")
    assert informed(longer, path, None, NONE).histories["mug"].in_stock == (0, 1, 1, 1, 0, 1, 0)


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the shared data")
def test_real_files():
    sales = dict(read_items(DATA / "vn2" / "sales.csv", NONE))
    found = informed(sales, DATA / "vn2" / "in-stock.csv", None, NONE)
    flags = pd.read_csv(DATA / "vn2" / "in-stock.csv").iloc[:, 2:159]
    assert sum(each.in_stock.count(0) for each in found.histories.values()) == (~flags).sum().sum()
    assert not found.flags
    juice, options = DATA / "orange_juice_weekly.csv", ReadOptions(column="units")
    found = informed(dict(read_items(juice, options)), None, juice, NONE)
    columns = dict(found.histories["21 / 1"].plan)
    assert (list(columns), columns["deal"][:4]) == (["price", "deal", "feature"], (0, 0, 1, 1))
    assert not found.flags
