"""Periods whose demand is unknown: those that no export covers, and those that are excluded."""

from collections.abc import Iterable, Sequence
from math import copysign

from gecompile.readers.clauses import Exclusion, parse_exclusion
from gecompile.readers.dates.calendar import Dated, period_label
from gecompile.readers.dates.placing import NUMBERED, has_rising_numbers, span_of, start_of
from gecompile.readers.notation.text import fold, quote
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

# As a share in stock this is 0, like a stock-out. Its sign, which storage keeps, tells them apart:
# a later word that the shelf was full undoes a stock-out, but does not bring missing sales.
NO_DATA = -0.0


def has_no_data(share: float) -> bool:
    return copysign(1, share) < 0


def shares_of(history: Dated) -> list[float]:
    return [*history.in_stock, *[1.0] * (len(history.values) - len(history.in_stock))]


def compact(shares: Iterable[float]) -> tuple[float, ...]:
    every = tuple(shares)
    return every if min(every, default=1) < 1 else ()


def uncovered_flag(history: Dated, indices: Sequence[int]) -> str:
    return (
        f"no export covers {counted(len(indices), 'period')} from "
        f"{period_label(history, indices[0])}, so their demand is unknown"
    )


def excluded_periods(history: Dated, options: ReadOptions) -> list[int]:
    """The periods that hold any part of a range of --exclude."""
    found: set[int] = set()
    for text in options.exclude:
        exclusion = parse_exclusion(text, options.date_order)
        if exclusion.item is None or is_named(history.name, exclusion.item):
            found.update(_within(history, exclusion, text))
    if found and len(found) == len(history.values):
        raise InputError(f"{quote(history.name)}: --exclude leaves none of its periods")
    return sorted(found)


def is_named(name: str, wanted: str) -> bool:
    """A product's name stands for it at each store, and a store's for all its products."""
    return fold(wanted) in map(fold, (name, *name.split(" / ")))


def check_excluded_items(names: Sequence[str], options: ReadOptions, source: str) -> None:
    for text in options.exclude:
        item = parse_exclusion(text, options.date_order).item
        if item and not any(is_named(name, item) for name in names):
            raise InputError(f"{source}: no item {quote(item)} for --exclude {quote(text)}")


def _within(history: Dated, exclusion: Exclusion, text: str) -> list[int]:
    calendar = history.calendar or NUMBERED
    ends: list[float] = [float("-inf"), float("inf")]
    for side, stamp in enumerate((exclusion.first, exclusion.last)):
        if stamp is None:
            continue
        if calendar.is_dated and (span := span_of(stamp)):
            ends[side] = span[side]
        elif stamp.grain == "count" and has_rising_numbers(calendar):
            ends[side] = stamp.value
        else:
            raise InputError(
                f"{quote(history.name)}: --exclude {quote(text)} does not fit its periods, which "
                f"run from {period_label(history, 0)} to "
                f"{period_label(history, len(history.values) - 1)}"
            )

    def overlaps(index: int) -> bool:
        tick = calendar.tick(index)
        if not calendar.is_dated:
            return ends[0] <= tick <= ends[1]
        after = calendar.instant(tick + calendar.step)
        if calendar.weekdays:  # a Friday does not last until Monday
            after = start_of(calendar, index) + 1
        return start_of(calendar, index) <= ends[1] and after > ends[0]

    return list(filter(overlaps, range(len(history.values))))
