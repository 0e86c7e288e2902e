"""An item's cells as numbers."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gecompile.readers.layout.items import Layout
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation.numbers import CellError
from gecompile.readers.options import ReadOptions
from gecompile.readers.series.units import in_one_unit
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.wording import counted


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
    flags: tuple[str, ...] = ()
    in_stock: Sequence[float | None] = ()  # one for each value, or none
    aliases: tuple[str, ...] = ()


def item_values(layout: Layout, index: int, options: ReadOptions, takes_money: bool) -> ItemValues:
    name, item, decimal = layout.names[index], layout.fetch(index), options.decimal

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
    notes, flags = list(layout.notes), [*layout.flags, *item.flags]
    in_stock: list[float | None] = []
    doubts: Counter[str] = Counter()
    for segment in item.segments:
        try:
            own = segment.numbers.read(segment.cells, decimal, notes, flags)
            for cells in segment.addends:
                pairs = zip(own, segment.numbers.read(cells, decimal, notes, flags), strict=True)
                own = [a if b is None else b + (a or 0) for a, b in pairs]
        except CellError as error:
            message = f"{layout.source}: {segment.place(error.index)}: {error}"
            if error.needs_mark:
                raise MissingOptions(Need(message, "decimal", "point")) from None
            raise InputError(message) from None
        if segment.in_stock:
            in_stock += [*[None] * (len(values) - len(in_stock)), *segment.in_stock]
            # An empty shelf needs no figure for its sales.
            pairs = zip(own, segment.in_stock, strict=True)
            own = [0.0 if value is None and share == 0 else value for value, share in pairs]
        values += own
        if labels and not set(labels).isdisjoint(segment.labels):
            is_summed = options.period or options.repeats == "sum"
            (flags if is_summed else notes).append(
                "the sheets, files or rows that were joined overlap in their dates"
                + ", so lines may count twice" * bool(is_summed)
            )
        labels += segment.labels
        if segment.doubts:
            marked = zip(segment.doubts, own, strict=False)
            doubts.update(doubt for doubt, value in marked if doubt and value and value > 0)
    flags += [f"counted {counted(count, 'line')} whose {doubt}" for doubt, count in doubts.items()]
    values = in_one_unit(
        values, item.segments, lambda at: f"{layout.source}: {place(at)}", takes_money, notes, flags
    )
    remarks = tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(flags))
    return ItemValues(
        name, layout.source, item.origin, values, labels, place, *remarks, in_stock, item.aliases
    )
