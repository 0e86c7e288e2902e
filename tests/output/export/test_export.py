import ctypes
import inspect
import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from gecompile.api.inputs import load_problem
from gecompile.api.policy import Policy
from gecompile.api.result import load_run
from gecompile.codegen.python import function_names, python_functions
from gecompile.output.export import FORMATS
from gecompile.output.export.example import example_weeks
from gecompile.output.export.formulas import HEADER_ROW
from gecompile.output.export.workbook import excel_workbook
from gecompile.problem.model import complete_policy
from gecompile.rules.language import NAMES as NAMES_IN_RULES
from gecompile.rules.language import OPERATORS, VARIABLES
from gecompile.rules.tree import names_in
from gecompile.simulate.game import PythonPolicy
from gecompile.simulate.policy import trace
from gecompile.simulate.scenarios import Source, Stream

needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
needs_soffice = pytest.mark.skipif(not shutil.which("soffice"), reason="no LibreOffice")

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror"]
FUSING = ["-O2", "-march=native", "-ffp-contract=fast"]
DEMAND = [7, 15, 0, 9, 8, 15, 3, 11, 3, 3, 6, 14, 12, 6, 13, 1, 5, 12, 13, 11]
RULES = (
    "x + (x < 9) + 2 * (x <= 9) + 4 * (x > 11) + 8 * (x >= 11) + (x == 3) - (x != 3) / 2",
    "--x - -received + ((x < 5) == (week < 9)) + (1 if x - 3 else 4) * -(1 if x > 6 else 2)",
    "((2 if x else 0) if (0 if backlog else 1) else 5) + (x if (x < 9) < 1 else 3 if x else 1)",
    "9 + ceil(inventory / 7) + floor(-position / 7) + sqrt(-on_hand) + 3 / x - abs(x - 9) / 4",
    "0.1 * x + 0.7 * ses(0.3 * last_order + 1.1, 0.37) - 0.013 * on_order + 1e-5 + 5e-324",
    "lag(ma(x, 3) - lag(x, 0), 4) + ma(2, 3) + ma(x, 3) + (ses(demand, 0.25) if x > 8 else 0)",
    "ma(order_of(2), 1000) / 2 + lag(order_of(1), 1000)",
    "buffered(blend(winters(x, 0.3, 0.1, 0.2, 4), holt(x, 0.6, 0.1), 0.1), z, 0.1) - position",
    "batch(croston(x - 5, 0.1, 0.2) + error(tsb(x, 0.2, 0.1), 0.3) - position, 3 + setup)",
    "lead * ma(x, 2) * season(x, 0.3, 2) + (x and 2) + (backlog or 3) + (not x) + -x % 4 + x % 0",
    "exp(x / 9) + log(-x) + round(x / 2) + round(-x / 2) + (-x) ** 2 / 9 + x ** -0.5 + 0 ** 0",
    "top_up(covered(smoothed(base, 0.2) * lift_ahead, z, 0.3, 0.1), position, 1.1 * due)",
    "poisson(lead * cleaned(x * x, 0.3) / 9, 0.7) * lift * in_stock - position",
    "9 + 3 * sin(x) + 2 * cos(week) + tanh(x - 7) + square(x / 3) + aq(x, week) + where(x, 1, 4)",
    "10",
    "min(x + 1, " * 45 + "week" + ")" * 45,
    "max(" * 90 + "x" + ", 2)" * 90,
    "(x + 1) / (" * 40 + "week" + ")" * 40,
)
OVERFLOWING = (
    "x * 1e308 * 10",
    "max(x * 1e308 * 10 - 1e308 * 10, 3) + min(3, floor(1e308 * 10 * x))",
    "4 if 1e308 * 10 * x * 0 else 2",
)
NAMES = (
    "class", "Großhändler", "grosshandler", "int", "floor", "main", "memory", "math", "倉庫", "7",
    "a b", "a-b", "A B", "About", "history", "'quoted'", "[a]:*?/\\", "=1+1", "{=1+1}", "_x000A_",
    "*/ int broken = ; /*", "ends in ??/", "ends in \\", '"""\nraise SystemExit(1)\n"""',
    "<r><t>markup</r>", "n" * 200, "n" * 199, "𝐀" * 40, "\u202e\x00",
)  # fmt: skip


