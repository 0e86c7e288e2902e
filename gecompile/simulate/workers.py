"""The threads that share a batch."""

from __future__ import annotations

import os
import time
from typing import TYPE_CHECKING

from gecompile.cores import available_cores
from gecompile.simulate.native import Batch, Dispatcher

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

# In steps of a program over one block of scenarios, each of which takes some nanoseconds.
_WORTH_SHARING = 30_000  # a smaller batch is over before a helper has joined
_TOO_LONG_TO_IGNORE_CTRL_C = 15_000_000  # about a tenth of a second
_PATIENCE_SECONDS = 0.02  # longer than the usual gap between two batches of a search


class Workers:
    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or available_cores()
        self.seconds_simulating = 0.0
        self._reset()

    def _reset(self) -> None:
        self._process, self._dispatcher = os.getpid(), Dispatcher()
        self._helpers: list[Future[None]] = []
        self._executor: ThreadPoolExecutor | None = None

    @property
    def _pool(self) -> ThreadPoolExecutor:
        # Not a cached_property: in Python 3.11 that takes a lock, which a fork could leave held.
        if self._executor is None:
            from concurrent.futures import ThreadPoolExecutor

            self._executor = ThreadPoolExecutor(self.threads, "gecompile")
        return self._executor

    def run(self, batch: Batch, steps: float) -> None:
        """Finish a batch of about `steps` steps."""
        started = time.perf_counter()
        if self._process != os.getpid():
            self._reset()  # a forked child has none of the threads, and would wait for them
        if steps > _WORTH_SHARING:
            self._helpers = [helper for helper in self._helpers if not helper.done()]
            while len(self._helpers) < self.threads - 1:
                self._helpers.append(self._pool.submit(self._dispatcher.help, _PATIENCE_SECONDS))
        if steps < _TOO_LONG_TO_IGNORE_CTRL_C:
            self._dispatcher.run(batch)
        else:
            self._run_interruptibly(batch)
        self.seconds_simulating += time.perf_counter() - started

    def _run_interruptibly(self, batch: Batch) -> None:
        """Signals are seen only between tasks, which may be long, so another thread does them."""
        leader = self._pool.submit(self._dispatcher.run, batch)
        try:
            leader.result()
        finally:
            batch.stop()
            leader.exception()  # waits, so that the dispatcher is free again
