"""The ends of a trade-off's front against searches for one objective."""

import argparse
import statistics
from dataclasses import replace
from typing import Any

from gecompile import Problem, load_grammar, load_problem, simulate_policy
from gecompile.cli.output import note
from gecompile.study.search.pareto import TradeOff
from gecompile.study.search.settings import TRADE_OFFS, Machine
from gecompile.study.search.task import Task
from gecompile.study.study import Study
from gecompile.support.wording import amount


def study(problem: Problem, threads: int | None, **given: Any) -> Study:
    return Study(Task.plan(problem, load_grammar("default"), given, True), Machine(threads))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.trade_off", description=__doc__)
    parser.add_argument("problem", nargs="?", default="uniform")
    parser.add_argument("--budget", type=float, help="for every search, in place of the defaults")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--against", nargs="+", choices=TRADE_OFFS, default=TRADE_OFFS)
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    problem, threads = load_problem(arguments.problem), arguments.threads
    pairs: dict[str, list[tuple[float, float]]] = {}
    for seed in arguments.seeds:
        given = {"budget": arguments.budget and int(arguments.budget), "seed": seed}
        cheapest = study(problem, threads, **given).conduct().evolved.cost
        for against in arguments.against:
            both = study(problem, threads, trade_off=against, **given)
            first, *_, last = both.conduct().trade_off
            far = replace(problem, objective=TradeOff(both.context).far_end.task.problem.objective)
            # For a seed, `simulate_policy` plays the test scenarios of the studies.
            ends = {
                "cost": (first.cost, cheapest),
                "far": (
                    simulate_policy(far, last.policy, seed=seed, threads=threads).score,
                    study(far, threads, **given).conduct().evolved.score,
                ),
            }
            for end, pair in ends.items():
                pairs.setdefault(f"`{against}` | {end}", []).append(pair)
                note(f"seed {seed}, {against}, {end} end: {pair[0]:.1f} against {pair[1]:.1f}")
    print("| `--trade-off` | End | Front | One objective | Difference | By seed |")
    print("|---" * 6 + "|")
    for name, scores in pairs.items():
        front, alone = (statistics.median(side) for side in zip(*scores, strict=True))
        each = ", ".join(f"{ours / theirs - 1:+.1%}" for ours, theirs in scores)
        print(f"| {name} | {amount(front)} | {amount(alone)} | {front / alone - 1:+.1%} | {each} |")


if __name__ == "__main__":
    main()
