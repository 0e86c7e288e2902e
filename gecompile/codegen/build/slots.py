"""The names of everything that gecompile keeps in a cache folder.

A slot is all that belongs to one key. Only the holder of its lock may publish or remove any of
it, so a temporary folder in an unlocked slot was left by a killed build.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from gecompile.support.files import writing
from gecompile.support.locks import LockState, lock_file

KIND = "[a-z][a-z0-9_]{0,31}"
_OUR_NAME = (
    rf"gecompile-({KIND})-([0-9a-f]{{32}})(\.lock|\.log|\.choice|\.[0-9a-f]{{12}}\.temporary)?"
)


def digest(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:32]


class Slot(NamedTuple):
    folder: Path
    kind: str
    key: str

    @property
    def entry(self) -> Path:
        """The folder of a finished build."""
        return self.folder / f"gecompile-{self.kind}-{self.key}"

    @property
    def log(self) -> Path:
        """The output of a failed build."""
        return self.entry.with_suffix(".log")

    @property
    def choice(self) -> Path:
        """The result of probing toolchains."""
        return self.entry.with_suffix(".choice")

    @property
    def module_name(self) -> str:
        return f"gecompile_{self.kind}_{self.key}"

    def locked(self, wait: bool = True) -> AbstractContextManager[LockState]:
        return lock_file(self.entry.with_suffix(".lock"), wait)

    @contextmanager
    def work_folder(self) -> Iterator[Path]:
        """A private folder to work in, removed afterwards unless it was renamed."""
        folder = self._temporary_name()
        try:
            with writing(self.folder):
                folder.mkdir(mode=0o700)
            yield folder
        finally:
            remove(folder)

    def withdraw(self) -> bool:
        """Remove the entry in one step, so that nobody sees half of it. True if there was one."""
        try:
            withdrawn = self.entry.rename(self._temporary_name())
        except OSError:
            return False
        remove(withdrawn)
        return True

    def _temporary_name(self) -> Path:
        return self.entry.with_suffix(f".{os.urandom(6).hex()}.temporary")


def find_slots(folder: Path) -> dict[Slot, list[Path]]:
    """Our own files and folders, by slot. Nothing else in `folder` is ever touched."""
    slots: dict[Slot, list[Path]] = {}
    with suppress(FileNotFoundError):
        for path in folder.iterdir():
            if match := re.fullmatch(_OUR_NAME, path.name):
                slots.setdefault(Slot(folder, match[1], match[2]), []).append(path)
    return slots


def remove(path: Path) -> None:
    """Remove a file or folder as far as possible, without following links."""
    import shutil

    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
