"""Why a line needs a look, by its own history and terms."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from statistics import fmean

from gecompile.planning.ordering.quantities import Quantities, Site
from gecompile.problem.model import History
from gecompile.readers import period_name
from gecompile.support.wording import amount, counted

# Lead times of busy periods. Starting from empty shelves takes about one, with safety stock.
_LARGE_ORDER = 2
_USUAL_PERIODS = 52  # show what is usual for an item
_RECENT_PERIODS = 13  # show whether it still sells
_FRESH_PERIODS = 2  # a run of zeros that ended within these still weighs on a forecast
_UNLIKELY_RUN = 1e-4  # its chance if periods were independent; real zeros cluster more than that
_SMALL_SHARE = 0.25  # of a quiet period's demand


def line_flags(
    site: Site, history: History, found: Quantities, position: float | None
) -> Iterator[str]:
    """For a line that is ordered now."""
    order, terms = found.order, site.terms
    assert order is not None
    known = _known(site.state.demand[site.tier], history)
    if run := _unlikely_run(known):
        yield (
            f"no sales for {counted(run, period_name(history))}, which is unlike it: if it was out "
            "of stock, mark that with --in-stock; if it has ended, mark it discontinued"
        )
    is_short = position is not None and position + order < (found.expected_demand or 0)
    if held := held_back(site, found):
        if is_short or found.wanted > terms.capacity:
            yield held
    elif not order and position is not None and position <= 0:
        recent = known[-_RECENT_PERIODS:]
        if position < 0 or (recent and fmean(recent) * terms.lead >= 1):
            yield "no stock and no order"
    if not known:
        return
    rise = _rise(history, int(terms.lead))
    if order > _largest_usual_order(site, found.busy_demand * max(rise, 1.0)):
        yield "unusually large order"
    elif not (run or held) and position is not None and len(known) >= _RECENT_PERIODS:
        usual = sorted(known[-_USUAL_PERIODS:])
        least = _SMALL_SHARE * usual[len(usual) // 4] * terms.lead * min(rise, 1.0)
        if position + order + 1 < least:
            yield "unusually small order"


def held_back(site: Site, found: Quantities) -> str:
    """How the terms kept the order well below what its rule wants, if they did."""
    terms, wanted = site.terms, found.wanted
    if not wanted >= 1 or (found.order and wanted <= terms.capacity):
        return ""
    if wanted > terms.capacity:
        cause = f"largest order of {amount(terms.capacity)}"
    elif terms.smallest_order > terms.pack_size:
        cause = f"minimum order of {amount(terms.smallest_order)}"
    else:
        cause = f"pack of {amount(terms.pack_size)}"
    return f"its rule wants {wanted:,.0f}, but the {cause} held that back"


def _known(demand: Sequence[float], history: History) -> Sequence[float]:
    """Without the periods in which it could not sell."""
    return list(compress(demand, history.in_stock)) if history.in_stock else demand


def _unlikely_run(known: Sequence[float]) -> int:
    """The length of the latest run of zeros, if the periods before it make it unlikely."""
    end = len(known)
    while end > max(0, len(known) - _FRESH_PERIODS - 1) and known[end - 1]:
        end -= 1
    start = end
    while start and not known[start - 1]:
        start -= 1
    before = known[max(0, start - _USUAL_PERIODS) : start] if end - start > 1 else ()
    if not before or len(known) - end > _FRESH_PERIODS:
        return 0
    chance = (before.count(0) + 0.5) / (len(before) + 1)
    return (end - start) * (chance ** (end - start) < _UNLIKELY_RUN)


def _rise(history: History, lead: int) -> float:
    """How far the season and the plan lift the coming periods above the usual."""
    factors = getattr(history, "factors", ())
    past, coming = factors[: len(history.values)], factors[len(history.values) :][:lead]
    return fmean(coming) / (fmean(past) or 1.0) if past and coming else 1.0


def _largest_usual_order(site: Site, busy_demand: float) -> float:
    terms = site.terms
    lot = math.sqrt(abs(terms.setup) * busy_demand)
    usual = _LARGE_ORDER * terms.lead * busy_demand + lot
    return max(usual + terms.pack_size / 2, terms.pack_size, terms.smallest_order)
