"""When each period of a history was, in a form small enough to store with every item."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Protocol

from gecompile.readers.notation import DAY

# How a period is written: 2024-01-31 08:00, 2024-01-31, 2024-W05, 2024-01, 2024-Q1, 2024, Jan, 17.
STYLES = ("time", "day", "week", "month", "quarter", "year", "month name", "count")
PERIODS = ("hour", "day", "week", "month", "quarter", "year", "period")
_IN_MONTHS = ("month", "quarter", "year")


class Calendar(NamedTuple):
    """Runs of evenly spaced periods. Unless periods were skipped, there is just one run.

    A tick counts seconds, days (for weeks too) or months (for quarters and years too), as `style`
    implies. With `weekdays`, it counts working days.
    """

    style: str
    period: str
    step: int  # ticks in a period
    ticks: tuple[int, ...] = ()  # of each run's first period
    starts: tuple[int, ...] = (0,)  # the index of each run's first period
    weekdays: tuple[int, ...] = ()  # the working days; Monday is 0

    @property
    def is_dated(self) -> bool:
        return self.style not in ("month name", "count")

    def tick(self, index: int) -> int:
        run = max(0, bisect_right(self.starts, index) - 1)
        return self.ticks[run] + (index - self.starts[run]) * self.step

    def with_ticks(self, ticks: Sequence[tuple[int, int]]) -> "Calendar":
        """The same kind of calendar, through pairs of an index and its tick, from index 0."""
        runs = list(ticks[:1])
        for index, tick in ticks:
            if tick != runs[-1][1] + (index - runs[-1][0]) * self.step:
                runs.append((index, tick))
        starts, firsts = zip(*runs, strict=True)
        return self._replace(ticks=firsts, starts=starts)

    def instant(self, tick: int) -> int:
        """The second at which a tick starts, if the calendar is dated."""
        if self.style in _IN_MONTHS:
            return date(tick // 12, tick % 12 + 1, 1).toordinal() * DAY
        if self.weekdays:
            week, position = divmod(tick, len(self.weekdays))
            return (7 * week + self.weekdays[position] + 1) * DAY
        return tick if self.style == "time" else tick * DAY

    def tick_at(self, instant: int) -> int | None:
        """The tick that holds a second; None on a day off."""
        if self.style in _IN_MONTHS:
            day = date.fromordinal(instant // DAY)
            return 12 * day.year + day.month - 1
        if self.weekdays:
            week, weekday = divmod(instant // DAY - 1, 7)
            if weekday not in self.weekdays:
                return None
            return week * len(self.weekdays) + self.weekdays.index(weekday)
        return instant if self.style == "time" else instant // DAY

    def label(self, tick: int) -> str:
        if self.style == "count":
            return str(tick)
        if self.style == "month name":
            return date(2000, tick % 12 + 1, 1).strftime("%b")
        days, seconds = divmod(self.instant(tick), DAY)
        day = date.fromordinal(days)
        match self.style:
            case "time":
                clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
                return f"{day} {clock}:{seconds % 60:02}" if self.step % 60 else f"{day} {clock}"
            case "week":
                return "{}-W{:02}".format(*day.isocalendar())
            case "month":
                return f"{day:%Y-%m}"
            case "quarter":
                return f"{day.year}-Q{(day.month + 2) // 3}"
        return str(day.year if self.style == "year" else day)


class Dated(Protocol):
    """A `Series`, or a problem's `History`."""

    @property
    def values(self) -> tuple[float, ...]: ...
    @property
    def name(self) -> str: ...
    @property
    def season(self) -> int: ...
    @property
    def calendar(self) -> Calendar | None: ...
    @property
    def in_stock(self) -> tuple[float, ...]: ...
    @property
    def plan(self) -> tuple[tuple[str, tuple[float, ...]], ...]: ...


def period_name(history: Dated) -> str:
    """One of "hour", "day", "week", "month", "quarter" and "year", or else "period"."""
    return history.calendar.period if history.calendar else "period"


def period_label(history: Dated, index: int) -> str:
    """The date or label of a period, counted from 0, which may lie past the history's end.

    Without a calendar it is the period's number, from 1.
    """
    if history.calendar:
        try:
            return history.calendar.label(history.calendar.tick(index))
        except (ValueError, OverflowError):  # past the year 9999
            pass
    return str(index + 1)


def periods_behind(histories: Sequence[Dated]) -> list[int | None]:
    """For each history, how many of its periods lie between its end and the latest end of all.

    A stale history has more than 0. One that cannot be placed in time has None.
    """
    spans = [(history.calendar, len(history.values)) for history in histories]
    ends = {span: _end(*span) for span in set(spans)}
    # Numbered periods compare only with each other.
    latest: dict[bool, int] = {}
    for calendar, tick in filter(None, ends.values()):
        point = calendar.instant(tick) if calendar.is_dated else tick
        latest[calendar.is_dated] = max(point, latest.get(calendar.is_dated, point))
    behind = {s: end and _periods_until(*end, latest[end[0].is_dated]) for s, end in ends.items()}
    return list(map(behind.__getitem__, spans))


def _end(calendar: Calendar | None, length: int) -> tuple[Calendar, int] | None:
    if calendar is None or calendar.style == "month name":
        return None
    if not calendar.is_dated and len(calendar.ticks) > 1:
        return None  # the numbers may have started again with a new year
    return calendar, calendar.tick(length - 1)


def _periods_until(calendar: Calendar, tick: int, point: int) -> int:
    if calendar.is_dated:
        ticks = (calendar.tick_at(point - back * DAY) for back in range(7))
        point = next(found for found in ticks if found is not None)  # on the last working day
    return (point - tick) // calendar.step
