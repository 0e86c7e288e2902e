"""When an item is ordered, when that order arrives, and how long it must last."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from gecompile.problem.model import History
from gecompile.problem.terms import TierTerms
from gecompile.readers import Calendar, ItemDetails, period_label, period_name
from gecompile.readers.item_files.times import (
    WEEKDAY_NAMES,
    Duration,
    first_day,
    period_days,
    periods_ahead,
)
from gecompile.support.wording import counted

_LEAD_TIMES_SHOWN = 6  # each line has its own dates


class Timing(NamedTuple):
    """Of the order that follows a history."""

    lead: int  # the periods that it must cover
    review: int  # periods until the order after it
    wait: int  # periods until the item is next ordered; 0 for now
    remark: str  # why it waits
    is_set: bool  # by the planner, or else reviews count from the history's first period
    dates: tuple[str, str, str]  # of the order, its delivery and the last day that it covers
    account: str  # all that, in a sentence


def schedule_of(history: History, terms: TierTerms, details: ItemDetails) -> Timing:
    return _schedule(
        history.calendar, len(history.values), int(terms.lead), int(terms.review_period),
        tuple(details.order_days), details.next_order, details.transit,
    )  # fmt: skip


def days_to_order(calendar: Calendar | None, index: int, order_days: Sequence[int]) -> int | None:
    """From a period's start to its first order day; None if it has none."""
    start, end = first_day(calendar, index), first_day(calendar, index + 1)
    if not (order_days and start and end):
        return 0
    days = min((day - start.weekday()) % 7 for day in order_days)
    return days if days < max(1, (end - start).days) else None


def longest_gap(calendar: Calendar | None, order_days: Sequence[int]) -> int:
    """The most periods from one order day to the next."""
    days = period_days(calendar) or 7
    periods = range(round(15 / days) if days >= 1 else 0)
    ordering = [k for k in periods if days_to_order(calendar, k, order_days) is not None]
    return max((later - earlier for earlier, later in pairwise(ordering)), default=1)


def lead_time_notes(schedules: Iterable[Timing]) -> list[str]:
    """What was understood of the commonest lead times."""
    counts = Counter(schedule.account for schedule in schedules)
    notes = [
        f"{counted(count, 'item')} with " * (counts.total() > 1) + account
        for account, count in counts.most_common(_LEAD_TIMES_SHOWN)
    ]
    if others := sum(count for _, count in counts.most_common()[_LEAD_TIMES_SHOWN:]):
        notes.append(f"{counted(others, 'item')} with other lead times: see the list's dates")
    return notes


@lru_cache(maxsize=1024)  # most items share their calendar and their terms
def _schedule(
    calendar: Calendar | None,
    length: int,
    lead: int,
    review: int,
    order_days: tuple[int, ...],
    next_order: str,
    transit: Duration | None,
) -> Timing:
    history = History((), calendar=calendar)
    period, delay = period_name(history), lead - review  # whole periods in transit
    wait, is_set, why = (1 - length) % review, review == 1, f"not a review {period}"
    when = (
        int(next_order) if next_order.isdecimal() else next_order and date.fromisoformat(next_order)
    )
    ahead = None if isinstance(when, str) else periods_ahead(calendar, length, when)
    if order_days and first_day(calendar, length) and review == longest_gap(calendar, order_days):
        coming = (
            k for k in range(15) if days_to_order(calendar, length + k, order_days) is not None
        )
        wait = next(coming, 0)
        lead, is_set = delay + next(coming, wait + 1) - wait, True
        why = f"it is ordered on {' and '.join(WEEKDAY_NAMES[day] for day in order_days)}"
    elif ahead is not None:
        wait, is_set = ahead - 1 if ahead > 0 else (ahead - 1) % review, True
    start = length + wait
    remark = f"{why}: the next order is after {period} {period_label(history, start - 1)}"
    given = f"a lead time of {counted(delay + 1, period)}"
    if transit:
        given = f"{transit} in transit, so {counted(lead, period)} to cover"
    elif review > 1:
        given += f", so {counted(lead, period)} to cover"
    try:
        placed, delivered, last = _dates(calendar, start, delay, lead, order_days, transit)
    except (ValueError, OverflowError):
        before, first, end = (period_label(history, start + k) for k in (-1, delay, lead - 1))
        account = (
            f"{given}: an order placed after {period} {before} is on the shelf for {period} "
            f"{first}, and must last to the end of {period} {end}"
        )
        return Timing(lead, lead - delay, wait, remark * bool(wait), is_set, ("", "", ""), account)
    remark = f"{why}: the next order is on {placed}"
    one, two, three = (
        f"{day.day} {day:%B}" + f" {day.year}" * (day is placed or day.year != placed.year)
        for day in (placed, delivered, last)
    )
    account = (
        f"{given}: an order placed on {one} is on the shelf on {two}, and must last until {three}"
    )
    dates = (str(placed), str(delivered), str(last))
    return Timing(lead, lead - delay, wait, remark * bool(wait), is_set, dates, account)


def _dates(
    calendar: Calendar | None,
    start: int,
    delay: int,
    lead: int,
    order_days: Sequence[int],
    transit: Duration | None,
) -> tuple[date, date, date]:
    """Raises ValueError if the periods have none."""
    first, arrival, last, end = (first_day(calendar, start + k) for k in (0, delay, lead - 1, lead))
    if not (calendar and first and arrival and last and end):
        raise ValueError("no dates")
    late = timedelta(days_to_order(calendar, start, order_days) or 0)
    delivered = transit.after(first + late, calendar) if transit else arrival + late
    return first + late, delivered, last if calendar.weekdays else max(last, end - timedelta(1))
