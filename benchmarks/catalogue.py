"""A catalogue's time, memory and disk, beside those of another release.

The sizes are of seasonal Poisson demand, on 156 dated weeks. Each has a row for each item and week
if that fits the limit on a file, and otherwise a row for each item. VN2 is the case `vn2-52` of
`benchmarks.retail`. The two commands take turns, and the times are medians of the rounds.

Usage: python -m benchmarks.catalogue [--release PATH/TO/gecompile] [--items 30000]
                                      [--alone 100000] [--data FOLDER] [--rounds N] [--threads N]
"""

import argparse
import csv
import json
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil  # type: ignore[import-untyped]

import gecompile
from gecompile.cli.output import print_table
from gecompile.support import limits
from gecompile.support.cores import available_cores
from gecompile.support.files import write_atomically

_WEEKS, _FIRST_WEEK, _LINE_BYTES = 156, date(2022, 1, 3), 26
_SAMPLING_SECONDS = 0.05
_RESULTS = Path(__file__).resolve().parents[1] / "build" / "catalogue.json"
_OURS = (sys.executable, "-m", "gecompile")
_LARGE, _LARGEST = 30_000, 100_000  # items, from which the targets hold


class Measurement(NamedTuple):
    seconds: float
    peak_megabytes: float  # resident, summed over the command and its workers
    kilobytes_an_item: float  # on the disk, in whole blocks


class Case(NamedTuple):
    name: str
    items: int
    ours: list[object]  # the arguments of `catalogue`
    theirs: list[object] | None  # those for the release, if it is to run


def write_demand(path: Path, items: int, layout: str | None = None) -> str:
    """Returns the layout."""
    random, weeks = np.random.default_rng(0), np.arange(1, _WEEKS + 1)
    dates = [str(_FIRST_WEEK + timedelta(weeks=week)) for week in range(_WEEKS)]
    fits = items * _WEEKS * _LINE_BYTES < limits.DEMAND_FILE_BYTES
    layout = layout or ("long" if fits else "wide")
    with path.open("w") as file:
        file.write("sku,week,qty\n" if layout == "long" else f"sku,{','.join(dates)}\n")
        for item in range(items):
            level, swing, phase = random.uniform((5, 0, 0), (200, 0.5, 2 * np.pi))
            means = level * (1 + swing * np.sin(2 * np.pi * weeks / 52 + phase))
            sales = random.poisson(means).tolist()
            if layout == "long":
                file.writelines(f"item-{item},{d},{n}\n" for d, n in zip(dates, sales, strict=True))
            else:
                file.write(f"item-{item},{','.join(map(str, sales))}\n")
    return layout


def synthetic(folder: Path, items: int, layout: str | None, is_compared: bool) -> Case:
    layout = write_demand(path := folder / f"{items}.csv", items, layout)
    return Case(f"{items:,} items, {layout}", items, [path], [path] if is_compared else None)


def vn2(folder: Path, data: Path) -> Case:
    """The release gets the same terms in a problem file, and cannot be told of stock-outs."""
    from benchmarks import retail

    case = retail.vn2(data, 157, 52)
    words = retail.catalogue_arguments(case, folder)
    (problem := folder / "vn2.toml").write_text(
        f"[[tier]]\norder_delay = 1\nshipping_delay = {retail.LEAD - 1}\nlost_sales = true\n"
        f"holding_cost = {case.holding}\nbackorder_cost = {case.shortage}\n"
    )
    return Case("VN2", len(case.sales), words, [words[0], problem])


def resident_bytes(root: psutil.Process) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):  # it has just ended, so this sample is not the peak
        for process in (root, *root.children(recursive=True)):
            total += process.memory_info().rss
    return total


def measure(program: Sequence[str], words: Sequence[object], threads: int) -> Measurement:
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as errors:
        out = Path(scratch, "out")
        command = [*program, "catalogue", *map(str, (*words, "--threads", threads, "--out", out))]
        started, peak = time.perf_counter(), 0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors) as process:
            root = psutil.Process(process.pid)
            while process.poll() is None:
                peak = max(peak, resident_bytes(root))
                time.sleep(_SAMPLING_SECONDS)
        seconds = time.perf_counter() - started
        if process.returncode:
            errors.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{errors.read()}")
        with (out / "summary.csv").open(newline="") as summary:
            rows = [(row["status"], row["folder"]) for row in csv.DictReader(summary)]
        if any(status != "ok" for status, _ in rows):
            sys.exit(f"{' '.join(command)} did not succeed in full")
        gecompile.load_run(out / rows[-1][1])
        disk = sum(512 * path.stat().st_blocks for path in out.rglob("*"))
    return Measurement(seconds, peak / 1e6, disk / len(rows) / 1e3)


