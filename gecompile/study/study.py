"""A task carried out: its searches one after another, with checkpoints, then the conclusion."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack

from gecompile.study.evidence.conclusion import conclude, provisional
from gecompile.study.evidence.result import StudyResult
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.context import StudyContext
from gecompile.study.search.loop import Search
from gecompile.study.search.pareto import check_trade_off
from gecompile.study.search.result import SearchResult
from gecompile.study.search.settings import Machine
from gecompile.study.search.stages import next_stage
from gecompile.study.search.task import Task
from gecompile.study.storage.checkpoint import Checkpoint
from gecompile.study.storage.run_folder import SEARCHES, RunFolder, Stored, require_own_search
from gecompile.study.storage.searches import Searches

_CHECKPOINT_SECONDS = 2.0  # little to lose, and long beside the milliseconds that a save takes
_CHECKPOINT_BYTES = 2_000_000  # a larger one is saved more seldom, so as to take no larger a share

Watch = Callable[[Search], bool]  # sees every generation; False ends that search early


class Study:
    def __init__(self, task: Task, machine: Machine, pooled: Sequence[ItemHistory] = ()) -> None:
        """Checks the grammar against the problem, but builds nothing and writes nothing."""
        self.task = task
        self.context = StudyContext(task, machine, pooled)
        check_trade_off(self.context)
        self.searches: dict[int, SearchResult] = {}  # by run; some may be of an earlier stage
        self.folder: RunFolder | None = None
        self._preparations: list[Callable[[], object]] = []
        self._search: Search | None = None
        self._saved_at, self._saved_bytes = time.monotonic(), 0

    def keep_in(self, folder: RunFolder, resume: bool = False) -> None:
        self.folder = folder
        if resume:
            require_own_search(stored := folder.load(), folder.path)
            self.searches, self._search = folder.resume(self.context)
            if not self.task.repeats(stored.task):  # it is carried on
                folder.save(Stored(self.task, "started", stored.record))
        else:
            if folder.has_run:  # which a refused search must not cost
                self.check()
            folder.start(self.task)

    def check(self) -> None:
        """Raises if its first search would be refused."""
        Search(self.context, 0).check()

    @property
    def runs_left(self) -> list[int]:
        last = self.task.last_stage
        done = {run for run, found in self.searches.items() if found.stage == last}
        return [run for run in range(self.task.settings.runs) if run not in done]

    @property
    def runs_done(self) -> int:
        return self.task.settings.runs - len(self.runs_left)

    def searches_so_far(self) -> Searches:
        return Searches(dict(self.searches), Checkpoint({}, self._search).under_way)

    def conduct(
        self, watch: Watch = lambda _: True, preparations: Sequence[Callable[[], object]] = ()
    ) -> StudyResult:
        """`preparations` for what follows are called during a search, if there are cores for it."""
        if (context := self.context).machine.compiles:
            self._preparations = [*preparations]
            if context.refits_late:
                self._preparations += [lambda: context.test.row_swings, context.refitted_genomes]
        for run in self.runs_left:
            self.add(run, self.search(run, watch))
        record = conclude(self.context, [self.searches[run] for run in sorted(self.searches)])
        if self.folder:
            self.folder.save_checkpoint(self.task, Checkpoint(self.searches, None), SEARCHES)
            self.folder.save_tables(record, self.searches_so_far())
            self.folder.save(Stored(self.task, "finished", record))
        return record

    def search(self, run: int, watch: Watch = lambda _: True) -> SearchResult:
        """One search. It depends on the task and `run` alone, so it can be done anywhere."""
        found = self.searches.get(run)
        while found is None or found.stage < self.task.last_stage:
            if self._search is None or self._search.run != run:
                self._search = next_stage(self.context, run, found)
            goes_on = self._play(self._search, watch)
            found = self._search.finish()
            if not goes_on or found.stage == self.task.last_stage:
                break
            self._search = None
        return found

    def _play(self, search: Search, watch: Watch) -> bool:
        """Returns False if `watch` ended the search."""
        with ExitStack() as stack:

            def watched(search: Search) -> bool:
                if self._preparations:  # only now, as the first generation has no gaps to fill
                    preparations, self._preparations = self._preparations, []
                    stack.enter_context(self.context.workers.meanwhile(*preparations))
                return watch(search)

            goes_on = True
            while goes_on and not search.is_over:
                goes_on = search.play_round(watched)
                if goes_on and not search.is_over:
                    self._checkpoint()
            return goes_on

    def add(self, run: int, found: SearchResult) -> None:
        self.searches[run], self._search = found, None
        self._checkpoint()

    def abandon(self) -> StudyResult | None:
        """After Ctrl-C: keep the best policy so far, and the checkpoint to resume from."""
        record = provisional(self.context, list(self.searches.values()), self._search)
        if self.folder and record and self.folder.load().status != "finished":
            self.folder.save(Stored(self.task, "interrupted", record))
            self.folder.save_tables(record, self.searches_so_far())
        return record

    def _checkpoint(self) -> None:
        interval = _CHECKPOINT_SECONDS * max(1, self._saved_bytes / _CHECKPOINT_BYTES)
        if self.folder is None or time.monotonic() - self._saved_at < interval:
            return
        checkpoint = Checkpoint(self.searches, self._search)
        self._saved_bytes = self.folder.save_checkpoint(self.task, checkpoint)
        self._saved_at = time.monotonic()
