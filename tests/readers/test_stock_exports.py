"""Stock, open orders and terms, as other systems export them."""

import shlex
from datetime import date

import openpyxl
import pytest

from gecompile.readers import (
    Calendar,
    ReadOptions,
    read_item_terms,
    read_open_orders,
    read_stock,
)
from gecompile.readers.item_files.times import Duration
from gecompile.support.errors import InputError

WEEKS = Calendar("day", "week", 7)


@pytest.fixture
def write(tmp_path):
    def write(content):
        (path := tmp_path / "file.csv").write_text(content, "utf-8")
        return path

    return write


def first(read, path, packs=None, **options):
    """The row of the file's first item."""
    found = read(path, ReadOptions(**options), items=["A"], **({"packs": packs} if packs else {}))
    if isinstance(row := next(iter(found.items.values())), InputError):
        raise row
    return row if read is read_item_terms else row[0]


def advised(error):
    words = shlex.split(str(error.value).rpartition(" add ")[2].removeprefix("them up with "))
    return [word for word in words if word != "--map"]


@pytest.mark.parametrize(
    ("content", "levels"),
    [
        ("item,bin,on hand,on order\nA,1,30,5\nA,2,10,0\n", (40, 5, 0)),
        ("item,Warehouse,on hand,on order\nA,N,-4,0\nA,S,10,0\n", (6, 0, 0)),
        ("SKU,Incoming,Unavailable,Committed,Available,On hand\nA,7,5,30,5,40\n", (5, 7, 0)),
        ("Internal Reference,Quantity On Hand,Incoming,Outgoing\nA,20,0,30\n", (0, 0, 10)),
        ("Item,On Hand,On Sales Order,Available,On PO\nA,40,30,10,60\n", (10, 60, 0)),
        ("SKU,Incoming (not editable),On hand (current),On hand (new)\nA,60,40,\n", (40, 60, 0)),
        ("item,End Inventory,In Transit W+1,In Transit W+2\nA,3,1,2\n", (3, 3, 0)),
        ("item,on hand,on order\nA,40 pcs,5 cases\n", (40, 60, 0)),
        ("item,on hand (cases),on order\nA,2,1 box of 50\n", (24, 50, 0)),
        ("item,on hand,on order,case size\nA,2 cs,1,6\n", (12, 1, 0)),
        ("item,on hand,on order,pack,uom\nA,2,1,6x500ml,Bottle\n", (2, 1, 0)),
        ("item,on hand,on order,uom\nA,2,1,EA\n", (2, 1, 0)),
    ],
)
def test_exports_give_their_position(write, content, levels):
    row = first(read_stock, write(content), packs={"A": 12})
    assert (row[1:4], row.flags) == (levels, ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("item,on hand\nA,$500.00\n", "is money"),
        ("item,on hand\nA,500 EUR\n", "is money"),
        ("item,on hand\nA,5 cases\n", "unknown size"),
        ("item,on hand,pack size\nA,5 pallets,6\n", "unknown size"),
        ("item,as of,on hand\nA,2024-01-01,5\nA,2024-01-02,6\n", "--map 'location=as of'"),
        ("item,on hand,on order,due date\nA,5,5,01/02/2027\n", "--date-order"),
        ("item,on hand,on order,due date\nA,5,5,soon\n", "not a date"),
    ],
)
def test_what_cannot_be_converted_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        first(read_stock, write(content))


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        ("item,on hand\nA,5 kg\n", "took 'kg'"),
        ("item,on hand,uom,case size\nA,2,CS,6\n", "took each 'cs' as 6 units"),
        ("item,on hand\nA,1.200\n", "may count thousands"),
        ("item,bin,on hand,on order\nA,1,30,60\nA,2,10,60\n", "each of its 2 rows has 60"),
        ("item,on hand,on order,eta\nA,9,1,2027-01-04\nA,9,2,2027-02-01\n", "9 for on hand"),
        ("item,on hand,Reserved for web\nA,5,3\n", "--map 'committed=Reserved for web'"),
        ("item,on hand,backlog,committed\nA,5,3,8\n", "took off both"),
    ],
)
def test_guesses_are_flagged(write, content, flag):
    assert flag in first(read_stock, write(content)).flags[0]


@pytest.mark.parametrize(
    ("content", "levels"),
    [
        ("sku,x-fulfillable-qty,x-inbound-working,x-inbound-shipped\nA,40,10,50\n", (40, 60, 0)),
        ("item,on hand,on order,in transit\nA,40,30,20\n", (40, 50, 0)),
        ("item,Available,Committed,on order\nA,10,30,0\n", (10, 0, 0)),
    ],
)
def test_a_refusal_gives_the_flags_that_work(write, content, levels):
    with pytest.raises(InputError) as error:
        read_stock(write(content))
    row = first(read_stock, write(content), map=advised(error))
    assert (row[1:4], row.flags) == (levels, ())


