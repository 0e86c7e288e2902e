"""A run folder: `run.json` for the task and its result, and a checkpoint until there is one."""

from __future__ import annotations

import itertools
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gecompile import limits
from gecompile.errors import InputError
from gecompile.evidence.result import StudyResult
from gecompile.files import read_text, remove, write_atomically, writing
from gecompile.json_form import from_json, to_json
from gecompile.search.task import Task
from gecompile.version import __version__

VERSION = 1
RUN, CHECKPOINT, REPORT = "run.json", "checkpoint.json", "report.html"
_TEMPORARIES = ".*.part"  # what a kill in the middle of an atomic write leaves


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
            "made_with": {"gecompile": __version__, "numpy": np.__version__},
            "status": stored.status,
            "result": to_json(stored.record),
            "task": stored.task.to_json(),
        }
        write_versioned(self.path / RUN, "run", content)
        if stored.status == "finished":
            remove(self.path / CHECKPOINT, *self.path.glob(_TEMPORARIES))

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

    def save_checkpoint(self, state: dict[str, Any]) -> None:
        write_versioned(self.path / CHECKPOINT, "checkpoint", state, indent=None)

    def load_checkpoint(self) -> dict[str, Any] | None:
        path = self.path / CHECKPOINT
        return read_versioned(path, "checkpoint") if path.exists() else None


def require_vacant(path: Path) -> None:
    with writing(path):
        occupied = path.exists() and any(not entry.match(_TEMPORARIES) for entry in path.iterdir())
    if occupied:
        raise InputError(
            f"{path}: the folder is not empty; choose another, continue its run with --resume, "
            "or replace its run with --force"
        )


def new_folder(name: str) -> Path:
    """Create `runs/NAME-N`, with the first N that is free."""
    for number in itertools.count(1):
        path = Path("runs") / f"{safe_name(name)}-{number}"
        with writing(path):
            path.parent.mkdir(exist_ok=True)
            with suppress(FileExistsError):
                path.mkdir()
                return path
    raise AssertionError


def safe_name(name: str) -> str:
    """A user's name as one harmless part of a path."""
    return re.sub(r"[\W_]+", "-", name).strip("-")[:40] or "run"


def write_versioned(path: Path, kind: str, content: dict[str, Any], indent: int | None = 1) -> None:
    header = {"format": f"gecompile-{kind}", "version": VERSION}
    write_atomically(path, json.dumps(header | content, indent=indent, allow_nan=False) + "\n")


def read_versioned(path: Path, kind: str) -> dict[str, Any]:
    text = read_text(path, limits.RUN_FILE_BYTES)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: damaged: not valid JSON: {error}") from None
    if not isinstance(content, dict) or content.get("format") != f"gecompile-{kind}":
        raise InputError(f"{path}: not a gecompile {kind} file")
    if content.get("version") != VERSION:
        raise InputError(
            f"{path}: format version {content.get('version')!r:.40} is not known; this gecompile "
            f"reads version {VERSION}, so it may need upgrading"
        )
    return content
