"""A grammar's productions for one `decide` of a model: its names, and numbers on their scales."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from gecompile.grammar.checks import least_depths
from gecompile.grammar.tree import Alternative, Macro, Production, Symbol, Terminal

_NAME = Macro("GE_NAME", ())


def for_decision(
    productions: Sequence[Production], scales: Mapping[str, float], own: float, suffix: str = ""
) -> list[Production]:
    """`scales` has the names that it reads, and `own` is its scale. `suffix` marks its symbols.

    An alternative with GE_NAME is repeated for each name. Lists of numbers get no suffix, so that
    decisions share them.
    """
    inline = {p.name: p.alternatives[0] for p in productions if p.name.endswith(":")}
    numbers: dict[str, Production] = {}

    def part_for(part: Terminal | Symbol, name: str, at: Production) -> Terminal | Symbol:
        if isinstance(part, Terminal):
            return part
        if not isinstance(macro := inline.get(part.name), Macro):
            return replace(part, name=part.name + suffix)
        if macro == _NAME:
            return Terminal(name)
        macro = _on_scale(macro, scales.get(name, own), own)
        key = f"{macro.name}:{macro.arguments}:"  # which no user can write
        numbers[key] = Production(key, (macro,), at.offset, at.spans[:1])
        return Symbol(key)

    def spelt(written: Alternative | Macro, at: Production) -> Iterator[Alternative | Macro]:
        if written == _NAME:
            yield from ((Terminal(name),) for name in scales)
        elif isinstance(written, Macro):
            yield _on_scale(written, own, own)
        else:
            is_named = any(isinstance(p, Symbol) and inline.get(p.name) == _NAME for p in written)
            for name in scales if is_named else [""]:
                yield tuple(part_for(part, name, at) for part in written)

    made = [
        _with(
            each,
            each.name + suffix,
            [(new, span) for old, span in _placed(each) for new in spelt(old, each)],
        )
        for each in productions
        if each.name not in inline
    ]
    return _ending([*made, *numbers.values()])


_Placed = list[tuple[Alternative | Macro, tuple[int, int]]]


def _placed(production: Production) -> _Placed:
    return list(zip(production.alternatives, production.spans, strict=True))


def _with(production: Production, name: str, placed: _Placed) -> Production:
    return Production(
        name, tuple(a for a, _ in placed), production.offset, tuple(s for _, s in placed)
    )


def _on_scale(macro: Macro, scale: float, own: float) -> Macro:
    factor = {"GE_SCALE": scale, "GE_GAIN": own / scale}.get(macro.name)
    return Macro("GE_REAL", tuple(factor * end for end in macro.arguments)) if factor else macro


def _ending(productions: list[Production]) -> list[Production]:
    """Without what cannot be written for want of a name."""
    depths = least_depths(productions)

    def ends(parts: Alternative | Macro) -> bool:
        return isinstance(parts, Macro) or all(
            p.name in depths for p in parts if isinstance(p, Symbol)
        )

    return [
        _with(each, each.name, [pair for pair in _placed(each) if ends(pair[0])])
        for each in productions
        if each.name in depths
    ]
