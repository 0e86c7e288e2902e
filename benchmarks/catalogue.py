"""How a catalogue's time and peak memory grow with its number of items.

Usage: python -m benchmarks.catalogue [--items 1000 10000] [--threads N]
"""

import argparse
import json
import platform
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil  # type: ignore[import-untyped]

from gecompile.support.cores import available_cores
from gecompile.support.files import write_atomically

_WEEKS = 156
_SAMPLING_SECONDS = 0.1
_RESULTS = Path(__file__).resolve().parents[1] / "build" / "catalogue.json"


class Measurement(NamedTuple):
    items: int
    seconds: float
    peak_megabytes: float  # resident, summed over the command and its workers


def write_demand(path: Path, items: int) -> None:
    """Seasonal Poisson demand, a row for each item and week."""
    random, weeks = np.random.default_rng(0), np.arange(1, _WEEKS + 1)
    with path.open("w") as file:
        file.write("sku,week,qty\n")
        for item in range(items):
            level, swing, phase = random.uniform((5, 0, 0), (200, 0.5, 2 * np.pi))
            demand = random.poisson(level * (1 + swing * np.sin(2 * np.pi * weeks / 52 + phase)))
            file.writelines(f"item-{item},{week},{demand[week - 1]}\n" for week in weeks)


def resident_bytes(root: psutil.Process) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):  # it has just ended, so this sample is not the peak
        for process in (root, *root.children(recursive=True)):
            total += process.memory_info().rss
    return total


def measure(items: int, threads: int) -> Measurement:
    with tempfile.TemporaryDirectory() as scratch:
        demand, out = Path(scratch, "demand.csv"), Path(scratch, "out")
        write_demand(demand, items)
        flags = ["--threads", str(threads), "--out", str(out)]
        command = [sys.executable, "-m", "gecompile", "catalogue", str(demand), *flags]
        started, peak = time.perf_counter(), 0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            root = psutil.Process(process.pid)
            while process.poll() is None:
                peak = max(peak, resident_bytes(root))
                time.sleep(_SAMPLING_SECONDS)
        seconds = time.perf_counter() - started
        if process.returncode or len(list(out.rglob("run.json"))) != items:
            sys.exit(f"the catalogue of {items} items did not succeed in full")
    return Measurement(items, seconds, peak / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--items", type=int, nargs=2, default=(1000, 10_000), metavar="N")
    parser.add_argument("--threads", type=int, default=available_cores(), metavar="N")
    parser.add_argument("--output", type=Path, default=_RESULTS, metavar="FILE")
    arguments = parser.parse_args()

    measure(2, arguments.threads)  # fills the cache, so that no build is timed
    small, large = (measure(n, arguments.threads) for n in arguments.items)
    ratios = {key: getattr(large, key) / getattr(small, key) for key in Measurement._fields}
    print(f"{'':6}{'items':>8}{'seconds':>10}{'peak MB':>10}")
    for each in (small, large):
        print(f"{'':6}{each.items:8,}{each.seconds:10.1f}{each.peak_megabytes:10.1f}")
    print("ratio {:8.2f}{:10.2f}{:10.2f}".format(*ratios.values()))
    results = {
        "platform": platform.platform(),
        "threads": arguments.threads,
        "weeks": _WEEKS,
        "measurements": [small._asdict(), large._asdict()],
        "ratios": ratios,
    }
    write_atomically(arguments.output, json.dumps(results, indent=2) + "\n")
    print(f"Wrote {arguments.output}")


if __name__ == "__main__":
    main()
