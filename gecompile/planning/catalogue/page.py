"""A catalogue as one offline page."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from gecompile.output.report.charts import BarScale
from gecompile.output.report.words import glossary
from gecompile.planning.catalogue.result import CatalogueResult
from gecompile.planning.catalogue.summary import Row
from gecompile.study.evidence.result import EVOLVED
from gecompile.support.version import __version__
from gecompile.support.wording import amount, counted, signed

_ROWS_AT_ONCE = 100  # a browser lays out thousands of rows slowly


def catalogue_page(result: CatalogueResult, rows: Sequence[Row], terms: Sequence[str] = ()) -> str:
    from gecompile.codegen.render import render

    reasons = list(map(_reasons, rows))
    by_reason: dict[str, list[Row]] = defaultdict(list)
    for row, own in sorted(
        zip(rows, reasons, strict=True), key=lambda p: -(p[0].recommended_cost or 0)
    ):
        for reason in own:
            by_reason[reason].append(row)
    notes = [[note for note in row.notes.split("; ") if note] for row in rows]
    finished = [
        [*own, *more]
        for row, own, more in zip(rows, reasons, notes, strict=True)
        if row.status == "ok"
    ]
    counts = Counter(remark for remarks in finished for remark in dict.fromkeys(remarks))
    shared = [remark for remark, count in counts.items() if count == len(finished) > 1]
    totals = result.totals
    costs = [totals.recommended.cost, totals.evolved.cost, totals.textbook.cost]
    interval_end = totals.evolved.cost - (totals.difference.low or 0.0)
    return render(
        "report/catalogue.html.j2",
        groups=result.groups,
        totals=totals,
        scale=BarScale.fitting([*costs, interval_end]),
        rows=[
            (row, *([each for each in part if each not in shared] for part in own))
            for row, *own in zip(rows, reasons, notes, strict=True)
        ],
        shared=shared,
        terms=terms,
        by_reason=by_reason,
        finished=len(finished),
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
    return [flag for flag in row.flags.split("; ") if flag]
