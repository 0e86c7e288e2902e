"""Checked reading of one table of settings, whether it came from TOML, JSON or Python."""

import numbers
from collections.abc import Collection, Mapping
from typing import Any, NoReturn

from gecompile.rules.printer import number_text
from gecompile.support import limits
from gecompile.support.errors import InputError, shown, suggestion


def checked_number(
    value: object, low: float, high: float, place: str, whole: bool = False
) -> float:
    """Return `value` as a float, or refuse it by the name `place`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number: Any = value
        if low <= number <= high and not (whole and number % 1):
            return float(number)
    kind = "a whole number" if whole else "a number"
    bounds = f"from {number_text(float(low))} to {number_text(float(high))}"
    raise InputError(f"{place} must be {kind} {bounds}, not {shown(value)}")


class Table:
    """A mapping that knows where it stands, for the sake of its error messages."""

    def __init__(self, content: object, place: str, keys: Collection[str]) -> None:
        self.place = place
        if not isinstance(content, Mapping):
            self.fail(f"expected a table, found {shown(content)}")
        self.content: Mapping[str, Any] = content
        for key in map(str, content):
            if key not in keys:
                hint = suggestion(key.lower(), keys) or f"; the keys are {', '.join(keys)}"
                self.fail(f"unknown key {key[:40]!r}{hint}")

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}")

    def get(self, key: str, default: object = None) -> Any:
        if key not in self.content and default is None:
            self.fail(f"'{key}' is missing")
        return self.content.get(key, default)

    def table(self, key: str, keys: Collection[str], default: object = None) -> "Table":
        return Table(self.get(key, default), f"{self.place}: {key}", keys)

    def number(
        self, key: str, default: float | None = None, low: float = 0, high: float = limits.QUANTITY
    ) -> float:
        return checked_number(self.get(key, default), low, high, f"{self.place}: {key}")

    def whole(self, key: str, default: int | None, low: int, high: int) -> int:
        return int(checked_number(self.get(key, default), low, high, f"{self.place}: {key}", True))

    def numbers(self, key: str, low: float, high: float, whole: bool = False) -> tuple[float, ...]:
        values = self.get(key)
        if not isinstance(values, list | tuple) or not 0 < len(values) <= limits.WEEKS:
            self.fail(f"{key} must be a list of 1 to {limits.WEEKS:,} numbers")
        return tuple(
            checked_number(value, low, high, f"{self.place}: {key}, value {index},", whole)
            for index, value in enumerate(values, 1)
        )

    def seed(self) -> int:
        self.whole("seed", 0, 0, 2**63)
        return int(self.get("seed", 0))  # not through a float, which would merge large seeds

    def flag(self, key: str, default: bool) -> bool:
        value = self.get(key, default)
        if not isinstance(value, bool):
            self.fail(f"{key} must be true or false, not {shown(value)}")
        return value

    def text(self, key: str, default: str | None = None, longest: int = limits.RULE_LENGTH) -> str:
        value = self.get(key, default)
        if not isinstance(value, str) or len(value) > longest:
            self.fail(f"{key} must be text in quotes, of at most {longest:,} characters")
        return value

    def choice(self, key: str, default: str, choices: Collection[str]) -> str:
        value = self.get(key, default)
        if not isinstance(value, str) or value not in choices:
            self.fail(f"{key} must be one of {', '.join(choices)}, not {shown(value)}")
        return value
