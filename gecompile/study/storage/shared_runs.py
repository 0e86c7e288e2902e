"""The runs of items that share a rule. They lie in their catalogue's archive, and have no folders.

Such a run is made when it is asked for, under the path that its folder would have.
"""

import os
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np

from gecompile.problem.model import History, Problem
from gecompile.problem.reader import chain_table
from gecompile.problem.sources import demand_table
from gecompile.problem.terms import once_a_chain
from gecompile.simulate.outcome import Measure
from gecompile.study.evidence.item_results import GroupAdvice, Measured
from gecompile.study.evidence.result import StudyResult
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.task import Task
from gecompile.study.storage.archive import (
    ITEMS_A_BLOCK,
    ITEMS_FILE,
    numbered,
    reading_archive,
    taken_for_damage,
    texts_in,
)
from gecompile.study.storage.formats import Content
from gecompile.study.storage.histories import histories_from
from gecompile.support.json_form import from_json, to_json

ITEMS: Final = "items"
_OWN_KEYS = ("name", "problem")  # of a task


class SharedGroup(NamedTuple):
    task: Task  # its problem is any item's
    advice: GroupAdvice
    measured: Measured  # of all its items

    def to_json(self) -> Content:
        task = {key: each for key, each in self.task.to_json().items() if key not in _OWN_KEYS}
        return {"task": task, "advice": to_json(self.advice)}


class SharedRun(NamedTuple):
    group: SharedGroup
    place: int  # in the group
    history: ItemHistory

    def made(self) -> tuple[Task, StudyResult]:
        task, advice, measured = self.group
        record = advice.result(self.history, measured.of(self.place))
        return task._replace(problem=self.history.problem), record


def run_columns(
    runs: Sequence[SharedRun], folders: Sequence[str], groups: Sequence[SharedGroup]
) -> Content:
    """For the items of one block, whose histories are stored beside it."""
    numbers, problems = {id(g): n for n, g in enumerate(groups)}, [r.history.problem for r in runs]
    first_alike = once_a_chain(id)
    keys = [(first_alike(each), each.weeks, each.warmup, each.objective) for each in problems]
    chains, chain_numbers = numbered(keys)
    examples: dict[object, Problem] = dict(zip(keys, problems, strict=True))
    content: Content = {
        "folders": list(folders),
        "names": [problem.name for problem in problems],
        "chains": [chain_table(examples[key]) for key in chains],
        "chain": chain_numbers,
        "group": np.array([numbers[id(run.group)] for run in runs]),
    }
    own = zip(*(run.group.measured.of(run.place) for run in runs), strict=True)
    content["choices"], measures, content["row_swings"] = map(np.array, own)
    # Each measure lies apart, so that those which are whole can be narrowed.
    return content | {measure.name.lower(): measures[..., measure] for measure in Measure}


class _Block(NamedTuple):
    groups: list[Content]
    runs: Content
    histories: list[History]
    measured: Measured


def shared_run(folder: Path) -> tuple[Task, StudyResult] | None:
    """If the path is that of an item in a catalogue's archive."""
    folder = Path(os.path.realpath(folder))
    archive, number = folder.parent.parent / ITEMS_FILE, re.match(r"(\d{4,9})-", folder.name)
    if not (number and folder.parent.name == ITEMS and archive.is_file()):
        return None
    status = archive.stat()
    edition = status.st_ino, status.st_size, status.st_mtime_ns
    block = _block(archive, edition, (int(number[1]) - 1) // ITEMS_A_BLOCK)
    if block is None or folder.name not in block.runs["folders"]:
        return None
    with taken_for_damage(archive):
        runs, place = block.runs, block.runs["folders"].index(folder.name)
        group, demand = block.groups[runs["group"][place]], demand_table(block.histories[place])
        problem = runs["chains"][runs["chain"][place]] | {"demand": demand}
        own = {"name": runs["names"][place], "problem": problem}
        task = Task.from_json(group["task"] | own, f"{archive}: {folder.name}")
        history = ItemHistory.of(task.problem, task.settings.holdout)
        advice = from_json(GroupAdvice, group["advice"], "advice")
        return task, advice.result(history, block.measured.of(place))


@lru_cache(maxsize=1)  # items are often opened one after another
def _block(path: Path, edition: object, number: int) -> _Block | None:
    with reading_archive(path) as archive:
        if not (groups := archive.contents["groups"]) or number not in archive.contents["blocks"]:
            return None
        runs = archive.part(f"{number}/runs")
        texts_in(runs["folders"])
        measures = np.stack([runs[each.name.lower()].astype(float) for each in Measure], axis=-1)
        measured = Measured(runs["choices"], measures, runs["row_swings"].astype(float))
        return _Block(groups, runs, histories_from(archive.part(f"{number}/histories")), measured)
