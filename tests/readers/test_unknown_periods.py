"""Stock-outs beside the sales, gaps between exports, and exclusions."""

import pytest

from gecompile.readers import ReadOptions, append_periods, read_items, read_series
from gecompile.support.errors import InputError

DAYS = ("2024-01-01", "2024-01-08", "2024-01-15", "2024-01-22")


def read(path, **options):
    return read_series(path, ReadOptions(**options))


def beside(heading, *cells):
    rows = (f"mug,{day},{sold},{cell}" for day, sold, cell in zip(DAYS, "5078", cells, strict=True))
    return "|".join([f"item,date,qty,{heading}", *rows])


@pytest.mark.parametrize(
    "text",
    [
        beside("in stock", "TRUE", "FALSE", "TRUE", ""),
        beside("Available?", "yes", "no", "yes", "yes"),
        beside("on_shelf", 1, 0, 1, 1),
        beside("inStock %", "100%", "0%", "100%", "100%"),
        beside("stockout", "", "x", "", ""),
        beside("out of stock", 0, 1, 0, 0),
        beside("availability", "in stock", "sold out", "in stock", "in stock"),
        beside("in stock", 1, 0, 1, 1).replace(",0,0", ",,0"),
    ],
)
def test_a_column_beside_the_sales(csv, text):
    ((name, series),) = read_items(csv(text), ReadOptions())
    assert (name, series.values, series.in_stock) == ("mug", (5, 0, 7, 8), (1, 0, 1, 1))


def test_quantities_in_stock_are_not_shares(csv):
    series = read(csv(beside("in stock", 40, 0, 12, 1)))
    assert (series.values, series.in_stock) == ((5, 0, 7, 8), ())
    assert "did not take column 'in stock' to mark stock-outs" in series.notes[0]
    with pytest.raises(InputError, match=r"row 2.*'40' is not true"):
        read(csv(beside("shelf", 40, 0, 12, 1)), map="in stock=shelf")


def test_days_in_stock_make_a_share_of_the_week(csv):
    days = "|".join(f"2024-01-{day:02},{int(day > 3)},{day > 3}" for day in range(1, 15))
    series = read(csv(f"date,qty,in stock|{days}"), period="week")
    assert (series.values, series.in_stock) == ((4, 7), (4 / 7, 1))


@pytest.mark.parametrize("options", [{}, {"gaps": "zero"}, {"period": "week"}])
def test_periods_between_files_are_unknown(csv, options):
    first = csv("date,qty|2024-01-01,1|2024-01-08,2|2024-01-15,3", "a.csv")
    series = read([first, csv("date,qty|2024-02-05,4|2024-02-12,5")], **options)
    assert (series.values, series.in_stock) == ((1, 2, 3, 0, 0, 4, 5), (1, 1, 1, 0, 0, 1, 1))
    assert "no export covers 2 periods from 2024-01-22" in series.flags[0]


def test_gaps_within_a_file_keep_their_meaning(csv):
    path = csv("date,qty|2024-01-01,1|2024-01-08,2|2024-01-15,3|2024-02-05,4")
    series = read(path, gaps="zero")
    assert (series.values, series.in_stock, series.flags) == ((1, 2, 3, 0, 0, 4), (), ())


def test_only_periods_that_no_export_covers_are_unknown(csv):
    stored = read(csv(beside("in stock", 1, 0, 1, 1)))
    text = "item,date,qty|pot,2024-02-05,1|pot,2024-02-12,1|mug,2024-02-12,9"
    joined = append_periods(stored, read(csv(text), item="mug"), zero_gaps=True)
    assert (joined.values[4:], joined.in_stock) == ((0, 0, 9), (1, 0, 1, 1, 0, 1, 1))
    filled = append_periods(joined, read(csv("date,qty|2024-01-22,8|2024-01-29,6")))
    assert (filled.values[4], filled.in_stock) == (6, (1, 0, 1, 1, 1, 1, 1))


@pytest.mark.parametrize(
    ("exclude", "mug", "pot"),
    [
        ("2024-01-10", (1, 0, 1, 1), (1, 0, 1, 1)),
        ("mug=2024-01-08..2024-01-15", (1, 0, 0, 1), ()),
        (["..2024-W01", "POT=22.1.2024.."], (0, 1, 1, 1), (0, 1, 1, 0)),
        ("2023", (), ()),
    ],
)
def test_exclusions(csv, exclude, mug, pot):
    path = csv(f"item,{','.join(DAYS)}|mug,1,2,3,4|pot,5,6,7,8")
    found = dict(read_items(path, ReadOptions(exclude=exclude)))
    assert (found["mug"].in_stock, found["pot"].in_stock) == (mug, pot)
    assert found["mug"].values == (1, 2, 3, 4)


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        ("spring", "not a clear date"),
        ("01/02/2024", "not a clear date"),
        ("2024-02-01..2024-01-01", "ends before it starts"),
        ("jar=2024-01-08", "no item 'jar'"),
        ("2..3", "does not fit its periods"),
        ("2024-01", "leaves none"),
    ],
)
def test_exclusions_that_do_not_fit(csv, exclude, message):
    with pytest.raises(InputError, match=message):
        read(csv(f"item,{','.join(DAYS)}|mug,1,2,3,4"), exclude=exclude)


def numbered(csv, first, values):
    return read(csv("|".join(["week,qty", *(f"{n},{v}" for n, v in enumerate(values, first))])))


@pytest.mark.parametrize(
    ("first", "newer", "expected"),
    [
        (1, (3, 1, 40, 1, 5, 9, 2, 6), (3, 1, 40, 1, 5, 9, 2, 6)),
        (5, (5, 90, 2, 6), (3, 1, 4, 1, 5, 90, 2, 6)),
        (7, (20, 6), (3, 1, 4, 1, 5, 9, 20, 6)),
        (8, (6, 5), (3, 1, 4, 1, 5, 9, 2, 6, 5)),
        (1, (1, 4, 1, 5, 9, 2, 6), (3, 1, 4, 1, 5, 9, 2, 6)),
    ],
)
def test_numbered_periods_are_lined_up(csv, first, newer, expected):
    stored = numbered(csv, 1, (3, 1, 4, 1, 5, 9, 2))
    joined = append_periods(stored, numbered(csv, first, newer))
    assert (joined.values, joined.flags) == (expected, ())


def test_an_unclear_overlap_of_numbers_is_refused(csv):
    with pytest.raises(InputError, match=r"starts with period 1.*ends with 7.*differ"):
        append_periods(numbered(csv, 1, (3, 1, 4, 1, 5, 9, 2)), numbered(csv, 1, (7, 8)))


def test_week_numbers_may_start_again_with_a_new_year(csv):
    joined = append_periods(numbered(csv, 1, range(52)), numbered(csv, 1, (7, 8)))
    assert (joined.values[-3:], "new year" in joined.flags[0]) == ((51, 7, 8), True)
