"""`catalogue` and then `order` each week, on shops' data with seasons, stock-outs and promotions.

gecompile gets only the early weeks. The later ones are played here, by the protocols of
docs/histories.md. The search's gain is its cost over that of one generation of four.

Usage: python -m benchmarks.retail --data FOLDER [CASE ...] [--seeds N] [--early]
"""

import argparse
import contextlib
import io
import math
import statistics
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import gecompile
from gecompile.cli import main as command
from gecompile.cli.output import print_table

LEAD, UNCHARGED = 3, 2
_BARE = ("--generations", "1", "--population", "4")


class Case(NamedTuple):
    sales: pd.DataFrame  # [item, week]
    given: int  # weeks
    holding: float
    shortage: float
    is_lost: bool
    on_hand: np.ndarray
    due: np.ndarray  # [week, item]
    weights: np.ndarray  # [item, week]
    in_stock: pd.DataFrame | None = None
    plan: dict[str, pd.DataFrame] | None = None


def vn2(data, weeks, kept_back):
    def table(name):
        frame = pd.read_csv(data / "vn2" / name, index_col=[0, 1]).iloc[:, :weeks]
        return frame.set_axis([f"s{store} p{product}" for store, product in frame.index])

    sales, given = table("sales.csv"), weeks - kept_back
    in_stock = table("in-stock.csv").loc[sales.index]
    start = np.ceil(sales.iloc[:, given - 52 : given].mean(axis=1).to_numpy())
    due = np.array([0 * start, start])
    return Case(sales, given, 0.2, 1, True, start, due, in_stock.to_numpy(float), in_stock)


def juice(data, weeks, kept_back):
    lines = pd.read_csv(data / "orange_juice_weekly.csv")
    lines["item"] = "s" + lines["store"].astype(str) + " p" + lines["product"].astype(str)
    sales, *columns = (
        lines.pivot(index="item", columns="date", values=name).iloc[:, :weeks]
        for name in ("units", "price", "deal", "feature")
    )
    given = weeks - kept_back
    means = sales.iloc[:, :given].mean(axis=1).to_numpy()
    start, plan = means.round(), dict(zip(("price", "deal", "feature"), columns, strict=True))
    weights = np.broadcast_to(1 / means[:, None], sales.shape)
    return Case(sales, given, 1, 9, False, start, np.array([start, start]), weights, None, plan)


def played(case, orders):
    """`orders` takes the weeks so far, the net stock and the stock on order."""
    stock, pipeline, total = case.on_hand.astype(float), list(case.due), 0.0
    weeks = case.sales.shape[1]
    for week in range(case.given, weeks):
        is_in_time = week + LEAD <= weeks
        pipeline.append(orders(week, stock, sum(pipeline)) if is_in_time else 0 * stock)
        stock = stock + pipeline.pop(0) - case.sales.iloc[:, week].to_numpy()
        costs = np.maximum(case.holding * stock, -case.shortage * stock)
        total += (week >= case.given + UNCHARGED) * (costs * case.weights[:, week]).sum()
        stock = np.maximum(stock, 0) if case.is_lost else stock
    return total


def _files(case, weeks, folder):
    """What is known after so many weeks."""
    files = {"demand": case.sales.iloc[:, :weeks]}
    if case.in_stock is not None:
        files["in_stock"] = case.in_stock.iloc[:, :weeks]
    for name, frame in files.items():
        frame.rename_axis(index="item", columns=None).to_csv(folder / f"{name}.csv")
    if case.plan:
        columns = {name: each.iloc[:, : weeks + LEAD].stack() for name, each in case.plan.items()}
        pd.DataFrame(columns).to_csv(folder / "plan.csv")
    return {name: folder / f"{name}.csv" for name in (*files, *["plan"] * bool(case.plan))}


def catalogue_arguments(case, folder):
    """The demand file comes first. It and the other files are written to the folder."""
    files = _files(case, case.given, folder)
    words = [files.pop("demand"), "--lead-time", LEAD, *["--lost-sales"] * case.is_lost]
    words += ["--holding-cost", case.holding, "--shortage-cost", case.shortage]
    for key, path in files.items():
        words += [f"--{key}".replace("_", "-"), path]
    return words


def our_cost(case, *flags):
    """The cost, the seconds that `catalogue` took, and its rules."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        words = [*catalogue_arguments(case, folder), "--out", folder / "rules", *flags]
        started = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            assert command(["catalogue", *map(str, words)]) == 0
        seconds, catalogue = (
            time.perf_counter() - started,
            gecompile.load_catalogue(folder / "rules"),
        )

        def orders(weeks, stock, on_order):
            held = {"on hand": np.maximum(stock, 0), "backlog": np.maximum(-stock, 0)}
            frame = pd.DataFrame({"item": case.sales.index, "on order": on_order, **held})
            lines = gecompile.order(catalogue, frame, **_files(case, weeks, folder)).orders
            by_item = {line.item: line.order for line in lines}
            return np.array([by_item[item] for item in case.sales.index])

        return played(case, orders), seconds, catalogue.to_dict()["groups"]


def boosting_cost(case):
    from benchmarks import boosting

    series = dict(enumerate(case.sales.to_numpy(float)))
    planned = {k: [each.iloc[k].to_numpy() for each in case.plan.values()] for k in series}
    kept_back, quantile = case.sales.shape[1] - case.given, case.shortage / (case.shortage + 1)
    levels = np.array([*boosting.levels(series, kept_back, 52, LEAD, quantile, planned).values()])

    def orders(weeks, stock, on_order):
        return np.maximum(np.floor(levels[:, weeks - 1] - stock - on_order + 0.5), 0)

    return played(case, orders)


# The weeks that are read and those kept back, and the same for work on the design.
_CASES = {
    "vn2-52": (vn2, (157, 52), (105, 40)),
    "vn2-26": (vn2, (157, 26), (105, 26)),
    "juice": (juice, (111, 24), (87, 24)),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(_CASES))
    parser.add_argument("--data", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=3, metavar="N")
    parser.add_argument("--early", action="store_true", help="leave the last weeks unread")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.cases or _CASES:
        load, *windows = _CASES[name]
        case, medians = load(arguments.data, *windows[arguments.early]), []
        unit = boosting_cost(case) if case.plan else 1
        for label, flags in (("default", ()), ("one generation of four", _BARE)):
            runs = [our_cost(case, "--seed", seed, *flags) for seed in range(arguments.seeds)]
            costs = [cost / unit for cost, _, _ in runs]
            medians.append(statistics.median(costs))
            digits = max(0, 3 - int(math.log10(costs[0])))
            figures = (f"{each:,.{digits}f}" for each in (medians[-1], min(costs), max(costs)))
            print_table([(name, label, *figures, f"{runs[-1][1]:.1f} s")], "<<>>>>")
            for group in runs[-1][2]:
                print(f"    {group['name']} ({group['items']}): {group['recommended_rule']}")
        print(f"  {name}: default over one generation of four {medians[0] / medians[1]:.3f}")


if __name__ == "__main__":
    main()
