"""An item's values in order of time, one for each period that has any."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import fsum
from types import MappingProxyType
from typing import NamedTuple

from gecompile.readers.dates.timeline import Timeline
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation.text import is_missing, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.series.values import ItemValues
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

_TRIALS = MappingProxyType({"repeats": "sum", "undated": "drop"})  # otherwise "zero"


class Observation(NamedTuple):
    slot: int
    at: int  # the index among the item's values
    value: float | None


class ItemPeriods:
    """The steps from an item's values to its periods. Each adds to `notes` what it changed."""

    def __init__(
        self,
        item: ItemValues,
        timeline: Timeline | None,
        options: ReadOptions,
        remedies: Mapping[str, str],
    ) -> None:
        self.item = item
        self.timeline = timeline
        self._fills_to_end = options.period is not None and options.gaps is None
        self._assumes_returns = options.negatives is None
        if options.period:  # order lines leave out the periods without orders
            gaps, negatives = options.gaps or "zero", options.negatives or "zero"
            options = replace(options, repeats="sum", gaps=gaps, negatives=negatives)
        self.options = options
        self._remedies = remedies
        self.notes = [*item.notes, *(timeline.notes if timeline else ())]
        self.flags = [*item.flags, *(timeline.flags if timeline else ())]

    def fault(self, index: int, cause: str, option: str | None = None) -> InputError:
        message = f"{self.item.source}: {self.item.place(index)}: {cause}"
        if option is None:
            return InputError(message)
        message += f"; {self._remedies[option]}"
        return MissingOptions(Need(message, option, _TRIALS.get(option, "zero")))

    def dated(self, label: str) -> str | None:
        return self.timeline.spelt(label) if self.timeline else None

    def date(self, index: int) -> str | None:
        return self.dated(self.item.labels[index]) if self.timeline else None

    def when(self, index: int) -> str:
        return self.date(index) or quote(self.item.labels[index])

    def check_length(self, length: int) -> None:
        if length > limits.WEEKS:
            raise InputError(
                f"{self.item.source}: {self.item.origin} has {length:,} periods, more than "
                f"the limit of {limits.WEEKS:,}"
            )

    def in_order(self, values: Sequence[float | None]) -> list[Observation]:
        labels, timeline = self.item.labels, self.timeline
        if timeline is None:
            self.check_length(len(values))
            return [Observation(index, index, value) for index, value in enumerate(values)]
        dated = [index for index, label in enumerate(labels) if label in timeline.slots]
        if len(dated) < len(labels):
            self._drop_undated(sorted(set(range(len(labels))) - set(dated)))
        is_blank = all(values[index] is None for index in dated)
        if not dated or (is_blank and self.options.blanks != "zero-all"):
            raise InputError(f"{self.item.source}: {self.item.origin} has no dates")
        slots = timeline.slots_of([labels[index] for index in dated])
        ordered = sorted(slots)
        if slots != ordered and not self.options.period:
            was = "newest first" if slots == ordered[::-1] else "out of order"
            self.notes.append(f"put the periods in order; they were {was}")
        pairs = sorted(zip(slots, dated, strict=True))
        return [Observation(slot, index, values[index]) for slot, index in pairs]

    def _drop_undated(self, indices: list[int]) -> None:
        valued = [index for index in indices if self.item.values[index] is not None]
        if valued and self.options.undated is None:
            label = self.item.labels[valued[0]]
            cause = (
                "no date" if is_missing(label) else f"{quote(label)} is not a date like the others"
            )
            raise self.fault(valued[0], cause + in_all(len(valued)), "undated")
        if valued:
            where = self.item.place(valued[0])
            self.notes.append(f"left out {counted(len(valued), 'value')} without a date ({where})")

    def in_whole_periods(self, entries: list[Observation]) -> tuple[list[Observation], bool, bool]:
        """The entries to sum, and whether the item was on sale at the file's start and end."""
        assert self.timeline
        first, last = (self.timeline.slots[end] for end in self.timeline.ends)
        is_on_sale = self._fills_to_end and entries[-1].value is not None
        entries = self.without_blank_ends(entries)
        kept = entries if self.timeline.cycle else [e for e in entries if first <= e.slot <= last]
        if not kept:
            raise InputError(
                f"{self.item.source}: {self.item.origin} has values only in a "
                f"{self.options.period} that the file covers in part; choose --partial keep"
            )
        # A sum must not hide a blank, so its period is blank too, unless blanks are to be zero.
        blanks = [entry for entry in kept if entry.value is None]
        if blanks and self.options.blanks is None:
            raise self.fault(blanks[0].at, f"no value{in_all(len(blanks))}", "blanks")
        if blanks and self.options.blanks in ("interpolate", "skip"):
            slots = {entry.slot for entry in blanks}
            kept = [entry._replace(value=None) if entry.slot in slots else entry for entry in kept]
        elif blanks:
            self.notes.append(f"filled {counted(len(blanks), 'blank')} with zero")
            kept = [entry._replace(value=entry.value or 0.0) for entry in kept]
        return kept, self._fills_to_end and entries[0].slot < first, is_on_sale

    def without_repeats(self, entries: list[Observation]) -> list[Observation]:
        repeated = next((pair for pair in pairwise(entries) if pair[0].slot == pair[1].slot), None)
        if repeated is None:
            return entries
        how = self.options.repeats
        if how is None:
            earlier, later = repeated
            cause = f"{self.when(later.at)} repeats the period of {self.item.place(earlier.at)}"
            raise self.fault(later.at, cause, "repeats")
        groups: dict[int, list[Observation]] = {}
        for entry in entries:
            groups.setdefault(entry.slot, []).append(entry)
        combined = []
        for slot, group in groups.items():
            known = [entry.value for entry in group if entry.value is not None]
            value = _combine(known, how) if known else None
            if value is not None and abs(value) > limits.QUANTITY:
                raise self.fault(group[0].at, f"the sum is past the limit of {limits.QUANTITY:g}")
            combined.append(Observation(slot, group[0].at, value))
        if period := self.options.period:
            netted = any(entry.value is not None and entry.value < 0 for entry in entries)
            self.notes.append(f"summed the values of each {period}{', net of returns' * netted}")
        else:
            self.notes.append(
                f"combined {len(entries):,} values into {counted(len(combined), 'period')} ({how})"
            )
        return combined

    def without_blank_ends(self, entries: list[Observation]) -> list[Observation]:
        if self.options.blanks == "zero-all":
            return entries
        known = [position for position, entry in enumerate(entries) if entry.value is not None]
        if not known:
            raise self.fault(entries[0].at, "every period has a blank; choose --blanks zero")
        for count, end in ((known[0], "start"), (len(entries) - 1 - known[-1], "end")):
            if count:
                self.notes.append(f"left out {counted(count, 'blank')} at the {end}")
        return entries[known[0] : known[-1] + 1]

    def without_negatives(self, entries: list[Observation]) -> list[Observation]:
        negative = [entry for entry in entries if entry.value is not None and entry.value < 0]
        if not negative:
            return entries
        how = self.options.negatives
        lost = -fsum(entry.value or 0 for entry in negative)
        sold = fsum(entry.value or 0 for entry in entries) + lost
        if how is None or (self._assumes_returns and not sold and len(negative) > 2):
            cause = f"{negative[0].value:g} is negative{in_all(len(negative))}"
            raise self.fault(negative[0].at, cause, "negatives")
        made = "zero" if how == "zero" else "positive"
        remarks = self.flags if self._assumes_returns and lost > sold / 4 else self.notes
        remarks.append(f"made {counted(len(negative), 'negative value')} {made}")
        return [
            Observation(entry.slot, entry.at, 0.0 if how == "zero" else -entry.value)
            if entry.value is not None and entry.value < 0
            else entry
            for entry in entries
        ]


def in_all(count: int) -> str:
    return f" ({count:,} such in all)" if count > 1 else ""


def _combine(values: list[float], how: str) -> float:
    if how in ("first", "last"):
        return values[0 if how == "first" else -1]
    return fsum(values) / (len(values) if how == "mean" else 1)
