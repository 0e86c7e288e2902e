"""The threads that share a batch."""

from __future__ import annotations

import os
import time
from functools import cached_property
from typing import TYPE_CHECKING

from gecompile.simulate.native import Batch

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

# In steps of a program over one block of scenarios, each of which takes some nanoseconds.
_WORTH_SHARING = 30_000
_TOO_LONG_TO_IGNORE_CTRL_C = 5_000_000


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or available_cores()
        self.seconds_simulating = 0.0

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        from concurrent.futures import ThreadPoolExecutor

        return ThreadPoolExecutor(self.threads, "gecompile")

    def run(self, batch: Batch, steps: float) -> None:
        """Finish a batch of about `steps` steps."""
        started = time.perf_counter()
        # Python sees a signal only between native calls, so this thread sits out a long batch.
        takes_part = steps < _TOO_LONG_TO_IGNORE_CTRL_C
        helpers = self.threads - takes_part if steps > _WORTH_SHARING else 0
        try:
            futures = [self._pool.submit(batch.work) for _ in range(helpers)]
            if takes_part:
                batch.work()
            for future in futures:
                future.result()
        finally:
            batch.stop()
        self.seconds_simulating += time.perf_counter() - started
