"""Where newer demand starts in a stored history, if they have no dates to compare."""

from gecompile.readers.dates.calendar import Dated, period_label
from gecompile.readers.dates.placing import has_rising_numbers
from gecompile.readers.notation.text import quote
from gecompile.readers.series import Series
from gecompile.support.errors import InputError

_FEWEST_SHARED = 4  # fewer equal values than this may be chance
_YEAR_ENDS = (4, 12, 13, 52, 53)  # after these, numbers may start again


def undated_start(stored: Dated, newer: Series, notes: list[str], flags: list[str]) -> int:
    """The index of the first newer period, which is below 0 if it precedes the stored ones."""
    ours, theirs, count = stored.calendar, newer.calendar, len(stored.values)
    by_values = _repeat_start(stored, newer)
    if not (ours and theirs and ours.style == theirs.style):
        if by_values is None:
            flags.append(
                "with no dates to compare, took the newer demand to follow the stored history"
            )
            return count
        notes.append(
            "with no dates to compare, took the newer demand to repeat the last "
            f"{count - by_values:,} stored periods, as its values do"
        )
        return by_values
    first, last, cycle = theirs.tick(0), ours.tick(count - 1), 12 * (ours.style == "month name")
    starts = [
        index
        for index in range(count + (12 if cycle else 0))
        if (not (ours.tick(index) - first) % cycle if cycle else ours.tick(index) == first)
    ]
    if not cycle and first > last and not (first - last) % ours.step:
        starts.append(count - 1 + (first - last) // ours.step)
    elif not cycle and first < ours.tick(0) and has_rising_numbers(ours):
        starts.append((first - ours.tick(0)) // ours.step)
    is_new_year = not cycle and first == 1 and last in _YEAR_ENDS
    reaching = [at for at in starts if at + len(newer.values) >= count]
    # Shared values confirm the numbers. One stored period alone may have been unfinished.
    for start in [*reaching, *reversed(starts)]:
        pairs = list(
            zip(stored.values[max(start, 0) :], newer.values[max(-start, 0) :], strict=False)
        )
        is_telling = start in reaching or len({old for old, _ in pairs}) > 1
        if (
            is_telling
            and len(pairs) > 1
            and sum(old == new for old, new in pairs) >= len(pairs) / 2
        ):
            return start
    if by_values is not None:  # an export of the last so many weeks numbers them from 1
        notes.append(
            f"took the newer period {theirs.label(first)} for the stored "
            f"{period_label(stored, by_values)}, as their values agree from there on"
        )
        return by_values
    if following := [start for start in starts if start >= count - 1]:
        return following[0]
    if is_new_year:
        flags.append(f"took the newer period 1 to follow the stored {last}, in a new year")
        return count
    raise InputError(
        f"{quote(stored.name)}: the newer demand starts with period {theirs.label(first)}, and the "
        f"stored history ends with {ours.label(last)}, but their values differ where the numbers "
        "overlap; number the new periods on from the stored ones, or give both dates"
    )


def _repeat_start(stored: Dated, newer: Series) -> int | None:
    """Where the newer values repeat the last stored ones, but for a few corrections."""
    old, new = stored.values, newer.values
    for start in range(max(0, len(old) - len(new)), len(old) - _FEWEST_SHARED):
        shared = old[start:-1]  # the last period may have been unfinished
        if shared == new[: len(shared)] and (start == 0 or len(set(shared)) > 1):
            return start
        if shared[:2] == new[:2] or shared[-2:] == new[len(shared) - 2 : len(shared)]:
            sold = [a == b for a, b in zip(shared, new, strict=False) if a or b]
            if len(sold) >= 2 * _FEWEST_SHARED and sum(sold) >= 0.8 * len(sold):
                return start
    return None
