"""Where another file's dates, or a range of dates, lie among a history's periods."""

from bisect import bisect_right
from datetime import date

from gecompile.readers.dates.calendar import Calendar
from gecompile.readers.notation import DAY
from gecompile.readers.notation.stamps import Stamp

NUMBERED = Calendar("count", "period", 1, (1,))  # of a history without dates


def span_of(stamp: Stamp) -> tuple[int, int] | None:
    """The first and last second of a day, week, month, quarter or year; None for a number."""
    if stamp.grain == "time":
        return stamp.value, stamp.value + (0 if stamp.value % DAY else DAY - 1)
    if stamp.grain == "week":
        year, week = divmod(stamp.value, 100)
        monday = date.fromisocalendar(year, 1, 1).toordinal() + 7 * (week - 1)
        return monday * DAY, (monday + 7) * DAY - 1
    if not (months := {"month": 1, "quarter": 3, "year": 12}.get(stamp.grain)):
        return None
    start, end = (divmod(months * (stamp.value + later), 12) for later in (0, 1))
    first, after = (date(year, month + 1, 1).toordinal() * DAY for year, month in (start, end))
    return first, after - 1


def index_of_tick(calendar: Calendar, tick: int) -> int | None:
    """The period that holds a tick: below 0 before the history, and None if it was skipped."""
    run = max(0, bisect_right(calendar.ticks, tick) - 1)
    index = calendar.starts[run] + (tick - calendar.ticks[run]) // calendar.step
    return None if index >= (*calendar.starts, index + 1)[run + 1] else index


def index_at(calendar: Calendar, instant: int) -> int | None:
    tick = calendar.tick_at(instant)
    return None if tick is None else index_of_tick(calendar, tick)


def indices_within(calendar: Calendar, first: int, last: int) -> list[int]:
    """The periods that hold any second from `first` to `last`."""
    step = min(DAY, calendar.step) if calendar.style == "time" else DAY
    found = (index_at(calendar, instant) for instant in (*range(first, last, step), last))
    return [index for index in dict.fromkeys(found) if index is not None]


def start_of(calendar: Calendar, index: int) -> int:
    return calendar.instant(calendar.tick(index))


def has_rising_numbers(calendar: Calendar) -> bool:
    """Whether the periods are numbered, and the numbers never start again."""
    ends = (calendar.tick(start - 1) for start in calendar.starts[1:])
    is_rising = all(end < tick for end, tick in zip(ends, calendar.ticks[1:], strict=True))
    return calendar.style == "count" and is_rising
