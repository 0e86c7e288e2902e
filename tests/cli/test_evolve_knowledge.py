"""`evolve` with stock-outs and a plan."""

from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

import gecompile
from gecompile.api.inputs import with_knowledge
from gecompile.support.errors import GecompileWarning, InputError

WEEKS = [date(2024, 1, 1) + timedelta(weeks=week) for week in range(44)]
SOLD = [10 + week * 7 % 5 + 20 * (week % 6 == 0) for week in range(40)]
SALES = pd.DataFrame({"date": WEEKS[:40], "qty": SOLD})
PLAN = pd.DataFrame({"date": WEEKS[::6], "promo": True, "state": "firm"})
SHELF = pd.DataFrame({"date": WEEKS[3:5], "in stock": [False, True]})
SMALL = ("--generations", 1, "--population", 4, "--threads", 1)


def check(history):
    assert history.plan == (("promo", tuple(float(week % 6 == 0) for week in range(43))),)
    assert [week for week, share in enumerate(history.in_stock) if share < 1] == [3]


def test_the_run_keeps_both_files(cli):
    for name, frame in (("sales", SALES), ("plan", PLAN), ("shelf", SHELF)):
        frame.to_csv(f"{name}.csv", index=False)
    command = ("evolve", "--demand", "sales.csv", "--in-stock", "shelf.csv", "--plan", "plan.csv")
    assert cli(*command, *SMALL, "--where", "state=firm", "--out", "run").status == 0
    check(gecompile.load_run(Path("run")).recommended.problem.demand)
    assert cli(*command, *SMALL, "--resume", "run").status == 0
    assert cli("evolve", "--plan", "plan.csv", "--resume", "run").status == 2
    assert "no file has a column 'sate'" in cli(*command, "--where", "sate=firm").err


def test_frames_from_python():
    sales = pd.Series(SOLD, pd.to_datetime(WEEKS[:40]))
    with pytest.warns(GecompileWarning) as caught:
        result = gecompile.evolve(
            demand=sales, in_stock=SHELF, plan=PLAN, generations=1, population=4, threads=1
        )
    assert any("left out 'state'" in str(each.message) for each in caught)
    check(result.recommended.problem.demand)
    with pytest.raises(InputError, match="go with a history"):
        gecompile.evolve("uniform", plan=PLAN)


@pytest.mark.filterwarnings("ignore::gecompile.GecompileWarning")
def test_each_store_gets_its_own_rows(tmp_path):
    SALES.assign(north=SOLD, south=SOLD[::-1]).drop(columns="qty").to_csv(tmp_path / "s.csv")
    tiers = [{"items": "all", "supplier": "depot"}, {"name": "depot"}]
    problem = gecompile.load_problem({"tier": tiers}, demand=tmp_path / "s.csv")
    found = with_knowledge(problem, SHELF.assign(store="south"), PLAN)
    north, south = found.store_demands
    check(south)
    assert (north.in_stock, north.plan) == ((), south.plan)
