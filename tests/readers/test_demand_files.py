"""One series from text files as people and programs write them."""

import subprocess
import sys
from dataclasses import fields
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gecompile.readers import ReadOptions, read_items, read_series
from gecompile.support import limits
from gecompile.support.errors import InputError

SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"
ROWS = "2024-01-01,1200\n2024-01-08,13.5\n2024-01-15,0\n2024-01-22,7\n"
CLEAN = "date,demand\n" + ROWS
VALUES = (1200, 13.5, 0, 7)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "demand.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, ReadOptions(**options))

    return read


def dated(labels, heading="date"):
    return f"{heading};demand\n" + "".join(f"{at};{10 + n * n}\n" for n, at in enumerate(labels))


def test_says_what_it_read(read):
    series = read(CLEAN)
    assert series.describe() == "column 'demand': 4 rows, weekly, 2024-01-01 to 2024-01-22"
    assert (series.name, series.season, series.notes) == ("demand", 52, ())


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").replace("\n", ",\n\n"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"$1,200.00"'),
        CLEAN.replace("1200", "1\u00a0200 pcs"),
        CLEAN.replace("1200", "1.2E+03"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Sales, weekly\nExported,2024-03-01\nRows,4\n\n" + CLEAN + "\nSource: ERP\nPage 1 of 1",
        "Calendar,Shop\ndate,demand\n,units\n" + ROWS,
        CLEAN + "Total,1220.5\n",
        CLEAN + ",1220.5\n",
        CLEAN.replace("2024-01-15", "January total,1213.5\ndate,demand\n2024-01-15"),
        "date,demand\n" + "\n".join(reversed(ROWS.split())),
        ",0\n" + ROWS,
        ROWS,
        "A title\n" + ROWS,
        "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.split())),
        CLEAN.replace("\n", ",2.5\n").replace("demand,2.5", "demand,Unit price"),
        "| date | demand |\n|---|---|\n"
        + "".join(f"|{r}|\n" for r in ROWS.replace(",", "|").split()),
    ],
)
def test_untidy_files_equal_the_clean_one(read, content):
    series = read(content)
    assert (series.values, series.period, series.first) == (VALUES, "weekly", "2024-01-01")


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("4\n8\n5\n", (4, 8, 5)),
        ("1\n2\n3\n4\n", (1, 2, 3, 4)),
        ("7", (7,)),
        ('qty\n"1,200"\n900\n', (1200, 900)),
        ("Week,1,2,3\nDemand,4,4,8\n", (4, 4, 8)),
        ("4,4,8,8,8", (4, 4, 8, 8, 8)),
        ("Menge\n12,5\n13,25\n9,5\n", (12.5, 13.25, 9.5)),
        ("12,5\n13\n9,5\n", (12.5, 13, 9.5)),
        ("1,120\n2,130\n3,125\n", (120, 130, 125)),
        ("week,demand\n3,125\n2,130\n1,120\n", (120, 130, 125)),
        ("week,demand\n51,5\n52,6\n1,8\n2,3\n", (5, 6, 8, 3)),
        ("week,demand\n1,10\n2,11\n3,12\n4,13\n", (10, 11, 12, 13)),
        ("day,demand\nMon,5\nTue,9\nWed,2\n", (5, 9, 2)),
        ("Units sold\n1 200\n1 350\n990\n", (1200, 1350, 990)),
        (",0\n0,5\n1,9\n2,2\n", (5, 9, 2)),
        ("demand\n5\n9\n\nSource: ERP\n", (5, 9)),
        ("date,items\n2024-01-01,5\n2024-01-02,5\n2024-01-03,8\n", (5, 5, 8)),
    ],
)
def test_plain_shapes(read, content, values):
    assert read(content).values == values


