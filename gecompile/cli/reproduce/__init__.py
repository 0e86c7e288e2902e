"""The experiments of Phelan and McGarraghy, rerun beside their published figures."""

import argparse
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Any

from gecompile.cli.output import ProgressBar, print_json, print_table
from gecompile.cli.reproduce.all_tables import Reproduction, reproduce
from gecompile.cli.reproduce.problems import STAND_IN_SEED
from gecompile.cli.reproduce.published import CREDIT, TALLY, Spread
from gecompile.cli.reproduce.tables import CRITERION, Rerun
from gecompile.codegen.build import find_toolchain
from gecompile.study.search.settings import checked_machine
from gecompile.support.files import write_atomically
from gecompile.support.wording import amount, counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runs",
        type=int,
        metavar="N",
        help="for each table (default: up to 1,000, of which as many are shown as the paper has)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for the searches and the unseen demand"
    )
    parser.add_argument("--threads", type=int, metavar="N", help="(default: all cores)")
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        default=Path("bullwhip.svg"),
        metavar="FILE",
        help="where to draw the bullwhip picture (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    find_toolchain()  # millions of games are too many for the Python back end
    machine, bar = checked_machine(arguments.threads), ProgressBar()

    def announce(step: str) -> None:
        if bar.is_due:
            bar.show(f"playing {step}")

    with bar:
        found = reproduce(machine, arguments.seed, arguments.runs, announce)
    write_atomically(arguments.out, found.picture)
    if arguments.json:
        print_json(_as_json(found) | {"picture": str(arguments.out)})
        return
    print(f"The paper: {CREDIT}")
    for section in (_print_costs, _print_searches, _print_counts, _print_additions):
        section(found)
    print(f"\nBullwhip picture: {arguments.out}")


def _print_costs(found: Reproduction) -> None:
    print("\nExact costs")
    rows = [
        (*each.published[:2], amount(each.published.cost), amount(each.cost), each.verdict)
        for each in found.replays
    ]
    print_table([("problem", "policy", "paper", "ours", ""), *rows], "<<>><")
    print(
        "The paper does not print its 100 random weeks. The stand-in is another series, uniform\n"
        f"on 0 to 15 (seed {STAND_IN_SEED}, mean {amount(found.stand_in_mean)})."
    )


def _print_searches(found: Reproduction) -> None:
    def figures(spread: Spread) -> list[str]:
        return [f"{spread.min:.0f}", f"{spread.mean:.2f}", f"{spread.max:.0f}"]

    print("\nSearches: the best cost of each run")
    rows = [
        ["", "", "", "", "", "", "paper", "", "", "ours", "", "", "all", "", "", ""],
        [
            "table",
            "problem",
            "grammar",
            "pop",
            "gens",
            "runs",
            *Spread._fields * 2,
            "runs",
            "mean",
            "p",
            "",
        ],
    ]
    for each in found.reruns:
        setup = map(str, (*each.experiment[:5], len(each.costs)))
        spreads = (*figures(each.experiment.spread), *figures(each.spread))
        test = (str(len(each.all_costs)), f"{fmean(each.all_costs):.0f}", each.p_text)
        rows.append([*setup, *spreads, *(test if each.p_text else [""] * 3), each.verdict])
    print_table(rows, "><<>>>>>>>>>>>><")
    differing = [str(r.experiment.table) for r in found.reruns if r.verdict.startswith("differs")]
    print(f"{CRITERION}\nTables that differ: {', '.join(differing) or 'none'}.")


def _print_counts(found: Reproduction) -> None:
    for each in found.reruns:
        if each.experiment.counts:
            table, source = each.experiment.counts_table, each.experiment.table
            print(f"\nTable {table}: the runs of table {source}, by cost")
            rows = [
                (amount(cost), str(paper), str(ours), f"{each.per_paper_runs(cost):.1f}")
                for cost, paper, ours in _counts(each)
            ]
            scaled = f"per {each.experiment.runs}, of all {len(each.all_costs):,}"
            print_table([("cost", "paper", "ours", scaled), *rows], ">>>>")
    better, runs = found.tally
    print(f"\nTable {TALLY.table}: the runs of table {TALLY.of_table} that beat {TALLY.policy}")
    print(f"  paper {TALLY.runs}, ours {better} of {runs} (not comparable)")


def _print_additions(found: Reproduction) -> None:
    played, leaders = found.enumeration
    print(f"\nThe cheapest of all {played:,} grammar 1 policies on kimbrough")
    print_table([(amount(cost), policy) for policy, cost in leaders], "><")
    scenarios = counted(found.winners[0].unseen.scenarios, "unseen scenario")
    print(f"\nThe winners on {scenarios} of uniform")
    rows = [
        (policy, amount(unseen.cost), amount(unseen.standard_error or 0), ", ".join(sources))
        for policy, sources, unseen in found.winners
    ]
    print_table([("policy", "cost", "standard error", "winner of"), *rows], "<>><")


def _counts(rerun: Rerun) -> list[tuple[float, int, int]]:
    """Each cost, with the paper's number of runs and ours."""
    paper, ours = dict(rerun.experiment.counts), Counter(rerun.costs)
    return [(cost, paper.get(cost, 0), ours[cost]) for cost in sorted({*paper, *ours})]


def _as_json(found: Reproduction) -> dict[str, Any]:
    played, leaders = found.enumeration
    return {
        "paper": CREDIT,
        "criterion": CRITERION,
        "costs": [
            {
                "problem": each.published.problem,
                "policy": each.published.policy,
                "paper": each.published.cost,
                "ours": each.cost,
                "verdict": each.verdict,
            }
            for each in found.replays
        ],
        "tables": [_table_json(each) for each in found.reruns],
        "stand_in": {"seed": STAND_IN_SEED, "mean": found.stand_in_mean},
        "tally": {"table": TALLY.table, "paper": TALLY.runs, "ours": found.tally[0]},
        "enumeration": {"played": played, "leaders": [each._asdict() for each in leaders]},
        "unseen": [
            {
                "policy": policy,
                "sources": sources,
                "cost": unseen.cost,
                "standard_error": unseen.standard_error,
            }
            for policy, sources, unseen in found.winners
        ],
    }


def _table_json(rerun: Rerun) -> dict[str, Any]:
    experiment = rerun.experiment
    setup = ("table", "problem", "grammar", "population", "generations")
    counts = _counts(rerun) if experiment.counts else []
    tally = sorted(Counter(rerun.all_costs).items())
    return {key: getattr(experiment, key) for key in setup} | {
        "paper": experiment.spread._asdict(),
        "ours": rerun.spread._asdict(),
        "verdict": rerun.verdict,
        "policy": rerun.winner,
        "costs": rerun.costs,
        "counts": [{"cost": cost, "paper": paper, "ours": ours} for cost, paper, ours in counts],
        "all_runs": {
            "runs": len(rerun.all_costs),
            "mean": fmean(rerun.all_costs),
            "p": rerun.p,
            "counts": [{"cost": cost, "runs": runs} for cost, runs in tally],
        },
    }
