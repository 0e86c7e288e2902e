"""Locks between threads and processes, which the kernel frees when their holder dies."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path

from gecompile.support.files import writing


class LockState(Enum):
    HELD = auto()
    BUSY = auto()
    UNSUPPORTED = auto()  # some network file systems have no locks


@contextmanager
def holding(descriptor: int, wait: bool = True) -> Iterator[LockState]:
    """Lock an open file."""
    import fcntl  # missing on Windows, where this module must still import

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        state = LockState.HELD
    except OSError as error:
        state = LockState.BUSY if isinstance(error, BlockingIOError) else LockState.UNSUPPORTED
    try:
        yield state
    finally:
        # Closing would not be enough if a forked child had a copy of the descriptor.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_UN)


@contextmanager
def lock_file(path: Path, wait: bool = True) -> Iterator[LockState]:
    """Hold a lock whose file exists only while it is in use."""
    while True:
        with writing(path):
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        try:
            with holding(descriptor, wait) as state:
                if state is LockState.HELD and not _still_at(path, descriptor):
                    continue  # the last holder removed the file that we waited for
                try:
                    yield state
                finally:
                    if state is not LockState.BUSY:
                        with suppress(OSError):
                            path.unlink()
                return
        finally:
            os.close(descriptor)


def _still_at(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except OSError:
        return False
