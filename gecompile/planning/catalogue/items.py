"""A demand file's items, each with its problem or the reason that it has none."""

from collections.abc import Sequence
from typing import NamedTuple

from gecompile.planning.catalogue.plan import Planner
from gecompile.problem.sources import history_from_series
from gecompile.readers import Series
from gecompile.study.history.periods import FEWEST_PERIODS, ItemHistory, require_testable
from gecompile.support.errors import InputError, printable

_CAUSES_SHOWN = 5  # a faulty file repeats a few causes for all of its items

Read = Sequence[tuple[str, Series | InputError]]


class Item(NamedTuple):
    number: int  # its place in the file, from 1
    name: str
    history: ItemHistory | None
    error: str = ""
    periods: int | None = None
    notes: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()  # guesses that can change a quantity
    defaults: tuple[str, ...] = ()  # the terms that nobody gave, in words


def planned_items(source: str, read: Read, planner: Planner) -> list[Item]:
    """Raises if no item can be evolved, which is also how a bad problem shows."""
    items = [_item(number, *entry, planner) for number, entry in enumerate(read, 1)]
    if any(item.history and item.history.can_teach for item in items):
        return items
    untaught = f"it has too few periods, or no demand, to learn from; {FEWEST_PERIODS} are needed"
    items.sort(key=lambda item: item.periods is None)  # a bad problem matters most
    causes = list(dict.fromkeys(printable(item.error or untaught) for item in items))
    raise InputError("\n  ".join([f"{source}: no item can be evolved:", *causes[:_CAUSES_SHOWN]]))


def _item(number: int, name: str, series: Series | InputError, planner: Planner) -> Item:
    if isinstance(series, InputError):
        return Item(number, name, None, str(series))
    periods = len(series.values)
    try:
        history, (_, notes, flags, defaults) = planner.item(name, history_from_series(series))
        if planner.plan.per_item:
            require_testable(history)
    except InputError as error:
        return Item(number, name, None, str(error), periods, series.notes)
    remarks = (*series.notes, *notes), (*series.flags, *flags), tuple(defaults)
    return Item(number, name, history, "", periods, *remarks)
