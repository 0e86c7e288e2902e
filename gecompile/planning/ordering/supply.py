"""What is on order, by whether it is due within the lead time."""

from collections.abc import Sequence
from typing import NamedTuple

from gecompile.problem.model import History
from gecompile.readers.item_files import OpenOrder
from gecompile.readers.item_files.times import Duration, periods_ahead
from gecompile.support.wording import amount


class Supply(NamedTuple):
    late: float = 0.0  # due after the lead time, and so no cover for it
    flags: tuple[str, ...] = ()


def supply_of(orders: Sequence[OpenOrder], history: History, lead: int) -> Supply:
    if not orders:
        return Supply()
    late, flags = 0.0, []
    for quantity, when in orders:
        if isinstance(when, Duration):
            ahead: int | None = max(1, when.periods(history.calendar))
            said = f"{amount(quantity)} due in {when}"
        else:
            ahead = (
                None if when is None else periods_ahead(history.calendar, len(history.values), when)
            )
            said = f"{amount(quantity)} due {'in period' if isinstance(when, int) else 'on'} {when}"
        if ahead is None and when is not None:
            flags.append(f"counted {said} as in time, since the demand's periods do not tell")
        elif ahead is not None and ahead < 1:
            flags.append(f"overdue: {said}, which count as still to come")
        if ahead is not None and ahead > lead:
            late += quantity
            flags.append(f"too late to count: {said}, after the lead time")
    return Supply(late, tuple(flags))
