"""For --period: the day, week or month in which each date lies, and which of them are whole."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

from gecompile.readers.dates.coverage import with_coverage
from gecompile.readers.dates.timeline import Timeline, own_tick, read_timeline, timeline_of
from gecompile.readers.layout.items import DateLabels
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation import DAY
from gecompile.readers.notation.spacing import Spacing, by_working_days
from gecompile.readers.notation.stamps import Stamp, without_clock
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError

_SHORTEST_FIRST = ("day", "week", "month", "quarter", "year")
_FEWEST_EVEN = 6  # fewer order lines may be evenly spaced by chance
_LONGEST_SILENCE = 26  # periods; more, in over half of a file, suggests a mistyped year


def place_dates(dates: DateLabels, options: ReadOptions) -> Timeline:
    if not options.period:
        own = read_timeline(dates, options)
        return with_coverage(own, own, dates, options)
    days = dates._replace(labels=list(dict.fromkeys(map(without_clock, dates.labels))))
    own = read_timeline(days, options)
    for label in dates.labels:
        if (day := without_clock(label)) in own.slots:
            own.stamps[label], own.slots[label] = own.stamps[day], own.slots[day]
    timeline = with_coverage(_in_periods(own, options, dates.place), own, dates, options)
    if timeline.calendar != own.calendar or timeline.ends != own.ends:
        _check_silence(timeline, options, dates.place)
    return timeline


def _in_periods(timeline: Timeline, options: ReadOptions, place: str) -> Timeline:
    """A timeline whose slots are the periods of `options.period`. Its ends are those to keep."""
    period, own = options.period, timeline.calendar
    assert period and own
    grain = timeline.stamps[timeline.ends[0]].grain
    slots = set(timeline.slots.values())
    is_even = len(slots) == max(slots) - min(slots) + 1 >= _FEWEST_EVEN
    if own.period == period and (grain != "time" or (is_even and period == "month")):
        return timeline
    if not own.is_dated:
        raise InputError(f"{place}: --period {period} needs dates with their years")
    longer = _SHORTEST_FIRST[_SHORTEST_FIRST.index(period) + 1 :]
    if (own.period in longer and is_even) or grain not in ("time", "week") or grain in longer:
        raise InputError(
            f"{place}: the demand is {timeline.period}, and cannot be split into {period}s; "
            "leave out --period"
        )
    notes = [note for note in timeline.notes if "--date-order" in note]
    if own.period == "week" and period == "month" and (is_even or grain == "week"):
        notes.append("counted each week in one month, so a month has four weeks or five")
    # A numbered week lies in the month of its Thursday.
    days = {
        label: stamp.value // DAY if grain == "time" else own_tick(stamp, own) + 3
        for label, stamp in timeline.stamps.items()
    }
    seen = set(days.values())
    starts = {day: _start(day, period) for day in seen}
    stamps = {label: starts[day] for label, day in days.items()}
    flags: list[str] = []
    ends = _whole_ends(seen, period, options.partial == "keep", notes, flags)
    stamps |= {f"\0{end}": end for end in ends}  # no cell has these labels
    summed = timeline_of(stamps, _spacing(set(stamps.values()), period), "date")
    return replace(
        summed, ends=(f"\0{ends[0]}", f"\0{ends[1]}"), notes=tuple(notes), flags=tuple(flags)
    )


def _start(day: int, period: str) -> Stamp:
    if period == "month":
        when = date.fromordinal(day)
        return Stamp("month", 12 * when.year + when.month - 1)
    return Stamp("time", (day - (day - 1) % 7 if period == "week" else day) * DAY)


def _length(period: str) -> int:
    """In the units of a stamp's value."""
    return {"day": DAY, "week": 7 * DAY, "month": 1}[period]


def _spacing(stamps: set[Stamp], period: str) -> Spacing:
    slots = {stamp: stamp.value // _length(period) for stamp in stamps}
    if period == "day":
        return by_working_days(slots) or Spacing(slots, "daily", 7)
    if period == "week":
        return Spacing(slots, "weekly", 52, step=7)
    return Spacing(slots, "monthly", 12, unit="month")


def _check_silence(timeline: Timeline, options: ReadOptions, place: str) -> None:
    assert options.period
    starts = sorted({stamp for label, stamp in timeline.stamps.items() if label[0] != "\0"})
    span = starts[-1].value - starts[0].value
    for before, after in pairwise(starts):
        gap = after.value - before.value
        if gap > max(span / 2, _LONGEST_SILENCE * _length(options.period)) and not options.gaps:
            message = (
                f"{place}: no row has a date between {before} and {after}; correct a mistyped "
                "year, or choose --gaps zero-all"
            )
            raise MissingOptions(Need(message, "gaps", "skip"))


def _whole_ends(
    days: set[int], period: str, keep: bool, notes: list[str], flags: list[str]
) -> tuple[Stamp, Stamp]:
    """The first and last period, or their neighbours where the file covers them only in part."""
    weekdays = {day % 7 for day in days}  # a week that ends on Friday is whole if none has more
    edges = (min(days), max(days))
    ends = [_start(day, period) for day in edges]
    is_partial = [
        any((day + n) % 7 in weekdays and _start(day + n, period) == end for n in outwards)
        for day, end, outwards in zip(edges, ends, (range(-7, 0), range(1, 8)), strict=True)
    ]
    inner = [
        end._replace(value=end.value + inwards * _length(period) * partial)
        for end, inwards, partial in zip(ends, (1, -1), is_partial, strict=True)
    ]
    keep = keep or inner[0] > inner[1]
    for side, (which, verb) in enumerate((("first", "starts"), ("last", "ends"))):
        if is_partial[side]:
            what = f"the {which} {period}, {ends[side]}"
            why = f"the file {verb} within it, on {date.fromordinal(edges[side])}"
            (flags if keep and side else notes).append(
                f"kept {what}, though {why}"
                if keep
                else f"left out {what}, as {why}; --partial keep keeps it"
            )
    first, last = ends if keep else inner
    return first, last
