"""Candidates that have the same forecast share it, and get the costs that they would alone."""

import numpy as np
import pytest

from gecompile import load_problem
from gecompile.simulate import panel
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.panel import Panel, Replay
from gecompile.simulate.workers import Workers

FORECASTS = (
    "winters(base, 0.2, 0.1, 0.3, 4)", "winters(base, 0.2, 0.1, 0.31, 4)",
    "winters(base, 0.2, 0.1, 0.3, 5)", "winters(position, 0.2, 0.1, 0.3, 4)",
    "holt(base, 0.2, 0.1)", "tsb(base, 0.2, 0.1)", "holt(x, 0.2, 0.1)", "3 * ma(base, 4)",
)  # fmt: skip


@pytest.mark.parametrize("room", [4_000_000, 6_000])  # for every forecast, and for two
def test_sharing_changes_no_cost(monkeypatch, room):
    random = np.random.default_rng(0)
    chains = [
        load_problem({"tier": [{"shipping_delay": delay}, {}]}, demand=[1] * 40) for delay in (1, 3)
    ]
    replays = [
        Replay(chains[k % 2], random.poisson(9, 40 - k // 40).astype(float), np.ones(40 - k // 40))
        for k in range(200)
    ]
    backend = GrammarEvaluator(chains[0], Workers(3))
    pairs = random.choice(FORECASTS, (100, 2))
    programs = backend.compile(f"blend({a}, {b}, 0.1) - position" for a, b in pairs)

    def costs(values):
        monkeypatch.setattr(panel, "_MOST_FORECAST_VALUES", values)
        games = Panel(chains[0], replays, random)
        return [backend.play(programs, np.arange(100), games).costs for _ in range(2)]

    assert np.array_equal(costs(room), costs(1))
