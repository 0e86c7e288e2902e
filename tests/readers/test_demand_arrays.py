"""Demand from Python values."""

import itertools

import numpy as np
import pandas as pd
import pytest

from gecompile.readers import series_from_values
from gecompile.support.errors import InputError


@pytest.mark.parametrize("make", [list, np.array, np.float32, pd.Series, pd.array, iter])
def test_containers(make):
    series = series_from_values(make([4, 0, 8]))
    assert (series.name, series.values, series.period) == ("demand", (4, 0, 8), None)
    assert {type(value) for value in series.values} == {float}


@pytest.mark.parametrize(
    ("index", "period", "season"),
    [
        (pd.date_range("2024-03-25", periods=12, tz="Europe/Berlin"), "daily", 7),
        (pd.date_range("2024-10-27", periods=12, freq="h", tz="Europe/Berlin"), "hourly", 24),
        (pd.bdate_range("2024-01-01", periods=12), "working days", 5),
        (pd.date_range("2024-01-01", periods=12, freq="BME"), "monthly", 12),
        (pd.period_range("2024-01-01", periods=12, freq="W"), "weekly", 52),
        (pd.period_range("2024-01", periods=12, freq="M"), "monthly", 12),
        (pd.period_range("2024-01", periods=12, freq="Q"), "quarterly", 4),
        (pd.period_range("2010", periods=12, freq="Y"), "yearly", 1),
    ],
)
def test_the_index_gives_order_and_period(index, period, season):
    series = series_from_values(pd.Series(range(12), index)[::-1])
    assert (series.values, series.period, series.season) == (tuple(range(12)), period, season)


def on_days(*days):
    return pd.Series(1, pd.to_datetime([day and f"2024-01-0{day}" for day in days]))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "no values"),
        ([1, np.nan, 2], "position 1.*fillna"),
        (pd.Series([1, None, 2], dtype="Int64"), "position 1.*fillna"),
        ([1, -2], "position 1.*negative"),
        ([1, np.inf], "limit"),
        ([10**400], "limit"),
        ([1, "2"], "position 1.*not a number"),
        (np.array([1j]), "not a number"),
        (np.ones((3, 2)), "one dimension"),
        ("demand.csv", "not str"),
        (5, "not int"),
        (itertools.count(), "limit"),
        (on_days(1, 2, 4), "gap.*resample"),
        (on_days(1, 2, 2), "repeats.*groupby"),
        (on_days(1, 2, None), "position 2: no date"),
    ],
)
def test_refusals_speak_of_python_and_not_of_flags(values, message):
    with pytest.raises(InputError, match=message) as refusal:
        series_from_values(values)
    assert "--" not in str(refusal.value)
