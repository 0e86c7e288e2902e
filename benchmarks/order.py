"""How long a catalogue's order list takes, against reading its demand and stock files.

Usage: python -m benchmarks.order [--items 10000] [--folder DIR]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import gecompile
from benchmarks.catalogue import write_demand
from gecompile.readers import ReadOptions, read_items, read_stock

_REPEATS = 3


def cpu_seconds(work: Callable[[], object]) -> float:
    """The least of a few tries."""
    times = []
    for _ in range(_REPEATS):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def write_catalogue(folder: Path, items: int) -> None:
    """Every item has its own lead time and backorder cost, so that no two share their terms."""
    random, names = np.random.default_rng(0), [f"item-{item}" for item in range(items)]
    write_demand(folder / "demand.csv", items)
    rows = (f"{name},{random.integers(300)},{random.integers(300)}\n" for name in names)
    (folder / "stock.csv").write_text("item,on hand,on order\n" + "".join(rows))
    terms = [
        {
            "item": name,
            "lead time": int(random.integers(1, 9)),
            "backorder cost": random.uniform(2, 20),
        }
        for name in names
    ]
    gecompile.evolve_catalogue(
        folder / "demand.csv", items=terms, season=52, budget=2000, threads=1, out=folder / "out"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--items", type=int, default=10_000, metavar="N")
    parser.add_argument("--folder", type=Path, metavar="DIR", help="keeps the catalogue for reuse")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        demand, stock, out = folder / "demand.csv", folder / "stock.csv", folder / "out"
        if not out.exists():
            folder.mkdir(exist_ok=True)
            write_catalogue(folder, arguments.items)
        list_file = Path(scratch, "orders.csv")
        steps = {
            "reading the stock": lambda: read_stock(stock),
            "reading the demand": lambda: list(read_items(demand, ReadOptions())),
            "order": lambda: gecompile.order(out, stock).save(list_file),
            "order --demand": lambda: gecompile.order(out, stock, demand=demand).save(list_file),
        }
        seconds = {name: cpu_seconds(work) for name, work in steps.items()}
    reading = seconds["reading the stock"] + seconds["reading the demand"]
    print(f"{'':20}{'CPU s':>8}{'of reading both':>18}")
    for name, each in seconds.items():
        print(f"{name:20}{each:8.2f}{each / reading:18.2f}")


if __name__ == "__main__":
    main()
