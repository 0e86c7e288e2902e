"""Files whose values go with a history's periods: in-stock shares, and the plan.

`records` reads any layout as dated columns, `owners` finds each history's rows, and `periods` puts
them in its periods. `in_stock` and `plan` give the values their meaning.
"""

from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass, replace
from itertools import zip_longest
from math import isnan, nan
from typing import Any, Generic, NamedTuple, TypeVar, cast

from gecompile.readers.dates.calendar import Dated
from gecompile.readers.series.unknown import compact, has_no_data, shares_of
from gecompile.support.errors import InputError

T = TypeVar("T")
D = TypeVar("D", bound=Dated)
PlanColumns = tuple[tuple[str, tuple[float, ...]], ...]


@dataclass(frozen=True)
class AlignedFile(Generic[T]):
    """What a file says of each history that it has, from that history's first period."""

    source: str  # the file, as messages name it
    items: dict[str, T | InputError]
    notes: tuple[str, ...]
    flags: tuple[str, ...]  # guesses that can change a quantity


class Informed(NamedTuple, Generic[D]):
    histories: dict[str, D]
    flags: dict[str, list[str]]  # by history: guesses, and why a file was not used for it
    notes: list[str]  # each names its file


def merged(earlier: Sequence[float], newer: Sequence[float]) -> tuple[float, ...]:
    if not earlier:
        return tuple(newer)
    pairs = zip_longest(earlier, newer, fillvalue=nan)
    return tuple(old if isnan(new) else new for old, new in pairs)


def overlaid(history: D, in_stock: Sequence[float] = (), plan: PlanColumns = ()) -> D:
    """A `Series` or `History` with aligned values laid over its own, wherever they are not NaN."""
    shares = shares_of(history)
    for index, share in enumerate(in_stock[: len(shares)]):
        if not (isnan(share) or (history.in_stock and has_no_data(shares[index]))):
            shares[index] = share
    columns = dict(history.plan)
    for name, values in plan:
        columns[name] = merged(columns.get(name, ()), values)
    changes: dict[str, Any] = {"in_stock": compact(shares), "plan": tuple(columns.items())}
    record: Any = history
    return cast(
        D, replace(record, **changes) if is_dataclass(history) else record._replace(**changes)
    )
