"""The histories of many items as columns, which are quick to store and take little room."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np

from gecompile.problem.factors import Factors
from gecompile.problem.model import History
from gecompile.problem.sources import calendar_table, read_calendar
from gecompile.problem.table import Table
from gecompile.readers import Calendar
from gecompile.study.storage.archive import Array, numbered, texts_in
from gecompile.study.storage.formats import Content
from gecompile.support import limits

_TEXTS = ("name", "description", "group")
_NO_FACTORS = Factors()


def history_columns(histories: Sequence[History]) -> Content:
    calendars, calendar_numbers = numbered(each.calendar for each in histories)
    factors = [each.factors or _NO_FACTORS for each in histories]
    # Items often share a plan.
    columns, column_numbers = numbered(own for each in histories for _, own in each.plan)
    content: Content = {key: [getattr(each, key) for each in histories] for key in _TEXTS}
    content |= {
        "calendars": [calendar and calendar_table(calendar) for calendar in calendars],
        "calendar": calendar_numbers,
        "season": [each.season for each in histories],
        "split": [each.split for each in histories],
        "plan_names": [[name for name, _ in each.plan] for each in histories],
        "plan_columns": column_numbers,
        "factors": [
            each.factors and (each.factors.season, each.factors.effects) for each in histories
        ],
    }
    series = {key: [getattr(each, key) for each in histories] for key in ("values", "in_stock")}
    for key, rows in (*series.items(), ("plan", columns)):
        lengths = content[f"{key}_lengths"] = list(map(len, rows))
        content[key] = np.fromiter(chain.from_iterable(rows), float, sum(lengths))
    for key in ("seasonal", "uplift"):
        packed = [getattr(each, key) for each in factors]
        content[f"{key}_lengths"] = [len(each) // 4 for each in packed]
        content[key] = np.frombuffer(b"".join(packed), "<u4")
    return content


def histories_from(content: Content) -> list[History]:
    """Raises one of the errors that `reading_archive` takes for damage, if there is any."""
    if not (are_within(content["values"], limits.QUANTITY) and are_within(content["in_stock"], 1)):
        raise ValueError("a history is out of range")
    values, in_stock, columns = (
        rows_of(floats_of(content[key]), content[f"{key}_lengths"])
        for key in ("values", "in_stock", "plan")
    )
    seasonal, uplift = (
        rows_of(content[key].astype("<u4"), content[f"{key}_lengths"])
        for key in ("seasonal", "uplift")
    )
    factors = (
        Factors.checked(index, rest[0], own, rest[1]) if rest else None
        for index, own, rest in zip(seasonal, uplift, content["factors"], strict=True)
    )
    calendars, numbers = (
        calendars_from(content["calendars"]),
        iter(content["plan_columns"].tolist()),
    )
    plans = [
        tuple((name, columns[n]) for name, n in zip(texts_in(names), numbers, strict=False))
        for names in content["plan_names"]
    ]
    names, descriptions, groups = (texts_in(content[key]) for key in _TEXTS)
    fields = zip(
        values, names, map(int, content["season"]), descriptions,
        (calendars[number] for number in content["calendar"].tolist()), in_stock, plans, groups,
        factors, ((int(each[0]), int(each[1])) if each else None for each in content["split"]),
        strict=True,
    )  # fmt: skip
    histories = list(map(History._make, fields))
    if any(len(each.in_stock) not in (0, len(each.values)) for each in histories):
        raise ValueError("a history's parts do not fit together")
    return histories


def calendars_from(tables: Sequence[object]) -> list[Calendar | None]:
    return [
        None if each is None else read_calendar(Table(each, "calendar", Calendar._fields))
        for each in tables
    ]


def are_within(values: Array, highest: float) -> bool:
    return bool(((values >= 0) & (values <= np.float64(highest))).all())


def floats_of(values: Array) -> tuple[float, ...]:
    """Equal small numbers share one float, which saves three quarters of the memory."""
    if values.dtype.kind == "u" and (highest := int(values.max(initial=0))) < len(values):
        return tuple(np.arange(highest + 1.0).astype(object)[values].tolist())
    return tuple(values.astype(float).tolist())


def rows_of(values: Any, lengths: Sequence[int]) -> list[Any]:
    if sum(lengths) != len(values) or min(lengths, default=0) < 0:
        raise ValueError("its parts do not fit together")
    return [values[start:end] for start, end in pairwise(accumulate(lengths, initial=0))]
