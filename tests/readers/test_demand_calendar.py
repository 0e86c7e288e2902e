"""Labelling a history's periods, storing them, and lining two histories up."""

import json

import pandas as pd
import pytest

from gecompile import load_grammar, load_problem
from gecompile.problem.sources import demand_table, history_from_series
from gecompile.readers import (
    ReadOptions,
    append_periods,
    period_label,
    period_name,
    periods_behind,
    read_series,
    series_from_values,
)
from gecompile.study.search.task import Task
from gecompile.support.errors import InputError

WORKING_DAYS = "|".join(f"2024-01-{day:02}" for day in (3, 4, 5, 8, 9, 10, 11, 12))
WEEKS = "2024-01-01|2024-01-08|2024-01-15"


@pytest.fixture
def read(tmp_path):
    def read(labels, values=None, heading="date", **options):
        labels = labels.split("|")
        rows = zip(labels, values or [10 + n * n for n in range(len(labels))], strict=True)
        path = tmp_path / "demand.csv"
        path.write_text(f"{heading};demand\n" + "".join(f"{at};{value}\n" for at, value in rows))
        return read_series(path, ReadOptions(**options))

    return read


def labels_of(history, more=1):
    return [period_label(history, index) for index in range(len(history.values) + more)]


@pytest.mark.parametrize(
    ("labels", "name", "following"),
    [
        (WEEKS, "week", "2024-01-22"),
        ("2024-02-27|2024-02-28", "day", "2024-02-29"),
        (WORKING_DAYS, "day", "2024-01-15"),
        ("2023-11|2023-12", "month", "2024-01"),
        ("2020-W51|2020-W52", "week", "2020-W53"),
        ("2020-W51|2020-W52|2021-W01", "week", "2021-W02"),
        ("2023-Q3|2023-Q4", "quarter", "2024-Q1"),
        ("2021|2022|2023", "year", "2024"),
        ("2024-01-01 22:00|2024-01-01 23:00", "hour", "2024-01-02 00:00"),
        ("2024-01-01|2024-01-15|2024-01-29", "period", "2024-02-12"),
        ("Nov|Dec|Jan", "month", "Feb"),
        ("7|8|9", "period", "10"),
    ],
)
def test_every_period_and_the_next_have_their_labels_after_storing(read, labels, name, following):
    table = json.loads(json.dumps(demand_table(history_from_series(read(labels)))))
    history = load_problem({"demand": table, "tier": [{}]}).demand
    assert labels_of(history) == [*labels.split("|"), following]
    assert period_name(history) == name


def test_dates_that_stray_are_labelled_by_their_period(read):
    months = read("2024-01-27|2024-02-24|2024-03-30|2024-04-27|2024-06-01")
    assert labels_of(months, 0) == [f"2024-0{month}" for month in range(1, 6)]
    weeks = read("2024-01-02|2024-01-08|2024-01-15|2024-01-22")
    assert labels_of(weeks, 0)[0] == "2024-01-01"


def test_skipped_and_filled_periods(read):
    labels, values = "2024-01|2024-02|2024-03|2024-05|2024-06", ["NA", 4, "NA", 6, 7]
    skipped = read(labels, values, gaps="skip", blanks="skip")
    assert labels_of(skipped) == ["2024-02", "2024-05", "2024-06", "2024-07"]
    filled = read(labels, values, gaps="zero-all", blanks="zero")
    assert labels_of(filled) == [f"2024-0{month}" for month in range(1, 8)]


def test_without_dates_periods_are_numbered(read):
    series = series_from_values([4, 5])
    assert (labels_of(series), period_name(series)) == (["1", "2", "3"], "period")
    assert period_name(read("1|2|3", heading="week")) == "week"


def test_a_task_stored_without_a_calendar_is_the_same_task():
    values = pd.Series(range(1, 31), pd.date_range("2024-01-01", periods=30))
    task = Task.plan(load_problem("uniform", demand=values), load_grammar("default"), {}, True)
    stored = task.to_json()
    del stored["problem"]["demand"]["history"]["calendar"]
    assert Task.from_json(stored, "task").repeats(task)


@pytest.mark.parametrize(
    "damage", [{"ticks": [0]}, {"starts": [1]}, {"starts": [0, 2]}, {"style": "moon"}, {"step": 0}]
)
def test_a_damaged_calendar_is_refused(read, damage):
    table = demand_table(history_from_series(read(WEEKS)))
    table["history"]["calendar"] |= damage
    with pytest.raises(InputError, match="calendar"):
        load_problem({"demand": table, "tier": [{}]})


@pytest.mark.parametrize(
    ("stored", "newer", "values", "tail"),
    [
        (WEEKS, "2024-01-22", [1], (14, 1)),
        (WEEKS, "2024-W04|2024-W05", [1, 2], (14, 1, 2)),
        (WEEKS, "2023-12-25|" + WEEKS + "|2024-01-22", [5, 10, 11, 3, 2], (10, 11, 3, 2)),
        ("2024-01-31|2024-02-29|2024-03-31", "Apr 2024|May 2024", [1, 2], (14, 1, 2)),
        (WORKING_DAYS, "2024-01-14|2024-01-15|2024-01-16", [0, 1, 2], (59, 1, 2)),
        ("1|2|3", "3|4", [1, 2], (11, 1, 2)),
    ],
)
def test_newer_periods_are_placed_by_their_dates(read, stored, newer, values, tail):
    history = history_from_series(read(stored))
    joined = append_periods(history, read(newer, values))
    assert (joined.values[0], joined.values[-len(tail) :]) == (10, tail)
    assert joined.calendar == history.calendar
    assert bool(joined.notes) == (tail[0] < 12)  # a stored value changed


@pytest.mark.parametrize(
    ("newer", "message"),
    [
        ("2025-02-03|2025-02-10", "54 periods from 2024-01-22; export from"),
        ("2024-01-22|2024-01-23", "by week.*by day"),
        ("2024-01-21|2024-01-28", "2024-01-21.*not a period"),
    ],
)
def test_newer_periods_that_do_not_fit(read, newer, message):
    with pytest.raises(InputError, match=message):
        append_periods(read(WEEKS), read(newer))


def test_a_gap_between_exports_is_unknown(read):
    joined = append_periods(read(WEEKS), read("2024-01-29", [3]), zero_gaps=True)
    assert (joined.values, joined.last) == ((10, 11, 14, 0, 3), "2024-01-29")
    assert joined.in_stock == (1, 1, 1, 0, 1)
    assert "no export covers 1 period from 2024-01-22" in joined.flags[0]


@pytest.mark.parametrize("start", [0, 2, 7])
def test_without_dates_shared_values_are_not_counted_twice(start):
    whole = (3, 1, 4, 1, 5, 9, 2, 6, 5)
    joined = append_periods(series_from_values(whole[:7]), series_from_values(whole[start:]))
    assert joined.values == whole
    assert "no dates" in (joined.flags if start == 7 else joined.notes)[0]


def test_stale_histories(read):
    histories = [read(WEEKS), read(WEEKS + "|2024-01-22|2024-01-29"), series_from_values([1])]
    assert periods_behind([*histories, read(WORKING_DAYS)]) == [2, 0, None, 11]
    assert periods_behind([read("1|2|3"), read("2|3|4")]) == [1, 0]
