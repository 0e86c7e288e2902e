"""Exports whose numbers are not plainly the demand are read rightly, flagged or refused."""

import re
import shlex
from datetime import date, timedelta

import pandas as pd
import pytest

from gecompile.planning.ordering.newer import NewerDemand
from gecompile.readers import ReadOptions, read_items, read_series
from gecompile.support.errors import InputError

START = date(2024, 1, 1)


def lines(header, *templates, days=range(70)):
    """Each template on each day. `n` counts the lines, and `d` the days."""
    pairs = enumerate((day, template) for day in days for template in templates)
    rows = (f"{START + timedelta(d)},{row.format(n=n + 5001, d=d)}" for n, (d, row) in pairs)
    return "|".join([f"date,{header}", *rows])


def weekly(path, **options):
    return dict(read_items(path, ReadOptions(period="week", **options)))


def advised(message):
    """The first options that a message gives in full."""
    words = shlex.split(re.search(r'--\w+ "[^"]+"( --\w+ \w+)?', str(message))[0])
    return {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}


@pytest.mark.parametrize(
    ("header", "extra"),
    [("Transaction", "{n}"), ("Bon", "{n}"), ("price", "2.5"), ("till", "front")],
)
def test_lines_without_a_quantity_are_counted(csv, header, extra):
    path = csv(lines(f"item,{header}", *[f"{item},{extra}" for item in ("roll", "roll", "bun")]))
    roll = weekly(path)["roll"]
    assert (roll.values, "counted each line" in roll.flags[0]) == ((14,) * 10, True)
    confirmed = weekly(path, column="none")["roll"]
    assert (confirmed.values, confirmed.flags) == (roll.values, ())


@pytest.mark.parametrize(("header", "flagged"), [("Stk", True), ("Anzahl", False), ("y", False)])
def test_a_column_of_lines_that_nothing_vouches_for_is_flagged(csv, header, flagged):
    mug = weekly(csv(lines(f"item,{header}", "mug,2", "mug,1", "pot,4")))["mug"]
    assert (mug.values[0], bool(mug.flags)) == (21, flagged)
    assert f"read 'item' as the item, 'date' as the date, '{header}' as the demand" in mug.notes


@pytest.mark.parametrize("header", ["Revenue", "Net sales", "Amount", "Umsatz (EUR)"])
def test_money_is_refused_unless_it_is_named(csv, header):
    path = csv(lines(f"item,{header}", "mug,12.5", "pot,30"))
    with pytest.raises(InputError, match="holds money") as error:
        weekly(path)
    assert weekly(path, **advised(error.value))["pot"].values[0] == 210
    assert weekly(csv(lines(f"item,{header},qty", "mug,12.5,1", "pot,30,2")))["pot"].values[0] == 14


def test_what_may_be_money_is_never_silent(csv):
    assert "looks like money" in weekly(csv(lines("item,sales", "a,1.25", "b,3")))["a"].flags[0]
    path = csv(lines("item,sales", "mug,$12", "pot,$3"))
    assert "'$12' is money" in str(weekly(path)["mug"])
    assert "are money" in weekly(path, column="sales")["mug"].flags[0]


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        ("qty,UoM", ("6,each", "2,case of 12"), {}),
        ("qty,sold as", ("6,EA", "2,12-pack"), {}),
        ("qty,unit,units per case", ("6,pcs,12", "2,CS,12"), {}),
        ("qty,size", ("6,12", "2 cases,12"), {"map": "pack size=size"}),
    ],
)
def test_cases_are_converted(csv, header, rows, options):
    mug = weekly(csv(lines(f"item,{header}", *(f"mug,{row}" for row in rows))), **options)["mug"]
    assert (mug.values[0], mug.flags) == (7 * 30, ())


@pytest.mark.parametrize("rows", [("6,each", "2,case"), ("6,kg", "2,g"), ("6,", "2 cases,")])
def test_units_that_cannot_be_added_spoil_only_their_item(csv, rows):
    found = weekly(csv(lines("item,qty,unit", *(f"mug,{row}" for row in rows), "pot,1,box")))
    assert "differ in unit" in str(found["mug"])
    assert (found["pot"].values[0], "in 'box'" in found["pot"].flags[0]) == (7, True)


@pytest.mark.parametrize("more", ["", "|2024-01-10,mug,101,300|2024-02-10,mug,101,300"])
def test_a_refusal_of_negative_issues_gives_options_that_work(csv, more):
    path = csv(lines("item,movement,qty", "mug,601,-5", "pot,601,-2") + more)
    with pytest.raises(InputError, match=r"are negative.*--negatives absolute") as error:
        weekly(path)
    options = advised(error.value) if more else {"negatives": "absolute"}
    assert weekly(path, **options)["mug"].values == (35,) * 10


