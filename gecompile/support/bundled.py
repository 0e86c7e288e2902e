"""The grammars, problems and templates that ship with the package."""

import os
from importlib import resources
from pathlib import Path

from gecompile.support.errors import InputError, suggestion

StrPath = str | os.PathLike[str]


def bundled_folder(name: str) -> Path:
    # The package holds native code, so it is never imported from a zip file.
    return Path(str(resources.files(f"gecompile.{name}")))


def bundled_names(kind: str, suffix: str) -> list[str]:
    return sorted(path.stem for path in bundled_folder(f"{kind}s").glob(f"*{suffix}"))


def locate(name: StrPath, kind: str, suffix: str) -> Path:
    """The file at `name`, or else the bundled grammar or problem of that name."""
    path = Path(name)
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 - Path raises on long names
        return path
    names = bundled_names(kind, suffix)
    if str(name) in names:
        return bundled_folder(f"{kind}s") / f"{name}{suffix}"
    raise InputError(
        f"{str(name)[:300]}: no such {kind} file, and not a bundled {kind} ({', '.join(names)})"
        + suggestion(str(name), names)
    )
