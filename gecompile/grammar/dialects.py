"""BNF that was written for another tool, or for an earlier release of this one."""

import re
import warnings

from gecompile.support.errors import GecompileWarning, InputError, point_at

_QUOTED_OR_COMMENT = r""""[^"\n]*"|'[^'\n]*'|#[^\n]*"""
_NUMBERS = "write GE_RANGE:n for 0 to n - 1, or GE_REAL:low:high"
_GEVA = r"<GE(?:CodonValue|XOMarker)"
_UNSUPPORTED = (
    (r"\bGE_CODON_VALUE\b", f"unknown macro GE_CODON_VALUE: no rule can read a codon; {_NUMBERS}"),
    (r"<GECodonValue[^>\n]{0,80}>", f"GEVA's <GECodonValue> is not supported; {_NUMBERS}"),
    (r"<GEXOMarker>", "GEVA's crossover marker <GEXOMarker> is not supported; delete it"),
)


def check_dialect(text: str, name: str) -> None:
    """Name the syntax of other tools that would be misread."""
    bare = re.sub(_QUOTED_OR_COMMENT, lambda match: " " * len(match[0]), text)
    found = [
        (match.start(), cause)
        for pattern, cause in _UNSUPPORTED
        # A grammar may define a symbol of the same name for itself.
        if (match := re.search(pattern, bare))
        and not re.search(rf"{re.escape(match[0])}\s*::=", bare)
    ]
    if found:
        raise InputError("\n".join(point_at(text, at, name, cause) for at, cause in sorted(found)))
    # Only a warning: a fitness function may turn these into indentation itself.
    if "{:" in bare and ":}" in bare:
        cause = "the '{:' and ':}' of PonyGE2's .pybnf files stay text here, and indent nothing"
        message = point_at(text, bare.index("{:"), name, cause)
        warnings.warn(message, GecompileWarning, stacklevel=2)


def from_version_1(text: str) -> str:
    """The text that means today what this one meant in a run of format version 1."""

    def rewritten(match: re.Match[str]) -> str:
        if match["bar"]:  # it was layout
            return match[0].replace("|", " ")
        if match["word"]:  # it was text
            return f"'{match[0]}'"
        if match[0][0] in "'\"":  # a backslash never escaped a quote
            return re.sub(r"""\\\\|\\(?=['"])""", r"\\\\", match[0])
        return match[0]

    words = rf"\bGE_[A-Z]+(?:_[A-Z]+)+\b|(?={_GEVA})<(?![\w.\- ]+>)"
    pattern = rf"{_QUOTED_OR_COMMENT}|<[\w.\-]+>|(?P<bar>::=[^\S\n]*\|)|(?P<word>{words})"
    return re.sub(pattern, rewritten, text)
