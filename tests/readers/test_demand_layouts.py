"""Files with many items."""

import pytest

from gecompile.readers import ReadOptions, read_items, read_series
from gecompile.support.errors import InputError

EXPECTED = {"007": (5, 0, 8), "1_1": (2, 9, 4)}
COLUMNS = "month,007,1_1\n2024-01,5,2\n2024-02,0,9\n2024-03,8,4\n"
ROWS = "part,2024-01,2024-02,2024-03\n007,5,0,8\n1_1,2,9,4\n"
LONG = (
    "unique_id,ds,y\n007,2024-01,5\n1_1,2024-01,2\n007,2024-02,0\n1_1,2024-02,9\n"
    "007,2024-03,8\n1_1,2024-03,4\n"
)


@pytest.fixture
def write(tmp_path):
    def write(text):
        path = tmp_path / "items.csv"
        path.write_text(text, "utf-8")
        return path

    return write


@pytest.fixture
def items(write):
    def items(text, **options):
        found = read_items(write(text), ReadOptions(**options))
        return {name: getattr(result, "values", result) for name, result in found}

    return items


@pytest.mark.parametrize(
    "text",
    [
        COLUMNS,
        ROWS,
        LONG,
        "month,007,1_1,Total\n2024-01,5,2,7\n2024-02,0,9,9\n2024-03,8,4,12\nTotal,13,15,28\n",
        "Parts\nPlant,12\n\n" + ROWS + "Total,7,9,12\nSource: ERP\n",
        "part,Mar 24,Feb 24,Jan 24,Total\n007,8,0,5,13\n1_1,4,9,2,15\n",
        "part,price,Jan,Feb,Mar,Q1\n007,2.5,5,0,8,13\n1_1,3.5,2,9,4,15\n",
        "id,item_id,store_id,d_1,d_2,d_3\n007,A,CA,5,0,8\n1_1,A,TX,2,9,4\n",
        "V1,V2,V3,V4\n007,5,0,8\n1_1,2,9,4\n".replace("V1", "id"),
        "sku,1,2,3\n007,5,0,8\n1_1,2,9,4\n",
        "sku,202351,202352,202401\n007,5,0,8\n1_1,2,9,4\n",
        "sku,45292,45323,45352\n007,5,0,8\n1_1,2,9,4\n",
        "sku,2021,2022,2023\n007,5,0,8\n1_1,2,9,4\n",
        ROWS.replace("007", '="007"'),
        LONG.replace("unique_id", "fruit"),
        LONG + "Total,2024-01,7\n",
        "sku,week,qty\n007,1,5\n,2,0\n,3,8\n1_1,1,2\n,2,9\n,3,4\n",
        "sku,qty\n007,5\n007,0\n007,8\n1_1,2\n1_1,9\n1_1,4\n",
    ],
)
def test_layouts_agree(items, write, text):
    assert list(items(text).items()) == list(EXPECTED.items())
    assert read_series(write(text), ReadOptions(item="007")).values == EXPECTED["007"]


@pytest.mark.parametrize(
    ("text", "flag"), [(COLUMNS, "--column"), (ROWS, "--item"), (LONG, "--item")]
)
def test_one_series_must_be_chosen(write, text, flag):
    with pytest.raises(InputError, match=f"'007', '1_1'.*{flag}"):
        read_series(write(text), ReadOptions())
    with pytest.raises(InputError, match="no item '7'"):
        read_series(write(text), ReadOptions(item="7"))


@pytest.mark.parametrize("text", [COLUMNS, ROWS, LONG])
def test_a_bad_item_does_not_stop_the_rest(items, text):
    found = items(text.replace(",5", ",five"))
    assert "'five' is not a number" in str(found["007"])
    assert found["1_1"] == EXPECTED["1_1"]


def test_a_spoilt_last_item_is_not_taken_for_a_footnote(items):
    assert "'x' is not a number" in str(items(ROWS + "last,x,y,z\n")["last"])


def test_a_last_name_among_part_numbers_is_an_item(items):
    assert list(items(ROWS.replace("1_1", "008") + "Big red bolt,1,2,3\n"))[-1] == "Big red bolt"


