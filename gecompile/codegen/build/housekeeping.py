"""List, bound and clear the cache, leaving alone whatever is being built."""

import math
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gecompile.codegen.build.location import cache_folder
from gecompile.codegen.build.slots import Slot, find_slots, remove
from gecompile.support.errors import GecompileError, InputError, printable
from gecompile.support.locks import LockState

_DEFAULT_MEGABYTES = 500  # thousands of modules, yet little of a disk
_LONGEST_BUILD_SECONDS = 3600  # without locks, only age shows that a build was killed


@dataclass(frozen=True)
class Entry:
    kind: str
    key: str
    path: Path  # the entry's folder
    size: int  # of all its files, in bytes
    last_used: float  # seconds since the epoch


def list_entries() -> list[Entry]:
    """The finished builds, most recently used first."""
    entries = [
        Entry(slot.kind, slot.key, slot.entry, _size([slot.entry]), _last_use([slot.entry]))
        for slot, paths in find_slots(cache_folder()).items()
        if slot.entry in paths
    ]
    return sorted(entries, key=lambda entry: entry.last_used, reverse=True)


def clear_cache() -> int:
    """Remove all of ours that is not being built, and return the number of entries removed."""
    return sum(_discard(slot, paths) for slot, paths in find_slots(cache_folder()).items())


def size_limit() -> float:
    """The bound on the cache, in bytes."""
    text = os.environ.get("GECOMPILE_CACHE_MB", "").strip()
    try:
        megabytes = float(text or _DEFAULT_MEGABYTES)
    except ValueError:
        megabytes = math.nan
    if not megabytes >= 0:
        raise InputError(
            f"GECOMPILE_CACHE_MB: expected a number of megabytes, 0 or more, "
            f"not '{printable(text)}'"
        )
    return megabytes * 1_000_000


def trim(folder: Path, limit: float, keep: Slot) -> None:
    """Remove what killed builds left, then the least recently used of the rest, down to `limit`."""
    # The build has succeeded, and a failure to tidy up must not undo that.
    with suppress(OSError, GecompileError):
        usage = []
        for slot, paths in find_slots(folder).items():
            if leftovers := [path for path in paths if path.suffix in (".temporary", ".lock")]:
                _discard(slot, leftovers)
            if lasting := [path for path in paths if path in (slot.entry, slot.log)]:
                usage.append((_last_use(lasting), _size(lasting), slot, lasting))
        total = sum(size for _, size, _, _ in usage)
        for _, size, slot, lasting in sorted(usage):
            if total > limit and slot != keep:
                _discard(slot, lasting)
                total -= size - _size(lasting)


def _discard(slot: Slot, paths: list[Path]) -> bool:
    """Remove these paths unless their slot is in use. True if an entry was among them."""
    with slot.locked(wait=False) as state:
        if state is LockState.BUSY:
            return False
        for path in paths:
            if path == slot.entry or path.suffix == ".lock":
                continue  # the one is withdrawn below, the other goes on release
            if state is LockState.HELD or not _may_be_in_use(path):
                remove(path)
        return slot.entry in paths and slot.withdraw()


def _may_be_in_use(path: Path) -> bool:
    return path.suffix == ".temporary" and time.time() - _last_use([path]) < _LONGEST_BUILD_SECONDS


def _size(paths: list[Path]) -> int:
    total = 0
    for path in paths:
        with suppress(OSError):  # another process may remove it at any moment
            total += _size(list(path.iterdir())) if _is_folder(path) else path.lstat().st_size
    return total


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _last_use(paths: list[Path]) -> float:
    latest = 0.0
    for path in paths:
        with suppress(OSError):
            latest = max(latest, path.lstat().st_mtime)
    return latest
