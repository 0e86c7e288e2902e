"""TOML text to tables, with errors that point at the place."""

import re
import tomllib
import unicodedata
from typing import Any

from gecompile.support.errors import InputError, point_at

# tomllib needs time and memory that grow with the square of a dotted key's length.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')[ \t]*){50}""")


def parse_toml(text: str, source: str) -> dict[str, Any]:
    if key := _ENDLESS_KEY.search(text):
        raise InputError(point_at(text, key.start(), source, "this key has too many parts"))
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(_explained(str(error), text, source)) from None
    except RecursionError:
        raise InputError(f"{source}: not a problem file: its lists are nested too deeply") from None


def _explained(message: str, text: str, source: str) -> str:
    place = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message)
    if not place:
        return f"{source}: not valid TOML: {message[:200]}"
    before = text.split("\n")[: int(place[2]) - 1]
    offset = sum(len(line) + 1 for line in before) + int(place[3]) - 1
    cause = f"not valid TOML: {place[1][:200]}"
    # No-break spaces and curly quotes come with pasted text, and are hard to see.
    if not (found := text[offset : offset + 1]).isascii():
        cause += f"; found a {unicodedata.name(found, 'control character').lower()}"
    return point_at(text, offset, source, cause)
