"""An item's quantities in one unit. No unit or currency sign is dropped in silence."""

import re
from collections.abc import Callable, Sequence

from gecompile.readers.layout.items import Segment
from gecompile.readers.notation.numbers import is_currency, parse_number
from gecompile.readers.notation.text import fold, is_missing, quote
from gecompile.readers.notation.units import is_pack, units_in
from gecompile.support.errors import InputError

_DRESSED = re.compile(r"[^0-9.,\1-]")  # most items have plain numbers only


def in_one_unit(
    values: list[float | None],
    segments: Sequence[Segment],
    place: Callable[[int], str],
    takes_money: bool,
    notes: list[str],
    flags: list[str],
) -> list[float | None]:
    """Packs are converted where their size is known. `place` includes the file."""
    if not any(segment.units or segment.numbers.has_met_units for segment in segments):
        return values
    cells = [cell for segment in segments for cell in segment.cells]
    dressed = set(cells) if _DRESSED.search("".join(cells)) else ()
    parsed = {cell: parse_number(cell) for cell in dressed}
    written = {cell: number.unit for cell, number in parsed.items() if number and number.unit}
    if not written and not any(segment.units for segment in segments):
        return values
    beside = [unit for s in segments for unit in s.units or [""] * len(s.cells)]
    packs = [size for s in segments for size in s.pack_sizes or [""] * len(s.cells)]
    pairs = [
        (written.get(c) or unit, size) for c, unit, size in zip(cells, beside, packs, strict=True)
    ]
    sizes = {pair: _size(*pair) for pair in set(pairs)}
    # The first line in each unit. Zero is the same in any.
    firsts = {pairs[at]: at for at in reversed(range(len(values))) if values[at]}
    others = {
        fold(unit).removesuffix("s"): at for (unit, _), at in firsts.items() if not sizes[pairs[at]]
    }
    if not others:
        if packed := [pair for pair in firsts if sizes[pair] != 1]:
            text = f"counted each {quote(packed[0][0])} as {sizes[packed[0]]:g} units"
            is_all = len(packed) == len(firsts)
            (flags if is_all else notes).append(text + ", so stock must be in units" * is_all)
        scaled = zip(values, pairs, strict=True)
        return [value and value * (sizes[pair] or 1) for value, pair in scaled]

    def shown_at(at: int) -> str:
        return quote(cells[at] if cells[at] in written else f"{cells[at]} {pairs[at][0]}")

    at = min(others.values())
    unit, shown = pairs[at][0], shown_at(at)
    if is_currency(unit) or is_currency(unit.upper()):
        if not takes_money:
            raise InputError(
                f"{place(at)}: {shown} is money, not a quantity; export the units sold, or name "
                "the column with --column to take it all the same"
            )
        flags.append(f"values like {shown} are money, and so are the orders worked out from them")
        return values
    # A bare number among kilograms is one more of them. Among cases, it may well be units.
    rest = [k for pair, k in firsts.items() if sizes[pair] and (pair[0] or is_pack(unit))]
    if rest := rest + [k for k in others.values() if k != at]:
        raise InputError(
            f"{place(at)}: {shown} and {shown_at(rest[0])} differ in unit; write them in one unit, "
            'or like "case of 12", or name a column of units per case with --map "pack '
            'size=HEADING"'
        )
    text = f"the demand is in {quote(unit)}, so the stock and the orders are too"
    (flags if is_pack(unit) else notes).append(text)
    return values


def _size(unit: str, pack_size: str) -> float | None:
    if is_missing(unit):
        return 1.0
    if is_pack(unit) and (number := parse_number(pack_size)) and number.point == number.comma:
        return number.point if number.point and number.point > 0 else None
    return units_in(unit)
