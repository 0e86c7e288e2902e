"""Files as planners export them: fiscal years, order lines, and several sheets or files."""

import hashlib
import sys
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from gecompile.planning.catalogue.plan import fingerprint
from gecompile.readers import ReadOptions, period_label, read_items, read_series
from gecompile.support import limits
from gecompile.support.errors import InputError

FILES = Path(__file__).parent / "files"
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
FISCAL = MONTHS[6:] + MONTHS[:6]
TWO_YEARS = tuple(range(1, 25))


@pytest.fixture
def write(tmp_path):
    def write(*rows, name="demand.csv"):
        (tmp_path / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return tmp_path / name

    return write


def read(path, **options):
    return read_series(path, ReadOptions(**options))


def items(path, **options):
    found = read_items(path, ReadOptions(**options))
    return {name: getattr(result, "values", result) for name, result in found}


@pytest.mark.parametrize(
    ("name", "options", "values", "note"),
    [
        ("fiscal.csv", {}, TWO_YEARS, "fiscal year '2022' to start with '2021 Jul'"),
        ("weeks-plus-extras.csv", {"item": "B"}, (4, 17, 2, 23, 25, 10), "'MIN', 'MAX'"),
        ("item-year.csv", {"item": "A"}, TWO_YEARS, ""),
        ("order-lines.csv", {"item": "A", "period": "week"}, (21, 21, 21), "'country'"),
        ("order-lines.csv", {"item": "A / FR", "period": "week"}, (7, 7, 7), "summed"),
        (
            "undated-row.csv",
            {"item": "P1", "repeats": "sum", "gaps": "zero", "undated": "drop"},
            (200, 200, 0, 400, 100),
            "1 value without a date (row 5",
        ),
        ("demand.parquet", {}, (3, 0, 5, 2, 4, 7), ""),
    ],
)
def test_sample_files(name, options, values, note):
    series = read(FILES / name, **options)
    assert series.values == values
    assert note in "; ".join(series.notes)


def fiscal_rows(years):
    return [(years[n // 12], FISCAL[n % 12], n + 1) for n in range(12 * len(years))]


@pytest.mark.parametrize(
    "rows",
    [
        [["FY", *FISCAL], [2023, *range(13, 25)], [2022, *range(1, 13)]],
        [["Year", *FISCAL], ["2021/22", *range(1, 13)], ["2022/23", *range(13, 25)]],
        [["FY", *FISCAL], ["FY22", *range(1, 13)], ["FY23", *range(13, 25)]],
        [["FY", *FISCAL[::-1]], [2022, *range(12, 0, -1)], [2023, *range(24, 12, -1)]],
        [["Month", 2022, 2023], *([month, n, n + 12] for n, month in enumerate(FISCAL, 1))],
        [["sku", "FY", *FISCAL], ["A", 2022, *range(1, 13)], ["", 2023, *range(13, 25)]],
        [["Fiscal year", "Month", "Qty"], *fiscal_rows([2022, 2023])],
        [["FY", "Month", "Qty"], *fiscal_rows(["FY2022", "FY2023"])[::-1]],
    ],
)
def test_fiscal_years_in_any_layout(write, rows):
    series = read(write(*rows))
    assert (series.values, series.first, series.last) == (TWO_YEARS, "2021-07", "2023-06")


def test_one_fiscal_year_and_one_calendar_year_of_several_items(write):
    header = ["sku", "year", "month", "qty"]
    fiscal = [[sku, *row] for sku in "AB" for row in fiscal_rows([2022])]
    assert items(write(header, *fiscal))["B"] == TWO_YEARS[:12]
    rows = [["A", 2022, m, m] for m in range(4, 13)] + [["B", 2022, m, m] for m in range(1, 13)]
    assert items(write(header, *rows)) == {"A": TWO_YEARS[3:12], "B": TWO_YEARS[:12]}


def test_a_row_for_each_item_and_year(write):
    assert items(FILES / "item-year.csv") == {"A": TWO_YEARS, "B": (1,) * 12 + (2,) * 12}
    rows = [[2023, "A", *range(13, 25)], [2022, "A", *range(1, 13)]]
    assert items(write(["Year", "Item", *range(1, 13)], *rows)) == {"A": TWO_YEARS}


@pytest.mark.parametrize(
    "rows",
    [
        [["sku", "2024-06-03"], ["A", 4], ["B", 7]],
        [["sku", "week", "qty"], ["A", "2024-06-03", 4], ["B", "2024-06-03", 7]],
    ],
)
def test_an_update_of_a_single_period(write, rows):
    found = dict(read_items(write(*rows), ReadOptions()))
    assert (found["B"].values, period_label(found["B"], 0)) == ((7,), "2024-06-03")


def daily(start, days, sku="A", weekdays=7):
    dates = (start + timedelta(n) for n in range(days))
    return [[day, sku, 1] for day in dates if day.weekday() < weekdays]


LINES = ["date", "sku", "qty"]


def test_partial_periods_are_left_out_or_kept_with_a_note(write):
    path = write(LINES, *daily(date(2024, 1, 3), 21))
    series = read(path, period="week")
    assert (series.values, series.first, series.season) == ((7, 7), "2024-01-08", 52)
    assert "left out the first week, 2024-01-01" in series.notes[0]
    assert "left out the last week, 2024-01-22" in series.notes[1]
    kept = read(path, period="week", partial="keep")
    assert kept.values == (5, 7, 7, 2)
    assert "kept the first week" in kept.notes[0]
    assert read(path, period="month").values == (21,)


def test_a_period_that_lacks_only_days_off_is_whole(write):
    path = write(LINES, *daily(date(2024, 1, 1), 89, weekdays=5))
    assert read(path, period="week").values == (5,) * 13
    months = read(path, period="month")
    assert (months.values, period_label(months, 3)) == ((23, 21, 21), "2024-04")
    assert read(path, period="day").period == "working days"


def test_returns_are_netted_and_periods_without_lines_are_zero(write):
    lines = [["2024-01-09 10:30", "B", 5], ["2024-01-10", "B", -2], ["2024-01-23", "B", -1]]
    path = write(LINES, *daily(date(2024, 1, 1), 35), *lines)
    assert items(path, period="week")["B"] == (3, 0, 0, 0)
    assert items(path, period="week", gaps="zero-all")["B"] == (0, 3, 0, 0, 0)
    assert "net of returns" in "; ".join(read(path, item="B", period="week").notes)


def test_order_lines_are_summed_over_countries_but_not_over_stores(write):
    assert items(FILES / "order-lines.csv", period="week") == {"A": (21,) * 3, "B": (35,) * 3}
    lines = daily(date(2024, 1, 1), 14) + daily(date(2024, 1, 1), 14, "B")
    rows = [[*line, store, 2.5, 900] for line in lines for store in "NS"]
    found = items(write([*LINES, "store", "weight", "invoice"], *rows), period="week")
    assert found == dict.fromkeys(["A / N", "A / S", "B / N", "B / S"], (7, 7))


def test_a_sum_does_not_hide_a_blank(write):
    rows = daily(date(2024, 1, 1), 21)
    rows[8][2] = ""
    path = write(LINES, *rows)
    with pytest.raises(InputError, match=r"row 10.*--blanks"):
        read(path, period="week")
    assert read(path, period="week", blanks="zero").values == (7, 6, 7)
    assert read(path, period="week", blanks="interpolate").values == (7, 7, 7)


@pytest.mark.parametrize(
    ("labels", "period", "message"),
    [
        ([f"2024-0{n}-01" for n in range(1, 8)], "week", "monthly.*cannot be split"),
        (["2024-W01", "2024-W02"], "day", "weekly.*cannot be split"),
        (["Jan", "Feb"], "week", "needs dates"),
        (["2024-01-01", "2024-01-02", "2042-01-03"], "week", "mistyped year"),
        (["01/01/2024", "01/02/2024", "01/03/2024"], "month", "--date-order"),
    ],
)
def test_periods_that_cannot_be_made(write, labels, period, message):
    with pytest.raises(InputError, match=message):
        read(write(["date", "qty"], *([label, 5] for label in labels)), period=period)


def test_demand_that_is_already_in_the_period(write):
    path = write(["date", "qty"], *([f"2024-0{n}-01", n] for n in range(1, 8)))
    assert read(path, period="month").values == TWO_YEARS[:7]


def test_one_error_names_every_option_that_is_needed(write):
    rows = [
        ["01/02/2024", "2024-09-09", "A", 5, 1],
        ["01/02/2024", "2024-03-01", "A", 2, 2],
        ["", "2024-03-02", "A", 2, 2],
        ["02/02/2024", "2024-03-01", "B", 2, 2],
        ["02/03/2024", "2024-03-02", "A", -1, 3],
        ["05/02/2024", "2024-03-01", "B", 2, 2],
    ]
    path = write(["ordered", "sent", "sku", "qty", "orders"], *rows)
    needed = {"date_column": "ordered", "column": "qty", "date_order": "dmy", "undated": "drop"}
    needed |= {"repeats": "sum", "negatives": "zero", "gaps": "zero"}
    for reader, more in ((read, {"item": "A"}), (items, {})):
        with pytest.raises(InputError, match=f"{len(needed | more)} options are needed") as error:
            reader(path)
        for option in needed | more:
            assert "--" + option.replace("_", "-") in str(error.value).splitlines()[0]
        assert reader(path, **needed | more)


def test_a_sheet_for_each_year():
    path = FILES / "sheet-per-year.xlsx"
    series = read(path, sheet="2023, 2022", item="A")
    assert (len(series.values), series.values[11:13], series.first) == (24, (22, 26), "2022-01")
    assert items(path, sheet="all")["A"] == series.values


def test_the_year_may_stand_only_in_the_name_of_the_sheet(tmp_path):
    book = openpyxl.Workbook()
    for name, months, start in (("Sales 2023", 3, 13), ("Sales 2022", 12, 1)):
        sheet = book.create_sheet(name)
        sheet.append(["Item", *MONTHS[:months]])
        sheet.append(["A", *range(start, start + months)])
    book.save(tmp_path / "sales.xlsx")
    series = read(tmp_path / "sales.xlsx", sheet="all", gaps="zero-all")
    assert (series.values, series.last) == (TWO_YEARS[:15], "2023-03")


def test_a_list_a_folder_and_a_pattern_are_one_history(write, tmp_path):
    old = write(["sku", "2024-01", "2024-02"], ["A", 1, 2], ["B", 5, 6], name="sales9.csv")
    new = write(LINES, ["2024-03", "A", 3], ["2024-03", "C", 9], name="sales10.csv")
    write(["locked"], name="~$sales9.csv")
    for paths in ([new, old, old], tmp_path, tmp_path / "sales*.csv"):
        assert items(paths) == {"A": (1, 2, 3), "B": (5, 6), "C": (9,)}


def test_faults_among_several_files_name_the_file(write, tmp_path):
    first = write(["date", "qty"], ["2024-01", 1], ["2024-02", 2], name="a.csv")
    second = write(["date", "sold"], ["2024-02", 3], ["2024-03", 4], name="b.csv")
    with pytest.raises(InputError, match=r"b.csv, row 2.*repeats.*a.csv, row 3"):
        read([first, second])
    assert read([first, second], repeats="last").values == (1, 3, 4)
    with pytest.raises(InputError, match=r"c.csv: it has no dates"):
        read([first, write([4], [9], name="c.csv")])
    with pytest.raises(InputError, match="no file matches"):
        read(tmp_path / "*.xlsx")


def test_parquet_types_and_index(tmp_path):
    frame = pd.DataFrame(
        {"A": [Decimal("1.234"), Decimal(2)], "B": [None, 7.0], "tags": [[1], [2]]},
        pd.to_datetime(["2024-01-01", "2024-01-08"]),
    )
    frame.to_parquet(tmp_path / "wide.parquet")
    assert items(tmp_path / "wide.parquet") == {"A": (1.234, 2), "B": (7,)}
    assert read(tmp_path / "wide.parquet", column="A").period == "weekly"


def test_parquet_that_cannot_be_read(tmp_path, monkeypatch):
    path = tmp_path / "demand.parquet"
    path.write_bytes((FILES / "demand.parquet").read_bytes()[:500])
    with pytest.raises(InputError, match="cannot read it as Parquet"):
        read(path)
    pd.DataFrame({"sku": ["x" * 1000] * 200, "y": 1}).to_parquet(path)
    monkeypatch.setattr(limits, "DEMAND_FILE_BYTES", 100_000)
    with pytest.raises(InputError, match="larger than the limit"):
        read(path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"gecompile\[parquet\]"):
        read(path)


def test_a_catalogues_fingerprint_covers_every_file(write, tmp_path):
    first = write(LINES, name="a.csv")
    seen = [fingerprint(first)]
    assert seen == [hashlib.sha256(first.read_bytes()).hexdigest()]
    for value in (1, 2):
        write([value], name="b.csv")
        seen.append(fingerprint(tmp_path))
    assert len(set(seen)) == 3
    assert fingerprint(tmp_path / "*.csv") == seen[-1]


def test_fiscal_quarters(write):
    path = write(["FY", "Q3", "Q4", "Q1", "Q2"], [2022, 1, 2, 3, 4], [2023, 5, 6, 7, 8])
    assert read(path).values == TWO_YEARS[:8]


def invoice_lines(heading):
    lines = daily(date(2024, 1, 1), 14, "bolt") + daily(date(2024, 1, 1), 7, "nut")
    rows = [
        [500 + n, sku, qty, f"{day} 09:{n:02}", ("UK", "FR")[n % 2]]
        for n, (day, sku, qty) in enumerate(lines)
    ]
    return [["InvoiceNo", heading, "Quantity", "InvoiceDate", "Country"], *rows]


def test_invoice_lines_with_timestamps(write):
    expected = {"bolt": (7, 7), "nut": (7, 0)}
    assert items(write(*invoice_lines("StockCode")), period="week") == expected
    path = write(*invoice_lines("Widget"))
    with pytest.raises(InputError, match="'Widget' names items, give it as --item-column"):
        items(path, period="week")
    assert items(path, period="week", item_column="Widget") == expected
    assert "summed all rows" in read(path, period="week").flags[0]
    path.write_text(path.read_text().replace("bolt", "71053"))
    with pytest.raises(InputError, match="--item-column"):
        items(path, period="week")
