"""Choose a cache folder that can be written to, and that no other user can plant code in."""

import os
import stat
import sys
import warnings
from pathlib import Path

from gecompile.support.errors import GecompileError, GecompileWarning, InputError


def cache_folder(chosen: Path | None = None) -> Path:
    """The folder in use, created if need be. A folder `chosen` by the caller has no fallback."""
    if chosen is not None:
        if fault := _prepare(chosen):
            raise InputError(f"{chosen}: cannot build there: {fault}")
        return chosen.absolute()
    folder, fault = _usual_folder()
    fault = fault or _prepare(folder)
    if not fault:
        return folder.absolute()
    fallback = _temporary_folder()
    if fallback is None:
        raise GecompileError(
            f"{folder}: cannot keep the cache there ({fault}) or in a temporary folder; "
            "set GECOMPILE_CACHE to a folder of your own"
        )
    message = f"{folder}: cannot keep the cache there ({fault}); using {fallback} instead"
    warnings.warn(message, GecompileWarning, stacklevel=1)  # one place, so it is shown once
    return fallback


def exposure(status: os.stat_result) -> str | None:
    """How another user could change this file or folder, if one could."""
    if os.name != "posix":
        return None  # nothing is built or loaded there
    if status.st_uid != os.geteuid():
        return "it belongs to another user"
    if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        return "other users can write to it, which `chmod go-w` would stop"
    return None


def _usual_folder() -> tuple[Path, str | None]:
    """The configured folder, and why it must not be created, if so."""
    expand = os.path.expanduser  # unlike Path's method, it does not raise without a home
    if configured := os.environ.get("GECOMPILE_CACHE"):
        return Path(expand(configured)), None
    # platformdirs would give the same answers, but it imports tempfile and shutil on every start.
    shared = Path(os.environ.get("XDG_CACHE_HOME", ""))
    if shared.is_absolute():
        return shared / "gecompile", None
    home = Path(expand("~"))
    folder = home / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "gecompile"
    return folder, None if os.access(home, os.F_OK) else "the home folder is missing"


def _temporary_folder() -> Path | None:
    # The names are fixed, so that later runs find their builds; another user may hold one.
    user = os.geteuid() if os.name == "posix" else "cache"
    for parent in (os.environ.get("TMPDIR", ""), "/tmp", "/var/tmp"):
        if not os.access(parent, os.W_OK | os.X_OK):
            continue
        for suffix in ("", "-1", "-2", "-3"):
            folder = Path(parent, f"gecompile-{user}{suffix}").absolute()
            if not os.path.islink(folder) and not _prepare(folder):  # noqa: PTH114 (never raises)
                return folder
    return None


def _prepare(folder: Path) -> str | None:
    """Create the folder if it is missing, and return why it cannot be used, if so."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if fault := exposure(folder.stat()):
            return fault
        if hasattr(os, "ST_NOEXEC") and os.statvfs(folder).f_flag & os.ST_NOEXEC:
            return "its file system is mounted noexec"
    except FileExistsError:
        return "it is not a folder"
    except OSError as error:
        return str(error.strerror)
    return None if os.access(folder, os.R_OK | os.W_OK | os.X_OK) else "it is read-only"