def test_lines_and_columns_are_chosen(write):
    path = write("Code,Shop,Free,Value ($)\nA,N,3,9\nA,S,4,9\n")
    options = {"map": ["on hand in cases=Free", "item=Code", "on order=none"], "where": "Shop=S"}
    assert first(read_stock, path, {"A": 6}, **options)[1:3] == (24, 0)
    with pytest.raises(InputError, match="holds money"):
        first(read_stock, path, map="on hand=Value ($)")
    with pytest.raises(InputError, match=r"no column 'Fre' .*did you mean 'Free'"):
        first(read_stock, path, map="on hand=Fre")


def test_an_error_cell_of_a_workbook_is_no_blank(tmp_path):
    book = openpyxl.Workbook()
    for row in (("item", "on hand", "on order", "lead time"), ("A", 4, "#N/A", "#REF!")):
        book.active.append(row)
    book.save(path := tmp_path / "stock.xlsx")
    assert book.active["C2"].data_type == "e"
    for read, cell in ((read_stock, "#N/A"), (read_item_terms, "#REF!")):
        with pytest.raises(InputError, match=f"'{cell}' is not a number"):
            first(read, path)


def test_open_orders(write):
    text = (
        "PO,SKU,Ordered,Received,ETA,Status\n1,A,50,20,13/01/2027,open\n2,A,9,0,02/03/2027,void\n"
    )
    row = first(read_open_orders, write(text))
    assert row.orders == ((30, date(2027, 1, 13)), (9, date(2027, 3, 2)))
    assert "--where 'Status!=void'" in row.flags[0]
    assert first(read_open_orders, write(text), where="Status!=void").flags == ()
    net = write("item,qty,received,open qty,due\nA,50,20,30,Week 17\n")
    assert first(read_open_orders, net).orders == ((30, 17),)
    assert read_open_orders(write("item,quantity,due date\n")).items == {}
    with pytest.raises(InputError, match="no column of due dates"):
        read_open_orders(write("item,quantity\nA,5\n"))


@pytest.mark.parametrize(
    ("content", "transit"),
    [
        ("item,lead time\nA,2\n", None),
        ("item,lead time (periods)\nA,2\n", None),
        ("item,lead time\nA,14d\n", Duration(14, "day")),
        ("item,lead time,lead time unit\nA,2,Weeks\n", Duration(2, "week")),
        ("item,Lead Time Days\nA,10 business days\n", Duration(10, "workday")),
        ("item,lead time\nA,1-2 weeks\n", Duration(2, "week")),
    ],
)
def test_a_lead_time_keeps_its_unit(write, content, transit):
    row = read_item_terms(write(content), calendar=WEEKS).items["A"]
    assert (row.values, row.details.transit) == ({"lead_time": 2}, transit)
    assert bool(row.flags) == ("1-2" in content)


def test_bare_lead_times_that_look_like_days_are_flagged(write):
    def flagged(text):
        rows = read_item_terms(write(text), calendar=WEEKS).items.values()
        return [bool(row.flags) for row in rows]

    assert flagged("item,lead time\nA,30\nB,7\nC,2\n") == [True, True, False]
    assert flagged("item,lead time\nA,8\nB,7\n") == [False, False]
    assert flagged("item,lead time (periods)\nA,30\n") == [False]


def test_details_and_terms_in_cases(write):
    path = write(
        "SKU,Name,Vendor,Category,Cost,MOQ,Min order (€),Case pack,Order days,Status\n"
        'A,Mug,N,Home,€2.50,5 cases,250,12,"Mon-Wed, Fri",Obsolete\nB,,,,,$250,,,,\n'
    )
    found = read_item_terms(path).items
    assert found["A"].values == {"min_order": 60, "pack_size": 12}
    assert found["A"].details[:7] == ("Mug", "N", "Home", 2.5, "€", 250, (0, 1, 2, 4))
    assert found["A"].details.is_discontinued and "is money" in str(found["B"])


def test_unknown_headings_of_terms_are_mapped(write):
    path = write("Material,Planned Deliv. Time,Minimum Lot Size,Rounding Value\nA,14,100,12\n")
    with pytest.raises(InputError) as error:
        read_item_terms(path)
    row = first(read_item_terms, path, map=advised(error))
    assert row.values == {"lead_time": 14, "min_order": 100, "pack_size": 12}
    row = first(read_item_terms, path, map="lead time in days=Planned Deliv. Time")
    assert row.details.transit == (14, "day") and "may be pack size" in row.flags[-1]


def test_terms_of_a_product_apply_at_all_its_stores(write):
    names = ["1 / 1", "1 / 7", "2 / 1", "2 / 7"]

    def leads(text):
        rows = read_item_terms(write(text), items=names).items
        return {name: row.values["lead_time"] for name, row in rows.items()}

    assert leads("product,lead time\n1,2\n7,3\n") == dict(zip(names, (2, 3, 2, 3), strict=True))
    mixed = "store,product,lead time\n,1,2\n2,1,4\n1,7,3\n"
    assert leads(mixed) == {"1 / 1": 2, "1 / 7": 3, "2 / 1": 4}
    heirs = read_item_terms(write("product,replaces\n1,\n7,\n9,07\n"), items=names).items
    assert [heirs[name].details.predecessor for name in ("1 / 9", "2 / 9")] == ["1 / 7", "2 / 7"]
