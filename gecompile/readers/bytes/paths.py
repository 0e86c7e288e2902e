"""The files that a path, a folder or a pattern stands for."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.files import read_bytes

Paths = Path | Sequence[Path]
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")


def _find_files(paths: Paths) -> list[Path]:
    """Each file once: in the order given, and by name within a folder or pattern."""
    files = (file for path in _listed(paths) for file in _expanded(path))
    return list({file.absolute(): file for file in files}.values())


def read_files(paths: Paths) -> dict[Path, bytes]:
    contents: dict[Path, bytes] = {}
    for file in _find_files(paths):
        contents[file] = read_bytes(file, limits.DEMAND_FILE_BYTES)
        if sum(map(len, contents.values())) > limits.DEMAND_FILE_BYTES:
            raise InputError(
                f"{paths_name(paths)}: together the files are larger than the limit of "
                f"{limits.DEMAND_FILE_BYTES:,} bytes"
            )
    return contents


def paths_name(paths: Paths) -> str:
    """The files, as messages name them."""
    first, *rest = _listed(paths)
    return f"{first} and {len(rest)} more" if rest else str(first)


def _listed(paths: Paths) -> list[Path]:
    listed = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    if not listed:
        raise InputError("the list of demand files is empty")
    return listed


def _expanded(path: Path) -> list[Path]:
    # Unlike those of Path, these tests never raise; reading the file then names the fault.
    is_folder = os.path.isdir(path)  # noqa: PTH112
    if not is_folder and (os.path.lexists(path) or not re.search(r"[*?\[]", str(path))):
        return [path]
    try:
        if is_folder:
            found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
        else:
            root = next(parent for parent in path.parents if os.path.lexists(parent))
            found = list(root.glob(str(path.relative_to(root))))
        # Excel and others leave hidden and lock files beside the real ones.
        found = [file for file in found if file.is_file() and not file.name.startswith((".", "~$"))]
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from None
    if not found:
        cause = "the folder has no CSV, Excel or Parquet file" if is_folder else "no file matches"
        raise InputError(f"{path}: cannot read it: {cause}")
    return sorted(found, key=_natural_order)


def _natural_order(path: Path) -> str:
    """Put week9 before week10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path))
