"""Versioned JSON files. The newest version is written, and every released one is read."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Final

import numpy as np

from gecompile.grammar.dialects import from_version_1
from gecompile.support import limits
from gecompile.support.errors import GecompileWarning, InputError, shown
from gecompile.support.files import read_text, write_atomically
from gecompile.support.version import __version__

VERSION: Final = 3  # it only adds keys to version 2

Content = dict[str, Any]


def write_versioned(path: Path, kind: str, content: Content, indent: int | None = 1) -> None:
    write_atomically(path, versioned_text(kind, content, indent))


def versioned_text(kind: str, content: Content, indent: int | None) -> str:
    header = {"format": f"gecompile-{kind}", "version": VERSION, "made_with": _releases()}
    return json.dumps(header | content, indent=indent, allow_nan=False) + "\n"


def read_versioned(path: Path, kind: str) -> Content:
    """The content with the newest version's keys. "version" stays that of the file."""
    return parse_versioned(read_text(path, limits.RUN_FILE_BYTES), path, kind)


def parse_versioned(text: str, path: Path, kind: str) -> Content:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: damaged: not valid JSON: {error}") from None
    if not isinstance(content, dict) or content.get("format") != f"gecompile-{kind}":
        raise InputError(f"{path}: not a gecompile {kind} file")
    version = content.get("version")
    if type(version) is not int or not 1 <= version <= VERSION:
        raise InputError(
            f"{path}: format version {shown(version)} is not known; this gecompile "
            f"reads versions 1 to {VERSION}, so it may need upgrading"
        )
    return _from_version_1(kind, content) if version == 1 else content


def release_changes(*contents: Content) -> list[str]:
    """How the gecompile and NumPy that wrote these files differ from the running ones."""
    changes = (
        f"{name} {made_with[name]!s:.40} (now {running})"
        for content in contents
        if isinstance(made_with := content.get("made_with"), dict)
        for name, running in _releases().items()
        if made_with.get(name, running) != running
    )
    return list(dict.fromkeys(changes))


def warn_of_release_changes(folder: Path, *contents: Content) -> None:
    if changes := release_changes(*contents):
        message = (
            f"{folder}: it was started with {' and '.join(changes)}, "
            "so the result may differ from that of an unbroken run"
        )
        warnings.warn(message, GecompileWarning, stacklevel=2)


def _releases() -> dict[str, str]:
    return {"gecompile": __version__, "numpy": np.__version__}


def _from_version_1(kind: str, content: Content) -> Content:
    if kind == "checkpoint":
        content = _renamed(content, {"findings": "searches"})
        if isinstance(search := content.get("search"), dict):
            content["search"] = _renamed(search, {"stint": "restart", "scouted": "explored"})
    for key in ("task", "plan"):
        if isinstance(content.get(key), dict):
            _keep_version_1_search(
                content[key].get("settings"), content[key].get("grammar"), key == "task"
            )
    return content


def _keep_version_1_search(settings: object, grammar: object, is_task: bool) -> None:
    """Spell out what has since changed its default or its meaning. Damage is left to the reader."""
    if isinstance(settings, dict):
        if is_task:
            settings["linear_start"] = False
        implied = "paper" if settings.get("preset") == "paper" or settings.get("gray") else "ga"
        if settings.get("engine", implied) == "paper":
            settings["cuts"] = "codon"
    if isinstance(grammar, dict) and isinstance(grammar.get("text"), str):
        grammar["text"] = from_version_1(grammar["text"])


def _renamed(content: Content, names: Mapping[str, str]) -> Content:
    return {names.get(key, key): value for key, value in content.items()}
