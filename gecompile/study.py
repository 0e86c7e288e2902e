"""A task carried out: its searches one after another, with checkpoints, then the conclusion."""

from __future__ import annotations

import time
from collections.abc import Callable

from gecompile.evidence.conclusion import conclude, provisional
from gecompile.evidence.result import StudyResult
from gecompile.search.context import StudyContext
from gecompile.search.loop import Search
from gecompile.search.result import SearchResult
from gecompile.search.settings import Machine
from gecompile.search.task import Task
from gecompile.storage.checkpoint import Checkpoint
from gecompile.storage.run_folder import RunFolder, Stored

_CHECKPOINT_SECONDS = 2.0  # little to lose, and long beside the milliseconds that a save takes

Watch = Callable[[Search], bool]  # sees every generation; False ends that search early


class Study:
    def __init__(self, task: Task, machine: Machine) -> None:
        """Checks the grammar against the problem, but builds nothing and writes nothing."""
        self.task = task
        self.context = StudyContext(task, machine)
        self.searches: dict[int, SearchResult] = {}  # by run
        self.folder: RunFolder | None = None
        self._search: Search | None = None
        self._saved_at = time.monotonic()

    def keep_in(self, folder: RunFolder, resume: bool = False) -> None:
        self.folder = folder
        if resume:
            self.searches, self._search = folder.resume(self.context)
        else:
            folder.start(self.task)

    @property
    def runs_left(self) -> list[int]:
        return [run for run in range(self.task.settings.runs) if run not in self.searches]

    def conduct(self, watch: Watch = lambda _: True) -> StudyResult:
        for run in self.runs_left:
            self.add(run, self.search(run, watch))
        record = conclude(self.context, [self.searches[run] for run in sorted(self.searches)])
        if self.folder:
            self.folder.save(Stored(self.task, "finished", record))
        return record

    def search(self, run: int, watch: Watch = lambda _: True) -> SearchResult:
        """One search. It depends on the task and `run` alone, so it can be done anywhere."""
        if self._search is None or self._search.run != run:
            self._search = Search(self.context, run)
        while not self._search.is_over and self._search.play_round(watch):
            # Finishing reuses the last round's remembered scores, which a checkpoint does not hold.
            if not self._search.is_over:
                self._checkpoint()
        return self._search.finish()

    def add(self, run: int, found: SearchResult) -> None:
        self.searches[run], self._search = found, None
        self._checkpoint()

    def abandon(self) -> StudyResult | None:
        """After Ctrl-C: keep the best policy so far, and the checkpoint to resume from."""
        record = provisional(self.context, list(self.searches.values()), self._search)
        if self.folder and record and self.folder.load().status != "finished":
            self.folder.save(Stored(self.task, "interrupted", record))
        return record

    def _checkpoint(self) -> None:
        if self.folder is None or time.monotonic() - self._saved_at < _CHECKPOINT_SECONDS:
            return
        self.folder.save_checkpoint(self.task, Checkpoint(self.searches, self._search))
        self._saved_at = time.monotonic()
