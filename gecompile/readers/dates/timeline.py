"""A file's date labels, read together: the order of day and month, and each label's period."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from itertools import islice, pairwise

from gecompile.readers.dates.calendar import PERIODS, Calendar
from gecompile.readers.layout.items import DateLabels
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation.spacing import Spacing, commonest, cycle_of, find_spacing
from gecompile.readers.notation.stamps import Stamp, parse_date
from gecompile.readers.notation.text import quote
from gecompile.readers.notation.words import time_unit
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PERIOD_NOUNS = {
    "hourly": "hour",
    "daily": "day",
    "working days": "day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
}
_RUNS_KEPT = 1000  # most items of a file have the dates of many others
_SAMPLE_DATES = 1000  # plenty to find what is usual among them


@dataclass(frozen=True)
class Timeline:
    """Where each label lies in time. Labels that are not dates are left out."""

    stamps: dict[str, Stamp]
    slots: dict[str, int]
    period: str | None
    season: int
    cycle: int  # 12 or 52 if the labels lack a year and may start again, else 0
    ends: tuple[str, str]  # the earliest label and the latest
    notes: tuple[str, ...]
    calendar: Calendar | None  # without runs, which each item has of its own
    origin: int  # the tick of slot 0
    uncovered: frozenset[int] = frozenset()  # the slots between files, which none of them spans
    flags: tuple[str, ...] = ()  # guesses that can change a quantity

    def run_of(self, labels: Sequence[str]) -> Calendar | None:
        """The calendar of labels that are of one period after another, if they are."""
        ends = labels[0], labels[-1]
        known, calendar = self._runs.get(ends, ((), None))
        if labels != known:
            calendar, start = None, self.slots.get(labels[0], 0)
            slots = list(range(start, start + len(labels)))
            if self.calendar and list(map(self.slots.get, labels)) == slots:
                ticks = [(at, self.tick(labels[at], start + at)) for at in (0, len(labels) - 1)]
                calendar = self.calendar.with_ticks(ticks)
            if len(self._runs) < _RUNS_KEPT:
                self._runs[ends] = labels, calendar
        return calendar if calendar and len(calendar.ticks) == 1 else None

    @cached_property
    def _runs(self) -> dict[tuple[str, str], tuple[Sequence[str], Calendar | None]]:
        return {}

    @cached_property
    def spelt(self) -> Callable[[str], str | None]:
        """A label's date, as messages give it; None for a number."""
        stamps = self.stamps
        return cache(lambda label: None if stamps[label].grain == "count" else str(stamps[label]))

    def tick(self, label: str, slot: int) -> int:
        assert self.calendar
        stamp = self.stamps[label]
        if self.calendar.style in ("time", "week", "count"):
            return own_tick(stamp, self.calendar)  # clocks change, and numbers start again
        return self.origin + slot * self.calendar.step

    def slots_of(self, labels: Sequence[str]) -> list[int]:
        """The slots of one item's labels, counting on where they start again with a new year."""
        slots = [self.slots[label] for label in labels]
        if not self.cycle or not slots or max(slots) > self.cycle + 1:
            return slots
        for direction in (1, -1):
            run = slots[::direction]
            steps = [
                later - earlier + max(self.cycle, earlier) * (later < earlier - self.cycle / 2)
                for earlier, later in pairwise(run)
            ]
            if steps.count(1) > 0.75 * len(steps):
                for index, step in enumerate(steps):
                    run[index + 1] = run[index] + step
                return run[::direction]
        return slots


def read_timeline(dates: DateLabels, options: ReadOptions) -> Timeline:
    order = options.date_order
    distinct, place = dates.labels, dates.place
    unit = _unit_of_labels(distinct, dates.unit or "date")
    depends_on_order = any(not re.match(r"\d{4}", label) for label in distinct)
    orders = [order] if order else list(_ORDER_NAMES) if depends_on_order else ["dmy"]
    readings: dict[str, dict[str, Stamp]] = {}
    for name in orders:
        stamps = _parse_all(distinct, name, unit)
        if stamps and stamps not in readings.values():
            readings[name] = stamps
    spacings = {name: find_spacing(set(stamps.values())) for name, stamps in readings.items()}
    # Most two-digit dates can be read year first. Believe that only if it gives even steps.
    if not order and "ymd" in readings:
        year_first = spacings["ymd"]
        if not year_first.is_even or year_first.period in ("yearly", None):
            del readings["ymd"]
    readings = {name: stamps for name, stamps in readings.items() if not _lacks_years(stamps)}
    if not readings:
        raise InputError(
            f"{place}: {quote(distinct[0])} is not a date; write dates like 2024-01-31, or keep "
            "the file's order with --date-column none"
        )
    most = max(map(len, readings.values()))
    timelines = {
        name: timeline_of(stamps, spacings[name], unit)
        for name, stamps in readings.items()
        if len(stamps) == most
    }
    if len(timelines) == 1:
        return next(iter(timelines.values()))
    even = [name for name in timelines if spacings[name].is_even]
    return _settle_order(timelines, even, place, options.period is not None)


