"""The threads that share batches."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from gecompile.simulate.native import Batch, Dispatcher
from gecompile.support.cores import available_cores

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

# In steps of a program over one block of scenarios, each of which takes some nanoseconds.
_WORTH_SHARING = 30_000  # a smaller batch is over before a helper has joined
_TOO_LONG_TO_IGNORE_CTRL_C = 15_000_000  # about a tenth of a second
_PATIENCE_SECONDS = 0.02  # longer than the usual gap between two batches of a search
_OFFER_SECONDS = 0.02  # how soon a batch that fills gaps learns that it is waited for

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _Cancelled(BaseException):
    """Ends a call of `Workers.map` or `meanwhile` after something else has failed."""


@dataclass
class _Background:
    """The call that `Workers.meanwhile` has under way."""

    thread: int | None = None
    batch: Batch | None = None
    is_awaited: bool = False
    is_cancelled: bool = False


class Workers:
    """Any number of threads may run batches at once."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or available_cores()
        self.seconds_simulating = 0.0  # with at least one batch under way
        self._reset()

    def _reset(self) -> None:
        self._process, self._dispatcher = os.getpid(), Dispatcher(self.threads)
        self._lock = threading.Lock()
        self._helpers: list[Future[None]] = []
        self._executor: ThreadPoolExecutor | None = None
        self._batches: set[Batch] = set()
        self._busy_since = 0.0
        self._callers = 0  # the threads of `map` that still have work of their own
        self._failure: BaseException | None = None
        self._background: _Background | None = None

    def _submit(self, function: Callable[..., None], *arguments: object) -> Future[None]:
        if self._executor is None:
            from concurrent.futures import ThreadPoolExecutor

            # Callers and helpers, as many again that are just leaving, and one for `meanwhile`.
            self._executor = ThreadPoolExecutor(2 * self.threads + 1, "gecompile")
        return self._executor.submit(function, *arguments)

    def _mind_fork(self) -> None:
        if self._process != os.getpid():
            self._reset()  # a forked child has none of the threads, and would wait for them

    def map(self, function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
        """Call `function` on the items, several at once. A core without a call helps the others.

        If a call fails, or on Ctrl-C, the others end at their next batch.
        """
        self._mind_fork()
        listed = list(items)
        if self._callers or min(self.threads, len(listed)) < 2:
            return [function(item) for item in listed]
        waiting = iter(list(enumerate(listed)))
        results: dict[int, _Result] = {}

        def call_in_turn() -> None:
            try:
                for index, item in waiting:
                    if self._failure is None:
                        results[index] = function(item)
            except BaseException as error:
                self._cancel(error)
            finally:
                with self._lock:
                    self._callers -= 1
                    if self._callers:
                        self._call_helpers()

        others: list[Future[None]] = []
        try:
            with self._lock:
                self._callers, self._helpers = min(self.threads, len(listed)), []
                self._dispatcher.dismiss_helpers()
                others += (self._submit(call_in_turn) for _ in range(self._callers - 1))
            call_in_turn()
            for other in others:
                other.result()
        except BaseException as error:
            self._cancel(error)
            for other in others:
                other.result()
        finally:
            failure, self._failure, self._callers = self._failure, None, 0
        if failure is not None:
            raise failure
        return [results[index] for index in range(len(listed))]

    @contextmanager
    def meanwhile(self, *preparations: Callable[[], object]) -> Iterator[None]:
        """Call these on another thread, whose batches fill the gaps between the others.

        The block waits for them at its end, or stops them after an error. With one thread they are
        never called, so they must do only what would otherwise be done when it is needed.
        """
        self._mind_fork()
        if self.threads < 2 or self._callers or self._background:
            yield
            return
        background = _Background()

        def call() -> None:
            background.thread = threading.get_ident()
            try:
                for prepare in preparations:
                    prepare()
            finally:
                background.thread = None  # the executor uses it again

        self._background, future = background, None
        try:
            with self._lock:
                future = self._submit(call)
            yield
            background.is_awaited = True
            future.result()
        finally:
            background.is_cancelled = True
            if background.batch is not None:
                background.batch.stop()
            if future is not None:
                future.exception()  # waits, so that nothing is still at work
            self._background = None

    def _cancel(self, error: BaseException) -> None:
        with self._lock:
            if self._failure is None:
                self._failure = error
            for batch in self._batches:
                batch.stop()

    def _call_helpers(self) -> None:
        self._helpers = [helper for helper in self._helpers if not helper.done()]
        while len(self._helpers) < self.threads - max(self._callers, 1):
            self._helpers.append(self._submit(self._dispatcher.help, _PATIENCE_SECONDS))

    def _run_in_gaps(self, batch: Batch, background: _Background) -> None:
        background.batch, is_over = batch, False
        while not is_over and not background.is_cancelled:
            with self._lock:
                self._call_helpers()
            if is_over := background.is_awaited:
                self._dispatcher.run(batch)
            else:
                is_over = self._dispatcher.offer(batch, _OFFER_SECONDS)
        if background.is_cancelled:
            raise _Cancelled

    def run(self, batch: Batch, steps: float) -> None:
        """Finish a batch of about `steps` steps."""
        self._mind_fork()
        if (background := self._background) and background.thread == threading.get_ident():
            self._run_in_gaps(batch, background)
            return
        try:
            with self._lock:
                if not self._batches:
                    self._busy_since = time.perf_counter()
                self._batches.add(batch)
                if self._failure is not None:
                    batch.stop()
                if steps > _WORTH_SHARING and self.threads > max(self._callers, 1):
                    self._call_helpers()
            if steps > _TOO_LONG_TO_IGNORE_CTRL_C and _sees_signals():
                self._run_interruptibly(batch)
            else:
                self._dispatcher.run(batch)
        finally:
            with self._lock:
                self._batches.discard(batch)
                if not self._batches:
                    self.seconds_simulating += time.perf_counter() - self._busy_since
        if self._failure is not None:
            raise _Cancelled

    def _run_interruptibly(self, batch: Batch) -> None:
        """Signals are seen only between tasks, which may be long, so another thread does them."""
        with self._lock:
            leader = self._submit(self._dispatcher.run, batch)
        try:
            leader.result()
        finally:
            batch.stop()
            leader.exception()  # waits, so that nothing is still writing results


def _sees_signals() -> bool:
    return threading.current_thread() is threading.main_thread()
