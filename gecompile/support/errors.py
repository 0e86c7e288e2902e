"""The errors and the warning that gecompile raises on purpose."""

from collections.abc import Iterable


class GecompileError(Exception):
    """A failure whose message is all that the user needs. The command line exits with 1."""


class InputError(GecompileError, ValueError):
    """Bad input, named by file, place and cause. The command line exits with 2."""


class GecompileWarning(UserWarning):
    """Something that the user should know, though the work goes on."""


def printable(text: str) -> str:
    """Replace control characters, so that users' text cannot steer a terminal or end a line."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else " " for char in text)


def shown(value: object) -> str:
    """The start of a value's `repr`, for a message."""
    try:
        return repr(value)[:40]
    except (ValueError, RecursionError):  # too many digits, or nested too deeply
        return "a value too large to show"


def point_at(text: str, offset: int, source: str, cause: str) -> str:
    """Write `source:line:column: cause` above the line at `offset` and a caret."""
    start = text.rfind("\n", 0, offset) + 1
    end = text.find("\n", offset)
    line = text[start : end if end >= 0 else len(text)]
    column = offset - start
    hidden = max(0, column - 60)
    excerpt = printable(line[hidden : hidden + 100])
    place = f"{source}:{text.count(chr(10), 0, offset) + 1}:{column + 1}"
    return f"{place}: {cause}\n    {excerpt}\n    {' ' * (column - hidden)}^"


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" for the nearest known name, or nothing if none is near."""
    import difflib

    nearest = difflib.get_close_matches(name[:100], list(known), n=1)
    return f"; did you mean '{nearest[0]}'?" if nearest else ""
