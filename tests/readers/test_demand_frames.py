"""Many items from DataFrames and dicts."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from gecompile.readers import ReadOptions, items_from_frame
from gecompile.support.errors import InputError

EXPECTED = {"007": (5, 0, 8.125), "B": (2, 9, 4)}
WIDE = pd.DataFrame(EXPECTED, pd.date_range("2024-01-01", periods=3, freq="MS"))
LONG = WIDE.reset_index(names="ds").melt("ds", var_name="unique_id", value_name="y")


def items(frame, **options):
    return dict(items_from_frame(frame, ReadOptions(**options)))


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        WIDE.to_period("M"),
        WIDE.tz_localize("Europe/Berlin"),
        WIDE.reset_index(),
        WIDE.astype("float32"),
        WIDE.T,
        WIDE.T.reset_index(names="sku"),
        LONG,
        LONG.sample(frac=1, random_state=1),
        LONG.convert_dtypes().astype({"unique_id": "category"}),
        LONG.set_index(["unique_id", "ds"]),
        LONG.pivot(index="ds", columns="unique_id"),
        LONG.set_axis(["Date", "Item", "Quantity"], axis=1).assign(price=2.5),
        LONG.to_dict("list"),
        LONG.to_dict("records"),
        dict(WIDE.items()),
    ],
)
def test_shapes_agree(frame):
    found = items(frame)
    assert {name: series.values for name, series in found.items()} == EXPECTED
    assert {series.period for series in found.values()} == {"monthly"}


def test_numbers_as_names():
    for frame in (WIDE.set_axis([17, 4], axis=1), WIDE.set_axis([17, 4], axis=1).T):
        assert list(items(frame)) == ["17", "4"]
    assert items(pd.DataFrame(np.array([[1, 5], [2, 7], [3, 6]])))["0"].values == (1, 2, 3)


def test_a_dict_of_values_may_be_ragged_and_a_bad_item_spoils_only_itself():
    found = items({"A": [1, None, 3], "B": np.array([4, 5]), "C": [1, -1]}, blanks="zero")
    assert (found["A"].values, found["B"].values) == ((1, 0, 3), (4, 5))
    assert "negative" in str(found["C"])


def test_missing_values_name_their_row():
    frame = LONG.assign(y=[5, None, 8, 2, 9, 4])
    assert "row 2, item '007': no value" in str(items(frame)["007"])
    assert items(frame, blanks="zero")["007"].values == (5, 0, 8)


@pytest.mark.parametrize("frame", [pd.DataFrame(), LONG[:0], 5, {"sku": [1], "qty": [1, 2]}])
def test_refusals(frame):
    with pytest.raises(InputError, match=r"^demand: "):
        items(frame)


def test_pandas_is_not_imported():
    code = (
        "import sys; from gecompile.readers import *\n"
        "print(*items_from_frame({'week': [1, 2], 'A': [4, 7]}, ReadOptions()))\n"
        "print('pandas' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "(4.0, 7.0)" in output
    assert output.endswith("False\n")
