"""Small JSON notes that live and die with a cache entry."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gecompile.codegen.build.cache import Extension
from gecompile.files import temporary_for


def read_note(extension: Extension, name: str) -> dict[str, Any] | None:
    """The note, or None if it is missing or corrupt."""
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