@pytest.mark.parametrize("header", ["Lineitem name,Lineitem sku", "Product,Product code"])
def test_a_renamed_product_keeps_its_code(csv, header):
    text = lines(f"{header},qty", "Mug,m1,2", "Pot,p1,3")
    found = weekly(csv(re.sub(r"(2024-03-\d\d),Mug", r"\1,Blue mug", text)))
    assert (list(found), found["m1"].values) == (["m1", "p1"], (14,) * 10)
    newer = NewerDemand(found, ReadOptions()).named_as(["Mug", "Pot"])
    assert list(newer.items) == ["Mug", "Pot"]


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [("Status", "paid", "Voided"), ("Cancelled at", "", "2024-01-11"), ("void", "no", "yes")],
)
def test_a_line_that_was_no_sale_flags_its_item(csv, header, usual, odd):
    text = lines(f"item,qty,{header}", f"mug,2,{usual}", f"pot,3,{usual}")
    path = csv(f"{text}|2024-01-10,mug,300,{odd}")
    found = weekly(path)
    assert (header in found["mug"].flags[0], found["pot"].flags) == (True, ())
    mug = weekly(path, **advised(found["mug"].flags[0]))["mug"]
    assert (mug.values, mug.flags) == ((14,) * 10, ())


@pytest.mark.parametrize("day", ["2024-03-24", "2024-06-02"])
def test_a_line_far_past_the_rest_is_refused(csv, day):
    path = csv(lines("item,qty", "mug,2", "pot,3", "jar,1") + f"|{day},mug,1")
    with pytest.raises(InputError, match=f"row 212: '{day}' comes after") as error:
        weekly(path)
    assert weekly(path, **advised(error.value))["pot"].values == (21,) * 10
    assert "row 212" in weekly(path, gaps="zero-all")["pot"].flags[0]


def test_slow_sales_and_holidays_are_no_gaps(csv):
    for days in ([0, 9, 20, 31, 45, 52, 120, 125], [*range(35), *range(49, 84)]):
        mug = weekly(csv(lines("item,qty", "mug,2", "pot,3", days=days)))["mug"]
        assert (0 in mug.values, mug.in_stock, mug.flags) == (True, (), ())


def test_exports_with_weeks_between_them(csv):
    early, late = (lines("item,qty", "mug,2", "pot,3", days=d) for d in (range(38), range(63, 77)))
    pasted = weekly(csv(early + late.removeprefix("date,item,qty")))["mug"]
    assert pasted.in_stock == (1,) * 6 + (0,) * 3 + (1, 1)
    joined = weekly([csv(early, "a.csv"), csv(late, "b.csv")])["mug"]
    assert joined.in_stock == (1,) * 5 + (0,) * 4 + (1, 1)  # the first file ends on a Wednesday


@pytest.mark.parametrize("frequency", ["D", "W", "W-WED", "W-SAT", "M", "Q", "Y", "h"])
@pytest.mark.parametrize("as_index", [True, False])
def test_parquet_keeps_pandas_periods(tmp_path, frequency, as_index):
    periods = pd.period_range("2023-11-06", periods=8, freq=frequency)
    frame = pd.DataFrame({"qty": [5, 3, 8, 1, 9, 2, 7, 4]}, index=periods)
    (frame if as_index else frame.reset_index(names="when")).to_parquet(tmp_path / "a.parquet")
    ((_, expected),) = NewerDemand.read(frame, {}).items.items()
    found = read_series(tmp_path / "a.parquet", ReadOptions())
    assert found.first.startswith("202")
    assert (found.values, found.calendar) == (expected.values, expected.calendar)


def test_names_that_are_nearly_the_same(csv):
    found = weekly(csv(lines("item,qty", "caf\u00e9,1", "cafe\u0301,2", "mug,1", "MUG,1")))
    assert (list(found), found["café"].values[0]) == (["café", "mug", "MUG"], 21)
    assert ("apart from 'MUG'" in found["mug"].flags[0], found["café"].flags) == (True, ())


def test_words_that_are_no_status_raise_no_flag(csv):
    text = lines(
        "item,qty,category,paid by,refunded", "ale,2,draft,transfer,0.00", "pie,1,food,cash,"
    )
    assert weekly(csv(text))["ale"].flags == ()
