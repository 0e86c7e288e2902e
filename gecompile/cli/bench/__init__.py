"""Timings of the builds and the back ends, for any grammar and problem."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gecompile.cli.bench import saved
from gecompile.cli.bench.timings import BACK_ENDS, MODULES, STEPS, Timings, time_all
from gecompile.cli.output import note, print_json, print_table
from gecompile.support.errors import InputError, printable
from gecompile.support.wording import amount, counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "grammar",
        nargs="?",
        default="default",
        metavar="GRAMMAR",
        help="a BNF file or a bundled name (default: default)",
    )
    parser.add_argument("problem", nargs="?", metavar="PROBLEM", help="(default: uniform)")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="where to save the result (default: a new file, under build/ in a checkout)",
    )
    parser.add_argument("--force", action="store_true", help="replace the --output file")
    parser.add_argument("--compare", type=Path, metavar="FILE", help="an earlier result")


def run(arguments: argparse.Namespace) -> None:
    earlier = saved.load(arguments.compare) if arguments.compare else None
    if arguments.output and arguments.output.is_file() and not arguments.force:
        raise InputError(f"{arguments.output}: it exists; choose another name, or add --force")
    timings = time_all(arguments.grammar, arguments.problem)
    result = saved.stamped(timings._asdict())
    comparison = _comparison(earlier, result) if earlier else {}
    if not arguments.json:
        _print_builds(timings)
        _print_throughput(timings)
        if earlier:
            _print_comparison(comparison, arguments.compare)
    path = saved.save(result, "bench", arguments.output)
    if arguments.json:
        print_json(result | {"path": str(path)} | ({"comparison": comparison} if earlier else {}))
    else:
        print(f"\nSaved {path}")


def _comparison(
    earlier: Mapping[str, Any], result: Mapping[str, Any]
) -> dict[str, dict[str, float]]:
    for key in ("grammar", "problem", "scenarios", "policies", "machine"):
        if earlier.get(key) != result[key]:
            note(f"note: the two results differ in their {key}")
    return {
        name: {"before": before, "now": now, "ratio": now / before}
        for name, now in result["figures"].items()
        if now is not None and (before := earlier["figures"].get(name))
    }


def _print_builds(timings: Timings) -> None:
    def milliseconds(name: str) -> str:
        return f"{1000 * (timings.figures[f'{name}.seconds'] or 0):,.1f}"

    print(printable(f"Grammar {timings.grammar}, problem {timings.problem}"))
    print(
        f"Parsing takes {milliseconds('parse.cold')} ms cold and {milliseconds('parse.warm')} ms "
        f"warm; fitting the grammar to the chain takes {milliseconds('bind')} ms.\n"
    )
    rows = [
        (
            f"{module}, {cache}",
            *(milliseconds(f"{module}.{cache}.{step}") for step in STEPS),
            f"{timings.figures[f'{module}.bytes']:,}",
        )
        for module in MODULES
        for cache in ("cold", "warm")
    ]
    print_table([("module (ms)", *STEPS, "bytes"), *rows], "<" + ">" * (len(STEPS) + 1))
    times = timings.figures["evaluator.cold.times_empty"]
    print(f"\nThe evaluator's cold build takes {times:.2f} times an empty Cython module's.")


def _print_throughput(timings: Timings) -> None:
    print(
        f"\nOne thread, {counted(timings.scenarios, 'scenario')} in {timings.bits} bits, "
        "sample policies of the grammar:"
    )
    units = ("games_per_second", "ns_per_tier_week")
    rows = [
        (name, *(amount(timings.figures[f"{name}.{unit}"] or 0) for unit in units))
        for name in BACK_ENDS
    ]
    print_table([("back end", "games a second", "ns a tier-week"), *rows], "<>>")
    if (games := timings.figures["kernel.break_even.games"]) is None:
        print("\nThe kernel is no faster than the evaluator here, so it never pays for its build.")
    else:
        print(f"\nThe kernel pays for its build after {games:,.0f} games.")


def _print_comparison(comparison: Mapping[str, Mapping[str, float]], path: Path) -> None:
    print(f"\nAgainst {path}:")
    rows = [
        (name, amount(each["before"]), amount(each["now"]), f"{each['ratio']:.2f}")
        for name, each in comparison.items()
    ]
    print_table([("figure", "before", "now", "now / before"), *rows], "<>>>")
