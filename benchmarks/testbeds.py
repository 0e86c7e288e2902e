"""Default searches on the published testbeds. Run it again to continue where it stopped."""

import argparse
import json
import math
import time
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import gecompile
from benchmarks.testbed_cases import KNOWN_OPTIMUM, LONG_LEAD, PERISHABLE, WARMUP, Case, read_cases
from gecompile.cli.output import note, print_table
from gecompile.codegen.native import general_vocabulary
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import names_in, size
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.native import BLOCK
from gecompile.simulate.scenarios import Source, Stream
from gecompile.simulate.workers import Workers
from gecompile.study.search.sizing import Sizing
from gecompile.support.arrays import Floats
from gecompile.support.files import write_atomically

_BRED_WEEKS, _LONG_WEEKS = 400, 20_000
_REPLAY_SEEDS = 2**32  # added to the search's, so that no replay repeats one of its scenarios
_REPLAY_BLOCKS, _CHECK_BLOCKS = 64, 4  # 80 and 5 million weeks
_HIGHEST_LEVEL = 120  # above the best base-stock level of every case
# Published costs are rounded, and most are samples themselves.
_ROUNDING, _PUBLISHED_ERROR, _STANDARD_ERRORS = 0.005, 0.002, 4
_NEARLY_AS_GOOD = 0.002  # of the cost, for the shortest rule
_TARGETS = {KNOWN_OPTIMUM: 0.0015, LONG_LEAD: 0.0015, PERISHABLE: 0.015}
_TYPICAL = (
    "lost-poisson-penalty9-lead2",
    "lost-geometric-penalty19-lead4",
    "lost-poisson-penalty9-lead8",
    "perishable-oldest-life4-sd3-lead1",
    "perishable-newest-life3-sd2-lead1",
)


def replayed(
    case: Case, policies: Sequence[str], blocks: int, seed: int, threads: int | None
) -> tuple[Floats, Floats]:
    """Each policy's cost a week on the same long games, and its standard error."""
    problem = case.problem(_LONG_WEEKS)
    names = names_in(parse_rules(";".join(policies)))
    backend = GrammarEvaluator(problem, Workers(threads), general_vocabulary(names))
    programs, everyone = backend.compile(policies), np.arange(len(policies))
    source = Source(problem, _REPLAY_SEEDS + seed, Stream.TEST)
    parts = [backend.play(programs, everyone, source.take(BLOCK)).costs for _ in range(blocks)]
    costs = np.concatenate(parts, axis=1) / (_LONG_WEEKS - WARMUP)
    return costs.mean(axis=1), costs.std(axis=1, ddof=1) / math.sqrt(costs.shape[1])


def checked_base_stock(case: Case, threads: int | None) -> dict[str, Any]:
    """The level is chosen on other games than those that give its cost."""
    rules = [f"{level} - position" for level in range(_HIGHEST_LEVEL)]
    best = rules[replayed(case, rules, 1, 0, threads)[0].argmin()]
    (cost,), (error,) = replayed(case, [best], _CHECK_BLOCKS, 1, threads)
    allowed = _ROUNDING + _PUBLISHED_ERROR * case.base_stock + _STANDARD_ERRORS * error
    return {"rule": best, "cost": cost, "agrees": bool(abs(cost - case.base_stock) <= allowed)}


def searched(case: Case, share: float, seed: int, threads: int | None) -> dict[str, Any]:
    """Rules are chosen by the search's own figures, and only measured on the long games."""
    problem, started = case.problem(_BRED_WEEKS), time.process_time()
    budget = None if share == 1 else max(round(share * Sizing(problem, True).budget()), 1)
    found = gecompile.evolve(problem, budget=budget, seed=seed, threads=threads)
    seconds, figures = time.process_time() - started, found.to_dict()
    short = (each for each in found.front if each.cost <= (1 + _NEARLY_AS_GOOD) * found.cost)
    rules = {
        "evolved": found.policy.text,
        "shortest": min((each.text for each in short), key=lambda text: size(*parse_rules(text))),
        "textbook": min(figures["baselines"], key=lambda each: each["cost"])["policy"],
    }
    costs, errors = replayed(case, list(rules.values()), _REPLAY_BLOCKS, 2 + seed, threads)
    return {"cpu_seconds": seconds} | {
        name: {"rule": rule, "cost": cost, "standard_error": error}
        for (name, rule), cost, error in zip(rules.items(), costs, errors, strict=True)
    }


