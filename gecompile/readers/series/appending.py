"""Bringing a stored history up to date with a newer export of the same item."""

from dataclasses import replace

from gecompile.readers.dates.calendar import Calendar, Dated, period_label
from gecompile.readers.notation.text import quote
from gecompile.readers.series import Series
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

_FEWEST_SHARED = 4  # fewer equal values than this may be chance


def append_periods(stored: Dated, newer: Series, zero_gaps: bool = False) -> Series:
    """The stored history, followed by the periods of `newer` that come after it.

    Where both have a period, `newer` wins; its periods before the stored start are left out.
    Periods missing between the two are an error, or zeros with `zero_gaps`. Without dates on both
    sides, they are lined up by their shared values, and otherwise `newer` is taken to follow on.
    The result's notes say what was done, and leave out the notes of `newer`.
    """
    notes: list[str] = []
    count, calendar = len(stored.values), stored.calendar
    if calendar and newer.calendar and _can_align(calendar, newer.calendar):
        placed = _by_dates(stored, calendar, newer, newer.calendar)
    else:
        placed = dict(enumerate(newer.values, _start_by_values(stored, newer, notes)))
    length = max(count, max(placed, default=0) + 1)
    if length > limits.WEEKS:
        raise _fault(stored, f"the newer demand ends more than {limits.WEEKS:,} periods on")
    if missing := [index for index in range(count, length) if index not in placed]:
        what = f"{counted(len(missing), 'period')} from {period_label(stored, missing[0])}"
        if not zero_gaps:
            raise _fault(
                stored,
                f"neither the stored history nor the newer demand has the {what}; export from "
                "that date on, or choose --gaps zero",
            )
        notes.append(f"filled {what} with zero")
    if revised := [at for at, value in placed.items() if at < count and value != stored.values[at]]:
        notes.append(
            f"the newer demand changed {counted(len(revised), 'stored period')}, from "
            f"{period_label(stored, revised[0])}"
        )
    padded = stored.values + (0.0,) * (length - count)
    is_dated = calendar is not None and calendar.style != "count"
    return replace(
        newer,
        name=stored.name,
        values=tuple(placed.get(index, value) for index, value in enumerate(padded)),
        season=stored.season,
        first=period_label(stored, 0) if is_dated else None,
        last=period_label(stored, length - 1) if is_dated else None,
        notes=tuple(notes),
        calendar=calendar,
    )


def _fault(stored: Dated, cause: str) -> InputError:
    return InputError(f"{quote(stored.name)}: {cause}")


def _can_align(stored: Calendar, newer: Calendar) -> bool:
    if stored.is_dated and newer.is_dated:
        return True
    # Numbers that do not go on from the stored ones may have started again.
    is_one_run = len(stored.ticks) == len(newer.ticks) == 1
    return stored.style == newer.style == "count" and is_one_run and newer.ticks > stored.ticks


def _by_dates(stored: Dated, ours: Calendar, newer: Series, theirs: Calendar) -> dict[int, float]:
    """The newer values, by their index in the stored history."""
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
            return dict(enumerate(newer.values[max(-start, 0) :], max(start, 0)))
    indices = {ours.tick(index): index for index in range(last + 1)}
    placed: dict[int, float] = {}
    for position, value in enumerate(newer.values):
        own = theirs.tick(position)
        tick = ours.tick_at(theirs.instant(own)) if ours.is_dated else own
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
            placed[index] = value
    return placed


def _start_by_values(stored: Dated, newer: Series, notes: list[str]) -> int:
    """The index at which the newer values start: where they repeat the stored ones, if they do."""
    old, new = stored.values, newer.values
    for start in range(max(0, len(old) - len(new)), len(old) - _FEWEST_SHARED):
        shared = old[start:-1]  # the last period may have been unfinished
        if shared == new[: len(shared)] and (start == 0 or len(set(shared)) > 1):
            notes.append(
                "with no dates to compare, took the newer demand to repeat the last "
                f"{len(old) - start:,} stored periods, as its values do"
            )
            return start
    notes.append("with no dates to compare, took the newer demand to follow the stored history")
    return len(old)
