"""A pool of local processes, in which one that dies takes only its own job with it."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Generic, NamedTuple

from gecompile.study.jobs.messages import Key, Pool, Reply
from gecompile.support.errors import GecompileError

_TRIES = 2  # the first death may not have been the job's fault
_SECONDS_TO_STOP = 0.5  # enough for a worker to stop its compiler, and no wait to notice


@contextmanager
def local_pool(size: int) -> Iterator[Pool]:
    pool = _Processes(size)
    try:
        yield pool
    finally:
        pool.close()


class _Child:
    def __init__(self, inbox: SimpleQueue[tuple[_Child, bytes | None]]) -> None:
        self.started = False
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "gecompile.study.jobs.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the command alone
        )
        threading.Thread(target=self._relay, args=(inbox,), daemon=True).start()

    def send(self, job: str) -> None:
        assert self.process.stdin
        with suppress(OSError):  # `_relay` reports a death
            self.process.stdin.write(f"{job}\n".encode())
            self.process.stdin.flush()

    def close_input(self) -> None:
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()

    def _relay(self, inbox: SimpleQueue[tuple[_Child, bytes | None]]) -> None:
        """Pass on each whole reply, and then None once the process has ended."""
        assert self.process.stdout
        with self.process.stdout as lines:
            self.started = bool(lines.readline())
            for line in lines:
                if line.endswith(b"\n"):
                    inbox.put((self, line))
        inbox.put((self, None))


class _Assignment(NamedTuple, Generic[Key]):
    key: Key
    job: str
    attempt: int = 1


class _Processes:
    def __init__(self, size: int) -> None:
        self._size = size
        self._children: list[_Child] = []
        self._inbox: SimpleQueue[tuple[_Child, bytes | None]] = SimpleQueue()

    def execute(self, jobs: Iterable[tuple[Key, str]]) -> Iterator[tuple[Key, Reply]]:
        busy: dict[_Child, _Assignment[Key]] = {}
        for key, job in jobs:
            # Handing out the next job comes first, so that no core waits while a result is saved.
            done = [self._collect(busy)] if len(busy) == self._size else []
            self._assign(_Assignment(key, job), busy)
            yield from done
        while busy:
            yield self._collect(busy)

    def close(self) -> None:
        for child in self._children:
            child.close_input()
        with suppress(subprocess.TimeoutExpired):
            for child in self._children:
                child.process.wait(_SECONDS_TO_STOP)
        for child in self._children:
            child.process.kill()
            child.process.wait()

    def _assign(self, assignment: _Assignment[Key], busy: dict[_Child, _Assignment[Key]]) -> None:
        child = next((child for child in self._children if child not in busy), None)
        if child is None:
            child = _Child(self._inbox)
            self._children.append(child)
        busy[child] = assignment
        child.send(assignment.job)

    def _collect(self, busy: dict[_Child, _Assignment[Key]]) -> tuple[Key, Reply]:
        while True:
            child, line = self._inbox.get()
            if line is not None:
                return busy.pop(child).key, Reply.decode(line)
            cause = self._reap(child)
            if lost := busy.pop(child, None):
                if lost.attempt == _TRIES:
                    return lost.key, Reply(error=f"its worker process died twice ({cause})")
                self._assign(lost._replace(attempt=lost.attempt + 1), busy)

    def _reap(self, child: _Child) -> str:
        self._children.remove(child)
        child.close_input()
        status = child.process.wait()
        if status > 0 and not child.started:
            raise GecompileError(f"a worker process could not start (exit status {status})")
        return f"signal {-status}" if status < 0 else f"exit status {status}"