def remembered(
    path: Path, work: Callable[..., dict[str, Any]], *arguments: object
) -> dict[str, Any]:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps(work(*arguments), indent=2))
    return json.loads(path.read_text())


def check(cases: Sequence[Case], folder: Path, threads: int | None) -> None:
    results = {
        case.name: remembered(folder / f"{case.name}.json", checked_base_stock, case, threads)
        for case in cases
    }
    gaps = [results[case.name]["cost"] / case.base_stock - 1 for case in cases]
    faults = [
        f"{case.name}: {found['rule']} costs {found['cost']:.3f}, not {case.base_stock}"
        for case in cases
        if not (found := results[case.name])["agrees"]
    ]
    print(
        f"The best base-stock rule gives the published cost in {len(cases) - len(faults)} of "
        f"{len(cases)} cases; the gaps run from {min(gaps):+.2%} to {max(gaps):+.2%}."
    )
    if faults:
        raise SystemExit("\n".join(faults))


def print_results(cases: Sequence[Case], results: dict[str, dict[str, Any]]) -> None:
    def gap(case: Case, rule: str) -> float:
        return results[case.name][rule]["cost"] / case.reference - 1

    rows = [("mean gap", "cases", "base-stock", "best textbook", "evolved", "worst", "target", "")]
    for group, target in _TARGETS.items():
        if own := [case for case in cases if case.group == group]:
            evolved = [gap(case, "evolved") for case in own]
            figures = (
                fmean(case.base_stock / case.reference - 1 for case in own),
                fmean(gap(case, "textbook") for case in own),
                fmean(evolved),
                max(evolved),
                target,
            )
            verdict = "met" if fmean(evolved) <= target else "missed"
            rows.append((group, str(len(own)), *(f"{each:.2%}" for each in figures), verdict))
    print_table(rows, "<>>>>>><")
    print(f"\nThe shortest rule within {_NEARLY_AS_GOOD:.1%} of the evolved one")
    shown = [case for case in cases if case.name in _TYPICAL or len(cases) <= 2 * len(_TYPICAL)]
    rules = [
        (case.name, f"{gap(case, 'shortest'):.2%}", results[case.name]["shortest"]["rule"])
        for case in shown
    ]
    print_table([("case", "gap", "rule"), *rules], "<><")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.testbeds", description=__doc__)
    parser.add_argument("cases", nargs="*", help="names or patterns, such as 'lost-poisson-*'")
    parser.add_argument("--list", action="store_true", help="only print the cases' names")
    parser.add_argument("--check", action="store_true", help="only check the base-stock costs")
    parser.add_argument("--share", type=float, default=1.0, help="of the default budget")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--out", type=Path, default=Path("build/testbeds"), metavar="DIR")
    arguments = parser.parse_args()
    cases, patterns = read_cases(), arguments.cases or ["*"]
    for pattern in patterns:
        if not any(fnmatchcase(case.name, pattern) for case in cases):
            parser.error(f"no case matches {pattern!r}; --list shows them")
    if not 0 < arguments.share < math.inf or arguments.seed < 0:
        parser.error("--share must be above 0, and --seed at least 0")
    cases = [case for case in cases if any(fnmatchcase(case.name, each) for each in patterns)]
    if arguments.list:
        print("\n".join(case.name for case in cases))
        return
    check(cases, arguments.out / "base-stock", arguments.threads)
    if arguments.check:
        return
    folder, results = arguments.out / f"share-{arguments.share:g}-seed-{arguments.seed}", {}
    for number, case in enumerate(cases, 1):
        settings = (arguments.share, arguments.seed, arguments.threads)
        results[case.name] = remembered(folder / f"{case.name}.json", searched, case, *settings)
        gap = results[case.name]["evolved"]["cost"] / case.reference - 1
        note(f"{number} of {len(cases)}: {case.name} {gap:+.2%}")
    print()
    print_results(cases, results)
    print(f"\nEach case is in {folder}; delete the folder to start again.")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit("Stopped. The same command continues from here.") from None
