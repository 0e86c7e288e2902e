"""Public records that can gain fields without breaking a program that unpacks them."""

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self


class Record(tuple[Any, ...]):
    """A frozen dataclass that is also a named tuple of the fields that it was first released with.

    Later fields are attributes, and are in `_asdict` and so in JSON.
    """

    if TYPE_CHECKING:  # or these would count as fields
        _fields: ClassVar[tuple[str, ...]]
        _field_defaults: ClassVar[dict[str, Any]]
        __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __init_subclass__(cls, unpacks: int = 0) -> None:
        if unpacks:
            names = tuple(cls.__annotations__)
            cls._fields = names[:unpacks]
            cls._field_defaults = {name: vars(cls)[name] for name in names if name in vars(cls)}

    def __new__(cls, *values: Any, **named: Any) -> Self:
        given = cls._field_defaults | dict(zip(cls._fields, values, strict=False)) | named
        return super().__new__(cls, map(given.get, cls._fields))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __ne__(self, other: object) -> bool:
        return not self == other  # a tuple's own would overlook the later fields

    @classmethod
    def _make(cls, values: Iterable[Any]) -> Self:
        return cls(*values)

    def _asdict(self) -> dict[str, Any]:
        return dict(vars(self))

    def _replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)
