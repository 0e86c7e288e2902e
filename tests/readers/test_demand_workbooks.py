"""Excel workbooks."""

import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from gecompile.readers import ReadOptions, read_items, read_series
from gecompile.readers.bytes import unpacking
from gecompile.support import limits
from gecompile.support.errors import InputError

FILES = Path(__file__).parent / "files"
MONTHS = [date(2024, month, 1) for month in (1, 2, 3)]
TABLE = [["Month", "Demand"], *zip(MONTHS, (1.234, 987, 5), strict=True)]


@pytest.fixture
def book(tmp_path):
    def book(corner=(0, 0), **sheets):
        path = tmp_path / "demand.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as workbook:
            for name, rows in sheets.items():
                sheet = workbook.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(corner[0] + number, corner[1], row)
        return path

    return book


def test_stored_numbers_and_dates_are_never_in_doubt(book):
    series = read_series(book(Data=TABLE), ReadOptions())
    assert (series.values, series.period, series.notes) == ((1.234, 987, 5), "monthly", ())


def test_places_are_those_of_the_sheet(book):
    path = book(corner=(3, 2), Data=[*TABLE, [date(2024, 4, 1), -1]])
    with pytest.raises(InputError, match="row 8, column 'Demand'"):
        read_series(path, ReadOptions())
    assert read_series(path, ReadOptions(column="4", negatives="zero")).name == "Demand"


def test_cover_and_empty_sheets_are_passed_over(book):
    series = read_series(book(Cover=[["Report", 2024]], Data=TABLE, Empty=[]), ReadOptions())
    assert series.notes == ("read sheet 'Data'",)


def test_several_tables_need_a_choice(book):
    path = book(North=TABLE, South=[[4], [5], [9]])
    with pytest.raises(InputError, match=r"'North', 'South'.*--sheet"):
        read_series(path, ReadOptions())
    assert read_series(path, ReadOptions(sheet="south")).values == (4, 5, 9)


def test_months_across_and_numeric_part_numbers(book):
    path = book(Parts=[["Part", *MONTHS], [21030168, 1, 0, 2], ["007", 3, 4]])
    found = {name: series.values for name, series in read_items(path, ReadOptions())}
    assert found == {"21030168": (1, 0, 2), "007": (3, 4)}


def test_a_far_cell_is_refused_before_the_sheet_is_laid_out(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match=r"spans .* cells"):
        read_series(tmp_path / "far.xlsx", ReadOptions())


@pytest.mark.parametrize("rows", [[[n] for n in range(5000)], [["x" * 5000]] * 30])
def test_a_small_file_that_unpacks_past_the_limit(book, monkeypatch, rows):
    monkeypatch.setattr(limits, "DEMAND_FILE_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_series(book(Data=rows), ReadOptions())


def test_damaged_workbooks_and_other_archives(book):
    path = book(Data=TABLE)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cannot read it as a workbook"):
        read_series(path, ReadOptions())
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("demand.csv", "1\n2\n")
    with pytest.raises(InputError, match="unpack it"):
        read_series(path, ReadOptions())


@pytest.mark.parametrize(
    "rows",
    [
        "<row>" + "<c><v>1</v></c>" * 200 + '</row><row r="200"><c><v>1</v></c></row>',
        "<row>"
        + "<c/>" * 199
        + "<c><v>1</v></c></row>"
        + "<row/>" * 198
        + "<row><c><v>1</v></c></row>",
        '<row><c r="GQ1" s="0"/><c><v>1</v></c></row><row r="200"><c r="A200"><v>1</v></c></row>',
    ],
)
def test_cells_without_a_reference_count_towards_the_span(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(unpacking, "_SHEET_CELLS", 39_999)
    path = tmp_path / "sparse.xlsx"
    with zipfile.ZipFile(FILES / "sparse.xlsx") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
            new.writestr(name, sheet if "sheet1" in name else old.read(name))
    with pytest.raises(InputError, match="spans 40,000 cells"):
        read_series(path, ReadOptions())


def test_the_last_instant_that_a_workbook_can_hold():
    series = read_series(FILES / "last-date.xlsx", ReadOptions(column="demand"))
    assert (len(series.values), series.period, series.first) == (20, "weekly", "2024-01-08")
