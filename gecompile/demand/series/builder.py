"""From one item's values and dates to a series: order, repeats, gaps, blanks and negatives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import fsum
from types import MappingProxyType
from typing import NamedTuple

from gecompile import limits
from gecompile.demand.dates.calendar import Calendar
from gecompile.demand.dates.timeline import Timeline
from gecompile.demand.needs import MissingOptions, Need
from gecompile.demand.notation.text import is_missing, quote
from gecompile.demand.options import ReadOptions
from gecompile.demand.series import Series
from gecompile.demand.series.values import ItemValues
from gecompile.errors import InputError
from gecompile.wording import counted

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


_TRIALS = MappingProxyType({"repeats": "sum", "undated": "drop"})  # otherwise "zero"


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
        self._fills_to_end = options.period is not None and options.gaps is None
        if options.period:  # order lines leave out the periods without orders
            gaps, negatives = options.gaps or "zero", options.negatives or "zero"
            options = replace(options, repeats="sum", gaps=gaps, negatives=negatives)
        self._options = options
        self._remedies = remedies
        self._notes = [*item.notes, *(timeline.notes if timeline else ())]

    def build(self) -> Series:
        item, values = self._item, self._item.values
        known = [value for value in values if value is not None]
        if known and max(max(known), -min(known)) > limits.QUANTITY:
            value = next(value for value in known if abs(value) > limits.QUANTITY)
            cause = f"{value:g} is past the limit of {limits.QUANTITY:g}"
            raise self._fault(values.index(value), cause)
        if not known and (not values or self._options.blanks != "zero-all"):
            raise InputError(f"{item.source}: {item.origin} has no values")
        if self._options.period and self._timeline is None:
            raise InputError(f"{item.source}: --period needs dates, and {item.origin} has none")
        if len(known) == len(values) and min(known) >= 0 and (series := self._as_it_stands(known)):
            return series
        entries, to_start, to_end = self._in_order(values), False, False
        if self._options.period:
            entries, to_start, to_end = self._in_whole_periods(entries)
        entries = self._without_blank_ends(self._without_repeats(entries))
        entries = self._without_negatives(entries)
        filled = self._filled(entries)
        before, after = self._zeros_around(entries, to_start, to_end)
        self._check_length(before + len(filled) + after)
        return self._series(
            [0.0] * before + filled + [0.0] * after,
            self._end(0) if before else self._date(entries[0].at),
            self._end(1) if after else self._date(entries[-1].at),
            self._calendar(entries, before),
        )

    def _series(
        self,
        values: Iterable[float],
        first: str | None,
        last: str | None,
        calendar: Calendar | None,
    ) -> Series:
        timeline = self._timeline
        return Series(
            name=self._item.name,
            values=tuple(values),
            period=timeline.period if timeline else None,
            season=timeline.season if timeline else 1,
            first=first,
            last=last,
            notes=tuple(self._notes),
            origin=self._item.origin,
            calendar=calendar,
        )

    def _as_it_stands(self, values: list[float]) -> Series | None:
        """The series, if each period has one value and they are in order, as for most items."""
        timeline, labels, last = self._timeline, self._item.labels, len(values) - 1
        if timeline is None or timeline.calendar is None or timeline.calendar.style == "time":
            return None
        start = timeline.slots.get(labels[0], 0)
        if (
            self._options.period
            or self._options.gaps == "zero-all"
            or list(map(timeline.slots.get, labels)) != list(range(start, start + last + 1))
        ):
            return None
        ticks = [(at, timeline.tick(labels[at], start + at)) for at in (0, last)]
        calendar = timeline.calendar.with_ticks(ticks)
        if len(calendar.ticks) > 1:
            return None
        self._check_length(len(values))
        return self._series(map(abs, values), self._date(0), self._date(last), calendar)

    def _in_whole_periods(
        self, entries: list[_Observation]
    ) -> tuple[list[_Observation], bool, bool]:
        """The entries to sum, and whether the item was on sale at the file's start and end."""
        assert self._timeline
        first, last = (self._timeline.slots[end] for end in self._timeline.ends)
        is_on_sale = self._fills_to_end and entries[-1].value is not None
        entries = self._without_blank_ends(entries)
        kept = entries if self._timeline.cycle else [e for e in entries if first <= e.slot <= last]
        if not kept:
            raise InputError(
                f"{self._item.source}: {self._item.origin} has values only in a "
                f"{self._options.period} that the file covers in part; choose --partial keep"
            )
        # A sum must not hide a blank, so its period is blank too, unless blanks are to be zero.
        blanks = [entry for entry in kept if entry.value is None]
        if blanks and self._options.blanks is None:
            raise self._fault(blanks[0].at, f"no value{_in_all(len(blanks))}", "blanks")
        if blanks and self._options.blanks in ("interpolate", "skip"):
            slots = {entry.slot for entry in blanks}
            kept = [entry._replace(value=None) if entry.slot in slots else entry for entry in kept]
        elif blanks:
            self._notes.append(f"filled {counted(len(blanks), 'blank')} with zero")
            kept = [entry._replace(value=entry.value or 0.0) for entry in kept]
        return kept, self._fills_to_end and entries[0].slot < first, is_on_sale

    def _zeros_around(
        self, entries: list[_Observation], to_start: bool, to_end: bool
    ) -> tuple[int, int]:
        """How many zeros go before and after the entries, to reach the file's ends."""
        timeline, to_both = self._timeline, self._options.gaps == "zero-all"
        if timeline is None or timeline.cycle:
            return 0, 0
        first, last = (timeline.slots[end] for end in timeline.ends)
        before = entries[0].slot - first if to_start or to_both else 0
        after = last - entries[-1].slot if to_end or to_both else 0
        if before + after:
            self._notes.append(f"added {counted(before + after, 'zero')} to span the file")
        return before, after

    def _end(self, which: int) -> str | None:
        return self._dated(self._timeline.ends[which]) if self._timeline else None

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

    def _fault(self, index: int, cause: str, option: str | None = None) -> InputError:
        message = f"{self._item.source}: {self._item.place(index)}: {cause}"
        if option is None:
            return InputError(message)
        message += f"; {self._remedies[option]}"
        return MissingOptions(Need(message, option, _TRIALS.get(option, "zero")))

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
        dated = [index for index, label in enumerate(labels) if label in timeline.slots]
        if len(dated) < len(labels):
            self._drop_undated(sorted(set(range(len(labels))) - set(dated)))
        is_blank = all(values[index] is None for index in dated)
        if not dated or (is_blank and self._options.blanks != "zero-all"):
            raise InputError(f"{self._item.source}: {self._item.origin} has no dates")
        slots = timeline.slots_of([labels[index] for index in dated])
        ordered = sorted(slots)
        if slots != ordered and not self._options.period:
            was = "newest first" if slots == ordered[::-1] else "out of order"
            self._notes.append(f"put the periods in order; they were {was}")
        pairs = sorted(zip(slots, dated, strict=True))
        return [_Observation(slot, index, values[index]) for slot, index in pairs]

    def _drop_undated(self, indices: list[int]) -> None:
        valued = [index for index in indices if self._item.values[index] is not None]
        if valued and self._options.undated is None:
            label = self._item.labels[valued[0]]
            cause = (
                "no date" if is_missing(label) else f"{quote(label)} is not a date like the others"
            )
            raise self._fault(valued[0], cause + _in_all(len(valued)), "undated")
        if valued:
            where = self._item.place(valued[0])
            self._notes.append(f"left out {counted(len(valued), 'value')} without a date ({where})")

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
        if period := self._options.period:
            netted = any(entry.value is not None and entry.value < 0 for entry in entries)
            self._notes.append(f"summed the values of each {period}{', net of returns' * netted}")
        else:
            self._notes.append(
                f"combined {len(entries):,} values into {counted(len(combined), 'period')} ({how})"
            )
        return combined

    def _without_blank_ends(self, entries: list[_Observation]) -> list[_Observation]:
        if self._options.blanks == "zero-all":
            return entries
        known = [position for position, entry in enumerate(entries) if entry.value is not None]
        if not known:
            raise self._fault(entries[0].at, "every period has a blank; choose --blanks zero")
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
