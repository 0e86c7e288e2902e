"""Invented sales with a season, promotions and stock-outs."""

import numpy as np
import pandas as pd

WEEKS = pd.date_range("2022-01-03", periods=170, freq="W-MON")
SEASON = 1 + 1.5 * np.exp(-(((np.arange(170) % 52) - 30) ** 2) / 18)


def frame(rows):
    return pd.DataFrame(rows.T, WEEKS[: rows.shape[1]], [f"i{k}" for k in range(len(rows))])


def plan_frame(**columns):
    table = pd.DataFrame({name: frame(rows).stack() for name, rows in columns.items()})
    return table.rename_axis(["date", "item"]).reset_index()


def shop(items=12, mean=20.0, seed=0):
    """Sales, whether each week had a feature, which doubles them, and their expected values."""
    random = np.random.default_rng(seed)
    featured = (random.random((items, len(WEEKS))) < 0.15) * 1.0
    expected = mean * random.uniform(0.5, 2, (items, 1)) * SEASON * (1 + featured)
    return random.poisson(expected).astype(float), featured, expected