def test_a_fault_of_the_file_is_raised_by_the_call(write):
    with pytest.raises(InputError, match="no column 'nope'"):
        read_items(write(LONG), ReadOptions(column="nope"))


def test_blanks_at_the_ends_mean_that_the_item_was_not_sold(items):
    text = ROWS + "old,3,1,\nnew,NA,NA,6\n"
    assert items(text) == EXPECTED | {"old": (3, 1), "new": (6,)}
    assert items(text, blanks="zero-all") == EXPECTED | {"old": (3, 1, 0), "new": (0, 0, 6)}


def test_zero_periods_left_out_of_a_long_table(items):
    text = LONG.replace("007,2024-02,0\n", "") + "rare,2024-02,1\n"
    assert "--gaps" in str(items(text)["007"])
    assert items(text, gaps="zero") == EXPECTED | {"rare": (1,)}
    assert items(text, gaps="zero-all") == EXPECTED | {"rare": (0, 1, 0)}


def test_items_named_by_two_columns(items):
    text = "date,store,item,sales\n" + "".join(
        f"2024-01-0{day},{store},{item},{store * item}\n"
        for day in (1, 2)
        for store in (1, 2)
        for item in (3, 4)
    )
    assert items(text) == {"1 / 3": (3, 3), "1 / 4": (4, 4), "2 / 3": (6, 6), "2 / 4": (8, 8)}
    assert items(text, item_column="item", repeats="sum") == {"3": (9, 9), "4": (12, 12)}


def test_order_lines_add_up_by_day(items):
    text = "time,sku,qty\n2024-01-01 09:12,A,1\n2024-01-01 15:40,A,2\n2024-01-02 10:05,A,4\n"
    assert items(text, repeats="sum") == {"A": (3, 4)}


def test_numbers_as_item_names_in_the_header(items):
    text = COLUMNS.replace("007,1_1", "21030168,21030169")
    assert items(text) == {"21030168": (5, 0, 8), "21030169": (2, 9, 4)}
    assert list(items("week,1,2,3\n1,5,6,7\n2,4,4,4\n3,9,1,1\n")) == ["1", "2", "3"]


def test_an_item_may_start_with_total(items):
    assert items(ROWS + "Total Care 50 ml,1,2,3\n")["Total Care 50 ml"] == (1, 2, 3)


def test_rows_that_share_a_name_stay_apart(items):
    assert list(items(ROWS + "007,1,1,1\n")) == ["007 (row 2)", "1_1", "007 (row 4)"]


def test_rows_without_dates_need_the_layout(items):
    text = "item,a,b,c\n007,5,0,8\n1_1,2,9,4\n"
    with pytest.raises(InputError, match="--layout rows"):
        items(text)
    assert items(text, layout="rows") == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Year,Q1,Q2,Q3,Q4\n2022,1,5,2,6\n2023,3,7,,\n",
        "Quarter,2022,2023\nQ1,1,3\nQ2,5,7\nQ3,2,\nQ4,6,\n",
    ],
)
def test_a_grid_of_years_is_one_series(write, text):
    series = read_series(write(text), ReadOptions())
    assert (series.values, series.period) == ((1, 5, 2, 6, 3, 7), "quarterly")


def test_years_by_months(write):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    text = f"Year,{months}\n2023{',4' * 12}\n2022{',9' * 12}\n"
    series = read_series(write(text), ReadOptions())
    assert (series.values, series.first) == ((9,) * 12 + (4,) * 12, "2022-01")


@pytest.mark.parametrize("name", ["A", '"A"'])  # plain text is split, and the rest is parsed
def test_rows_keep_their_numbers_across_blocks(items, name):
    rows = [f"{sku},{day},{day % 7}\n" for sku in (name, "B", "C") for day in range(1, 6001)]
    rows[-2] = "C,5999,x\n"
    found = items("sku,period,qty\n" + "".join(rows))
    assert found["A"] == found["B"] == tuple(day % 7 for day in range(1, 6001))
    assert "row 18000, item 'C'" in str(found["C"])


def test_names_that_differ_only_in_spacing_are_one_item(items):
    text = LONG.replace("1_1", "a b").replace("a b", "a\u00a0b", 1)
    assert items(text) == {"007": EXPECTED["007"], "a b": EXPECTED["1_1"]}