@pytest.mark.parametrize(
    ("labels", "period", "season", "first"),
    [
        ("30/01/2024|31/01/2024|01/02/2024", "daily", 7, "2024-01-30"),
        ("1/30/24|1/31/24|2/1/24", "daily", 7, "2024-01-30"),
        ("24-01-30|24-01-31|24-02-01|24-02-02", "daily", 7, "2024-01-30"),
        ("01.01.2024|01.02.2024|01.03.2024", "monthly", 12, "2024-01-01"),
        ("01/11/2023|01/12/2023|01/01/2024|01/02/2024", "monthly", 12, "2023-11-01"),
        ("2024-01-31|2024-02-29|2024-03-31", "monthly", 12, "2024-01-31"),
        ("2024-01-27|2024-02-24|2024-03-30|2024-04-27", "monthly", 12, "2024-01-27"),
        ("Dez 2023|Jän. 2024|févr. 2024|März 2024", "monthly", 12, "2023-12"),
        ("Nov-23|Dec-23|Jan-24", "monthly", 12, "2023-11"),
        ("Nov|Dec|Jan|Feb", "monthly", 12, "Nov"),
        ("11.2023|12.2023|01.2024", "monthly", 12, "2023-11"),
        ("202311|202312|202401", "monthly", 12, "2023-11"),
        ("2023M12|2024M01", "monthly", 12, "2023-12"),
        ("202351|202352|202401", "weekly", 52, "2023-W51"),
        ("2020-W52|2020-W53|2021-W01", "weekly", 52, "2020-W52"),
        ("KW 52/2023|KW 1/2024", "weekly", 52, "2023-W52"),
        ("45292|45299|45306", "weekly", 52, "2024-01-01"),
        ("20240101|20240115|20240129", "fortnightly", 26, "2024-01-01"),
        ("Monday, January 1st, 2024|2 de enero de 2024|03-JAN-24", "daily", 7, "2024-01-01"),
        ("2024年1月1日|2024年1月2日", "daily", 7, "2024-01-01"),
        ("Q4 2023|2024-Q1|2Q24", "quarterly", 4, "2023-Q4"),
        ("2023-10-01|2024-01-01|2024-04-01", "quarterly", 4, "2023-10-01"),
        ("2021/22|2022/23|2023/24", "yearly", 1, "2021"),
        ("2021|2022|2023", "yearly", 1, "2021"),
        ("2024-01-01 08:03|2024-01-02 5:15 PM|2024-01-03T09:00Z", "daily", 7, "2024-01-01 08:03"),
        ("2024-03-31T01:00+01:00|2024-03-31T03:00+02:00", "hourly", 24, "2024-03-31 01:00"),
        ("|".join(f"2024-01-{d:02}" for d in (3, 4, 5, 8, 9, 10)), "working days", 5, "2024-01-03"),
    ],
)
def test_date_spellings(read, labels, period, season, first):
    labels = labels.split("|")
    series = read(dated(labels))
    assert (series.period, series.season, series.first) == (period, season, first)
    assert series.values == tuple(10 + n * n for n in range(len(labels)))


@pytest.mark.parametrize(
    ("content", "period"),
    [
        ("Month,Year,Qty\n1,2024,8\n12,2023,5\n2,2024,3\n", "monthly"),
        ("Jahr;Monat;Menge\n2023;Dezember;5\n2024;Januar;8\n;Februar;3\n", "monthly"),
        ("when,month,qty\n45292,1,5\n45293,1,8\n45294,1,3\n", "daily"),
        ("year,week,qty\n2023,52,5\n2024,1,8\n2024,2,3\n", "weekly"),
        ("year,month,day,qty\n2024,1,31,5\n2024,2,1,8\n2024,2,2,3\n", "daily"),
        ("date,hour,qty\n2024-01-01,22,5\n2024-01-01,23,8\n2024-01-02,0,3\n", "hourly"),
    ],
)
def test_dates_in_several_columns(read, content, period):
    series = read(content)
    assert (series.values, series.period) == ((5, 8, 3), period)


def test_day_and_month_order_that_changes_no_value_is_noted(read):
    series = read(dated(["01/01/2024", "01/02/2024", "01/03/2024"]))
    assert (series.values, series.period) == ((10, 11, 14), None)
    assert "--date-order" in series.notes[0]


