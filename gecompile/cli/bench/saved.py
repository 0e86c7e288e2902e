"""Benchmark results on disk."""

import json
import platform
import time
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any, Final

from gecompile.codegen.build import find_toolchain
from gecompile.codegen.build.cpu import detect_cpu
from gecompile.support.errors import InputError
from gecompile.support.files import read_text, write_atomically, writing
from gecompile.support.version import __version__

VERSION: Final = 1  # raise it when a figure changes its meaning
_LARGEST_FILE = 10_000_000  # bytes; a result takes a few thousand
_LARGEST_FIGURE = 1e300  # a larger whole number might not fit a float


def stamped(content: Mapping[str, object]) -> dict[str, Any]:
    """The content, with the format's version and what it was measured on."""
    cpu, toolchain = detect_cpu(), find_toolchain()
    machine = {
        "cpu": f"{cpu.machine} {cpu.model}",
        "system": platform.platform(),
        "python": platform.python_version(),
        "compiler": " ".join((*toolchain.compiler, *toolchain.flags)),
    }
    return {"version": VERSION, "gecompile": __version__, "machine": machine, **content}


def save(result: Mapping[str, object], name: str, path: Path | None = None) -> Path:
    """Write to `path`, or else to a new file whose name starts with `name`."""
    text = json.dumps(result, indent=2, allow_nan=False)
    path = path or _new_file(name)
    write_atomically(path, f"{text}\n")
    return path


def load(path: Path) -> dict[str, Any]:
    """A result of `gecompile bench`."""
    try:
        result = json.loads(read_text(path, _LARGEST_FILE))
    except InputError:
        raise
    except (ValueError, RecursionError):
        result = None
    if not isinstance(result, dict) or not isinstance(result.get("figures"), dict):
        raise InputError(f"{path}: this is not a result of gecompile bench")
    if result.get("version") != VERSION:
        raise InputError(f"{path}: it is not in version {VERSION} of the format; measure again")
    for name, value in result["figures"].items():
        if not (value is None or (isinstance(value, int | float) and 0 <= value < _LARGEST_FIGURE)):
            raise InputError(f"{path}: the figure {name[:60]!r} is not a measurement")
    return result


def _new_file(name: str) -> Path:
    stem = _default_folder() / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    for attempt in count(1):
        path = Path(f"{stem}.json" if attempt == 1 else f"{stem}-{attempt}.json")
        with writing(path):
            path.parent.mkdir(exist_ok=True)
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                continue
        break
    return path


def _default_folder() -> Path:
    """build/ anywhere inside a checkout of gecompile, and otherwise the working folder."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "setup.py").is_file() and (folder / "gecompile" / "pipeline.py").is_file():
            return folder / "build"
    return Path()
