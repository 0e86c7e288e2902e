"""The folder that a command writes to: naming it, and keeping other commands out of it."""

import itertools
import os
import re
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from gecompile.study.search.result import RefusedSearch
from gecompile.support.errors import InputError
from gecompile.support.files import is_temporary, writing
from gecompile.support.locks import LockState, holding


class Destination:
    """Holds a folder's lock. A missing folder is not made before `create`, so bad input makes none.

    The lock is on the folder itself, so there is no lock file to be left behind. Readers take no
    lock, as every file is replaced in one step.
    """

    def __init__(self, path: Path | None, replaces: bool = False, resumes: bool = True) -> None:
        self._path, self._replaces, self._resumes = path, replaces, resumes
        self._exists = self._is_new = False
        self._found: set[Path] | None = None  # the stored files that were there at `create`
        self._held = ExitStack()

    def __enter__(self) -> Self:
        if self._path is not None and os.path.isdir(self._path):  # noqa: PTH112 (never raises)
            self._lock(self._path)
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        """What a refused search has stored is of no use, and would block a second try."""
        with self._held, suppress(OSError):
            if isinstance(error, RefusedSearch) and self._path and self._found is not None:
                for path in set(self._path.glob("*.json")) - self._found:
                    path.unlink()
                if self._is_new:
                    self._path.rmdir()

    def require_vacant(self) -> None:
        """Refuse a folder with anything in it, unless that is to be replaced."""
        if self._path is None or self._replaces:
            return
        with writing(self._path):
            occupied = self._path.exists() and not all(map(is_temporary, self._path.iterdir()))
        if occupied:
            resume = " continue its run with --resume," * self._resumes
            raise InputError(
                f"{self._path}: the folder is not empty; choose another,{resume} or replace its "
                "run with --force"
            )

    def create(self, name: str) -> Path:
        """The locked folder. If none was given, it is `runs/NAME-N` with the first free N."""
        self._path = path = self._path or _new_folder(name)
        if not self._exists:
            self._is_new = True
            with writing(path):
                Path(os.path.realpath(path)).mkdir(parents=True, exist_ok=True)
            self._lock(path)
            self.require_vacant()  # another command may have come and gone since the first look
        self._found = set(path.glob("*.json"))
        return path

    def _lock(self, path: Path) -> None:
        self._exists = True
        if os.name != "posix":
            return  # Windows cannot open a folder
        with ExitStack() as stack:
            with writing(path):
                descriptor = os.open(path, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            if stack.enter_context(holding(descriptor, wait=False)) is LockState.BUSY:
                raise InputError(
                    f"{path}: another gecompile command is writing to this folder; "
                    "wait for it to end, or choose another folder"
                )
            self._held = stack.pop_all()


def safe_name(name: str) -> str:
    """A user's name as one harmless part of a path."""
    encoding = sys.getfilesystemencoding()  # it may be ASCII
    spelt = name.encode(encoding, "replace").decode(encoding)
    return re.sub(r"[\W_]+", "-", spelt).strip("-")[:40] or "run"


def _new_folder(name: str) -> Path:
    for number in itertools.count(1):
        path = Path("runs") / f"{safe_name(name)}-{number}"
        with writing(path):
            path.parent.mkdir(exist_ok=True)
            with suppress(FileExistsError):
                path.mkdir()
                return path
    raise AssertionError
