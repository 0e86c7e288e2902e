"""Units of measure, as in "each", "case of 12" and "kg"."""

import re

from gecompile.readers.notation.text import fold

_SINGLE = re.compile(r"(each|ea|unit|pc|pce|piece|st|stk|stuck|u|un|ud|pz|szt|single|item)s?\.?")
_PACK = r"(?:case|cs|box|bx|pack|pk|carton|ctn|karton|crate|tray|bag|bundle|pallet|pal)(?:e?s)?"
_SIZED = re.compile(
    rf"{_PACK}\W*(?:of|x|a)?\W*(\d{{1,5}})\W*(?:pcs?|ea|units?)?\W*|(\d{{1,5}})\W*{_PACK}"
)


def units_in(unit: str) -> float | None:
    """How many single units make one of these, if its name says."""
    text = fold(unit)
    if _SINGLE.fullmatch(text):
        return 1.0
    if re.fullmatch(r"dozens?|doz|dz", text):
        return 12.0
    match = _SIZED.fullmatch(text)
    return float(match[1] or match[2]) or None if match else None


def is_pack(unit: str) -> bool:
    """Whether a unit holds several single ones, without saying how many."""
    return bool(re.fullmatch(_PACK + "e?", fold(unit)))
