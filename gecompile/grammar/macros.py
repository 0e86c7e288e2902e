"""Shorthands for long lists of numbers."""

import math
from bisect import bisect_left, bisect_right
from decimal import Decimal
from typing import NamedTuple

from gecompile.grammar.tree import Alternative, Macro
from gecompile.rules.parser import Scope
from gecompile.support import limits
from gecompile.support.errors import InputError, suggestion

TOO_MANY_ALTERNATIVES = f"more than the limit of {limits.GRAMMAR_ALTERNATIVES:,} alternatives"
NEEDS_A_TABLE = "PonyGE2's GE_RANGE:dataset_... needs a table, as `fit` has; write a number"
INPUT_NUMBERS = Macro("GE_RANGE", ())  # GE_RANGE:dataset_n_vars
_SMALLEST = 1e-15
_RANGES = ("GE_REAL", "GE_DEMAND", "GE_SCALE", "GE_GAIN")
_USAGE = (
    ("GE_RANGE", "GE_RANGE:n, with a whole n of at least 1"),
    ("GE_REAL", "GE_REAL:low:high, with 1e-15 <= low <= high <= 1e15"),
    ("GE_DEMAND", "GE_DEMAND:low:high, with 1e-15 <= low <= high <= 1e15"),
    ("GE_SCALE", "GE_SCALE:low:high, with 1e-15 <= low <= high <= 1e15"),
    ("GE_GAIN", "GE_GAIN:low:high, with 1e-15 <= low <= high <= 1e15"),
    ("GE_NAME", "GE_NAME, with no arguments"),
    ("GE_TIERS", "GE_TIERS, with no arguments"),
    ("GE_SEASON", "GE_SEASON, with no arguments"),
)
# Three digits, in steps of 0.4% to 1%: fine enough to tune, and every round number is there.
_MANTISSAS = (*range(100, 200), *range(200, 500, 2), *range(500, 1000, 5))


class Scale(NamedTuple):
    """What the macros may know of a problem."""

    mean_demand: float = 1.0
    tiers: int = 1
    season: int = 1
    scopes: tuple[Scope, ...] = ()  # a model's names, in place of the game's
    inputs: int = 0  # of a table


def read_macro(text: str) -> Macro:
    """Raises ValueError with the cause when the macro is unknown or misused."""
    if text in ("GE_RANGE:dataset_n_vars", "GE_RANGE:dataset_n_is"):
        return INPUT_NUMBERS
    name, *words = text.split(":")
    usage = dict(_USAGE)
    if name not in usage:
        raise ValueError(
            f"unknown macro {name}{suggestion(name, usage) or '; quote it if it is text'}"
        )
    try:
        arguments = tuple(map(float, words))
    except ValueError:
        arguments = (math.nan,)
    match name, arguments:
        case "GE_RANGE", (count,) if count > limits.GRAMMAR_ALTERNATIVES:
            raise ValueError(TOO_MANY_ALTERNATIVES)
        case "GE_RANGE", (count,) if count >= 1 and count.is_integer():
            pass
        case _, (low, high) if name in _RANGES and _SMALLEST <= low <= high <= limits.QUANTITY:
            pass
        case "GE_TIERS" | "GE_SEASON" | "GE_NAME", ():
            pass
        case _:
            raise ValueError(f"write {usage[name]}")
    return Macro(name, arguments)


def is_real(alternative: Alternative | Macro) -> bool:
    """Whether this stands for every number in a range."""
    return isinstance(alternative, Macro) and alternative.name in _RANGES


def expand(macro: Macro, scale: Scale) -> list[str]:
    """The macro's numbers, in rising order. For a model, `decisions` comes first."""
    if macro.name == "GE_NAME":
        return ["x", "inventory", "on_order"]
    if macro == INPUT_NUMBERS and not scale.inputs:
        raise InputError(macro.place)
    if macro.name == "GE_RANGE":
        return [str(number) for number in range(int(*macro.arguments) or scale.inputs)]
    if macro.name == "GE_TIERS":
        return [str(number) for number in range(1, scale.tiers + 1)]
    if macro.name == "GE_SEASON":
        return [str(scale.season)]
    unit = max(scale.mean_demand, _SMALLEST) if macro.name in ("GE_DEMAND", "GE_SCALE") else 1.0
    return grid(macro.arguments[0] * unit, macro.arguments[1] * unit)


def grid(low: float, high: float) -> list[str]:
    """Numbers of three significant digits from `low` to `high`, about evenly spaced in log."""

    def point(place: int) -> str:
        decade, step = divmod(place, len(_MANTISSAS))
        return f"{_MANTISSAS[step]}e{decade - 2}"

    decades = math.floor(math.log10(low)), math.floor(math.log10(high)) + 1
    places = range(*(decade * len(_MANTISSAS) for decade in decades))
    first = bisect_left(places, low, key=lambda place: float(point(place)))
    end = bisect_right(places, high, key=lambda place: float(point(place)))
    inside = [point(place) for place in places[first:end]] or [f"{low:.3g}"]
    return [f"{Decimal(text).normalize():f}" for text in inside]
