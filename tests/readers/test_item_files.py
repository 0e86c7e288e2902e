"""Files of current stock, and of each item's terms."""

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gecompile.readers import (
    Calendar,
    ReadOptions,
    read_item_terms,
    read_items,
    read_open_orders,
    read_stock,
)
from gecompile.support.errors import InputError

WEEKS = Calendar("day", "week", 7)
ROWS = "007,1200,48,0\nÖl,2.5,0,15\nC,7,3,0\n"
STOCK = "item,on hand,on order,backlog\n" + ROWS
LEVELS = {"007": (1200, 48, 0), "Öl": (2.5, 0, 15), "C": (7, 3, 0)}
TERMS = "item,lead time,holding_cost,Lost Sales,fill rate\n007,3,0.25,yes,95%\nB,,1,FALSE,0.999\n"
VALUES = {
    "007": {"lead_time": 3, "holding_cost": 0.25, "lost_sales": True, "fill_rate": 0.95},
    "B": {"holding_cost": 1, "lost_sales": False, "fill_rate": 0.999},
}


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "file.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def levels(source, **hints):
    found = read_stock(source, **hints).items
    return {
        name: str(rows) if isinstance(rows, InputError) else rows[0][1:4]
        for name, rows in found.items()
    }


def terms(source, **hints):
    found = read_item_terms(source, **hints).items
    return {name: getattr(row, "values", str(row)) for name, row in found.items()}


@pytest.mark.parametrize(
    "content",
    [
        STOCK,
        STOCK.encode("utf-16"),
        STOCK.encode("cp1252"),
        STOCK.replace(",", "\t"),
        STOCK.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        STOCK.replace("1200", '"1,200 pcs"'),
        "SKU,QtyOnHand,ON_ORDER (units),Back-orders\n" + ROWS,
        "Artikel,Bestand,Bestellt,Rückstand\n" + ROWS,
        "fruit,stock,open PO,backlog\n" + ROWS,
        "Stock\nWarehouse:,North\n\n" + STOCK + "Total,1209.5,51,15\n\nSource: ERP\nPage 1 of 1\n",
        STOCK + ",1209.5,51,15\n",
        STOCK + "Total of 3 items,1209.5,51,15\n",
        STOCK.replace("backlog\n", "backlog\n,pcs,pcs,pcs\n"),
        STOCK.replace("backlog\n", "backlog\n,-,-,-\n"),
        STOCK.replace("C,", "item,on hand,on order,backlog\nC,"),
        "item,on hand,on order,backlog,Stock (EUR),stock days,stock\n"
        + ROWS.replace("\n", ",1,2,3\n"),
    ],
)
def test_untidy_stock_files_equal_the_clean_one(write, content):
    assert levels(write(content)) == LEVELS


def test_other_sources(write, tmp_path):
    frame = pd.read_csv(write(STOCK), dtype={"item": str})
    frame.to_parquet(tmp_path / "stock.parquet")
    for source in (
        frame,
        frame.set_index("item"),
        frame.to_dict("records"),
        tmp_path / "stock.parquet",
    ):
        assert levels(source) == LEVELS
    assert terms(pd.read_csv(write(TERMS), dtype={"item": str})) == VALUES


def test_one_workbook_may_hold_sales_stock_and_terms(tmp_path):
    book = openpyxl.Workbook()
    for text in ("item,date,qty\nA,2024-01-01,5", STOCK, TERMS):
        sheet = book.create_sheet()
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "all.xlsx")
    assert (levels(tmp_path / "all.xlsx"), terms(tmp_path / "all.xlsx")) == (LEVELS, VALUES)
    book.copy_worksheet(book.worksheets[2])
    book.save(tmp_path / "all.xlsx")
    with pytest.raises(InputError, match="may each hold the stock"):
        read_stock(tmp_path / "all.xlsx")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("C,,3,0", "column 'on hand': no value"),
        ("C,,,", "column 'on hand': no value"),
        ("C,seven,3,0", "'seven' is not a number"),
        ("C,7,#N/A,0", "column 'on order'.*not a number"),
        ("C,7,-3,0", "-3 is negative"),
        ("C,-7,3,2", "negative, and there is a backlog"),
        ("C,1e16,3,0", "limit"),
        ("C,1,200,3,0", "more fields than the header"),
    ],
)
def test_a_bad_row_spoils_only_its_item(write, row, message):
    found = read_stock(write(STOCK.replace("C,7,3,0", row))).items
    with pytest.raises(InputError, match=f"file.csv: row 4, item 'C'.*{message}"):
        raise found["C"]
    assert found["007"][0].on_hand == 1200


def test_repeated_and_nameless_rows(write):
    found = levels(write(STOCK + "C,1,1,0\n,5,5,5\n"))
    assert "row 5, item 'C': row 4 has this item too" in found["C"]
    assert "row 6 names no item" in found["(no name)"]
    assert found["007"] == LEVELS["007"]


def test_a_number_in_doubt_is_not_guessed(write):
    found = levels(write("item;on hand\nA;1.234\nB;987\n"))
    assert "may be 1.234 or 1234" in found["A"]
    assert found["B"] == (987, None, 0)


def test_blanks_and_negative_stock_are_noted(write):
    (row,) = read_stock(write("item,on hand,on order,last order\nA,-4,,\n")).items["A"]
    assert (row.on_hand, row.on_order, row.backlog, row.last_order) == (0, 0, 4, None)
    assert len(row.notes) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("item,on hand\n", "no rows"),
        ("item,on hnad\nA,5\n", "no column of stock on hand.*--map 'on hand=on hnad'"),
        ("item,on hand,SOH\nA,5,6\n", "may each be on hand"),
        ("on hand,on order\n5,6\n7,8\n", "no column of items"),
    ],
)
def test_faults_of_the_file(write, content, message):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        read_stock(write(content))