def _unit_of_labels(labels: list[str], unit: str) -> str:
    """Tell 202401 and 2024-01 as weeks from the same as months, and both from 2023/24."""
    matches = [re.fullmatch(r"(?:19|20)\d\d[-/. ]?(\d\d)", label) for label in labels]
    if len(labels) > 1 and all(m and int(m[1]) == (int(m[0][:4]) + 1) % 100 for m in matches):
        return "year"
    parts = {int(match[1]) for match in matches if match}
    if unit != "month" and len({part for part in parts if 12 < part <= 53}) > 1:
        return "week"
    return unit


def _parse_all(labels: list[str], order: str, unit: str) -> dict[str, Stamp]:
    stamps = {label: stamp for label in labels if (stamp := parse_date(label, order, unit))}
    grains = Counter(stamp.grain for stamp in stamps.values())
    if len(grains) <= 1:
        return stamps
    # A long count passes through numbers that look like years or serial dates.
    if grains["count"] > 1 and all(label.isdecimal() for label in stamps):
        return {label: Stamp("count", int(label)) for label in stamps}
    grain = grains.most_common(1)[0][0]
    return {label: stamp for label, stamp in stamps.items() if stamp.grain == grain}


def _lacks_years(stamps: dict[str, Stamp]) -> bool:
    """Whether "Jan 10", "Jan 11" and so on, read as months, are really days without a year."""
    months = [
        stamp.value
        for label, stamp in stamps.items()
        if stamp.grain == "month" and not re.search(r"\d{4}", label)
    ]
    steps = [abs(later - earlier) for earlier, later in pairwise(months)]
    return sum(step in (12, 7 * 12) for step in steps) > len(steps) / 2


def timeline_of(stamps: dict[str, Stamp], spacing: Spacing, unit: str) -> Timeline:
    slots = {label: spacing.slots[stamp] for label, stamp in stamps.items()}
    cycle = cycle_of(stamps, unit)
    ends = (min(slots, key=slots.__getitem__), max(slots, key=slots.__getitem__))
    named = time_unit(ends[0]) if unit not in PERIODS[:-1] else None  # as in "Week 17"
    calendar = _calendar(stamps[ends[0]].grain, spacing, named or unit)
    # Dates may stray from their period, as the last working day of a month does.
    sample = islice(spacing.slots.items(), _SAMPLE_DATES)
    origin, _ = commonest(
        own_tick(stamp, calendar) - slot * calendar.step for stamp, slot in sample
    )
    return Timeline(
        stamps, slots, spacing.period, spacing.season, cycle, ends, spacing.notes, calendar, origin
    )


def _calendar(grain: str, spacing: Spacing, unit: str) -> Calendar:
    style = grain if grain != "time" else "time" if spacing.unit == "second" else spacing.unit
    period = _PERIOD_NOUNS.get(spacing.period or "", "period")
    if grain == "count" and spacing.step == 1 and unit in PERIODS:
        period = unit
    return Calendar(style, period, spacing.step, weekdays=spacing.weekdays)


def own_tick(stamp: Stamp, calendar: Calendar) -> int:
    match stamp.grain:
        case "time":
            return calendar.tick_at(stamp.value) or 0
        case "week":
            year, week = divmod(stamp.value, 100)
            return date.fromisocalendar(year, 1, 1).toordinal() + 7 * (week - 1)
        case "month name":
            return stamp.value - 1
    return stamp.value * {"quarter": 3, "year": 12}.get(stamp.grain, 1)


def _settle_order(
    timelines: dict[str, Timeline], even: list[str], place: str, is_summed: bool
) -> Timeline:
    """Choose among orders that all give valid dates, or refuse if the choice is a guess."""
    one, other = list(timelines.values())[:2]
    example = next(label for label in one.stamps if one.stamps[label] != other.stamps.get(label))
    dotted = "dmy" in timelines and re.match(r"\d\d?\.\d\d?\.", example)
    chosen = even[0] if len(even) == 1 and len(one.stamps) > 3 else "dmy" if dotted else None
    if chosen:
        note = f"read dates such as {quote(example)} {_ORDER_NAMES[chosen]}"
        timeline = timelines[chosen]
        return replace(timeline, notes=(*timeline.notes, f"{note}; --date-order changes that"))
    flags = " or ".join(f"--date-order {name}" for name in timelines)
    sequences = {
        tuple(sorted(line.slots, key=line.slots.__getitem__)) for line in timelines.values()
    }
    if len(sequences) == 1 and len(even) > 1 and not is_summed:
        timeline = timelines[even[0]]
        if len({timelines[name].period for name in even}) > 1:
            timeline = replace(timeline, period=None, season=1)
        note = f"the values are the same however {quote(example)} is read; {flags} sets the dates"
        return replace(timeline, notes=(note,), calendar=None)
    message = (
        f"{place}: {quote(example)} may be {one.stamps[example]} or "
        f"{other.stamps.get(example, 'another date')}, which changes the series; "
        f"choose with {flags}"
    )
    raise MissingOptions(Need(message, "date_order", next(iter(timelines))))
