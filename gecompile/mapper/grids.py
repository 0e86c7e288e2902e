"""The numbers that a symbol can stand for, in order, so that a constant can move among them."""

import itertools
import math
import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gecompile.mapper.mapper import NUMBER_BYTES, Derivation, Mapper, Node
from gecompile.rules.literals import constant_tokens
from gecompile.support.arrays import Floats

_MOST_COMBINATIONS = 20_000  # four digits fit, and are quick to list
_DEEPEST = 8  # ends the listing of a recursive symbol

_Spelling = tuple[bytes, list[int]]  # a text, and the codons that give it


class Grid(NamedTuple):
    values: Floats
    codons: list[list[int]]
    is_real: bool  # the grammar means any number in the range, of which these are a sample

    def nearest(self, value: float) -> int:
        return int(np.abs(self.values - value).argmin())


class Grids:
    """Covers lists of numbers, and symbols that build one from digits, such as `<d>.<d>`."""

    def __init__(self, mapper: Mapper) -> None:
        self._mapper = mapper
        self._spellings: dict[int, list[_Spelling] | None] = {}
        self._grids: dict[int, Grid | None] = {}
        self._lock = threading.Lock()  # or another thread could see a symbol half spelt

    @cached_property
    def symbols(self) -> list[int]:
        """Those that have a grid."""
        return [symbol for symbol in range(len(self._mapper.choices)) if self.of(symbol)]

    def of(self, symbol: int) -> Grid | None:
        if symbol not in self._grids:
            with self._lock:
                self._grids[symbol] = self._grid(symbol)
        return self._grids[symbol]

    def behind_constants(self, derivation: Derivation) -> list[tuple[Node, Grid] | None]:
        """For each constant of a valid policy, the outermost expansion that chose all of it."""
        spans: dict[tuple[int, int], tuple[Node, Grid]] = {}
        for node in derivation.nodes:
            if grid := self.of(node.symbol):
                spans.setdefault((node.text_start, node.text_end), (node, grid))
        return [
            spans.get((token.offset, token.offset + len(token.text)))
            for token in constant_tokens(derivation.text.decode())
        ]

    def _grid(self, symbol: int) -> Grid | None:
        spellings = self._spell(symbol, 0)
        if not spellings or not all(NUMBER_BYTES.fullmatch(text) for text, _ in spellings):
            return None
        by_value = {float(text): codons for text, codons in reversed(spellings)}
        values = sorted(filter(math.isfinite, by_value))
        if not values:
            return None
        codons = [by_value[value] for value in values]
        return Grid(np.array(values), codons, symbol in self._mapper.real_symbols)

    def _spell(self, symbol: int, depth: int) -> list[_Spelling] | None:
        """Every text of the symbol, provided that they are few and made of digits and points."""
        if symbol not in self._spellings and depth < _DEEPEST:
            self._spellings[symbol] = None  # also the answer if it turns out to contain itself
            self._spellings[symbol] = self._spell_choices(symbol, depth)
        return self._spellings.get(symbol)

    def _spell_choices(self, symbol: int, depth: int) -> list[_Spelling] | None:
        spellings: list[_Spelling] = []
        for choice, parts in enumerate(self._mapper.choices[symbol]):
            if len(parts) == 1 and isinstance(parts[0], bytes) and _is_numeric(parts[0]):
                spellings.append((parts[0], self._mapper.codon_for(symbol, choice)))
                continue  # the common case, of which a macro makes thousands
            options: list[list[_Spelling]] = []
            for part in parts:
                if isinstance(part, bytes):
                    option = [(part, list[int]())] if _is_numeric(part) else None
                else:
                    option = self._spell(part, depth + 1)
                if option is None:
                    return None
                options.append(option)
            combinations = math.prod(map(len, options))
            if combinations > 1 and len(spellings) + combinations > _MOST_COMBINATIONS:
                return None
            for pieces in itertools.product(*options):
                codons = self._mapper.codon_for(symbol, choice)
                codons += (codon for _, more in pieces for codon in more)
                spellings.append((b"".join(text for text, _ in pieces), codons))
        return spellings


def _is_numeric(text: bytes) -> bool:
    return not text.strip(b"0123456789.")
