"""A study's outcome on the terminal."""

import shlex
import statistics
from pathlib import Path

from gecompile.cli.output import print_table
from gecompile.cli.tiers import print_rules, print_tier_figures
from gecompile.simulate.figures import lowest_fill_rate
from gecompile.simulate.grouping import policy_by_role
from gecompile.study.evidence.result import Difference, PolicyResult, StudyResult
from gecompile.study.evidence.verdict import REFIT_NOTE
from gecompile.study.search.task import Task
from gecompile.study.storage.run_folder import REPORT
from gecompile.support.errors import printable
from gecompile.support.wording import amount, counted, signed


def print_record(task: Task, record: StudyResult, folder: Path) -> None:
    evolved = record.evolved
    print("Evolved policy")
    print_rules(task.problem, evolved.policy)
    print(f"\nCost {amount(evolved.cost)} {record.basis}")
    if record.baselines:
        print_tier_figures(task.problem, evolved.tiers)
        if floor := task.problem.objective.fill_rate:
            met = "met" if lowest_fill_rate(task.problem, evolved.tiers) >= floor else "not met"
            print(f"The fill-rate floor of {floor:.1%} is {met}.")
        _print_comparison(task, record)
    if len(record.front) > 1:
        print("\nShorter rules (export one with --rule size-N)")
        rows = [
            (each.name, amount(each.cost), _clipped(policy_by_role(task.problem, each.policy)))
            for each in record.front[:-1]
        ]
        print_table(rows, "<><")
    if record.trade_off:
        _print_trade_off(record)
    if len(costs := [run.cost for run in record.runs]) > 1:
        figures = (amount(summary(costs)) for summary in (min, statistics.fmean, max))
        print("\nCost over {} runs: min {}, mean {}, max {}".format(len(costs), *figures))
    print(f"\n{record.verdict}")
    if record.refitted:
        print(REFIT_NOTE)
    if record.recommended_policy != evolved.policy:
        print_rules(task.problem, record.recommended_policy)
    for line in record.notes:
        print(printable(line))
    if record.unusable:
        print(f"The grammar had {counted(len(record.unusable), 'unusable alternative')}.")
    choice = "" if record.recommended_policy == evolved.policy else " --rule recommended"
    if record.evidence != "training":
        print(f"\nReport: {folder / REPORT}")
    if task.kind.is_real:
        print(f"Orders: gecompile order {shlex.quote(str(folder))} --stock FILE")
    print(f"Export: gecompile export {shlex.quote(str(folder))}{choice} -o policy.py")


def _print_trade_off(record: StudyResult) -> None:
    print("\nThe trade-off, on the same test (export a rule with --rule point-N)")
    rows = [
        (
            each.name,
            amount(each.cost),
            f"{each.fill_rate:.1%}",
            f"{each.bullwhip:.4f}",
            str(each.size),
        )
        for each in record.trade_off
    ]
    print_table([("", "cost", "fill rate", "largest bullwhip", "nodes"), *rows], "<>>>>")


def _print_comparison(task: Task, record: StudyResult) -> None:
    print(f"\nAgainst {task.kind.rival}s, tuned on the same training data")
    if task.problem.objective.fill_rate:
        service = [
            (each.name, amount(each.cost), f"{lowest_fill_rate(task.problem, each.tiers):.1%}")
            for each in (record.evolved, *record.baselines)
        ]
        print_table([("", "cost", "fill rate"), *service], "<>>")
        return
    scored = not task.problem.objective.is_cost

    def row(result: PolicyResult) -> list[str]:
        name = f"{result.name} (x)" if result.name == "pass-through" else result.name
        return [
            name,
            amount(result.cost),
            *[amount(result.score)] * scored,
            *_gap(result.difference),
        ]

    rows = [row(result) for result in (record.evolved, *record.baselines)]
    interval = "95% interval" if any(each[-1] for each in rows) else ""
    print_table(
        [["", "cost", *["score"] * scored, "evolved less this", interval], *rows],
        f"<>{'>' * scored}><",
    )


def _gap(gap: Difference | None) -> tuple[str, str]:
    if gap is None:
        return "", ""
    if gap.low is None or gap.high is None:
        return signed(gap.mean), ""
    return signed(gap.mean), f"{signed(gap.low)} to {signed(gap.high)}"


def _clipped(text: str) -> str:
    return text if len(text) <= 76 else f"{text[:73]}..."
