"""Changes to a single genome that keep its policy within the grammar."""

from collections.abc import Iterator

from gecompile.mapper.grids import Grids
from gecompile.mapper.mapper import Derivation, Mapper, pack
from gecompile.rules.literals import constants_of
from gecompile.study.tuning.coordinates import Tunable


def tunable_of(derivation: Derivation, grids: Grids) -> Tunable:
    slots = grids.behind_constants(derivation)
    return Tunable(derivation.text.decode(), [slot[1] if slot else None for slot in slots])


def retuned(mapper: Mapper, grids: Grids, derivation: Derivation, text: str) -> bytes:
    """The genome of `derivation` with the constants of `text`, which has the same shape."""
    codons = mapper.codons_of(derivation.nodes)
    slots = zip(grids.behind_constants(derivation), constants_of(text), strict=True)
    for slot, value in reversed(list(slots)):
        if slot:
            node, grid = slot
            codons[node.first_codon : node.end_codon] = grid.codons[grid.nearest(value)]
    return pack(codons)


def shortenings(mapper: Mapper, derivation: Derivation) -> Iterator[bytes]:
    """The genome with one part dropped, in every way that the grammar allows."""
    codons = mapper.codons_of(derivation.nodes)
    for index, node in enumerate(derivation.nodes):
        for replacement in _smaller_subtrees(mapper, derivation, codons, index):
            yield pack([*codons[: node.first_codon], *replacement, *codons[node.end_codon :]])


def _smaller_subtrees(
    mapper: Mapper, derivation: Derivation, codons: list[int], index: int
) -> Iterator[list[int]]:
    node = derivation.nodes[index]
    inside = derivation.nodes[index + 1 : node.end_node]
    if not inside:
        return
    for inner in inside:
        if inner.symbol == node.symbol:
            yield codons[inner.first_codon : inner.end_codon]
    for choice, parts in enumerate(mapper.choices[node.symbol]):
        needs = [part for part in parts if isinstance(part, int)]
        codon = mapper.codon_for(node.symbol, choice)
        if not needs:
            yield codon
        elif len(needs) == 1:
            for inner in inside:
                if inner.symbol == needs[0]:
                    yield codon + codons[inner.first_codon : inner.end_codon]
