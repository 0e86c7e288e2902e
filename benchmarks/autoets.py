"""What a good planner runs: ordering up to an AutoETS forecast, plus a quantile of its errors."""

import json
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.panels import PublicPanel
from gecompile.support.arrays import Floats

LEAD = 3
_FIRST_PERIOD = 12  # before this there is too little to forecast from
_SAVED = Path(__file__).resolve().parents[1] / "build" / "autoets"


def fitted(panel: PublicPanel) -> tuple[list, float]:
    """A model of each early part, and the seconds that fitting them took."""
    from statsforecast.models import AutoETS

    started = time.perf_counter()
    models = [AutoETS(season_length=panel.season).fit(early) for early in panel.early().values()]
    return models, time.perf_counter() - started


def forecasts(panel: PublicPanel) -> dict[str, Floats]:
    """For each period, the demand expected over the next three. They are kept in build/."""
    path = _SAVED / f"{panel.name}.json"
    if not path.exists():
        models, _ = fitted(panel)
        rolled = dict(zip(panel.series, map(_rolled, models, panel.series.values()), strict=True))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(rolled))
    return {name: np.array(values) for name, values in json.loads(path.read_text()).items()}


def order_up_to_levels(demand: Floats, expected: Floats, critical_ratio: float) -> Floats:
    sums = np.convolve(demand, np.ones(LEAD))[LEAD : len(demand)]  # of the periods after each
    errors = sums - expected[:-LEAD]
    levels = expected.copy()
    for period in range(_FIRST_PERIOD + LEAD - 1, len(demand)):
        levels[period] += np.quantile(errors[_FIRST_PERIOD - 1 : period - LEAD + 1], critical_ratio)
    return levels


def _rolled(model, demand: Floats) -> list[float]:
    expected = []
    for known in range(1, len(demand) + 1):
        forecast = LEAD * demand[:known].mean()
        if known >= _FIRST_PERIOD:
            with suppress(ValueError, NotImplementedError):  # too few periods for its season
                forecast = model.forward(demand[:known], h=LEAD)["mean"].sum()
        expected.append(float(forecast))
    return expected
