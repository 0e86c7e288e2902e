"""From a table's dated values to a value for each of a history's periods."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain
from math import fsum, nan
from typing import cast

from gecompile.readers.aligned.records import Records
from gecompile.readers.dates.calendar import Calendar, Dated, period_label
from gecompile.readers.dates.placing import (
    NUMBERED,
    has_rising_numbers,
    index_at,
    index_of_tick,
    indices_within,
    span_of,
    start_of,
)
from gecompile.readers.dates.timeline import Timeline, read_timeline
from gecompile.readers.layout.items import DateLabels, picked
from gecompile.readers.needs import MissingOptions
from gecompile.readers.notation import DAY
from gecompile.readers.notation.text import is_missing, quote
from gecompile.readers.options import ReadOptions
from gecompile.support import limits
from gecompile.support.errors import InputError

Cells = Mapping[str, float | str]  # the value of each cell that is not blank, or why it has none
_FEWEST_EVEN = 4  # fewer dates may be evenly spaced by chance
_MONTHLY = ("month", "quarter", "year")


class Placing:
    """Puts one table's records in the periods of histories, which mostly share a calendar."""

    def __init__(
        self, records: Records, histories: Collection[Dated], options: ReadOptions
    ) -> None:
        self._records = records
        pairs = zip(records.dates, records.last_dates or records.dates, strict=True)
        self._distinct: dict[tuple[str, str], tuple[str, str]] = {}
        self._pairs = [self._distinct.setdefault(pair, pair) for pair in pairs]
        self._in_order: dict[tuple[Calendar | None, bool], list[tuple[str, str]]] = {}
        self._timeline = _timeline(records, histories, options) if records.dates else None
        slots = set(self._timeline.slots.values()) if self._timeline else set()
        self._is_even = len(slots) >= _FEWEST_EVEN and len(slots) == max(slots) - min(slots) + 1
        self._extents: dict[Calendar | None, range] = {}
        self._placed: dict[tuple[Calendar, bool], dict[tuple[str, str], Sequence[int]]] = {}

    def values(self, history: Dated, column: str, cells: Cells, lasting: bool) -> list[float]:
        """The mean in each period. With `lasting`, a weekly row fills its days, and so on."""
        records, texts = self._records, self._records.columns[column]
        placed = self._periods(history, lasting) if self._timeline else None
        means: dict[int, float] = {}
        parts = records.owners.rows.get(history.name, ())
        if placed and len(parts) == 1 and self._is_in_order(history, lasting, parts[0]):
            own = list(map(cells.get, picked(texts, parts[0])))
            if set(map(type, own)) == {float}:
                return cast(list[float], own)
        for rows in parts:
            found: dict[int, list[float]] = defaultdict(list)
            for position, row in enumerate(rows):
                if (value := cells.get(texts[row])) is None:
                    continue
                if isinstance(value, str):
                    raise InputError(f"{records.place(row, column)}: {value}")
                indices = (position,) if placed is None else placed.get(self._pairs[row])
                if indices is None:
                    raise self._undated(row)
                for index in indices:
                    found[index].append(value)
            if placed is None and len(rows) < len(history.values):
                raise InputError(
                    f"{records.table.source}: it has no dates, and fewer periods than "
                    f"{quote(history.name)}, so they cannot be lined up; add a column of dates"
                )
            means |= {index: fsum(own) / len(own) for index, own in found.items()}
        return [means.get(index, nan) for index in range(max(means, default=-1) + 1)]

    def _is_in_order(self, history: Dated, lasting: bool, rows: Sequence[int]) -> bool:
        """Whether there is a row for each period in turn from the first, as for most items."""
        pairs, key = picked(self._pairs, rows), (history.calendar, lasting)
        if pairs != self._in_order.get(key):
            placed = self._periods(history, lasting)
            if any(list(placed.get(pair, ())) != [index] for index, pair in enumerate(pairs)):
                return False
            self._in_order[key] = pairs
        return True

    def extent(self, history: Dated) -> range:
        """The periods from the table's first date to its last."""
        if self._timeline is None:
            return range(0)
        if history.calendar not in self._extents:
            indices = {index for own in self._periods(history, False).values() for index in own}
            start, last = max(0, min(indices, default=0)), max(indices, default=-1)
            self._extents[history.calendar] = range(start, last + 1)
        return self._extents[history.calendar]

    def _undated(self, row: int) -> InputError:
        assert self._timeline
        first, last = self._pairs[row]
        text = last if first in self._timeline.stamps else first
        cause = "no date" if is_missing(text) else f"{quote(text)} is not a date like the others"
        if text in self._timeline.stamps:
            cause = f"the range from {quote(first)} ends before it starts"
        return InputError(f"{self._records.place(row)}: {cause}")

    def _periods(self, history: Dated, lasting: bool) -> dict[tuple[str, str], Sequence[int]]:
        timeline, calendar = self._timeline, history.calendar or NUMBERED
        assert timeline and timeline.calendar
        if (calendar, lasting) in self._placed:
            return self._placed[calendar, lasting]
        pairs = [
            (first, last)
            for first, last in self._distinct
            if first in timeline.slots and (is_missing(last) or last in timeline.slots)
            if is_missing(last) or timeline.stamps[first] <= timeline.stamps[last]
        ]
        ranges = [(first, first if is_missing(last) else last) for first, last in pairs]
        found: list[Sequence[int]]
        if calendar.is_dated and timeline.calendar.is_dated:
            found = [self._dated(calendar, *ends, lasting) for ends in ranges]
        elif timeline.calendar.style == "count" and has_rising_numbers(calendar):
            numbers = [[timeline.stamps[end].value for end in ends] for ends in ranges]
            found = [
                [at for n in range(a, b + 1) if (at := index_of_tick(calendar, n)) is not None]
                for a, b in numbers
            ]
            if timeline.cycle and self._starts_again():
                raise self._misfit(history)
        else:
            raise self._misfit(history)
        if max((own[-1] for own in found if own), default=0) >= limits.WEEKS:
            raise InputError(
                f"{self._records.table.source}: {quote(timeline.ends[1])} is more than "
                f"{limits.WEEKS:,} periods on; correct that date"
            )
        self._placed[calendar, lasting] = dict(zip(pairs, found, strict=True))
        return self._placed[calendar, lasting]

    def _starts_again(self) -> bool:
        timeline, records = self._timeline, self._records
        assert timeline
        rows = next(iter(records.owners.rows.values()), [()])[-1]
        labels = [records.dates[row] for row in rows if records.dates[row] in timeline.slots]
        return timeline.slots_of(labels) != [timeline.slots[label] for label in labels]

    def _misfit(self, history: Dated) -> InputError:
        assert self._timeline
        return InputError(
            f"{self._records.table.source}: periods like {quote(self._timeline.ends[0])} cannot be "
            f"lined up with those of {quote(history.name)}, which start with "
            f"{period_label(history, 0)}; give both files dates, or numbers that never start again"
        )

    def _dated(self, calendar: Calendar, first: str, last: str, lasting: bool) -> list[int]:
        timeline = self._timeline
        assert timeline and timeline.calendar
        own, start, end = timeline.calendar, *(span_of(timeline.stamps[e]) for e in (first, last))
        assert start and end
        if self._records.last_dates:
            return indices_within(calendar, start[0], end[1])
        is_day = timeline.stamps[first].grain == "time"
        if (
            is_day
            and self._is_even
            and not own.weekdays
            and (lasting or calendar.style in _MONTHLY)
        ):
            tick = timeline.tick(first, timeline.slots[first])
            if own.style in _MONTHLY or _length(own) > _length(calendar):
                start, is_day = (own.instant(tick), own.instant(tick + own.step) - 1), False
        if is_day and calendar.style != "time":
            index = index_at(calendar, start[0])
            self._flag_unclear_weeks(calendar, index, start[0])
            return [] if index is None else [index]
        # A period of the one file belongs to the period of the other that holds its middle.
        within = indices_within(calendar, *start)
        middles = (start_of(calendar, index) + _length(calendar) // 2 for index in within)
        held = [i for i, at in zip(within, middles, strict=True) if start[0] <= at <= start[1]]
        if start[1] - start[0] + 1 >= _length(calendar) and held:
            return held
        middle = index_at(calendar, sum(start) // 2)
        return [] if middle is None else [middle]

    def _flag_unclear_weeks(self, calendar: Calendar, index: int | None, instant: int) -> None:
        if index is None or calendar.style != "day" or calendar.step != 7:
            return
        start, flags = start_of(calendar, index) // DAY, self._records.table.flags
        day = date.fromordinal(start)
        text = (
            f"took each week of the sales to start on its date, a {day:%A}; if that is its last "
            "day, date these rows as the sales are dated"
        )
        if start != instant // DAY and day.weekday() and text not in flags:
            flags.append(text)


def _length(calendar: Calendar) -> int:
    """Of a period, in seconds; the shortest, for months."""
    tick = 28 * DAY if calendar.style in _MONTHLY else 1 if calendar.style == "time" else DAY
    return calendar.step * tick


def _timeline(records: Records, histories: Collection[Dated], options: ReadOptions) -> Timeline:
    """Where day and month may be either way round, the sales' own dates can tell."""
    labels = [each for each in dict.fromkeys(chain(records.dates, records.last_dates)) if each]
    dates = DateLabels(labels or [""], records.unit, f"{records.table.source}: the dates")
    doubt: InputError
    try:
        timeline = read_timeline(dates, ReadOptions(date_order=options.date_order))
        if timeline.calendar:
            records.table.notes.extend(n for n in timeline.notes if "--date-order" in n)
            return timeline
        doubt = InputError(
            f"{dates.place}: {quote(labels[0])} may be day first or month first; choose with "
            "--date-order dmy or --date-order mdy"
        )
    except MissingOptions as error:
        doubt = error
    calendars = [each.calendar for each in histories if each.calendar and each.calendar.is_dated]
    readings = [read_timeline(dates, replace(options, date_order=o)) for o in ("dmy", "mdy")]
    fitting = [each for each in readings if calendars and _is_on_periods(each, calendars[0])]
    if len(fitting) != 1:
        raise doubt
    return fitting[0]


def _is_on_periods(timeline: Timeline, calendar: Calendar) -> bool:
    if any(stamp.grain != "time" for stamp in timeline.stamps.values()):
        return False
    places = ((stamp.value, index_at(calendar, stamp.value)) for stamp in timeline.stamps.values())
    return all(at is not None and start_of(calendar, at) == instant for instant, at in places)
