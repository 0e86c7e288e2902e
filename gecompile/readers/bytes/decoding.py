"""From a file's bytes to its text."""

import re

from gecompile.readers.notation.text import fold
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError
from gecompile.support.files import marked_encoding

_USUAL = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1254")
_OLDER = ("mac_roman", "cp850")


def decode(content: bytes, source: str, options: ReadOptions) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding was a guess."""
    stated = options.encoding or marked_encoding(content)
    try:
        return content.decode(stated or "utf-8").lstrip("\ufeff"), ()
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
    guess = None if stated or _is_damaged_utf8(content) else _guess(content, options)
    if guess is None:
        raise InputError(
            f"{source}: row {line} is not {stated or 'utf-8'} text; save the file as UTF-8, or "
            "name its encoding with --encoding"
        )
    return content.decode(guess), (f"assumed the encoding {guess}; --encoding changes that",)


def _is_damaged_utf8(content: bytes) -> bool:
    """A code page would spell one name two ways in such a file, and so split its item."""
    wide = re.findall(r"[^\x00-\x7f]", content[:5_000_000].decode(errors="replace"))
    damaged = wide.count("\ufffd")
    # East Asian code pages often pass for UTF-8 in part, but seldom for its accented letters.
    accented = sum(char < "\u0180" for char in wide)
    return bool(wide) and (damaged <= len(wide) / 5 or damaged <= accented)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess(content: bytes, options: ReadOptions) -> str | None:
    # Digits say nothing of the encoding, and would drown the few words that do.
    lines = [line for line in content[:5_000_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])[:100_000]
    possible = [name for name in _USUAL + _OLDER if _decodes(content, name)]
    named = (options.column, options.item, options.item_column, options.date_column)
    for wanted in (name for name in named if name and not name.isascii()):
        for encoding in possible:
            if wanted.strip().casefold() in sample.decode(encoding, "replace").casefold():
                return encoding
    # Western words have an accent here and there, which statistics often misjudge.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) > 2 for run in runs) <= len(runs) / 10:
        for encoding in ("cp1252", "cp1250", *_OLDER):
            text = sample.decode(encoding, "replace")
            inside_words = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[a-z])", text)
            fitting = all(char.islower() or not fold(char) or char in "’–" for char in inside_words)
            if encoding in possible and fitting:
                return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=possible).best()
    return best.encoding if best and _decodes(content, best.encoding) else possible[0]
