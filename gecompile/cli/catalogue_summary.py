"""A catalogue's outcome on the terminal."""

import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from gecompile.cli.output import print_table
from gecompile.planning.catalogue.folder import SUMMARY
from gecompile.planning.catalogue.result import CatalogueResult, Group, Totals
from gecompile.planning.catalogue.summary import Row
from gecompile.study.evidence.result import EVOLVED
from gecompile.study.storage.run_folder import REPORT
from gecompile.support.errors import printable
from gecompile.support.wording import amount, counted, signed

_NAMES_SHOWN, _FLAGS_SHOWN = 5, 10


def print_catalogue(result: CatalogueResult, rows: Sequence[Row], folder: Path) -> None:
    finished = [row for row in rows if row.status == "ok"]
    failed = len(rows) - len(finished)
    print(f"{counted(len(rows), 'item')}: {len(finished):,} succeeded, {failed:,} failed")
    if not finished:
        return
    if result.totals.missed_target:
        print(result.totals.missed_target)
    for group in result.groups:
        _print_group(group)
    if not result.groups:
        evolved = sum(row.recommended == EVOLVED for row in finished)
        others = len(finished) - evolved
        print(f"Recommended: the evolved rule for {evolved:,}, a textbook rule for {others:,}")
    _print_totals(result.totals)
    flags = Counter(flag for row in finished for flag in row.flags.split("; ") if flag)
    for flag, _ in flags.most_common(_FLAGS_SHOWN):
        names = [row.item for row in finished if flag in row.flags]
        some = ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
        print(printable(f"{counted(len(names), 'item')} flagged, {flag}: {some}"))
    if len(flags) > _FLAGS_SHOWN:
        print(f"The summary has {counted(len(flags) - _FLAGS_SHOWN, 'more flag')}")
    quoted = shlex.quote(str(folder))
    print(f"\nSummary: {folder / SUMMARY}")
    print(f"Report: {folder / REPORT}")
    print(f"Orders: gecompile order {quoted} --stock FILE")
    print(f"Rules: gecompile export {quoted} -o rules.py")


def _print_group(group: Group) -> None:
    print(f"\nThe rule for {group.name} ({group.items:,}), fitted again after the test")
    print_table([(rule,) for rule in group.recommended_rule.split("; ")], "<")
    print(*map(printable, (group.verdict, *group.notes)), sep="\n")


def _print_totals(totals: Totals) -> None:
    print(f"\nOn the held-out periods of {counted(totals.items, 'item')}, before any refit")
    named = {
        "recommended": totals.recommended,
        "evolved": totals.evolved,
        "best textbook rule": totals.textbook,
    }
    rows = [(name, amount(each.cost), f"{each.fill_rate:.1%}") for name, each in named.items()]
    print_table([("", "cost", "fill rate"), *rows], "<>>")
    total = totals.difference
    line = f"Evolved less textbook: {signed(total.mean)}"
    if total.low is not None and total.high is not None:
        line += f" (95% interval {signed(total.low)} to {signed(total.high)})"
    print(line)
