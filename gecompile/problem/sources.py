"""The [demand] table of a problem."""

from __future__ import annotations

import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gecompile.problem.factors import Factors
from gecompile.problem.model import (
    Demand,
    Geometric,
    History,
    Normal,
    Poisson,
    Uniform,
    Values,
    Weighted,
)
from gecompile.problem.table import Table
from gecompile.readers import Calendar, Paths, ReadOptions, Series, paths_name, read_series
from gecompile.readers.dates.calendar import PERIODS, STYLES
from gecompile.support import limits
from gecompile.support.arrays import from_text, to_text
from gecompile.support.errors import GecompileWarning, InputError

_SOURCES = ("uniform", "values", "poisson", "geometric", "weights", "normal", "file", "history")
_LARGEST_GEOMETRIC_MEAN = limits.QUANTITY / 100  # its tail is long
_FILE_KEYS = tuple(option.name for option in fields(ReadOptions))


class DemandFile(NamedTuple):
    """Not yet read, since a problem may want one series from it or an item for each store."""

    paths: Paths
    options: dict[str, str]


def demand_file(
    problem: Table, folder: Path, file_options: dict[str, str], key: str = "demand"
) -> DemandFile | None:
    """The file that the table's demand names, if it names one."""
    table = _source_table(problem, file_options, key)
    if "file" not in table:
        return None
    options = {key: value for key, value in table.content.items() if key != "file"}
    try:
        ReadOptions(**options | file_options)
    except InputError as error:
        table.fail(str(error))
    return DemandFile(folder / table.text("file"), options | file_options)


def _source_table(problem: Table, file_options: dict[str, str], key: str) -> Table:
    content = problem.get(key)
    plain = isinstance(content, dict) and set(content) <= set(_SOURCES)
    table = problem.table(key, _SOURCES if plain else (*_SOURCES, *_FILE_KEYS))
    given = [source for source in _SOURCES if source in table]
    if len(given) != 1:
        table.fail(f"give exactly one of {', '.join(_SOURCES[:-1])}; found {len(given)}")
    if given != ["file"] and (extra := [*(set(table.content) - set(given)), *file_options]):
        table.fail(f"'{extra[0]}' goes only with a demand file")
    return table


def read_demand(
    problem: Table, folder: Path, file_options: dict[str, str], key: str = "demand"
) -> Demand:
    if file := demand_file(problem, folder, file_options, key):
        return history_from_file(*file)
    table = _source_table(problem, file_options, key)
    match next(iter(table.content)):
        case "uniform":
            return read_range(table, "uniform", 0, limits.QUANTITY)
        case "values":
            return Values(table.numbers("values", 0, limits.QUANTITY))
        case "poisson":
            return Poisson(table.number("poisson"))
        case "geometric":
            return Geometric(table.number("geometric", high=_LARGEST_GEOMETRIC_MEAN))
        case "weights":
            if not any(weights := table.numbers("weights", 0, limits.QUANTITY)):
                table.fail("at least one of the weights must be above 0")
            return Weighted(weights)
        case "normal":
            return _read_normal(table.table("normal", Normal._fields))
    return _read_history(table.table("history", History._fields))


def demand_table(demand: Demand) -> dict[str, Any]:
    """The inverse of `read_demand`. A history is written out, so its file is no longer needed."""
    match demand:
        case Uniform():
            return {"uniform": list(demand)}
        case Values():
            return {"values": list(demand.values)}
        case Poisson():
            return {"poisson": demand.mean}
        case Geometric():
            return {"geometric": demand.mean}
        case Weighted():
            return {"weights": list(demand.weights)}
        case Normal():
            return {"normal": demand._asdict() | {"step_weeks": list(demand.step_weeks)}}
    return {"history": _history_table(demand)}


def _history_table(history: History) -> dict[str, Any]:
    table = {"values": list(history.values), "name": history.name, "season": history.season}
    given = {
        "calendar": history.calendar and calendar_table(history.calendar),
        "in_stock": list(history.in_stock),
        "plan": {name: to_text(np.array(values), "f8") for name, values in history.plan},
        "group": history.group,
        "factors": history.factors and history.factors.to_json(),
        "split": list(history.split or ()),
    }
    return table | {"description": history.description} | {k: v for k, v in given.items() if v}