def chain(rules, whole_units=False, names=None):
    tiers = [{"name": name} for name in names] if names else [{"capacity": 40}] * len(rules)
    table = {"demand": {"values": DEMAND}, "whole_units": whole_units, "tier": tiers}
    problem = load_problem(table)
    return problem, complete_policy(problem, "; ".join(rules))


def network():
    tiers = [
        {"count": 2, "shelf_life": 3, "issue": "newest", "supplier": "depot", "inventory": 30},
        {"demand": {"values": DEMAND[::-1]}},
        {"name": "depot", "shelf_life": 5, "inventory": 90},
    ]
    problem = load_problem({"demand": {"values": DEMAND}, "whole_units": False, "tier": tiers})
    store = "35 * scale - echelon + 0.5 * expiring(1) + ma(expiring(7), 2) / 4 + expiring(0)"
    return problem, complete_policy(problem, f"{store}; {store}; 2 * {store} + demand")


@pytest.fixture(scope="module")
def games(data):
    """The worked cases, and rules that they lack."""
    found = [chain(RULES), chain(RULES[:14], whole_units=True)]
    found.insert(0, network())
    cases = [json.loads((data / f"{name}.json").read_text()) for name in ("cases", "cases-terms")]
    for case in [*cases[0], *cases[1][::3]]:
        problem = load_problem(case["problem"])
        found.append((problem, complete_policy(problem, case["policy"])))
    return found


@pytest.fixture(scope="module")
def hostile():
    problem, _ = chain(["x"] * len(NAMES), names=NAMES)
    return Policy(replace(problem, name="*/ ??/\n=1+1 \\"), "ses(x, 0.5) + 1")


def assert_cover_the_language(games):
    assert names_in(rule for _, rules in games for rule in rules) == {*OPERATORS, *NAMES_IN_RULES}


def fed_parameters(problem, rules):
    functions = python_functions(problem, rules, is_fed=True)
    return [list(inspect.signature(function).parameters) for function in functions]


def c_functions(source, problem, rules):
    library = source.with_suffix(".so")
    command = ["cc", *STRICT, *FUSING, "-shared", "-fPIC", source, "-o", library, "-lm"]
    built = subprocess.run(command, capture_output=True, text=True)
    assert (built.returncode, built.stderr) == (0, "")
    names = re.findall(r"(?m)^double (order_\w+)\(", source.read_text("utf-8"))

    def wrapped(name, parameters):
        function, memory = ctypes.CDLL(library)[name], (ctypes.c_double * 20_000)()
        function.restype = ctypes.c_double

        def argument(name, value):
            if name in ("orders", "expiring"):
                return (ctypes.c_double * len(value))(*value)
            if name == "uplifts":
                return value and (ctypes.c_double * len(value))(*value)
            return memory if name == "memory" else ctypes.c_double(value)

        return lambda **given: function(*(argument(p, given[p]) for p in parameters))

    return [wrapped(*each) for each in zip(names, fed_parameters(problem, rules), strict=True)]


def assert_c_plays_as_the_simulator(source, problem, rules):
    policy = PythonPolicy(problem, rules, c_functions(source, problem, rules))
    policy.parameters = fed_parameters(problem, rules)
    played = policy.turns(Source(problem, 0, Stream.TEST).take(1).one(0))
    assert list(played) == list(trace(problem, rules))


@needs_cc
def test_c_agrees_to_the_bit_even_if_the_compiler_may_fuse(games, tmp_path):
    assert_cover_the_language(games)
    for index, (problem, rules) in enumerate([*games, chain(OVERFLOWING)]):
        source = tmp_path / f"{index}.c"
        source.write_text(FORMATS["c"].write(problem, rules, []))
        assert_c_plays_as_the_simulator(source, problem, rules)


@needs_cc
def test_c_takes_any_name(hostile, tmp_path):
    hostile.export(source := tmp_path / "names.c")
    assert "double order_grosshandler(double x, struct" in source.read_text("utf-8")
    rules = complete_policy(hostile.problem, hostile.text)
    assert_c_plays_as_the_simulator(source, hostile.problem, rules)


