"""Exports that go on from a history, for a run and for a whole catalogue."""

import runpy
import subprocess
from pathlib import Path

import openpyxl
import pytest
from output.export.test_export import (
    STRICT,
    needs_cc,
    needs_soffice,
    next_order,
    recalculated,
    sheets_of,
)
from planning.ordering.test_order import DEMAND, SMOOTHED, fed, line_for, random_assortment, shop

import gecompile
from gecompile import Policy
from gecompile.output.export.formulas import HEADER_ROW
from gecompile.output.export.workbook import excel_workbook
from gecompile.planning.export import exported_assortment

SEASONAL = "buffered(winters(x, 0.3, 0.1, 0.2, 4), z, 0.1) + ma(x, 3) - lag(x, 2) - position"
LAST_ROW = HEADER_ROW + 50


def test_python_goes_on_from_the_history_and_an_empty_memory_starts_cold(tmp_path):
    shop(SEASONAL, name="shop").export(tmp_path / "policy.py")
    module = runpy.run_path(tmp_path / "policy.py")
    order, memory = module["shop"], module["memory_after_history"]
    assert order(x=DEMAND[50], position=30, memory=memory()) == line_for(shop(SEASONAL, 51)).order
    assert (
        order(x=DEMAND[49], position=30, memory=memory(periods=-1))
        == line_for(shop(SEASONAL)).order
    )
    assert order(x=DEMAND[0], position=30, memory={}) == line_for(shop(SEASONAL, 1)).order
    assert 'memory_after_history("shop")' in module["__doc__"]
    assert "week 2024-12-09" in module["__doc__"]
    shop("x - ma(inventory, 2)").export(tmp_path / "policy.py")
    module = runpy.run_path(tmp_path / "policy.py")
    assert "memory_after_history" not in module and "remembers inventory" in module["__doc__"]


@needs_cc
def test_c_goes_on_from_the_history(tmp_path):
    tiers = [{"name": "shop"}, {"review_period": 2}, {}]
    problem = gecompile.load_problem({"tier": tiers}, demand=DEMAND[:50])
    rules = f"{SEASONAL}; ses(x, 0.5) + order_of(1); ma(week, 2)"
    Policy(problem, rules).export(source := tmp_path / "policy.c")
    main = f"""#include <stdio.h>
    int main(void) {{
        struct memory_shop memory;
        replay_history_shop(&memory, HISTORY_PERIODS);
        printf("%g", order_shop({DEMAND[50]}, 30, &memory));
        return 0;
    }}"""
    source.write_text(source.read_text() + main)
    subprocess.run(["cc", *STRICT, source, "-o", tmp_path / "policy", "-lm"], check=True)
    assert float(subprocess.check_output(tmp_path / "policy")) == line_for(shop(SEASONAL, 51)).order


def test_a_catalogues_module_orders_as_each_items_own_export(tmp_path):
    assortment, made = random_assortment(4)
    hostile = assortment.items[0]._replace(name='"""\n\\\'')
    assortment = assortment._replace(items=[*assortment.items, hostile], failed={"bad": "it's \n"})
    (path := tmp_path / "rules.py").write_text(exported_assortment(assortment, None, path))
    module = runpy.run_path(path)
    assert module["ITEMS"][-1] == hostile.name
    for item, (policy, demand, row) in zip(module["ITEMS"], made, strict=False):
        values = {key: getattr(row, key) for key in row._fields[1:6]}
        values |= {"x": demand[-1], "demand": demand[-1], "week": len(demand)}
        values |= {"orders": [row.last_order], "echelon": row.on_hand - row.backlog + row.on_order}
        memory = module["memory_after_history"](item, periods=-1)
        assert module["order"](item, memory=memory, **values) == fed(policy, demand, row)
    with pytest.raises(KeyError, match="no rule"):
        module["order"]("bad")
    with pytest.raises(TypeError, match="needs x"):
        module["order"]("0")


@needs_soffice
def test_workbooks_give_the_true_next_order_once_the_stock_is_typed(tmp_path):
    def book(policy, **cells):
        content = excel_workbook(policy.problem, policy._rules, room=1)
        (path := tmp_path / "policy.xlsx").write_bytes(content)
        opened = openpyxl.load_workbook(path)
        for cell, value in cells.items():
            opened.worksheets[0][cell] = value
        return opened, next(iter(sheets_of(path).values()))

    now, later = f"D{LAST_ROW}", f"D{LAST_ROW + 1}"
    policy, remembering = shop(SMOOTHED, pack_size=2), shop("x + 30 - lag(position, 0)")
    books = [
        book(policy),
        book(remembering),
        book(shop("ses(x, 0.5)")),
        book(policy, **{now: 30}),
        book(policy, **{f"C{LAST_ROW + 1}": DEMAND[50], later: 30}),
        book(policy, **{now: 30, later: 30}),
        book(remembering, **{now: 7}),
    ]
    assortment, made = random_assortment(2)
    (path := tmp_path / "all.xlsx").write_bytes(exported_assortment(assortment, None, path))
    whole = openpyxl.load_workbook(path)
    for number, (_, _, row) in enumerate(made, 4):
        for column, value in enumerate(row[1:6], 3):
            whole["Orders"].cell(number, column).value = value
    *sheets, orders = (each[0] for each in recalculated([*(b for b, _ in books), whole], tmp_path))

    assert list(map(next_order, sheets)) == [
        f"Fill row {LAST_ROW}",
        f"Check row {LAST_ROW}",
        line_for(shop("ses(x, 0.5)")).order,
        line_for(policy).order,
        line_for(shop(SMOOTHED, 51, pack_size=2)).order,
        f"Check row {LAST_ROW + 1}",
        DEMAND[49] + 23,
    ]
    assert sheets[0][LAST_ROW - 1][:4] == [50, "2024-12-09", DEMAND[49], ""]
    for (_, stored), rows in zip(books[:3], sheets, strict=False):
        for old, new in zip(stored[: LAST_ROW + 1], rows, strict=False):
            assert old == [cell if isinstance(cell, str) else pytest.approx(cell) for cell in new]
    compared = 0
    for row, item in zip(orders[3:], made, strict=True):
        if "1e+308" not in item[0].text:
            assert row[1] == pytest.approx(fed(*item)), item[0].text
            compared += 1
    assert compared > 20


def test_a_long_historys_workbook_keeps_its_last_periods_and_its_reviews(tmp_path):
    problem = gecompile.load_problem({"tier": [{"review_period": 7}]}, demand=range(2010))
    Policy(problem, "x").export(path := tmp_path / "policy.xlsx")
    rows = sheets_of(path)["tier1"]
    assert rows[HEADER_ROW][:3] == [1, "15", 14] and "first 14 periods" in rows[3][0]
    assert next_order(rows) == line_for(Policy(problem, "x")).order == 2009


def test_export_takes_a_catalogue_or_one_of_its_items(cli, data):
    folder = data / "formats/v1/catalogue"
    assert cli("export", folder, "-o", "rules.py", "--json").json["items"] == 2
    assert runpy.run_path("rules.py")["order"]("b") == 34
    assert cli("export", folder, "-o", "rules.xlsx").status == 0
    assert [row[0] for row in sheets_of(Path("rules.xlsx"))["Orders"][3:]] == ["007", "b"]
    assert "ses(x, 0.251)" in cli("export", folder, "--item", "007", "--to", "c").out
    for options, message in (
        (("--to", "c"), "--item NAME"),
        (("--rule", "evolved"), "--item NAME"),
        (("--item", "0007"), "did you mean '007'"),
    ):
        ran = cli("export", folder, *options)
        assert ran.status == 2 and message in ran.err
