"""A catalogue as one offline page."""

from collections import defaultdict
from collections.abc import Sequence

from gecompile.output.report.charts import BarScale
from gecompile.output.report.words import glossary
from gecompile.planning.catalogue.result import CatalogueResult
from gecompile.planning.catalogue.summary import Row
from gecompile.study.evidence.result import EVOLVED
from gecompile.support.version import __version__
from gecompile.support.wording import amount, counted, signed

# One item's test is short, so smaller gaps are common by chance.
_MUCH_DEARER = 1.5  # times the textbook rule's cost
_ROWS_AT_ONCE = 100  # a browser lays out thousands of rows slowly


def catalogue_page(result: CatalogueResult, rows: Sequence[Row]) -> str:
    from gecompile.codegen.render import render

    reasons = list(map(_reasons, rows))
    by_reason: dict[str, list[Row]] = defaultdict(list)
    for row, own in sorted(
        zip(rows, reasons, strict=True), key=lambda p: -(p[0].recommended_cost or 0)
    ):
        for reason in own:
            by_reason[reason].append(row)
    totals = result.totals
    costs = [totals.recommended.cost, totals.evolved.cost, totals.textbook.cost]
    interval_end = totals.evolved.cost - (totals.difference.low or 0.0)
    return render(
        "report/catalogue.html.j2",
        groups=result.groups,
        totals=totals,
        scale=BarScale.fitting([*costs, interval_end]),
        rows=list(zip(rows, reasons, strict=True)),
        by_reason=by_reason,
        finished=sum(row.status == "ok" for row in rows),
        evolved=sum(row.recommended == EVOLVED for row in rows),
        has_targets=any(row.fill_rate_target for row in rows),
        glossary=glossary([group.recommended_rule for group in result.groups], "period"),
        at_once=_ROWS_AT_ONCE,
        version=__version__,
        amount=amount,
        counted=counted,
        signed=signed,
    )


def _reasons(row: Row) -> list[str]:
    """Why the item needs a look."""
    if row.status != "ok":
        return ["failed"]
    reasons = [flag for flag in row.flags.split("; ") if flag]
    # With a target, the dearer rule may simply be the one that met it.
    if not row.fill_rate_target and (row.recommended_cost or 0) > _MUCH_DEARER * (
        row.baseline_cost or 0
    ):
        reasons.append(f"cost over {_MUCH_DEARER} times the textbook rule's")
    return reasons
