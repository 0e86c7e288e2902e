"""An item's cells as numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gecompile.readers.layout.items import Layout
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation.numbers import CellError
from gecompile.support import limits
from gecompile.support.errors import InputError


@dataclass(frozen=True)
class ItemValues:
    """One item's numbers, in the order of the file."""

    name: str
    source: str  # the file
    origin: str  # the item or column
    values: Sequence[float | None]
    labels: Sequence[str]
    place: Callable[[int], str]  # where the value at an index is
    notes: tuple[str, ...] = ()


def item_values(layout: Layout, index: int, decimal: str | None) -> ItemValues:
    name, item = layout.names[index], layout.fetch(index)

    def place(at: int) -> str:
        for segment in item.segments:
            if at < len(segment.cells):
                break
            at -= len(segment.cells)
        return segment.place(at)

    if len(name) > limits.NAME_LENGTH:
        raise InputError(
            f"{layout.source}: {place(0)}: the name is longer than the limit of "
            f"{limits.NAME_LENGTH} characters"
        )
    values: list[float | None] = []
    labels: list[str] = []
    notes = list(layout.notes)
    for segment in item.segments:
        try:
            values += segment.numbers.read(segment.cells, decimal, notes)
        except CellError as error:
            message = f"{layout.source}: {segment.place(error.index)}: {error}"
            if error.needs_mark:
                raise MissingOptions(Need(message, "decimal", "point")) from None
            raise InputError(message) from None
        if labels and not set(labels).isdisjoint(segment.labels):
            notes.append("the sheets, files or rows that were joined overlap in their dates")
        labels += segment.labels
    return ItemValues(
        name, layout.source, item.origin, values, labels, place, tuple(dict.fromkeys(notes))
    )
