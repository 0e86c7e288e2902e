"""Genomes as callers have them, and their mapping with any grammar."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gecompile.api.inputs import GrammarLike, load_grammar
from gecompile.grammar.macros import Scale
from gecompile.mapper.mapper import MapLimits, Mapper, unpack
from gecompile.problem.table import checked_number
from gecompile.select.population import Population
from gecompile.support import limits
from gecompile.support.errors import InputError
from gecompile.support.rows import Rows

Genome = Sequence[float] | np.ndarray[Any, Any]

_USUAL = MapLimits()


class Phenotype(NamedTuple):
    """A genome with its text, and its fitness or its score in training."""

    text: str
    fitness: float
    genome: list[int]


def map_genomes(
    grammar: GrammarLike,
    genomes: Iterable[Genome],
    *,
    max_wraps: int = _USUAL.wraps,
    max_depth: int = _USUAL.depth,
    max_length: int = _USUAL.length,
) -> list[str | None]:
    """Each genome's text, or None if it is invalid. Genomes may differ in length."""
    map_limits = checked_limits(MapLimits(max_wraps, max_depth, max_length), "max_")
    mapper = Mapper(load_grammar(grammar).productions, Scale(), map_limits)
    texts, valid = mapper.table.map(as_rows(genomes))
    return [text.decode() if ok else None for text, ok in zip(texts, valid.tolist(), strict=True)]


def checked_limits(given: MapLimits, prefix: str) -> MapLimits:
    bounds = (0, limits.WRAPS), (1, limits.DERIVATION_DEPTH), (1, limits.PHENOTYPE_BYTES)
    return MapLimits(
        *(
            int(checked_number(value, *ends, f"{prefix}{name}", whole=True))
            for name, value, ends in zip(given._fields, given, bounds, strict=True)
        )
    )


def phenotypes(mapper: Mapper, members: Population) -> list[Phenotype]:
    texts, _ = mapper.table.map(members.genomes)
    return [
        Phenotype(text.decode(), score, unpack(genome))
        for text, score, genome in zip(texts, members.scores.tolist(), members.genomes, strict=True)
    ]


def as_rows(genomes: Iterable[Genome]) -> Rows:
    if isinstance(genomes, np.ndarray) and genomes.ndim == 2:
        return Rows.from_codons(_codons(genomes, 2))
    return Rows(_codons(genome, 1).tobytes() for genome in genomes)


def _codons(values: Genome, dimensions: int) -> np.ndarray[Any, np.dtype[np.uint32]]:
    """Fractions are rounded down, so that a continuous optimiser can be used."""
    array = np.asarray(values)
    if array.ndim != dimensions or array.dtype.kind not in "iuf":
        raise InputError("genomes must be rows of numbers; for a single genome, pass [genome]")
    if array.size and not 0 <= array.min().item() <= array.max().item() < 2**32:
        raise InputError(f"codons must be from 0 to {2**32 - 1}")
    return np.ascontiguousarray(array, np.uint32)
