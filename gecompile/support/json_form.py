"""Named tuples to JSON values and back, with their types checked."""

import sys
import types
import typing
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
_hints = cache(typing.get_type_hints)  # a catalogue reads thousands of rows of one type


def to_json(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {key: to_json(item) for key, item in value._asdict().items()}
    return [to_json(item) for item in value] if isinstance(value, list | tuple) else value


def from_json(kind: type[T], value: object, place: str = "") -> T:
    """The inverse of `to_json`. Raises ValueError, naming the place, if the types do not fit."""
    return typing.cast(T, _read(kind, value, place or kind.__name__.lower()))


def _read(kind: Any, value: object, place: str) -> object:
    inner = typing.get_args(kind)
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return None if value is None else _read(inner[0], value, place)
    if typing.get_origin(kind) in (list, Sequence) and isinstance(value, list):
        return [_read(inner[0], item, f"{place}[{index}]") for index, item in enumerate(value)]
    if hasattr(kind, "_fields") and isinstance(value, Mapping):
        hints = _hints(kind)
        # A field that is newer than the file takes its default.
        keys = [key for key in hints if key in value or key not in kind._field_defaults]
        return kind(**{key: _read(hints[key], value.get(key), f"{place}.{key}") for key in keys})
    if typing.get_origin(kind) is dict and isinstance(value, dict):
        return value  # its owner checks it
    if kind is float and isinstance(value, int | float) and abs(value) <= sys.float_info.max:
        return float(value)
    if type(value) is kind is not float:
        return value
    raise ValueError(f"{place} is missing or of the wrong type")
