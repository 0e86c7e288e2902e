"""Bringing a stored history up to date with a newer export of the same item."""

from dataclasses import replace

from gecompile.readers.dates.calendar import Calendar, Dated, period_label
from gecompile.readers.notation.text import quote
from gecompile.readers.series import Series
from gecompile.readers.series.overlap import undated_start
from gecompile.readers.series.unknown import (
    NO_DATA,
    compact,
    has_no_data,
    shares_of,
    uncovered_flag,
)
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

_LONGEST_GAP = 26  # periods; more, and more than are stored, suggests a wrong date


def append_periods(
    stored: Dated, newer: Series, zero_gaps: bool = False, behind: int = 0
) -> Series:
    """The stored history, followed by the periods of `newer` that come after it.

    Where both have a period, `newer` wins; its periods before the stored start are left out.
    Periods missing between the two are unknown. With `zero_gaps`, those that an export covers are
    zeros: the first `behind`, and the last `newer.late_by`. Numbered periods are lined up by their
    numbers. Without either on both sides, they are lined up by their shared values, and otherwise
    `newer` is taken to follow on. The result has only the notes and flags on what was done.
    """
    notes: list[str] = []
    flags: list[str] = []
    count, calendar = len(stored.values), stored.calendar
    if calendar and newer.calendar and calendar.is_dated and newer.calendar.is_dated:
        placed = _by_dates(stored, calendar, newer, newer.calendar)
    else:
        start = undated_start(stored, newer, notes, flags)
        placed = {start + at: at for at in range(max(0, -start), len(newer.values))}
    length = max(count, max(placed, default=0) + 1)
    if length > limits.WEEKS:
        raise _fault(stored, f"the newer demand ends more than {limits.WEEKS:,} periods on")
    values = [*stored.values, *[0.0] * (length - count)]
    shares, theirs = shares_of(stored) + [1.0] * (length - count), shares_of(newer)
    missing = [index for index in range(count, length) if index not in placed]
    start = min(placed, default=length) - newer.late_by
    unknown = [at for at in missing if not zero_gaps or count + behind <= at < start]
    if len(unknown) > max(count, _LONGEST_GAP):
        raise _fault(
            stored,
            f"neither the stored history nor the newer demand has the {len(unknown):,} periods "
            f"from {period_label(stored, unknown[0])}; export from that date on",
        )
    for index in unknown:
        shares[index] = NO_DATA
    if unknown:
        flags.append(uncovered_flag(stored, unknown))
    if len(missing) > len(unknown):
        notes.append(f"filled {counted(len(missing) - len(unknown), 'missing period')} with zero")
    for index, at in placed.items():
        if index < count and has_no_data(theirs[at]) and not newer.values[at]:
            continue  # a gap between the newer files
        is_excluded = has_no_data(shares[index]) and values[index]
        if not is_excluded and (newer.in_stock or has_no_data(shares[index])):
            shares[index] = theirs[at]
        values[index] = newer.values[at]
    if revised := [at for at in placed if at < count and values[at] != stored.values[at]]:
        notes.append(
            f"the newer demand changed {counted(len(revised), 'stored period')}, from "
            f"{period_label(stored, revised[0])}"
        )
    is_dated = calendar is not None and calendar.style != "count"
    return replace(
        newer,
        name=stored.name,
        values=tuple(values),
        season=stored.season,
        first=period_label(stored, 0) if is_dated else None,
        last=period_label(stored, length - 1) if is_dated else None,
        notes=tuple(notes),
        calendar=calendar,
        in_stock=compact(shares),
        plan=stored.plan,
        flags=tuple(flags),
    )


def _fault(stored: Dated, cause: str) -> InputError:
    return InputError(f"{quote(stored.name)}: {cause}")


def _by_dates(stored: Dated, ours: Calendar, newer: Series, theirs: Calendar) -> dict[int, int]:
    """The position of each newer value, by their index in the stored history."""
    if ours.period != theirs.period and "period" not in (ours.period, theirs.period):
        raise _fault(
            stored,
            f"the stored history is by {ours.period}, but the newer demand is by {theirs.period}; "
            "--period sums it into longer periods",
        )
    last = len(stored.values) - 1
    last_tick = ours.tick(last)
    if len(ours.ticks) == len(theirs.ticks) == 1 and ours._replace(ticks=theirs.ticks) == theirs:
        start, rest = divmod(theirs.ticks[0] - ours.ticks[0], ours.step)
        if not rest:  # the usual case, which needs no date for each period
            return {start + at: at for at in range(max(0, -start), len(newer.values))}
    indices = {ours.tick(index): index for index in range(last + 1)}
    placed: dict[int, int] = {}
    for position, value in enumerate(newer.values):
        own = theirs.tick(position)
        tick = ours.tick_at(theirs.instant(own))
        if tick is None and not value:
            continue
        # Weeks dated by different weekdays may or may not be the same weeks.
        if tick is None or (tick - last_tick) % ours.step:
            raise _fault(
                stored,
                f"{theirs.label(own)} in the newer demand is not a period of the stored history, "
                f"which ends with {ours.label(last_tick)}; export it with the same periods",
            )
        index = last + (tick - last_tick) // ours.step if tick > last_tick else indices.get(tick)
        if index in placed:
            raise _fault(stored, f"the newer demand has several values for {ours.label(tick)}")
        if index is not None:
            placed[index] = position
    return placed
