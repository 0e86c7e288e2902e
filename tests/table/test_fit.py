"""`gecompile fit`, from a file to its exports."""

import csv
import ctypes
import json
import math
import runpy
import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest

from gecompile import GecompileError, GecompileWarning, InputError, fit_table, load_fit, load_run
from gecompile.rules.like_terms import gathered
from gecompile.rules.parser import parse_formula
from gecompile.rules.printer import rule_text

QUICK = ("--budget", 3000)


def table(rows=300, noise=0.0, formula=lambda a, b, c: 2.5 * a * b + 3 * np.sin(c)):
    random = np.random.default_rng(5)
    frame = pd.DataFrame(random.uniform(-2, 2, (rows, 3)), columns=["a", "b", "c"])
    return frame.assign(y=formula(frame.a, frame.b, frame.c) + noise * random.normal(size=rows))


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:  # noqa: PTH123
        return list(csv.DictReader(file))


def compiled(source, name, count):
    subprocess.run(
        [
            "cc",
            "-std=c99",
            "-O2",
            "-Wall",
            "-Werror",
            "-shared",
            "-fPIC",
            source,
            "-o",
            f"{source}.so",
            "-lm",
        ],
        check=True,
    )
    function = getattr(ctypes.CDLL(f"{source}.so"), name)
    function.restype, function.argtypes = ctypes.c_double, [ctypes.c_double] * count
    return function


def test_it_recovers_an_exact_formula():
    fit = fit_table(table(), "y", budget=6000)
    assert set(fit.formula.replace("b * a", "a * b").split(" + ")) == {"2.5 * a * b", "3 * sin(c)"}
    assert fit.chosen.test_error < 1e-12 < 1 < fit.least_squares.test_error
    assert fit.verdict.startswith("The formula beats least squares")
    sizes, errors = zip(*((each.size, each.validation_error) for each in fit.front), strict=True)
    assert sizes == tuple(sorted(set(sizes))) and errors == tuple(sorted(errors, reverse=True))


def test_noise_adds_no_terms_and_threads_change_nothing():
    one, three = (fit_table(table(noise=0.3), "y", budget=6000, threads=n) for n in (1, 3))
    assert one.front == three.front
    assert one.chosen.size <= 14 and one.chosen.test_error < 0.36
    assert fit_table(table(noise=0.3), "y", budget=6000, seed=1).front != one.front


def test_it_says_when_least_squares_is_as_good():
    fit = fit_table(table(noise=0.5, formula=lambda a, b, c: 2 * a - b), "y", budget=3000)
    assert fit.verdict.startswith("Least squares is as good")
    assert fit.chosen.test_error == pytest.approx(fit.least_squares.test_error, rel=0.05)


def test_a_wide_line_is_returned_unless_a_size_is_asked_for():
    inputs = np.random.default_rng(0).normal(size=(600, 130))
    frame = pd.DataFrame(inputs).add_prefix("v").assign(y=inputs.sum(axis=1))
    fit = fit_table(frame, "y", budget=500)
    assert fit.chosen == fit.least_squares
    assert fit.predict(frame[:5]) == pytest.approx(frame.y[:5])
    small = fit_table(frame, "y", budget=500, max_nodes=20)
    assert small.chosen.size <= 20 and small.verdict.startswith("Least squares is better")


def test_the_test_rows_play_no_part():
    frame = table(noise=0.3)
    first = fit_table(frame, "y", budget=1000)
    frame.loc[frame.y.isin(first._record.actual), "y"] = 1e3
    second = fit_table(frame, "y", budget=1000)
    assert [each[:4] for each in second.front] == [each[:4] for each in first.front]
    assert second.chosen.test_error > 900


@pytest.mark.parametrize(("scale", "shift"), [(1e-15, 0), (1e12, 0), (1, 1e5)])
def test_extreme_numbers_are_fitted(scale, shift):
    frame = table().assign(
        a=lambda f: f.a * scale + shift, y=lambda f: (f.a - shift) * f.b + 1e3 * scale
    )
    assert fit_table(frame, "y", budget=4000).chosen.test_score > 0.999999


def test_exports_agree_with_the_report_and_each_other(cli, tmp_path):
    frame = table(noise=0.1).rename(columns={"a": "Mass (kg) */", "b": "class", "c": "sin"})
    frame.loc[::50, "class"] = np.nan
    frame.to_csv("t.csv", index=False)
    ran = cli("fit", "t.csv", "--target", "Y", *QUICK, "--out", "fit", "--json")
    assert "'class' lacks 6 values" in ran.err
    assert [each["name"] for each in ran.json["inputs"]] == ["Mass_kg", "class_", "sin_"]
    assert cli("export", "fit", "-o", "f.py", "--json").json["formula"] == ran.json["formula"]
    predict, record = runpy.run_path("f.py")["predict"], load_fit("fit")._record
    predicted = {float(row["y"]): predict(**row) for row in rows_of("t.csv")}
    assert [predicted[y] for y in record.actual] == record.predicted
    errors = np.subtract(record.actual, record.predicted)
    assert ran.json["chosen"]["test_error"] == pytest.approx(math.sqrt(np.mean(errors**2)))
    with pytest.raises(TypeError, match="needs the column 'Mass"):
        predict(other=1)
    cli("export", "fit", "-o", "f.c")
    function = compiled(tmp_path / "f.c", "predict", 3)
    assert [function(*row[:3]) for row in frame.to_numpy()] == list(predicted.values())
    assert cli("export", "fit", "--rule", "least-squares").out.count("Mass_kg") > 1
    assert "no rule 'size-999'" in cli("export", "fit", "--rule", "size-999").err
    assert cli("export", "fit", "-o", "f.xlsx").status == 2