GAP = CLEAN.replace("2024-01-15,0\n", "")
BLANK = CLEAN.replace(",0", ",NA")
REPEAT = CLEAN + "2024-01-22,3\n"
NEGATIVE = CLEAN.replace(",0", ",(4)")
SWAPPED = dated(["01/02/2024", "02/01/2024", "03/01/2024"])
TWO_DATES = "ordered,sent,qty\n2024-01-01,2024-01-03,5\n2024-01-02,2024-01-02,8\n"


@pytest.mark.parametrize(
    ("content", "place", "option", "choice", "values"),
    [
        (GAP, "row 4", "gaps", "zero", VALUES),
        (GAP, "2024-01-08 and 2024-01-22", "gaps", "interpolate", (1200, 13.5, 10.25, 7)),
        (GAP, "weekly", "gaps", "skip", (1200, 13.5, 7)),
        (BLANK, "row 4", "blanks", "zero", VALUES),
        (BLANK, "'demand'", "blanks", "interpolate", (1200, 13.5, 10.25, 7)),
        ('x\n5\n""\n7\n', "row 3", "blanks", "skip", (5, 7)),
        (REPEAT, "row 6", "repeats", "sum", (1200, 13.5, 0, 10)),
        (REPEAT, "row 5", "repeats", "last", (1200, 13.5, 0, 3)),
        (NEGATIVE, "row 4", "negatives", "zero", VALUES),
        (NEGATIVE, "-4", "negatives", "absolute", (1200, 13.5, 4, 7)),
        (SWAPPED, "'01/02/2024'", "date_order", "mdy", (10, 11, 14)),
        ("week;qty\n1;1.234\n2;987\n", "row 2", "decimal", "comma", (1234, 987)),
        ("qty\n1.234\n987\n", "row 2", "decimal", ".", (1.234, 987)),
        ("12,5\n17,5\n", "'12,5'", "separator", "none", (12.5, 17.5)),
        ("north,south\n5,6\n9,2\n", "'north', 'south'", "column", " SOUTH ", (6, 2)),
        ("qty,qty\n5,6\n9,2\n", "column 2", "column", "2", (6, 2)),
        (TWO_DATES, "'sent'", "date_column", "sent", (8, 5)),
        ("date,qty\nspring,5\nsummer,8\n", "'spring'", "date_column", "none", (5, 8)),
    ],
)
def test_each_doubt_names_its_place_and_option(read, content, place, option, choice, values):
    with pytest.raises(InputError) as refusal:
        read(content)
    for part in ("demand.csv", place, "--" + option.replace("_", "-")):
        assert part in str(refusal.value)
    assert read(content, **{option: choice}).values == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("date,demand\n", "no rows"),
        (CLEAN.replace("1200", "about 12"), "row 2.*'about 12' is not a number"),
        (CLEAN.replace(",7", ",7k"), "row 5.*not a number"),
        (CLEAN.replace("1200", "inf"), "row 2.*not a number"),
        (CLEAN.replace("1200", "1e16"), "row 2.*limit"),
        (CLEAN.replace("1200", "1,200"), "row 2 has 3 fields"),
        (CLEAN.replace("1200", '"1200'), "row 2.*quote"),
        (CLEAN.replace("1200", '"1,5"').replace(",7", ",7.5"), "row 2.*--decimal"),
        (CLEAN.replace("1200", "12 kg").replace(",7", ",7 t"), "differ in unit"),
        (CLEAN.replace("01-22", "02-30"), "row 5.*not a date"),
        (CLEAN.replace("2024-01-01", "2024-13-01"), "row 2.*not a date"),
        (CLEAN + ",55\n", "row 6.*no date"),
        ("demand\nabout 12\n5\n6\n", "row 2.*not a number"),
        ("5\nsix\n7\n8\n", "row 2.*not a number"),
        ("5\n7\n8x\n", "row 3.*not a number"),
        ("date,demand,stock\n2024-01-01,,5\n2024-01-02,,9\n", "several columns"),
        ("demand\ninf\n5\n6\n", "row 2.*not a number"),
        ("Menge Öl\n5\n".encode() + b"6\xa0\n", "row 3.*--encoding"),
        (CLEAN.replace("13.5", "13\0"), "row 3.*control character"),
        ("date,qty\nJan 10,5\nJan 11,9\nJan 12,4\n", "--date-column none"),
        (b"\x1f\x8b\x08\x00", "not a CSV"),
        ("<html><table></table></html>", "not a CSV"),
        pytest.param("5\n" * (limits.WEEKS + 1), "limit", id="too long"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_huge_gap_is_refused_before_it_is_filled(read):
    with pytest.raises(InputError, match="limit"):
        read(dated(["1800-01-01", "1800-01-02", "2190-01-01"]), gaps="zero")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Stück", "cp1252"), ("Продажи за неделю", "cp1251"), ("販売数量の合計です", "cp932")],
)
def test_legacy_encodings_are_guessed_and_noted(read, name, encoding):
    series = read(CLEAN.replace("demand", name).encode(encoding))
    assert (series.name, series.values) == (name, VALUES)
    assert "--encoding" in series.notes[0]


