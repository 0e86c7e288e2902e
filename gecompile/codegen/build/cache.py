"""Load a module from the cache, building it first if it is not there."""

import json
import os
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from gecompile.codegen.build.compilers import NoCompiler, cython_version
from gecompile.codegen.build.entries import MODULE, SOURCE, Loaded, load_entry
from gecompile.codegen.build.flags import CYTHON_DIRECTIVES
from gecompile.codegen.build.housekeeping import size_limit, trim
from gecompile.codegen.build.location import cache_folder
from gecompile.codegen.build.slots import KIND, Slot, digest
from gecompile.codegen.build.toolchain import Toolchain, find_toolchain, require_supported_platform
from gecompile.support.files import temporary_for

_ENTRY_FORMAT = 1  # raise it when entries change shape


@dataclass(frozen=True)
class Extension:
    module: ModuleType
    path: Path
    source_path: Path
    cached: bool
    size: int  # of the module, in bytes
    seconds: Mapping[str, float]  # spent by this call: render, cython, compile and load
    build_seconds: float  # spent by the call that built the entry, loading aside


def load_extension(
    kind: str, identity: str, render: Callable[[], str], folder: Path | None = None
) -> Extension:
    """Load the module whose Cython source is `render()`, which is called only on a miss.

    `identity` must determine that source fully. `kind` is a lower-case word for listings.
    `folder` takes the place of the cache folder.
    """
    if not re.fullmatch(KIND, kind):
        raise ValueError(f"the kind of an extension must be a lower-case word, not {kind!r}")
    require_supported_platform()
    folder = cache_folder(folder)
    toolchain = find_toolchain(folder)
    try:
        return _load(kind, identity, render, folder, toolchain)
    except NoCompiler:  # it has broken since it was chosen, but another may work
        return _load(kind, identity, render, folder, find_toolchain(folder, afresh=True))


def _load(
    kind: str, identity: str, render: Callable[[], str], folder: Path, toolchain: Toolchain
) -> Extension:
    key = digest([_ENTRY_FORMAT, identity, toolchain.key, cython_version(), CYTHON_DIRECTIVES])
    slot = Slot(folder, kind, key)
    if extension := _from_cache(slot):
        return extension

    from gecompile.codegen.build.compile import build_entry

    limit = size_limit()
    with slot.locked():
        if extension := _from_cache(slot):  # built by another while we waited
            return extension
        slot.withdraw()
        loaded, seconds = build_entry(slot, toolchain, render)
    trim(folder, limit, keep=slot)
    return _describe(slot, loaded, seconds, cached=False)


def _from_cache(slot: Slot) -> Extension | None:
    started = time.perf_counter()
    try:
        loaded = load_entry(slot)
    except ImportError:
        return None
    with suppress(OSError):
        os.utime(slot.entry)  # the time of last use
    seconds = {"render": 0.0, "cython": 0.0, "compile": 0.0, "load": time.perf_counter() - started}
    return _describe(slot, loaded, seconds, cached=True)


def _describe(slot: Slot, loaded: Loaded, seconds: Mapping[str, float], cached: bool) -> Extension:
    return Extension(
        module=loaded.module,
        path=slot.entry / MODULE,
        source_path=slot.entry / SOURCE,
        cached=cached,
        size=loaded.size,
        seconds=seconds,
        build_seconds=loaded.build_seconds,
    )


def read_note(extension: Extension, name: str) -> dict[str, Any] | None:
    """A small JSON file that is kept with the entry, or None if it is missing or corrupt."""
    path = _note_path(extension, name)
    try:
        note = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return note if isinstance(note, dict) else None


def write_note(extension: Extension, name: str, data: Mapping[str, Any]) -> None:
    """Replace the note if that is possible. An evicted entry's folder is not brought back."""
    path = _note_path(extension, name)
    temporary = temporary_for(path)
    try:
        with suppress(OSError):
            temporary.write_text(json.dumps(dict(data)), encoding="ascii")
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _note_path(extension: Extension, name: str) -> Path:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,100}", name):
        raise ValueError(f"a note's name may hold letters, digits, '_', '.' and '-', not {name!r}")
    return extension.path.with_name(f"note-{name}.json")
