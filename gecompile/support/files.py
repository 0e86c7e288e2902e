"""Reading users' files and writing results, with errors that name the file."""

import codecs
import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gecompile.support.errors import GecompileError, InputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a whole file, unless it is larger than `limit` bytes."""
    try:
        with path.open("rb") as file:
            # Pipes and devices report no size, so the read is bounded too.
            content = None if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r}: no file can have this name") from None
    if content is None or len(content) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes")
    return content


def marked_encoding(content: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    return None


def read_text(path: Path, limit: int) -> str:
    """Read Unicode text with any line ends."""
    content = read_bytes(path, limit)
    try:
        return unix_lines(content.decode(marked_encoding(content) or "utf-8"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}:{line}: this is not {error.encoding.upper()} text; save the file as UTF-8"
        ) from None


def unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a clear error."""
    try:
        yield
    except OSError as error:
        wrong_place = FileExistsError | IsADirectoryError | NotADirectoryError | PermissionError
        kind = InputError if isinstance(error, wrong_place) else GecompileError
        raise kind(f"{path}: cannot write it: {error.strerror}") from None


def write_atomically(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Replace `path` in one step, so that a crash or a full disk leaves the old file whole."""
    with replacing(path) as file:
        for part in [content] if isinstance(content, str | bytes) else content:
            file.write(part.encode() if isinstance(part, str) else part)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole."""
    with writing(path):
        if path.exists() and not path.is_file():
            with path.open("wb") as file:  # a device or pipe must not be replaced
                yield file
            return
        target = Path(os.path.realpath(path))  # a link, such as /dev/stdout, must stay a link
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = temporary_for(target)
        try:
            with temporary.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()


def temporary_for(path: Path) -> Path:
    """A new name, under which the next content of `path` can be written."""
    return path.with_name(_temporary_name(path.name, os.urandom(6).hex()))


def is_temporary(path: Path) -> bool:
    return path.match(_temporary_name("*", "*"))


def remove_temporaries(*paths: Path) -> None:
    """Delete what was left by atomic writes of these files that were killed."""
    for path in paths:
        remove(*path.parent.glob(_temporary_name(glob.escape(path.name), "*")))


def _temporary_name(name: str, tag: str) -> str:
    return f".{name[:50]}.{tag}.part"  # 50 characters of UTF-8 leave room in a name of 255 bytes


def remove(*paths: Path) -> None:
    """Delete the files that exist."""
    for path in paths:
        with writing(path):
            path.unlink(missing_ok=True)
