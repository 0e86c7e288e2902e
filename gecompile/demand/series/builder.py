"""From one item's values and dates to a series: order, repeats, gaps, blanks and negatives."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import fsum
from types import MappingProxyType
from typing import NamedTuple

from gecompile import limits
from gecompile.demand.dates.calendar import Calendar
from gecompile.demand.dates.timeline import Timeline
from gecompile.demand.notation.text import quote
from gecompile.demand.options import ReadOptions
from gecompile.demand.series import Series
from gecompile.demand.series.values import ItemValues
from gecompile.errors import InputError
from gecompile.wording import counted

_FILE_REMEDIES = MappingProxyType(
    {
        "repeats": "combine them with --repeats sum, mean, first or last, or tell items apart "
        "with --item-column",
        "gaps": "choose --gaps zero, interpolate or skip",
        "blanks": "choose --blanks zero, interpolate or skip",
        "negatives": "choose --negatives zero or absolute",
        "dates": "correct it, or check --date-column and --date-order",
    }
)


class _Observation(NamedTuple):
    slot: int
    at: int  # the index among the item's values
    value: float | None


def build_series(
    item: ItemValues,
    timeline: Timeline | None,
    options: ReadOptions,
    remedies: Mapping[str, str] = _FILE_REMEDIES,
) -> Series:
    return _SeriesBuilder(item, timeline, options, remedies).build()


class _SeriesBuilder:
    def __init__(
        self,
        item: ItemValues,
        timeline: Timeline | None,
        options: ReadOptions,
        remedies: Mapping[str, str],
    ) -> None:
        self._item = item
        self._timeline = timeline
        self._options = options
        self._remedies = remedies
        self._notes = [*item.notes, *(timeline.notes if timeline else ())]

    def build(self) -> Series:
        item, timeline, values = self._item, self._timeline, self._item.values
        for index, value in enumerate(values):
            if value is not None and abs(value) > limits.QUANTITY:
                raise self._fault(index, f"{value:g} is past the limit of {limits.QUANTITY:g}")
        if all(value is None for value in values) and (
            not values or self._options.blanks != "zero-all"
        ):
            raise InputError(f"{item.source}: {item.origin} has no values")
        entries = self._in_order(values)
        entries = self._without_blank_ends(self._without_repeats(entries))
        entries = self._without_negatives(entries)
        first, last = self._date(entries[0].at), self._date(entries[-1].at)
        filled, before = self._filled(entries), 0
        if timeline and not timeline.cycle and self._options.gaps == "zero-all":
            before, after = (timeline.slots[end] for end in timeline.ends)
            before, after = entries[0].slot - before, after - entries[-1].slot
            self._check_length(before + len(filled) + after)
            filled = [0.0] * before + filled + [0.0] * after
            first, last = (self._dated(end) for end in timeline.ends)
            if before + after:
                self._notes.append(f"added {counted(before + after, 'zero')} to span the file")
        return Series(
            name=item.name,
            values=tuple(filled),
            period=timeline.period if timeline else None,
            season=timeline.season if timeline else 1,
            first=first,
            last=last,
            notes=tuple(self._notes),
            origin=item.origin,
            calendar=self._calendar(entries, before),
        )

    def _calendar(self, entries: list[_Observation], before: int) -> Calendar | None:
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

    def _fault(self, index: int, cause: str, remedy: str | None = None) -> InputError:
        advice = f"; {self._remedies[remedy]}" if remedy else ""
        return InputError(f"{self._item.source}: {self._item.place(index)}: {cause}{advice}")

    def _dated(self, label: str) -> str | None:
        timeline = self._timeline
        if timeline is None or timeline.stamps[label].grain == "count":
            return None
        return str(timeline.stamps[label])

    def _date(self, index: int) -> str | None:
        return self._dated(self._item.labels[index]) if self._timeline else None

    def _when(self, index: int) -> str:
        return self._date(index) or quote(self._item.labels[index])

    def _check_length(self, length: int) -> None:
        if length > limits.WEEKS:
            raise InputError(
                f"{self._item.source}: {self._item.origin} has {length:,} periods, more than "
                f"the limit of {limits.WEEKS:,}"
            )

    def _in_order(self, values: Sequence[float | None]) -> list[_Observation]:
        labels, timeline = self._item.labels, self._timeline
        if timeline is None:
            self._check_length(len(values))
            return [_Observation(index, index, value) for index, value in enumerate(values)]
        dated = []
        for index, label in enumerate(labels):
            if label in timeline.slots:
                dated.append(index)
            elif values[index] is not None:
                cause = f"{quote(label)} is not a date like the others" if label else "no date"
                raise self._fault(index, cause, "dates")
        if not dated:
            raise InputError(f"{self._item.source}: {self._item.origin} has no dates")
        slots = timeline.slots_of([labels[index] for index in dated])
        ordered = sorted(slots)
        if slots != ordered:
            was = "newest first" if slots == ordered[::-1] else "out of order"
            self._notes.append(f"put the periods in order; they were {was}")
        pairs = sorted(zip(slots, dated, strict=True))
        return [_Observation(slot, index, values[index]) for slot, index in pairs]

    def _without_repeats(self, entries: list[_Observation]) -> list[_Observation]:
        repeated = next((pair for pair in pairwise(entries) if pair[0].slot == pair[1].slot), None)
        if repeated is None:
            return entries
        how = self._options.repeats
        if how is None:
            earlier, later = repeated
            cause = f"{self._when(later.at)} repeats the period of {self._item.place(earlier.at)}"
            raise self._fault(later.at, cause, "repeats")
        groups: dict[int, list[_Observation]] = {}
        for entry in entries:
            groups.setdefault(entry.slot, []).append(entry)
        combined = []
        for slot, group in groups.items():
            known = [entry.value for entry in group if entry.value is not None]
            value = _combine(known, how) if known else None
            if value is not None and abs(value) > limits.QUANTITY:
                raise self._fault(group[0].at, f"the sum is past the limit of {limits.QUANTITY:g}")
            combined.append(_Observation(slot, group[0].at, value))
        self._notes.append(
            f"combined {len(entries):,} values into {counted(len(combined), 'period')} ({how})"
        )
        return combined

    def _without_blank_ends(self, entries: list[_Observation]) -> list[_Observation]:
        if self._options.blanks == "zero-all":
            return entries
        known = [position for position, entry in enumerate(entries) if entry.value is not None]
        for count, end in ((known[0], "start"), (len(entries) - 1 - known[-1], "end")):
            if count:
                self._notes.append(f"left out {counted(count, 'blank')} at the {end}")
        return entries[known[0] : known[-1] + 1]

    def _without_negatives(self, entries: list[_Observation]) -> list[_Observation]:
        negative = [entry for entry in entries if entry.value is not None and entry.value < 0]
        if not negative:
            return entries
        how = self._options.negatives
        if how is None:
            cause = f"{negative[0].value:g} is negative{_in_all(len(negative))}"
            raise self._fault(negative[0].at, cause, "negatives")
        made = "zero" if how == "zero" else "positive"
        self._notes.append(f"made {counted(len(negative), 'negative value')} {made}")
        return [
            _Observation(entry.slot, entry.at, 0.0 if how == "zero" else -entry.value)
            if entry.value is not None and entry.value < 0
            else entry
            for entry in entries
        ]

    def _filled(self, entries: list[_Observation]) -> list[float]:
        gaps, blanks = self._options.gaps, self._options.blanks
        missing = entries[-1].slot - entries[0].slot + 1 - len(entries)
        empty = [entry for entry in entries if entry.value is None]
        if missing and gaps is None:
            before, after = next(p for p in pairwise(entries) if p[1].slot > p[0].slot + 1)
            period = self._timeline and self._timeline.period
            cause = (
                f"a gap of {counted(after.slot - before.slot - 1, 'period')} between "
                f"{self._when(before.at)} and {self._when(after.at)} "
                f"({f'{period}, ' if period else ''}{missing:,} missing in all)"
            )
            raise self._fault(after.at, cause, "gaps")
        if empty and blanks is None:
            raise self._fault(empty[0].at, f"no value{_in_all(len(empty))}", "blanks")
        self._check_length(
            len(entries) + missing * (gaps != "skip") - len(empty) * (blanks == "skip")
        )
        for count, noun, how in ((missing, "missing period", gaps), (len(empty), "blank", blanks)):
            if count:
                done = {"skip": "skipped", "interpolate": "interpolated"}.get(how or "")
                what = counted(count, noun)
                self._notes.append(f"{done} {what}" if done else f"filled {what} with zero")
        values: list[float | None] = []
        next_slot = entries[0].slot
        for entry in entries:
            if entry.slot > next_slot:
                values += _filler(gaps) * (entry.slot - next_slot)
            values += _filler(blanks) if entry.value is None else [entry.value]
            next_slot = entry.slot + 1
        return _interpolated(values)


def _in_all(count: int) -> str:
    return f" ({count:,} such in all)" if count > 1 else ""


def _combine(values: list[float], how: str) -> float:
    if how in ("first", "last"):
        return values[0 if how == "first" else -1]
    return fsum(values) / (len(values) if how == "mean" else 1)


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
        result.append(value + 0.0)  # turns -0.0 into 0.0
    return result