def measured(case: Case, release: Path | None, rounds: int, threads: int) -> list[Measurement]:
    """Ours, and then the release's."""
    commands = [(_OURS, case.ours)]
    if release and case.theirs:
        commands.append(((str(release),), case.theirs))
    turns = [[measure(*command, threads) for command in commands] for _ in range(rounds)]
    return [
        Measurement(statistics.median(seconds), max(peaks), max(disks))
        for seconds, peaks, disks in (zip(*own, strict=True) for own in zip(*turns, strict=True))
    ]


def table_rows(case: Case, ours: Measurement, *theirs: Measurement) -> Iterator[tuple[str, ...]]:
    def row(what: str, key: str, form: str, target: str, is_met: bool) -> tuple[str, ...]:
        own, *others = (getattr(each, key) for each in (ours, *theirs))
        compared = [form.format(others[0]), f"{others[0] / own:.2f}"] if others else ["", ""]
        outcome = ("met" if is_met else "missed") if target else ""
        return f"{case.name}: {what}", form.format(own), *compared, target, outcome

    speed, is_large = theirs[0].seconds / ours.seconds if theirs else 0, case.items >= _LARGE
    least, aim = (0.5, 1) if case.name == "VN2" else (4, 8) if is_large else (0, 0)
    target = f"ratio {least} (aim {aim})" if least and theirs else ""
    yield row("time", "seconds", "{:.1f} s", target, speed >= least)
    disk, memory = "2 KB" * is_large, "1,000 MB" * (case.items == _LARGEST)
    yield row("disk an item", "kilobytes_an_item", "{:.2f} KB", disk, ours.kilobytes_an_item <= 2)
    yield row("peak memory", "peak_megabytes", "{:,.0f} MB", memory, ours.peak_megabytes <= 1000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--release", type=Path, metavar="COMMAND", help="the gecompile of another release")
    add("--items", type=int, nargs="*", default=[_LARGE], metavar="N", help="sizes for both")
    add("--alone", type=int, nargs="*", default=[_LARGEST], metavar="N", help="for this one only")
    add("--layout", choices=["long", "wide"], help="(default: long, where the file's limit allows)")
    add("--data", type=Path, metavar="FOLDER", help="adds VN2, from FOLDER/vn2")
    add("--rounds", type=int, default=1, metavar="N", help="of each size")
    add("--vn2-rounds", type=int, default=3, metavar="N")
    add("--threads", type=int, default=available_cores(), metavar="N")
    add("--output", type=Path, default=_RESULTS, metavar="FILE")
    arguments = parser.parse_args()

    release, threads, rows, results = arguments.release, arguments.threads, [], {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sizes = dict.fromkeys(arguments.alone, False) | dict.fromkeys(arguments.items, True)
        cases = [vn2(folder, arguments.data)] if arguments.data else []
        cases += (synthetic(folder, n, arguments.layout, sizes[n]) for n in sorted(sizes))
        measured(synthetic(folder, 2, None, True), release, 1, threads)  # so that no build is timed
        for case in cases:
            rounds = arguments.vn2_rounds if case.name == "VN2" else arguments.rounds
            found = measured(case, release, rounds, threads)
            print(f"{case.name}: {found[0].seconds:.1f} s", file=sys.stderr)
            rows += table_rows(case, *found)
            names = zip(("ours", "release"), found, strict=False)
            results[case.name] = {name: each._asdict() for name, each in names}
    print_table([("", "ours", "release", "release / ours", "target", ""), *rows], "<>>><<")
    content = {"platform": platform.platform(), "threads": threads, "measurements": results}
    write_atomically(arguments.output, json.dumps(content, indent=2) + "\n")
    print(f"Wrote {arguments.output}")


if __name__ == "__main__":
    main()
