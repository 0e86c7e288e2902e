"""A catalogue as one offline page."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

from gecompile.output.report.charts import BarScale
from gecompile.output.report.words import glossary
from gecompile.planning.catalogue.result import CatalogueResult
from gecompile.planning.catalogue.summary import Row
from gecompile.study.evidence.result import EVOLVED
from gecompile.support.version import __version__
from gecompile.support.wording import amount, counted, signed

_ROWS_AT_ONCE = 100  # a browser lays out thousands of rows slowly


def catalogue_page(
    result: CatalogueResult, rows: Sequence[Row], terms: Sequence[str] = ()
) -> Iterator[str]:
    from gecompile.codegen.render import render_parts

    by_reason: dict[str, list[Row]] = defaultdict(list)
    flagged = (row for row in rows if row.flags or row.status != "ok")
    for row in sorted(flagged, key=lambda row: -(row.recommended_cost or 0)):
        for reason in _listed(_reasons(row)):
            by_reason[reason].append(row)
    remarks = Counter(f"{row.flags}; {row.notes}" for row in rows if row.status == "ok")
    finished, counts = remarks.total(), Counter[str]()
    for text, count in remarks.items():
        counts.update(dict.fromkeys(_listed(text), count))
    shared = [remark for remark, count in counts.items() if count == finished > 1]
    own = lru_cache(1024)(lambda text: [each for each in _listed(text) if each not in shared])
    totals = result.totals
    costs = [totals.recommended.cost, totals.evolved.cost, totals.textbook.cost]
    interval_end = totals.evolved.cost - (totals.difference.low or 0.0)
    return render_parts(
        "report/catalogue.html.j2",
        groups=result.groups,
        totals=totals,
        scale=BarScale.fitting([*costs, interval_end]),
        count=len(rows),
        rows=((row, _figures(row), own(_reasons(row)), own(row.notes)) for row in rows),
        shared=shared,
        terms=terms,
        by_reason=by_reason,
        finished=finished,
        evolved=sum(row.recommended == EVOLVED for row in rows),
        has_targets=any(row.fill_rate_target for row in rows),
        glossary=glossary([group.recommended_rule for group in result.groups], "period"),
        at_once=_ROWS_AT_ONCE,
        version=__version__,
        amount=amount,
        counted=counted,
        signed=signed,
    )


def _figures(row: Row) -> str:
    """The cells of its test. They hold only numbers, and a template would take thrice as long."""
    ours, theirs = row.recommended_cost, row.baseline_cost
    if ours is None or theirs is None or row.recommended_fill_rate is None:
        return "<td></td>" * 4
    cells = amount(ours), amount(theirs), signed(ours - theirs), f"{row.recommended_fill_rate:.1%}"
    return f"<td>{'</td><td>'.join(cells)}</td>"


def _reasons(row: Row) -> str:
    """Why the item needs a look."""
    return row.flags if row.status == "ok" else "failed"


def _listed(remarks: str) -> list[str]:
    return [remark for remark in remarks.split("; ") if remark]
