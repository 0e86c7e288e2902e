"""A grammar made ready for mapping, and the derivation of a single genome."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from gecompile.grammar.checks import least_depths, reachable
from gecompile.grammar.macros import Scale, expand, is_real
from gecompile.grammar.tree import Macro, Production, Terminal
from gecompile.mapper.native import GrammarTable
from gecompile.rules.parser import NUMBER

NUMBER_BYTES = re.compile(NUMBER.encode())
FAILURES = (
    "",
    "the codons ran out after the last wrap",
    "the derivation is deeper than the limit",
    "the text is longer than the limit",
)

Choice = list[int | bytes]  # symbols by number, and text


class MapLimits(NamedTuple):
    wraps: int = 10
    depth: int = 200
    length: int = 10_000


class Node(NamedTuple):
    """One expansion. A node's descendants follow it, and so do their codons and their text."""

    symbol: int
    choice: int
    depth: int
    first_codon: int
    end_codon: int
    text_start: int
    text_end: int
    end_node: int


class Derivation(NamedTuple):
    text: bytes
    nodes: list[Node]
    failure: str

    def children(self, index: int) -> Iterator[int]:
        child = index + 1
        while child < self.nodes[index].end_node:
            yield child
            child = self.nodes[child].end_node


def pack(codons: Iterable[int]) -> bytes:
    return array("I", codons).tobytes()


def unpack(genome: bytes) -> list[int]:
    return array("I", genome).tolist()


class Mapper:
    """Symbols are numbered from the start symbol, 0, and macros are spelt out."""

    def __init__(self, productions: Sequence[Production], scale: Scale, limits: MapLimits) -> None:
        reached = reachable(productions)
        productions = [production for production in productions if production.name in reached]
        self.names = [production.name for production in productions]
        numbers = {name: number for number, name in enumerate(self.names)}
        self.choices = [_choices(production, numbers, scale) for production in productions]
        self.real_symbols = {
            number
            for number, production in enumerate(productions)
            if len(production.alternatives) == 1 and is_real(production.alternatives[0])
        }
        depths = least_depths(productions)

        def depth(choice: Choice) -> int:
            below = (depths[self.names[part]] for part in choice if isinstance(part, int))
            return 1 + max(below, default=0)

        self.table = GrammarTable(
            [
                (all(map(_is_number, choices)), [(depth(choice), choice) for choice in choices])
                for choices in self.choices
            ],
            *limits,
        )

    @cached_property
    def codon_bits(self) -> int:
        """8, or enough nibbles to reach every choice of the widest symbol."""
        widest = max(map(len, self.choices))
        return max(8, -(-(widest - 1).bit_length() // 4) * 4)

    def derive(self, genome: bytes) -> Derivation:
        failure, text, nodes = self.table.derive(genome)
        return Derivation(text, [Node(**node) for node in nodes], FAILURES[failure])

    def codons_of(self, nodes: Iterable[Node]) -> list[int]:
        """The plainest genome for these expansions: no wrapping, no tail, each codon a choice."""
        return [node.choice for node in nodes if len(self.choices[node.symbol]) > 1]

    def codon_for(self, symbol: int, choice: int) -> list[int]:
        """What a choice adds to a genome, which is nothing when it is the only one."""
        return [choice] if len(self.choices[symbol]) > 1 else []

    def spell(self, parts: Iterable[int | bytes]) -> str:
        return "".join(
            f"<{self.names[part]}>" if isinstance(part, int) else part.decode() for part in parts
        )


def _choices(production: Production, numbers: dict[str, int], scale: Scale) -> list[Choice]:
    choices: list[Choice] = []
    for alternative in production.alternatives:
        if isinstance(alternative, Macro):
            choices += ([text.encode()] for text in expand(alternative, scale))
        else:
            choices.append(
                [
                    p.text.encode() if isinstance(p, Terminal) else numbers[p.name]
                    for p in alternative
                ]
            )
    return choices


def _is_number(choice: Choice) -> bool:
    match choice:
        case [bytes(text)]:
            return NUMBER_BYTES.fullmatch(text) is not None
    return False