@pytest.mark.parametrize(("labels", "numbers"), [(["no", "<b>Yes"], [1, 0]), ([-1, 4], [-1, 4])])
def test_two_values_are_classified(cli, tmp_path, labels, numbers):
    frame = table(noise=0.2, formula=lambda a, b, c: a * a + b * b - 2)
    is_outside = frame.y > 0
    frame.assign(y=np.where(is_outside, labels[1], labels[0])).to_csv("t.csv", index=False)
    found = cli("fit", "t.csv", "--target", "y", *QUICK, "--out", "fit", "--json").json
    assert found["chosen"]["test_score"] > 0.9 > 0.7 > found["least_squares"]["test_score"]
    assert "beats logistic regression" in found["verdict"]
    cli("export", "fit", "-o", "f.py"), cli("export", "fit", "-o", "f.c")
    module, cases = runpy.run_path("f.py"), [{"a": 0, "b": 0, "c": 0}, {"a": 2, "b": 1.5, "c": 0}]
    assert [module["predict"](**case) for case in cases] == numbers
    chances = sorted(module["probability"](**case) for case in cases)
    assert chances[0] < 0.05 and chances[1] > 0.95
    count = (tmp_path / "f.c").read_text().count("NAN stands")
    assert compiled(tmp_path / "f.c", "predict", count)(*[0] * count) == numbers[0]
    assert "<b>" not in (tmp_path / "fit/report.html").read_text()


def test_a_rare_class_is_found_in_a_long_table():
    frame = table(30_000, formula=lambda a, b, c: (a + b > 3.7) * 1.0)
    fit = fit_table(frame, "y", budget=1000)
    assert frame.y.mean() < 0.005 and (fit.predict(frame[frame.y == 1]) == 1).mean() > 0.7


def test_the_folder(cli, tmp_path, data):
    table(50).to_csv("t.csv", index=False)
    command = ("fit", "t.csv", "--target", "y", "--generations", 2)
    summary = cli(*command).out
    assert "least-squares" in summary and "runs/t-1/report.html" in summary
    page = (tmp_path / "runs/t-1/report.html").read_text()
    assert "Predicted y, on 10 test rows" in page and page.count("<circle") > 11
    assert cli("report", "runs/t-1", "-o", "again.html").status == 0
    assert (tmp_path / "again.html").read_text() == page
    assert "not empty" in cli(*command, "--out", "runs/t-1").err
    assert cli(*command, "--out", "runs/t-1", "--force").status == 0
    with pytest.raises(InputError, match="load_fit"):
        load_run("runs/t-1")
    shutil.copytree(next((data / "formats/v2").glob("*/run.json")).parent, "run")
    assert "holds a run" in cli(*command, "--out", "run", "--force").err
    stored = json.loads((path := tmp_path / "runs/t-1/fit.json").read_text())
    stored["result"]["inputs"][0]["name"] = "a):\n import os"
    path.write_text(json.dumps(stored))
    assert "damaged" in cli("export", "runs/t-1").err


def test_a_stored_fit_opens(data, tmp_path):
    fit = load_fit(data / "fit-v3")
    assert fit.predict([{"a": 1, "b": 2, "kind": "Round"}]) == pytest.approx([8], abs=0.2)
    fit.report(tmp_path / "report.html")
    assert fit.formula in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"budget": 0}, "budget must be"),
        ({"max_nodes": 10_000}, "max_nodes must be"),
        ({"threads": 0}, "threads must be"),
        ({"read": {"period": "week"}}, "unknown key 'period'"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        fit_table(table(), "y", **settings)


def test_without_a_compiler_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("GECOMPILE_CACHE", str(tmp_path))
    monkeypatch.setenv("CC", "no-such-compiler")
    with warnings.catch_warnings(), pytest.raises(GecompileError, match="needs a C compiler"):
        warnings.simplefilter("ignore", GecompileWarning)
        fit_table(table(), "y")


@pytest.mark.parametrize(
    ("text", "tidy"),
    [
        ("1 + 2 * (3 * a * (b / 4)) - -1 * (2 * (a - 1))", "1.5 * a * b + 2 * a - 1"),
        ("-2 * (1 / (a * b)) + 0 * c", "-2 / a / b"),
        ("sin(-(2 * a) * -3 + 0) / 0", "sin(6 * a) / 0"),
    ],
)
def test_gathering(text, tidy):
    assert rule_text(gathered(parse_formula(text))) == tidy
