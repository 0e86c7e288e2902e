"""Lengths of time and days, in the periods of a history."""

from __future__ import annotations

from bisect import bisect_right
from datetime import date, timedelta
from math import ceil
from types import MappingProxyType
from typing import NamedTuple

from gecompile.readers.dates.calendar import Calendar
from gecompile.readers.notation import DAY

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTH = 365.25 / 12
_DAYS = MappingProxyType(
    {"hour": 1 / 24, "day": 1, "workday": 7 / 5, "week": 7, "month": _MONTH}
    | {"quarter": 3 * _MONTH, "year": 12 * _MONTH}
)
_LONGEST = 100_000  # in any unit, beyond every delay that can be played
_LEEWAY = 0.05  # of a period. Late is the safe side, but 31 days are one month and not two.


class Duration(NamedTuple):
    number: float
    unit: str  # "day", "workday", "week", "month" or "period"

    def __str__(self) -> str:
        return f"{self.number:g} {self.unit.replace('work', 'working ')}{'s' * (self.number != 1)}"

    @property
    def is_usable(self) -> bool:
        return self.unit in _DAYS and 0 <= self.number <= _LONGEST

    def periods(self, calendar: Calendar | None, days_before: int = 0) -> int:
        """Rounded up. If the period's length is not known, the number counts periods."""
        length = period_days(calendar)
        is_own_day = self.unit == "workday" and calendar is not None and calendar.weekdays
        if self.unit == "period" or length is None or is_own_day:
            return ceil(self.number - _LEEWAY)
        return ceil((self.number * _DAYS[self.unit] + days_before) / length - _LEEWAY)

    def after(self, day: date, calendar: Calendar) -> date:
        if self.unit != "workday":
            return day + timedelta(round(self.number * _DAYS[self.unit]))
        working = calendar.weekdays or range(5)
        for _ in range(ceil(self.number)):
            day += timedelta(next(k for k in range(1, 8) if (day.weekday() + k) % 7 in working))
        return day


def period_days(calendar: Calendar | None) -> float | None:
    """The mean length of a period, with the days off that follow it."""
    if calendar is None:
        return None
    if calendar.weekdays:
        return 7 * calendar.step / len(calendar.weekdays)
    if calendar.style == "count":
        return _DAYS.get(calendar.period)
    return calendar.step * {"time": 1 / DAY, "day": 1, "week": 1}.get(calendar.style, _MONTH)


def first_day(calendar: Calendar | None, index: int) -> date | None:
    """Of a period, counted from 0. None if the history has no dates."""
    if calendar is None or not calendar.is_dated:
        return None
    try:
        return date.fromordinal(calendar.instant(calendar.tick(index)) // DAY)
    except (ValueError, OverflowError):  # outside the years 1 to 9999
        return None


def periods_ahead(calendar: Calendar | None, length: int, when: date | int) -> int | None:
    """Where a day or a period's number lies after a history: 1 is the coming period, 0 its last.

    None if the two cannot be compared. A day off belongs to the working day after it.
    """
    if isinstance(when, int):
        if calendar is None:
            return when - length
        if calendar.style != "count":
            return None
        return (when - calendar.tick(length - 1)) // calendar.step
    if calendar is None or not calendar.is_dated:
        return None
    day = when.toordinal()
    if calendar.weekdays:
        later = bisect_right(calendar.weekdays, when.weekday() - 1) % len(calendar.weekdays)
        day += (calendar.weekdays[later] - when.weekday()) % 7
    tick = calendar.tick_at(day * DAY)
    assert tick is not None
    return (tick - calendar.tick(length - 1)) // calendar.step