def test_a_single_item_needs_no_name(write):
    assert levels(write("on hand,on order\n12,5\n")) == {"": (12, 5, 0)}
    assert levels([{"on_hand": 12}]) == levels({"on_hand": 12}) == {"": (12, None, 0)}


def test_tiers(write):
    path = write("Site,on hand,received\nShop,4,1\ndepot,9,2\n")
    assert [row.tier for row in read_stock(path).items[""]] == ["Shop", "depot"]
    rows = read_stock(path, tiers=["shop", "depot"]).items[""]
    assert [(row.tier, row.received) for row in rows] == [("shop", 1), ("depot", 2)]
    found = read_stock(write("sku,tier,on hand\nA,1,4\nA,2,5\nB,3,6\n"), tiers=["shop", "depot"])
    assert [row.tier for row in found.items["A"]] == ["shop", "depot"]
    assert "no tier '3'" in str(found.items["B"])


def test_names_are_those_of_the_demand_reader(write):
    pairs = [(store, sku) for store in ("N", "S") for sku in ("007", "B")]
    lines = "".join(f"{a},{b},2024-0{month},5\n" for a, b in pairs for month in (1, 2))
    names = [name for name, _ in read_items(write("store,sku,date,qty\n" + lines), ReadOptions())]
    assert (
        list(levels(write("store,sku,stock\n" + "".join(f"{a},{b},1\n" for a, b in pairs))))
        == names
    )
    assert list(levels(write("item,stock\nN / 007,1\n"), items=names)) == ["N / 007"]
    found = read_stock(write("sku,site,stock\n7,N,1\nb,N,2\nNew,N,3\n"), items=names)
    assert list(found.items) == ["N / 007", "N / B", "N / New"]
    assert "'N / 7' to 'N / 007'" in found.notes[0]
    assert list(levels(write("sku,stock\n7,1\n007,2\n"), items=["007"])) == ["7", "007"]


@pytest.mark.parametrize(
    "content",
    [
        TERMS,
        TERMS.replace(",", ";").replace(".", ","),
        TERMS.replace("95%", "95")
        .replace("0.999", "99.9 %")
        .replace("fill rate", "Service level %"),
        TERMS.replace("lead time,holding_cost", "LeadTime,HOLDING COST ($)"),
        TERMS.replace("rate\n", "rate\n,-,$,,-\n"),
        "Terms of supply\n\n" + TERMS + "B,,1,no,99.9\n",
    ],
)
def test_terms(write, content):
    assert terms(write(content)) == VALUES


def test_terms_without_a_plain_number(write):
    assert terms(write("item,fill rate\nA,95%\nB,\n")) == {"A": {"fill_rate": 0.95}, "B": {}}


def test_times_are_converted_to_periods(write):
    path = write("item,Lead time (days)\nA,14\nB,15\nC,3 weeks\nD,31\n")
    for calendar, expected in (
        (WEEKS, [2, 3, 3, 5]),
        (Calendar("month", "month", 1), [1, 1, 1, 1]),
        (Calendar("day", "day", 1), [14, 15, 21, 31]),
        (Calendar("day", "day", 1, weekdays=(0, 1, 2, 3, 4)), [10, 11, 15, 23]),
    ):
        assert [row["lead_time"] for row in terms(path, calendar=calendar).values()] == expected
    assert "has no dates" in read_item_terms(path).items["A"].flags[0]
    assert terms(write("item,lead time\n,days\nA,14\n"), calendar=WEEKS) == {"A": {"lead_time": 2}}


def test_columns_left_out_are_noted(write):
    found = read_item_terms(write("item,MOQ,pak size,holding cost %,colour\nA,5,6,20,red\n"))
    assert found.items["A"].values == {"min_order": 5}
    assert found.items["A"].place.endswith("file.csv: row 2, item 'A'")
    assert found.notes == (
        "columns read: 'MOQ' as min order, with the items in 'item'",
        "left out column 'pak size', 'holding cost %', 'colour'",
    )
    pack, holding = found.items["A"].flags
    assert "--map 'pack size=pak size'" in pack and "may be holding cost" in holding


def test_bad_terms(write):
    found = terms(write(TERMS + "B,2,1,no,\nC,soon,,,\nD,,,maybe,\n"))
    assert "row 3 gives this item other terms" in found["B"]
    assert "column 'lead time': 'soon' is not a number" in found["C"]
    assert "neither yes nor no" in found["D"]
    assert found["007"] == VALUES["007"]
    with pytest.raises(InputError, match="no column of terms"):
        read_item_terms(write("item,colour\nA,red\n"))


CELLS = ["", "NA", "1", "-3", "1,5", "1.234", "95%", "2 days", "Total", "A", "x:", '"', "pcs"]
CELLS += ["item", "site", "tier", "on hand", "inventory", "backlog", "lead time", "fill rate"]
CELLS += ["5 cases", "$2", "Mon-Fri", "01/02/2024", "2024-W53", "A / ", "9999999999", "yes"]
MORE = "item;on hand;on order;due date;quantity;order days;replaces;next order;min value;unit\n"


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    header=st.sampled_from(["", "item;inventory;lead time\n", "inventory\n", MORE]),
    rows=st.lists(st.lists(st.sampled_from(CELLS), max_size=10), max_size=5),
)
def test_any_table_gives_rows_or_a_refusal(write, header, rows):
    path = write(header + "\n".join(map(";".join, rows)))
    for read in (read_stock, read_item_terms, read_open_orders):
        try:
            results = list(read(path, items=["A"]).items.values())
        except InputError as error:
            results = [error]
        assert results or read is read_open_orders
        assert all("file.csv" in str(each) for each in results if isinstance(each, InputError))
