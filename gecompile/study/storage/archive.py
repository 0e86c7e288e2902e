"""Many results in one ZIP file of JSON and NumPy arrays, any part of which can be read alone.

A part is `NAME.json`, with an array `NAME/KEY.npy` for each of its keys that holds one. No array
holds objects, so nothing is pickled. The same content gives the same bytes.
"""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np

from gecompile.study.storage.formats import Content, parse_versioned, versioned_text
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.files import replacing

ITEMS_FILE: Final = "items.zip"
ITEMS_A_BLOCK: Final = 512  # quick to unpack for the sake of one of them
_KIND, _CONTENTS, _ARRAYS = "items", "contents", "arrays"
_LEVEL = 2  # higher ones take several times as long, and save a few percent

Array = np.ndarray[Any, Any]


def write_archive(path: Path, contents: Content, parts: Iterable[tuple[str, Content]]) -> None:
    """In one step, as `write_atomically` does."""
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:

        def add(name: str, content: str | bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, _LEVEL)

        add(f"{_CONTENTS}.json", versioned_text(_KIND, contents, indent=None))
        for name, content in parts:
            arrays = [key for key, value in content.items() if isinstance(value, np.ndarray)]
            rest = {key: value for key, value in content.items() if key not in arrays}
            add(f"{name}.json", json.dumps(rest | {_ARRAYS: arrays}, allow_nan=False))
            for key in arrays:
                np.save(buffer := io.BytesIO(), _narrowed(content[key]), allow_pickle=False)
                add(f"{name}/{key}.npy", buffer.getvalue())


def _narrowed(values: Array) -> Array:
    """As unsigned whole numbers, if that loses nothing, not even the sign of a zero."""
    is_unsigned = values.dtype.kind == "u" or not np.signbit(values).any()
    if values.size and is_unsigned and (highest := float(values.max())) < 2**32:
        narrow = values.astype(np.min_scalar_type(int(highest)).newbyteorder("<"), order="C")
        if np.array_equal(narrow, values):
            return narrow
    return np.ascontiguousarray(values, "<f8")


class Archive:
    def __init__(self, file: zipfile.ZipFile, path: Path) -> None:
        self._file = file
        self.contents = parse_versioned(self._bytes(f"{_CONTENTS}.json").decode(), path, _KIND)

    def part(self, name: str) -> Content:
        """Its arrays are of whole numbers or of floats, whichever they were written as."""
        content = dict(json.loads(self._bytes(f"{name}.json")))
        return content | {key: self._array(f"{name}/{key}.npy") for key in content[_ARRAYS]}

    def _bytes(self, name: str) -> bytes:
        if self._file.getinfo(name).file_size > limits.RUN_FILE_BYTES:
            raise ValueError(f"{name} is larger than the limit of {limits.RUN_FILE_BYTES:,} bytes")
        return self._file.read(name)

    def _array(self, name: str) -> Array:
        """Unlike `np.load`, this takes no more memory than the part holds."""
        buffer = io.BytesIO(self._bytes(name))
        np.lib.format.read_magic(buffer)
        shape, _, kind = np.lib.format.read_array_header_1_0(buffer)
        if kind.kind not in "uf":
            raise ValueError(f"{name} holds no numbers")
        return np.frombuffer(buffer.read(), kind, math.prod(shape)).reshape(shape)


@contextmanager
def reading_archive(path: Path) -> Iterator[Archive]:
    with taken_for_damage(path), zipfile.ZipFile(path) as file:
        yield Archive(file, path)


@contextmanager
def taken_for_damage(path: Path) -> Iterator[None]:
    """Whatever does not fit together in an archive."""
    try:
        yield
    except PermissionError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except InputError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError,
        ArithmeticError, AttributeError, LookupError, TypeError, ValueError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{path}: damaged ({error!s:.200}); make it again with: "
            f"gecompile catalogue FILE --resume {path.parent}"
        ) from None


def numbered(values: Iterable[Any]) -> tuple[list[Any], Array]:
    """The distinct values, and each value's place among them."""
    places: dict[Any, int] = {}
    numbers = [places.setdefault(value, len(places)) for value in values]
    return list(places), np.array(numbers, np.int64)


def texts_in(stored: object) -> list[str]:
    if not isinstance(stored, list) or set(map(type, stored)) - {str}:
        raise ValueError("a list of names is missing")
    return stored
