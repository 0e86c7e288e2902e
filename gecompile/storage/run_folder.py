"""A run folder: `run.json` for the task and its result, and a checkpoint until there is one."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from gecompile.errors import InputError
from gecompile.evidence.result import StudyResult
from gecompile.files import remove, remove_temporaries
from gecompile.json_form import from_json, to_json
from gecompile.search.context import StudyContext
from gecompile.search.task import Task
from gecompile.storage.checkpoint import Checkpoint, restore
from gecompile.storage.formats import (
    read_versioned,
    release_changes,
    warn_of_release_changes,
    write_versioned,
)

RUN, CHECKPOINT, REPORT = "run.json", "checkpoint.json", "report.html"


class Stored(NamedTuple):
    task: Task
    status: str  # "started", "interrupted" or "finished"
    record: StudyResult | None


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def has_run(self) -> bool:
        return (self.path / RUN).is_file()

    def start(self, task: Task) -> None:
        # Without this order, a kill could leave an old checkpoint beside a new task.
        remove(self.path / CHECKPOINT, self.path / REPORT)
        self.save(Stored(task, "started", None))

    def save(self, stored: Stored) -> None:
        content = {
            "status": stored.status,
            "result": to_json(stored.record),
            "task": stored.task.to_json(),
        }
        write_versioned(self.path / RUN, "run", content)
        if stored.status == "finished":
            remove(self.path / CHECKPOINT)
            remove_temporaries(*(self.path / name for name in (RUN, CHECKPOINT, REPORT)))

    def load(self) -> Stored:
        path = self.path / RUN
        if not self.has_run:
            raise InputError(f"{self.path}: not a run folder: it has no {RUN}")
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

    def save_checkpoint(self, task: Task, checkpoint: Checkpoint) -> None:
        write_versioned(self.path / CHECKPOINT, "checkpoint", checkpoint.to_json(task), indent=None)

    def resume(self, context: StudyContext) -> Checkpoint:
        """Where the folder's unfinished run stopped."""
        run, path = read_versioned(self.path / RUN, "run"), self.path / CHECKPOINT
        if not path.exists():
            warn_of_release_changes(self.path, run)
            return Checkpoint({}, None)
        content = read_versioned(path, "checkpoint")
        warn_of_release_changes(self.path, run, content)
        return restore(content, path, context, same_releases=not release_changes(run))
