"""The period that a set of dates follows, and each date's number in that sequence."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from math import gcd

from gecompile.readers.notation import DAY
from gecompile.readers.notation.stamps import Stamp

_MONTH_DAYS = 365.25 / 12
_MONTH_STEPS = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly"}


@dataclass(frozen=True)
class Spacing:
    """Consecutive periods have consecutive slots. Dates in the same period share one."""

    slots: dict[Stamp, int]
    period: str | None
    season: int
    notes: tuple[str, ...] = ()
    unit: str = "day"  # "second", "day", "month" or "count"
    step: int = 1  # units from one slot to the next
    weekdays: tuple[int, ...] = ()  # the working days, if only those count; Monday is 0

    @property
    def is_even(self) -> bool:
        taken = set(self.slots.values())
        return len(self.slots) == len(taken) == max(taken) - min(taken) + 1


def find_spacing(stamps: Collection[Stamp]) -> Spacing:
    """Find the period of distinct stamps of one grain."""
    grain = next(iter(stamps)).grain
    values = {stamp: stamp.value for stamp in stamps}
    if grain == "time":
        return _within_days(stamps) or _by_days({stamp: stamp.value // DAY for stamp in stamps})
    if grain == "week":
        return _by_week_numbers(stamps)
    if grain == "month":
        return _by_months(values)
    if grain == "count":
        steps = _steps(values.values())
        step = steps[0] if len(steps) > 1 and len(set(steps)) == 1 else 1
        return Spacing(_divided(values, step), None, 1, unit="count", step=step)
    step = {"quarter": 3, "year": 12}.get(grain, 1)
    return Spacing(values, _MONTH_STEPS[step], 12 // step, unit="month", step=step)


def _steps(values: Iterable[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(sorted(set(values)))]


def commonest(values: Iterable[int]) -> tuple[int, float]:
    """The commonest value, the least of them in a tie, and its share."""
    counts = Counter(values)
    value = min(counts, key=lambda value: (-counts[value], value))
    return value, counts[value] / counts.total()


def _divided(values: dict[Stamp, int], step: int) -> dict[Stamp, int]:
    return {stamp: value // step for stamp, value in values.items()}


def _within_days(stamps: Collection[Stamp]) -> Spacing | None:
    """Hours and minutes. Uneven times, as on order lines, count by their day instead."""
    if len({stamp.value // DAY for stamp in stamps}) > 0.75 * len(stamps):
        return None
    instants = {stamp: stamp.value - stamp.utc_offset for stamp in stamps}
    steps = _steps(instants.values())
    if not steps:
        return None
    step, share = commonest(steps)
    if step >= DAY or DAY % step or share < 0.5 or any(other % step for other in steps):
        return None
    size, unit = next(
        pair for pair in ((3600, "hours"), (60, "minutes"), (1, "seconds")) if step % pair[0] == 0
    )
    period = "hourly" if step == 3600 else f"every {step // size} {unit}"
    return Spacing(_divided(instants, step), period, DAY // step, unit="second", step=step)


def _by_days(days: dict[Stamp, int]) -> Spacing:
    steps = _steps(days.values())
    if not steps:
        return Spacing(days, None, 1)
    if monthly := _months_of(days, steps):
        return monthly
    step, share = commonest(steps)
    if share == 1 and step > 1 and (step % 7 == 0 or len(steps) > 2):
        named = {7: ("weekly", 52), 14: ("fortnightly", 26), 28: ("every 4 weeks", 13)}
        period, season = named.get(step, (f"every {step} days", 1))
        return Spacing(_divided(days, step), period, season, step=step)
    weekday, weekday_share = commonest(day % 7 for day in set(days.values()))
    if weekday_share == 1 or (step == 7 and weekday_share >= 0.7):
        slots = {stamp: (day - weekday + 3) // 7 for stamp, day in days.items()}
        moved = ("counted dates off the usual weekday in the nearest week",)
        return Spacing(slots, "weekly", 52, moved if weekday_share < 1 else (), step=7)
    return by_working_days(days) or Spacing(days, "daily", 7)


def _months_of(days: dict[Stamp, int], steps: list[int]) -> Spacing | None:
    dates = {stamp: date.fromordinal(day) for stamp, day in days.items()}
    distinct = set(dates.values())
    _, same_day = commonest(day.day for day in distinct)
    month_ends = sum((day + timedelta(1)).day == 1 for day in distinct) / len(distinct)
    months = {stamp: day.year * 12 + day.month - 1 for stamp, day in dates.items()}
    one_a_month = len(set(months.values())) == len(distinct)
    if max(same_day, month_ends) >= 0.8 or (
        one_a_month and {day.day for day in distinct} <= {28, 29, 30, 31}
    ):
        return _by_months(months)
    # Last working days and 4-4-5 calendars stray a few days, even into the next month.
    if min(steps) < 25 or set(steps) == {28} or len(steps) < 2:
        return None
    start = min(days.values())
    elapsed = {stamp: (day - start) / _MONTH_DAYS for stamp, day in days.items()}
    if all(abs(months - round(months)) < 0.3 for months in elapsed.values()):
        return _by_months({stamp: round(months) for stamp, months in elapsed.items()})
    return _by_months(months) if one_a_month and gcd(*steps) % 7 else None


def _by_months(months: dict[Stamp, int]) -> Spacing:
    steps = _steps(months.values())
    step = gcd(*steps) or 1
    if len(set(steps)) > 1 or len(steps) < 2:
        step = next(usual for usual in (12, 3, 1) if step % usual == 0)
    period = _MONTH_STEPS.get(step, f"every {step} months")
    season = 1 if 12 % step else 12 // step
    return Spacing(_divided(months, step), period, season, unit="month", step=step)


def by_working_days(days: dict[Stamp, int]) -> Spacing | None:
    open_days = sorted({(day - 1) % 7 for day in days.values()})  # Monday is 0
    span = max(days.values()) - min(days.values())
    # The less usual the working week, the more weeks must show it.
    needed = 7 if open_days == [0, 1, 2, 3, 4] else 14 if open_days == [*range(6)] else 28
    if len(open_days) not in (5, 6) or span < needed or len(days) < span / 3:
        return None
    slots = {
        stamp: (day - 1) // 7 * len(open_days) + open_days.index((day - 1) % 7)
        for stamp, day in days.items()
    }
    return Spacing(slots, "working days", len(open_days), weekdays=tuple(open_days))


def _by_week_numbers(stamps: Collection[Stamp]) -> Spacing:
    """Calendars differ on weeks 0 and 53, so those count only where the file has them."""
    seen = {stamp.value for stamp in stamps}
    last_year = max(seen) // 100
    starts, notes, elapsed = {}, [], 0
    for year in range(min(seen) // 100, last_year + 1):
        elapsed += year * 100 in seen
        starts[year] = elapsed
        is_long = year * 100 + 53 in seen
        elapsed += 52 + is_long
        if not is_long and year < last_year and date(year, 12, 28).isocalendar().week == 53:
            notes.append(f"took {year} to have 52 weeks, though the ISO calendar gives it 53")
    slots = {stamp: starts[stamp.value // 100] + stamp.value % 100 for stamp in stamps}
    return Spacing(slots, "weekly", 52, tuple(notes), step=7)


def cycle_of(stamps: Mapping[str, Stamp], unit: str | None) -> int:
    """How many periods make a year, if the labels lack one and may start again; otherwise 0."""
    grains = {stamp.grain for stamp in stamps.values()}
    if grains != {"count"}:
        return 12 if grains == {"month name"} else 0
    if unit == "quarter" or all(label[0] in "Qq" for label in stamps):
        return 4
    last = max(find_spacing(set(stamps.values())).slots.values())
    return {12: 12, 52: 52, 53: 52}.get(last, 0)
