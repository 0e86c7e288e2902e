"""The cost of what `catalogue` recommends, over that of ordering up to an AutoETS forecast.

gecompile gets only the early part of each series. The rule that it recommends is exported, played
here from the first period with an empty memory, and charged for the periods kept back.

Usage: python -m benchmarks.real_demand [PANEL ...] [--data FOLDER] [--per-item] [--time]
"""

import argparse
import inspect
import math
import runpy
import statistics
import tempfile
import time
import warnings
from collections import deque
from pathlib import Path

import numpy as np

import gecompile
from benchmarks import autoets, panels
from gecompile.cli.output import print_table

_OPENING = 12


def played(demand, kept_back, backlog, order):
    """The mean cost of the periods kept back, over the mean of the early demand."""
    flow = round(demand[:_OPENING].mean())
    inventory, pipeline, costs = 3.0 * flow, deque([flow] * autoets.LEAD), []
    for period, x in enumerate(demand.tolist()):
        inventory += pipeline.popleft() - x
        pipeline.append(order(period, x, inventory, sum(pipeline)))
        costs.append(max(inventory, -backlog * inventory))
    return np.mean(costs[-kept_back:]) / demand[:-kept_back].mean()


def exported(policy, folder):
    policy.export(path := Path(folder, "policy.py"))
    function, memory = runpy.run_path(str(path))["retailer"], {}
    wanted = inspect.signature(function).parameters

    def order(period, x, inventory, on_order):
        known = {"x": x, "position": inventory + on_order, "memory": memory}
        known |= {"inventory": inventory, "on_order": on_order}
        return function(**{name: known[name] for name in wanted})

    return order


def rival_cost(panel, expected, backlog):
    total = 0.0
    for name, demand in panel.series.items():
        levels = autoets.order_up_to_levels(demand, expected[name], backlog / (backlog + 1))

        def order(period, _, inventory, on_order, levels=levels):
            return max(0, math.floor(levels[period] - inventory - on_order + 0.5))

        total += played(demand, panel.kept_back, backlog, order)
    return total


def recommended(panel, backlog, **settings):
    chain = {"tier": [{"name": "retailer", "backorder_cost": backlog}]}
    season = panel.season if panel.season > 1 else None
    return gecompile.evolve_catalogue(panel.early(), chain, season=season, **settings)


def our_cost(panel, backlog, catalogue):
    with tempfile.TemporaryDirectory() as folder:
        return sum(
            played(demand, panel.kept_back, backlog, exported(catalogue[name].recommended, folder))
            for name, demand in panel.series.items()
        )


def _selected(panel, arguments):
    series = dict(list(panel.series.items())[:: arguments.every])
    if arguments.early:
        series = {name: values[: -panel.kept_back] for name, values in series.items()}
        panel = panel._replace(kept_back=panel.kept_back * 2 // 3)
    # An item's cost is divided by its early demand, so there must be some.
    fewest = panel.kept_back + 16
    usable = {k: v for k, v in series.items() if len(v) >= fewest and v[: -panel.kept_back].any()}
    if arguments.per_item:  # a search of its own also needs demand before its own test
        usable = {k: v for k, v in usable.items() if v[: (len(v) - panel.kept_back) * 3 // 4].any()}
    return panel._replace(series=usable)


def _timed(panel):
    recommended(panel._replace(series=dict(list(panel.series.items())[:2])), 9, budget=100)
    autoets.fitted(panel._replace(series=dict(list(panel.series.items())[:2])))
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        recommended(panel, 9, threads=1, out=folder)
        ours = time.perf_counter() - started
    theirs = autoets.fitted(panel)[1]
    print(f"{panel.name}: {ours:.1f} s against {theirs:.1f} s to fit AutoETS: {ours / theirs:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("panels", nargs="*", metavar="PANEL", help=", ".join(panels.NAMES))
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="holds the panels' CSV files")
    parser.add_argument("--per-item", action="store_true")
    parser.add_argument("--seeds", type=int, default=3, metavar="N")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take one item in N")
    parser.add_argument("--backlog", type=float, action="append", help="(default: 9, then 2)")
    parser.add_argument("--threads", type=int, metavar="N")
    parser.add_argument("--time", action="store_true", help="time both on one core instead")
    parser.add_argument(
        "--early",
        action="store_true",
        help="for work on the design: judge on the end of the early parts, which favours AutoETS",
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.panels or ("m3-micro", "grocery", "car-parts"):
        whole = panels.load(name, arguments.data)
        if arguments.time:
            _timed(whole)
            continue
        panel, forecasts = _selected(whole, arguments), autoets.forecasts(whole)
        expected = {key: forecasts[key][: len(values)] for key, values in panel.series.items()}
        for backlog in arguments.backlog or (9, 2):
            theirs, ratios = rival_cost(panel, expected, backlog), []
            for seed in range(arguments.seeds):
                settings = {"per_item": arguments.per_item, "threads": arguments.threads}
                catalogue = recommended(panel, backlog, seed=seed, **settings)
                ratios.append(our_cost(panel, backlog, catalogue) / theirs)
            figures = (
                f"{statistics.median(ratios):.3f}",
                f"{min(ratios):.3f} to {max(ratios):.3f}",
            )
            print_table(
                [(name, f"{len(panel.series)} items", f"backlog {backlog}", *figures)], "<<<>>"
            )
            for group in catalogue.to_dict()["groups"]:
                print(f"    {group['name']} ({group['items']}): {group['recommended_rule']}")


if __name__ == "__main__":
    main()
