"""A demand file's items, each with its task or the reason that it has none."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gecompile.catalogue.plan import Plan, Planner
from gecompile.demand import ReadOptions, Series, read_items
from gecompile.errors import InputError, printable
from gecompile.problem.sources import history_from_series
from gecompile.search.task import Task

_CAUSES_SHOWN = 5  # a faulty file repeats a few causes for all of its items


class Item(NamedTuple):
    number: int  # its place in the file, from 1
    name: str
    task: Task | None
    error: str = ""
    periods: int | None = None
    notes: tuple[str, ...] = ()


def planned_items(path: Path, plan: Plan) -> tuple[Task, int, Iterator[Item]]:
    """The first task, the number of items, and the items, which are planned as they are drawn.

    Raises if no item has a task, which is also how a bad setting or problem shows.
    """
    planner, read = Planner(plan), list(read_items(path, ReadOptions(**plan.file_options)))
    items = (_item(number, *entry, planner) for number, entry in enumerate(read, 1))
    refused: list[Item] = []
    for item in items:
        if item.task:
            return item.task, len(read), itertools.chain(refused, [item], items)
        refused.append(item)
    refused.sort(key=lambda item: item.periods is None)  # a bad setting matters most
    causes = list(dict.fromkeys(printable(item.error) for item in refused))[:_CAUSES_SHOWN]
    raise InputError("\n  ".join([f"{path}: no item can be evolved:", *causes]))


def _item(number: int, name: str, series: Series | InputError, planner: Planner) -> Item:
    if isinstance(series, InputError):
        return Item(number, name, None, str(series))
    item = Item(number, name, None, periods=len(series.values), notes=series.notes)
    try:
        return item._replace(task=planner.task(history_from_series(series)))
    except InputError as error:
        return item._replace(error=str(error))