@needs_cc
def test_c_refuses_fast_math(tmp_path):
    Policy("step", "x").export(source := tmp_path / "policy.c")
    ran = subprocess.run(["cc", "-ffast-math", "-fsyntax-only", source], capture_output=True)
    assert ran.returncode and b"would change the results" in ran.stderr


def test_python_takes_any_name_and_needs_only_the_standard_library(hostile, tmp_path):
    hostile.export(script := tmp_path / "names.py")
    names = function_names(hostile.problem)
    assert names[:2] == ["class_", "Großhändler"]
    calls = ", ".join(f"{name}(x={k}, memory={{}})" for k, name in enumerate(names))
    script.write_text(f"{script.read_text('utf-8')}\nprint([{calls}])", "utf-8")
    printed = subprocess.check_output([sys.executable, "-I", "-S", script])
    assert json.loads(printed) == list(range(1, len(NAMES) + 1))


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def orders_in(rows):
    column = rows[HEADER_ROW - 1].index("Order")
    return [row[column] for row in rows[HEADER_ROW:]]


def close_to(numbers):
    return pytest.approx(numbers, rel=1e-11, abs=1e-11)


def next_order(rows):
    return rows[2][1]


def type_in(sheet, weeks):
    for heading in sheet[HEADER_ROW]:
        if sheet.cell(HEADER_ROW + 1, heading.column).data_type == "f":
            continue
        call = re.fullmatch(r"(order_of|expiring)\((\d+)\)", heading.value)
        name = call[1].replace("order_of", "orders") if call else heading.value
        for row, (given, _) in enumerate(weeks, HEADER_ROW + 1):
            value = given[name][int(call[2]) - 1] if call else given[name]
            sheet.cell(row, heading.column).value = value


