"""From an item's observations to a series: its gaps and blanks filled, and its calendar."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from types import MappingProxyType

from gecompile.readers.dates.calendar import Calendar, period_label
from gecompile.readers.dates.timeline import Timeline
from gecompile.readers.options import ReadOptions
from gecompile.readers.series import Series
from gecompile.readers.series.observations import ItemPeriods, Observation, in_all
from gecompile.readers.series.unknown import (
    NO_DATA,
    compact,
    excluded_periods,
    shares_of,
    uncovered_flag,
)
from gecompile.readers.series.values import ItemValues
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

_FILE_REMEDIES = MappingProxyType(
    {
        "repeats": "sum order lines with --period day, week or month, which also settles gaps and "
        "returns; combine them with --repeats sum, mean, first or last; or tell items apart with "
        "--item-column",
        "gaps": "choose --gaps zero, interpolate or skip",
        "blanks": "choose --blanks zero, interpolate or skip",
        "negatives": "choose --negatives zero or absolute",
        "undated": "correct it, leave such values out with --undated drop, or check --date-column "
        "and --date-order",
    }
)


def build_series(
    item: ItemValues,
    timeline: Timeline | None,
    options: ReadOptions,
    remedies: Mapping[str, str] = _FILE_REMEDIES,
) -> Series:
    series = _SeriesBuilder(ItemPeriods(item, timeline, options, remedies)).build()
    if not (excluded := excluded_periods(series, options)):
        return series
    shares = shares_of(series)
    for index in excluded:
        shares[index] = NO_DATA
    note = f"excluded {counted(len(excluded), 'period')} from {period_label(series, excluded[0])}"
    return replace(series, in_stock=tuple(shares), notes=(*series.notes, note))


class _SeriesBuilder:
    def __init__(self, steps: ItemPeriods) -> None:
        self._steps = steps
        self._item, self._timeline, self._options = steps.item, steps.timeline, steps.options
        self._uncovered = steps.timeline.uncovered if steps.timeline else frozenset()

    def build(self) -> Series:
        item, values = self._item, self._item.values
        known = [value or 0.0 for value in values if value is not None]  # without -0.0
        lowest = min(known, default=0)
        if known and max(max(known), -lowest) > limits.QUANTITY:
            value = next(value for value in known if abs(value) > limits.QUANTITY)
            cause = f"{value:g} is past the limit of {limits.QUANTITY:g}"
            raise self._steps.fault(values.index(value), cause)
        if not known and (not values or self._options.blanks != "zero-all"):
            raise InputError(f"{item.source}: {item.origin} has no values")
        if self._options.period and self._timeline is None:
            raise InputError(f"{item.source}: --period needs dates, and {item.origin} has none")
        if len(known) == len(values) and lowest >= 0 and (series := self._as_it_stands(known)):
            return series
        entries, to_start, to_end = self._steps.in_order(values), False, False
        every = entries
        if self._options.period:
            entries, to_start, to_end = self._steps.in_whole_periods(entries)
        entries = self._steps.without_blank_ends(self._steps.without_repeats(entries))
        entries = self._steps.without_negatives(entries)
        filled = self._filled(entries)
        before, after = self._zeros_around(entries, to_start, to_end)
        self._steps.check_length(before + len(filled) + after)
        series = self._series(
            [0.0] * before + filled + [0.0] * after,
            self._end(0) if before else self._steps.date(entries[0].at),
            self._end(1) if after else self._steps.date(entries[-1].at),
            self._calendar(entries, before),
            entries[0].slot - before,
        )
        if item.in_stock or self._uncovered:
            return self._with_shares(series, self._slots(entries, before, after), every)
        return series

    def _slots(self, entries: list[Observation], before: int, after: int) -> list[int]:
        """The slot of each period of the series."""
        first, last, options = entries[0].slot, entries[-1].slot, self._options
        inner = (
            [entry.slot for entry in entries] if options.gaps == "skip" else range(first, last + 1)
        )
        skipped = {e.slot for e in entries if e.value is None and options.blanks == "skip"}
        kept = (slot for slot in inner if slot not in skipped)
        return [*range(first - before, first), *kept, *range(last + 1, last + 1 + after)]

    def _with_shares(self, series: Series, slots: list[int], entries: list[Observation]) -> Series:
        given: dict[int, list[float]] = defaultdict(list)
        for slot, at, _ in entries:
            if at < len(self._item.in_stock) and (share := self._item.in_stock[at]) is not None:
                given[slot].append(share)
        shares = [fmean(given[slot]) if slot in given else 1.0 for slot in slots]
        flags = list(series.flags)
        empty = [value for value, share in zip(series.values, shares, strict=True) if not share]
        if len(empty) > 2 and fmean(empty) > fmean(series.values):
            flags.append(
                "it sold more while marked out of stock than otherwise; if the column holds the "
                'reverse, give --map "out of stock=HEADING"'
            )
        if unknown := [index for index, slot in enumerate(slots) if slot in self._uncovered]:
            flags.append(uncovered_flag(series, unknown))
        for index in unknown:
            shares[index] = NO_DATA
        return replace(series, in_stock=compact(shares), flags=tuple(flags))

    def _series(
        self,
        values: Iterable[float],
        first: str | None,
        last: str | None,
        calendar: Calendar | None,
        slot: int,
    ) -> Series:
        """`slot` is that of the first value."""
        timeline = self._timeline
        return Series(
            name=self._item.name,
            values=tuple(values),
            period=timeline.period if timeline else None,
            season=timeline.season if timeline else 1,
            first=first,
            last=last,
            notes=tuple(self._steps.notes),
            origin=self._item.origin,
            calendar=calendar,
            aliases=self._item.aliases,
            flags=tuple(self._steps.flags),
            late_by=max(0, slot - timeline.slots[timeline.ends[0]]) if timeline else 0,
        )

    def _as_it_stands(self, values: list[float]) -> Series | None:
        """The series, if each period has one value and they are in order, as for most items."""
        timeline, labels, last = self._timeline, self._item.labels, len(values) - 1
        if timeline is None or timeline.calendar is None or timeline.calendar.style == "time":
            return None
        if self._options.period or self._item.in_stock or self._options.gaps == "zero-all":
            return None
        if (calendar := timeline.run_of(labels)) is None:
            return None
        start = timeline.slots[labels[0]]
        self._steps.check_length(len(values))
        return self._series(values, self._steps.date(0), self._steps.date(last), calendar, start)

    def _zeros_around(
        self, entries: list[Observation], to_start: bool, to_end: bool
    ) -> tuple[int, int]:
        """How many zeros go before and after the entries, to reach the file's ends."""
        timeline, to_both = self._timeline, self._options.gaps == "zero-all"
        if timeline is None or timeline.cycle:
            return 0, 0
        first, last = (timeline.slots[end] for end in timeline.ends)
        before = entries[0].slot - first if to_start or to_both else 0
        after = last - entries[-1].slot if to_end or to_both else 0
        if before + after:
            self._steps.notes.append(f"added {counted(before + after, 'zero')} to span the file")
        return before, after

    def _end(self, which: int) -> str | None:
        return self._steps.dated(self._timeline.ends[which]) if self._timeline else None

    def _calendar(self, entries: list[Observation], before: int) -> Calendar | None:
        """`before` zeros were put ahead of the entries."""
        timeline, labels, options = self._timeline, self._item.labels, self._options
        if timeline is None or timeline.calendar is None:
            return None
        ticks = [(0, timeline.tick(timeline.ends[0], entries[0].slot - before))] if before else []
        index, next_slot = before, entries[0].slot
        for slot, at, value in entries:
            if options.gaps != "skip":
                index += slot - next_slot
            next_slot = slot + 1
            if value is not None or options.blanks != "skip":
                ticks.append((index, timeline.tick(labels[at], slot)))
                index += 1
        return timeline.calendar.with_ticks(ticks)

    def _filled(self, entries: list[Observation]) -> list[float]:
        gaps, blanks = self._options.gaps, self._options.blanks
        missing = entries[-1].slot - entries[0].slot + 1 - len(entries)
        empty = [entry for entry in entries if entry.value is None]
        unknown = sum(entries[0].slot < slot < entries[-1].slot for slot in self._uncovered)
        if missing > unknown and gaps is None:
            before, after = next(
                (one, other)
                for one, other in pairwise(entries)
                if not self._uncovered.issuperset(range(one.slot + 1, other.slot))
            )
            period = self._timeline and self._timeline.period
            cause = (
                f"a gap of {counted(after.slot - before.slot - 1, 'period')} between "
                f"{self._steps.when(before.at)} and {self._steps.when(after.at)} "
                f"({f'{period}, ' if period else ''}{missing:,} missing in all)"
            )
            raise self._steps.fault(after.at, cause, "gaps")
        if empty and blanks is None:
            raise self._steps.fault(empty[0].at, f"no value{in_all(len(empty))}", "blanks")
        self._steps.check_length(
            len(entries) + missing * (gaps != "skip") - len(empty) * (blanks == "skip")
        )
        missing -= unknown * (gaps != "skip")
        for count, noun, how in ((missing, "missing period", gaps), (len(empty), "blank", blanks)):
            if count:
                done = {"skip": "skipped", "interpolate": "interpolated"}.get(how or "")
                what = counted(count, noun)
                self._steps.notes.append(f"{done} {what}" if done else f"filled {what} with zero")
        values: list[float | None] = []
        next_slot = entries[0].slot
        for entry in entries:
            if entry.slot > next_slot:
                values += _filler(gaps) * (entry.slot - next_slot)
            values += _filler(blanks) if entry.value is None else [entry.value]
            next_slot = entry.slot + 1
        return _interpolated(values)


def _filler(how: str | None) -> list[float | None]:
    return [] if how == "skip" else [None] if how == "interpolate" else [0.0]


def _interpolated(values: list[float | None]) -> list[float]:
    """Replace each run of None, which has a number on both sides, by a straight line."""
    result: list[float] = []
    for position, value in enumerate(values):
        if value is None:
            continue
        if steps := position - len(result):
            start = result[-1]
            result += [start + (value - start) * k / (steps + 1) for k in range(1, steps + 1)]
        result.append(value or 0.0)  # turns -0.0 into 0.0
    return result
