"""Why a line needs a look, by its own history and terms."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from statistics import fmean

from gecompile.planning.ordering.quantities import Quantities, Site
from gecompile.problem.factors import plan_length
from gecompile.problem.model import History
from gecompile.readers import period_label, period_name
from gecompile.support.wording import amount, counted

# Lead times of busy periods. Starting from empty shelves takes about one, with safety stock.
_LARGE_ORDER = 2
_USUAL_PERIODS = 52  # show what is usual for an item
_RECENT_PERIODS = 13  # show whether it still sells
_FRESH_PERIODS = 2  # a run of zeros that ended within these still weighs on a forecast
_UNLIKELY_RUN = 1e-4  # its chance if periods were independent; real zeros cluster more than that
_OUT_OF_SEASON = 0.25  # of the usual lift; below it, zeros are no surprise
_BEYOND_THE_PAST = 4  # times the largest uplift so far; a mistyped price can do that
_SMALL_SHARE = 0.25  # of a quiet period's demand


def line_flags(
    site: Site, history: History, found: Quantities, position: float | None, waits: bool
) -> Iterator[str]:
    """For a line with a quantity. One that `waits` for its next review has 0."""
    order, terms = found.order, site.terms
    assert order is not None
    known = _known(site.state.demand[site.tier], history)
    run = _unlikely_run(known)
    if run and _rise(history, -run, 0) > _OUT_OF_SEASON:
        yield (
            f"no sales for {counted(run, period_name(history))}, which is unlike it: mark a "
            "stock-out with --in-stock, or the item as discontinued"
        )
    yield from () if waits else _plan_flags(history, int(terms.lead))
    is_short = position is not None and position + order < (found.expected_demand or 0)
    if held := "" if waits else held_back(site, found):
        if is_short or found.wanted > terms.capacity:
            yield held
    elif not order and position is not None and position <= 0:
        recent = known[-_RECENT_PERIODS:]
        if position < 0 or (recent and fmean(recent) * terms.lead >= 1):
            yield "no stock and no order"
    if waits or not known:
        return
    # The rise takes some work, so it is found only for a line that would be flagged without it.
    if order > _largest_usual_order(site, found.busy_demand):
        rise = max(1.0, _rise(history, 0, int(terms.lead)))
        if order > _largest_usual_order(site, found.busy_demand * rise):
            yield "unusually large order"
    elif not (run or held) and position is not None and len(known) >= _RECENT_PERIODS:
        usual = sorted(known[-_USUAL_PERIODS:])
        least, stock = _SMALL_SHARE * usual[len(usual) // 4] * terms.lead, position + order + 1
        if stock < least and stock < least * _rise(history, 0, int(terms.lead)):
            yield "unusually small order"


def _plan_flags(history: History, lead: int) -> Iterator[str]:
    factors, length = history.factors, len(history.values)
    if not factors or not factors.effects:
        if history.plan:
            yield "its rule was found without a plan, so it ignores this one"
        return
    if (planned := plan_length(history.plan, factors.effects.columns)) < length + lead:
        first, last = (period_label(history, k) for k in (max(planned, length), length + lead - 1))
        span = first if first == last else f"{first} to {last}"
        yield f"the plan ends too soon, so nothing special is expected in {span}; extend --plan"
    uplifts = factors.uplifts(history.plan, length + lead)
    if (highest := uplifts[length:].max()) > _BEYOND_THE_PAST * max(uplifts[:length].max(), 1):
        yield f"the plan multiplies its sales by {highest:,.0f}, far more than it ever has"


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


def _rise(history: History, start: int, end: int) -> float:
    """How far the season and the plan lift these periods, from the coming one, above the usual."""
    length = len(history.values)
    lifts = history.lifts(length + end)
    return float(lifts[length + start :].mean() / lifts[:length].mean())


def _largest_usual_order(site: Site, busy_demand: float) -> float:
    terms = site.terms
    lot = math.sqrt(abs(terms.setup) * busy_demand)
    usual = _LARGE_ORDER * terms.lead * busy_demand + lot
    return max(usual + terms.pack_size / 2, terms.pack_size, terms.smallest_order)