def recalculated(books, folder):
    """openpyxl saves no values with formulas, so LibreOffice has to work out every one."""
    paths = [folder / f"{index}.xlsx" for index in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        book.save(path)
        assert next_order(next(iter(sheets_of(path).values()))) in ("", "order")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    options = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run(["soffice", profile, *options, *paths], check=True, capture_output=True)
    return [list(sheets_of(folder / "out" / path.name).values()) for path in paths]


@needs_soffice
def test_formulas_give_the_simulators_orders_for_typed_weeks(games, tmp_path):
    games = [*games[:3], *games[3::3]]  # LibreOffice is slow
    assert_cover_the_language(games)
    books, expected, room = [], [], 30
    for whole_units in (False, True):
        # Sheets are independent, and one large workbook is quicker to calculate than many.
        alike = [game for game in games if game[0].whole_units == whole_units]
        chained = {"shipping_delay": 2, "supplier": None, "demand": None}
        tiers = tuple(replace(tier, **chained) for p, _ in alike for tier in p.tiers)
        rules = [rule for _, policy in alike for rule in policy]
        (path := tmp_path / "all.xlsx").write_bytes(
            excel_workbook(replace(alike[0][0], tiers=tiers), rules, room=room)
        )
        books.append(openpyxl.load_workbook(path))
        histories = [weeks for game in alike for weeks in example_weeks(*game, room - 1)]
        for sheet, weeks in zip(books[-1].worksheets[:-1], histories, strict=True):
            type_in(sheet, weeks)
        for game in alike:
            turns, numbers = list(trace(*game)), range(1, len(game[1]) + 1)
            expected += [[t.order for t in turns if t.tier == k][: room - 1] for k in numbers]
    sheets = [rows for book in recalculated(books, tmp_path) for rows in book[:-1]]
    for rows, orders in zip(sheets, expected, strict=True):
        found = orders_in(rows)
        assert found[: len(orders)] == close_to(orders), rows[1][0]
        assert set(found[len(orders) :]) <= {""}
        assert next_order(rows) == found[len(orders) - 1]


@needs_soffice
def test_stored_values_are_the_formulas_own_and_faulty_rows_give_no_order(tmp_path):
    (path := tmp_path / "policy.xlsx").write_bytes(excel_workbook(*chain(RULES), room=20))
    untouched, edited = openpyxl.load_workbook(path), openpyxl.load_workbook(path)
    edited.worksheets[0]["B9"] = None
    edited.worksheets[1]["C18"] = "n/a"
    edited.worksheets[2]["B19"] = 5
    constant = RULES.index("10")
    for row in range(HEADER_ROW + 1, HEADER_ROW + 13):
        edited.worksheets[constant].cell(row, 2).value = None
    calculated, faulty = recalculated([untouched, edited], tmp_path)
    for stored, rows in zip(sheets_of(path).values(), calculated, strict=True):
        for stored_row, row in zip(stored[:18], rows[:18], strict=True):
            assert stored_row == [cell if isinstance(cell, str) else close_to(cell) for cell in row]
    assert [next_order(rows) for rows in faulty[:3]] == [f"Check row {n}" for n in (9, 18, 19)]
    assert set(orders_in(faulty[0])[2:]) == {""}
    assert {next_order(faulty[constant]), *orders_in(faulty[constant])} == {""}


def test_a_sheet_asks_only_for_what_its_rule_reads(tmp_path):
    Policy("kimbrough", "ma(x, 2) - inventory + order_of(3)").export(path := tmp_path / "p.xlsx")
    rows = sheets_of(path)["retailer"]
    assert rows[HEADER_ROW - 1] == ["No.", "x", "inventory", "order_of(3)", "ma(x, 2)", "Order"]
    assert rows[HEADER_ROW + 1] == [2, 15, 1, 0, 9.5, 9]
    assert "simulated example" in rows[3][0]
    assert openpyxl.load_workbook(path)["retailer"].max_row > 500
    assert VARIABLES["inventory"] in str(sheets_of(path)["About"])


def test_deep_rules_keep_within_excels_limits(tmp_path):
    rules = [*RULES[-3:], "abs(" * 99 + "x" + ")" * 99]
    (path := tmp_path / "deep.xlsx").write_bytes(excel_workbook(*chain(rules), room=1))
    for sheet in openpyxl.load_workbook(path).worksheets[:-1]:
        for formula in (cell.value for cell in sheet[HEADER_ROW + 1] if cell.data_type == "f"):
            assert len(formula) <= 8192
            assert len(re.findall(r"[A-Z]\(", formula)) <= 64


def test_a_workbook_takes_any_name(hostile, tmp_path):
    rules = complete_policy(hostile.problem, hostile.text)
    path = tmp_path / "names.xlsx"
    path.write_bytes(excel_workbook(hostile.problem, rules, ["=1+1"], room=1))
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:2] == ["class", "Großhändler"]
    assert len({name.casefold() for name in book.sheetnames} - {"history"}) == len(NAMES) + 1
    for name in book.sheetnames:
        assert re.fullmatch(r"[\w() -]+", name) and len(name.encode("utf-16-le")) <= 62
    for sheet, name in zip(book.worksheets, NAMES, strict=False):
        assert sheet["A1"].data_type == "s"
        assert sheet["A1"].value.endswith(name) or not name.isprintable()
    assert all(cell.data_type != "f" for row in book["About"] for cell in row)


def test_every_rule_of_a_run_exports_with_its_origin_and_cost(cli, tmp_path):
    assert cli("evolve", "kimbrough", "--budget", "2e4", "--out", "run").status == 0
    result = load_run("run")
    assert len(result.front) > 1 and len(result.baselines) > 1
    for policy in (*result.front, *result.baselines.values()):
        origin = "The textbook rule" if policy.name in result.baselines else "Evolved from"
        for name, (suffix, _) in FORMATS.items():
            path = tmp_path / f"policy{suffix}"
            printed = cli("export", "run", "--rule", policy.name, "-o", path, "--json").json
            assert (printed["policy"], printed["cost"]) == (policy.text, policy.cost)
            text = str(sheets_of(path)["About"]) if name == "excel" else path.read_text()
            for fact in (origin, "kimbrough", f"Cost: {policy.cost:.10g} ", *policy.rules.values()):
                assert fact in text


def test_text_goes_to_standard_output_but_a_workbook_needs_a_file(cli):
    assert (
        "double order_factory(double x)" in cli("export", "step", "--policy", "x", "--to", "c").out
    )
    refused = cli("export", "step", "--policy", "x", "--to", "excel")
    assert refused.status == 2 and "-o FILE" in refused.err
