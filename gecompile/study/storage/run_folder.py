"""A run folder: `run.json` for the task and its result, and a checkpoint until there is one."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from gecompile.select.statistics import COLUMNS
from gecompile.study.evidence.result import PointResult, StudyResult
from gecompile.study.search.context import StudyContext
from gecompile.study.search.task import Task
from gecompile.study.storage.checkpoint import Checkpoint, restore
from gecompile.study.storage.formats import (
    Content,
    read_versioned,
    release_changes,
    warn_of_release_changes,
    write_versioned,
)
from gecompile.study.storage.searches import Searches
from gecompile.study.storage.shared_runs import shared_run
from gecompile.support.csv_form import csv_text
from gecompile.support.errors import InputError
from gecompile.support.files import remove, remove_temporaries, write_atomically
from gecompile.support.json_form import from_json, to_json

RUN, CHECKPOINT, REPORT = "run.json", "checkpoint.json", "report.html"
SEARCHES = "searches.json"  # the last checkpoint, in which every search is finished
FIT = "fit.json"  # in place of all those, for a table
STATISTICS, TRADE_OFF = "statistics.csv", "trade-off.csv"
_DERIVED = (CHECKPOINT, SEARCHES, STATISTICS, TRADE_OFF, REPORT)


class Stored(NamedTuple):
    task: Task
    status: str  # "started", "interrupted" or "finished"
    record: StudyResult | None

    def to_json(self) -> Content:
        return {"status": self.status, "result": to_json(self.record), "task": self.task.to_json()}


def require_own_search(stored: Stored, path: Path) -> None:
    """The task of an item that shares its rule would make another search."""
    if stored.record and stored.record.group is not None:
        raise InputError(
            f"{path}: its rule comes from a search that a catalogue's items shared, which cannot "
            "be repeated or carried on for one of them. Run `gecompile catalogue` again, or give "
            "the item a search of its own: gecompile evolve --demand FILE --item NAME"
        )


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def has_run(self) -> bool:
        return (self.path / RUN).is_file() or shared_run(self.path) is not None

    def start(self, task: Task) -> None:
        # Without this order, a kill could leave an old checkpoint beside a new task.
        stale = (
            _DERIVED if self.has_run else (CHECKPOINT, SEARCHES, REPORT)
        )  # the rest are a user's
        remove(*(self.path / name for name in stale))
        self.save(Stored(task, "started", None))

    def save(self, stored: Stored) -> None:
        write_versioned(self.path / RUN, "run", stored.to_json())
        if stored.status == "finished":
            remove(self.path / CHECKPOINT)
            remove_temporaries(*(self.path / name for name in (RUN, *_DERIVED)))

    def load(self) -> Stored:
        path = self.path / RUN
        if not path.is_file():
            if shared := shared_run(self.path):
                return Stored(shared[0], "finished", shared[1])
            hint = "; it holds a fit, which load_fit opens" * (self.path / FIT).is_file()
            raise InputError(f"{self.path}: not a run folder: it has no {RUN}{hint}")
        content = read_versioned(path, "run")
        task = Task.from_json(content.get("task"), f"{path}: task")
        try:
            status = from_json(str, content.get("status"), "status")
            unfinished = content.get("result") is None and status != "finished"
            return Stored(
                task,
                status,
                None if unfinished else from_json(StudyResult, content.get("result"), "result"),
            )
        except ValueError as error:
            raise InputError(f"{path}: damaged: {error}") from None

    def save_checkpoint(self, task: Task, checkpoint: Checkpoint, name: str = CHECKPOINT) -> int:
        """Returns its size in bytes."""
        write_versioned(self.path / name, "checkpoint", checkpoint.to_json(task), indent=None)
        return (self.path / name).stat().st_size

    def save_tables(self, record: StudyResult, searches: Searches) -> None:
        rows = (row._asdict().values() for row in searches.statistics())
        write_atomically(self.path / STATISTICS, csv_text(COLUMNS, rows))
        if record.trade_off:
            write_atomically(self.path / TRADE_OFF, csv_text(PointResult._fields, record.trade_off))

    def load_searches(self) -> Searches:
        """There are none for a catalogue's item, or for a run finished in format version 1."""
        if (path := self._latest_checkpoint()) is None:
            return Searches({})
        return Searches.from_json(read_versioned(path, "checkpoint"), str(path))

    def resume(self, context: StudyContext) -> Checkpoint:
        """Where the folder's run stopped. The context's task may go further than the stored one."""
        run, path = read_versioned(self.path / RUN, "run"), self._latest_checkpoint()
        if path is None:
            warn_of_release_changes(self.path, run)
            return Checkpoint({}, None)
        content = read_versioned(path, "checkpoint")
        warn_of_release_changes(self.path, run, content)
        return restore(content, path, context, same_releases=not release_changes(run))

    def _latest_checkpoint(self) -> Path | None:
        paths = (self.path / name for name in (CHECKPOINT, SEARCHES))
        return next((path for path in paths if path.exists()), None)