@pytest.mark.parametrize(
    "options",
    [{"gaps": "fill"}, {"item": 7}, {"column": " "}, {"separator": "ab"}, {"encoding": "hex"}],
)
def test_bad_options_name_their_flag(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        ReadOptions(**options)


def test_every_option_has_help_and_is_documented():
    manual = (Path(__file__).resolve().parents[2] / "docs" / "demand-files.md").read_text("utf-8")
    for option in fields(ReadOptions):
        assert option.metadata["help"]
        assert "--" + option.name.replace("_", "-") in manual


def test_importing_loads_no_parser():
    code = "import sys, gecompile.readers; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"charset_normalizer", "python_calamine", "gecompile.readers.reader"} & set(loaded)


@pytest.mark.parametrize(
    ("name", "column", "period", "count", "total"),
    [
        ("us_alcohol_wholesale.csv", None, "monthly", 367, 3_162_365),
        ("bike_sharing_daily.csv", "cnt", "daily", 731, 3_292_679),
    ],
)
def test_real_files(name, column, period, count, total):
    if not (SHARED / name).exists():
        pytest.skip("../shared/data is absent")
    series = read_series(SHARED / name, ReadOptions(column=column))
    assert (series.period, len(series.values), sum(series.values)) == (period, count, total)


SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@SEEDED
@given(
    cents=st.lists(st.integers(0, 10**8), min_size=15, max_size=40),
    start=st.dates(date(1990, 1, 1), date(2040, 1, 1)),
    step=st.sampled_from([1, 7]),
    spelling=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y"]),
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    direction=st.sampled_from([1, -1]),
)
def test_any_locale_reads_back(read, cents, start, step, spelling, separator, marks, direction):
    local = str.maketrans(",.", marks)
    rows = [
        f'{start + timedelta(n * step):{spelling}}{separator}"{f"{c / 100:,.2f}".translate(local)}"'
        for n, c in enumerate(cents)
    ]
    series = read("\n".join([f"date{separator}qty", *rows[::direction]]))
    assert (series.values, series.first) == (tuple(c / 100 for c in cents), start.isoformat())


CELLS = ["", "NA", "1", "2", "-3", "1,5", "1.234", "2024", "202401", "2024-01-01", "2024-01-02"]
CELLS += ["01/02/24", "Jan", "Feb", "W1", "date", "year", "month", "sku", "qty", "Total", '"', "A"]


@SEEDED
@given(
    rows=st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=7),
    layout=st.sampled_from([None, "columns", "rows", "long"]),
    fill=st.sampled_from([None, "zero-all", "interpolate"]),
)
def test_any_table_gives_sound_series_or_a_refusal(tmp_path, rows, layout, fill):
    path = tmp_path / "any.csv"
    path.write_text("\n".join(map(";".join, rows)))
    try:
        results = [
            r for _, r in read_items(path, ReadOptions(layout=layout, gaps=fill, blanks=fill))
        ]
    except InputError as error:
        results = [error]
    for result in results:
        if isinstance(result, InputError):
            assert "any.csv" in str(result)
        else:
            assert 0 <= min(result.values) <= max(result.values) <= limits.QUANTITY