def read_range(table: Table, key: str, low: float, high: float) -> Uniform:
    ends = table.numbers(key, low, high, whole=True)
    if len(ends) != 2 or ends[0] > ends[1]:
        table.fail(f"{key} must be [lowest, highest]")
    return Uniform(int(ends[0]), int(ends[1]))


def history_from_file(paths: Paths, options: dict[str, str]) -> History:
    series = read_series(paths, ReadOptions(**options))
    for note in (*series.flags, *series.notes):
        warnings.warn(f"{paths_name(paths)}: {note}", GecompileWarning, stacklevel=2)
    return history_from_series(series)


def history_from_series(series: Series) -> History:
    return History(
        series.values, series.name, series.season, series.describe(), series.calendar,
        series.in_stock, series.plan,
    )  # fmt: skip


def _read_normal(table: Table) -> Normal:
    stepped = "step_weeks" in table or "step" in table
    return Normal(
        mean=table.number("mean"),
        sd=table.number("sd"),
        autocorrelation=table.number("autocorrelation", 0, -1, 1),
        amplitude=table.number("amplitude", 0),
        period=table.number("period", 52, low=2),
        step=table.number("step", 0, low=-limits.QUANTITY),
        step_weeks=read_range(table, "step_weeks", 1, limits.WEEKS) if stepped else Uniform(1, 1),
    )


def _read_history(table: Table) -> History:
    values = table.numbers("values", 0, limits.QUANTITY)
    in_stock = table.numbers("in_stock", 0, 1) if "in_stock" in table else ()
    if len(in_stock) not in (0, len(values)):
        table.fail("in_stock must have a share for each of the values")
    try:
        columns = table.get("plan", {}).items()
        plan = tuple((str(name), tuple(from_text(text, "f8").tolist())) for name, text in columns)
        factors = Factors.from_json(table.get("factors")) if "factors" in table else None
    except (AttributeError, TypeError, ValueError, LookupError, OverflowError):
        table.fail("its plan or its factors are damaged")
    split = None
    if "split" in table:
        validated, *tested = map(int, table.numbers("split", 0, limits.WEEKS, whole=True))
        if len(tested) != 1 or tested[0] >= len(values):
            table.fail("split must be the periods for validation, and those for the test")
        split = (validated, tested[0])
    return History(
        values,
        table.text("name", "demand", limits.PROBLEM_FILE_BYTES),
        table.whole("season", 1, 1, limits.WEEKS),
        table.text("description", "", limits.PROBLEM_FILE_BYTES),
        read_calendar(table.table("calendar", Calendar._fields)) if "calendar" in table else None,
        in_stock,
        plan,
        table.text("group", "", limits.PROBLEM_FILE_BYTES),
        factors,
        split,
    )


def calendar_table(calendar: Calendar) -> dict[str, Any]:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in calendar._asdict().items()
        if value != Calendar._field_defaults.get(key)
    }


def read_calendar(table: Table) -> Calendar:
    def wholes(key: str, high: float) -> tuple[int, ...]:
        if key not in table:
            return tuple(Calendar._field_defaults[key])
        return tuple(map(int, table.numbers(key, 0, high, whole=True)))

    calendar = Calendar(
        style=table.choice("style", "", STYLES),
        period=table.choice("period", "period", PERIODS),
        step=table.whole("step", 1, 1, int(limits.QUANTITY)),
        ticks=wholes("ticks", limits.QUANTITY),
        starts=wholes("starts", limits.WEEKS),
        weekdays=wholes("weekdays", 6),
    )
    if calendar.starts != tuple(sorted({0, *calendar.starts})):
        table.fail("starts must rise from 0")
    if len(calendar.ticks) != len(calendar.starts):
        table.fail("there must be as many ticks as starts")
    try:
        for tick in calendar.ticks:
            calendar.label(tick)
    except (ValueError, OverflowError):
        table.fail("a tick is not a date")
    return calendar
