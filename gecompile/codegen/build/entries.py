"""One finished build: a module, its source, and a record that proves both whole."""

import hashlib
import json
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from gecompile.codegen.build.location import exposure
from gecompile.codegen.build.slots import Slot
from gecompile.support.files import writing
from gecompile.support.locks import holding

MODULE = "module.so"
SOURCE = "source.pyx"
RECORD = "entry.json"


class Loaded(NamedTuple):
    module: ModuleType
    size: int
    build_seconds: float


def publish(work_folder: Path, slot: Slot, build_seconds: float) -> None:
    """Make a temporary folder the slot's entry. The checksum shows damage from a power cut."""
    with writing(slot.entry):
        record = {"checksum": _checksum(work_folder, slot), "build_seconds": build_seconds}
        (work_folder / RECORD).write_text(json.dumps(record), encoding="ascii")
        for name in (MODULE, SOURCE, RECORD):
            (work_folder / name).chmod(0o700 if name == MODULE else 0o600)  # whatever the umask
        try:
            work_folder.rename(slot.entry)
        except OSError:
            if not slot.entry.is_dir():  # without locks, another build may have come first
                raise


def load_entry(slot: Slot) -> Loaded:
    """Check the entry and import its module, or raise ImportError."""
    path = slot.entry / MODULE
    try:
        for part in (slot.entry, path, slot.entry / SOURCE, slot.entry / RECORD):
            if fault := exposure(part.lstat()):
                raise ImportError(f"{part}: {fault}")
        record = json.loads((slot.entry / RECORD).read_bytes())
        build_seconds = float(record["build_seconds"])
        # Importing a truncated module would crash the process, not raise.
        if record["checksum"] != _checksum(slot.entry, slot):
            raise ImportError(f"{path}: it is damaged")
        # A Cython module fails if two threads initialise it at once.
        with path.open("rb") as file, holding(file.fileno()):
            return Loaded(_import(slot.module_name, path), path.stat().st_size, build_seconds)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ImportError(str(error)) from error


def _checksum(folder: Path, slot: Slot) -> str:
    checksum = hashlib.sha256(slot.key.encode())
    for name in (MODULE, SOURCE):
        checksum.update((folder / name).read_bytes())
    return checksum.hexdigest()


def _import(name: str, path: Path) -> ModuleType:
    loader = ExtensionFileLoader(name, str(path))
    module = module_from_spec(ModuleSpec(name, loader, origin=str(path)))
    loader.exec_module(module)
    return module
