"""Any grammar against the caller's own fitness function."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gecompile import limits
from gecompile.api.evolution import Callback, Progress
from gecompile.api.inputs import GrammarLike, load_grammar
from gecompile.errors import InputError
from gecompile.grammar.macros import Scale
from gecompile.mapper.mapper import MapLimits, Mapper, unpack
from gecompile.problem.table import Table
from gecompile.rows import Rows
from gecompile.select.engines import ENGINES
from gecompile.select.engines.base import EngineConfig
from gecompile.select.memo import Figures, Memo

_TIE_BREAK = 1e-300  # a parsimony too small to change a score: the shorter of equals wins


class Phenotype(NamedTuple):
    """The best that `evolve_grammar` found."""

    text: str
    fitness: float
    genome: list[int]


def evolve_grammar(
    grammar: GrammarLike,
    fitness: Callable[[str], float],
    *,
    population: int = 200,
    generations: int = 50,
    engine: str = "ga",
    max_length: int = 1000,
    seed: int = 0,
    callback: Callback | None = None,
) -> Phenotype:
    """Search a grammar's texts for the lowest `fitness`. NaN or infinity marks a text invalid.

    A text's fitness is remembered, so it must not change between calls.
    """
    given = {
        "population": population,
        "generations": generations,
        "engine": engine,
        "max_length": max_length,
        "seed": seed,
    }
    table = Table(given, "settings", given)
    loaded = load_grammar(grammar)
    map_limits = MapLimits(length=table.whole("max_length", None, 1, limits.PHENOTYPE_BYTES))
    mapper = Mapper(loaded.productions, Scale(), map_limits)
    size = table.whole("population", None, 2, limits.POPULATION)
    config = EngineConfig(
        mapper, size, (table.seed(),), mapper.table.map, parsimony=_TIE_BREAK, distinct_scores=False
    )
    searcher, memo = ENGINES[table.choice("engine", "ga", ENGINES)](config), Memo()

    def assess(texts: Rows) -> Figures:
        scores = np.array([float(fitness(text.decode())) for text in texts])
        scores[np.isnan(scores)] = math.inf
        shapes = np.array([zlib.crc32(text) for text in texts], np.int64)
        return scores, np.array([len(text) for text in texts], np.int64), shapes

    best = None
    for generation in range(table.whole("generations", None, 0, limits.GENERATIONS) + 1):
        genomes = searcher.ask(generation)
        searcher.tell(memo.recall(genomes, *mapper.table.map(genomes), assess))
        members = searcher.population
        for leader in members.ranking(_TIE_BREAK)[:1]:
            genome = members.genomes[leader]
            best = Phenotype(
                mapper.derive(genome).text.decode(), float(members.scores[leader]), unpack(genome)
            )
        if best and callback and callback(Progress(0, generation, best.text, best.fitness)):
            break
    if best is None:
        raise InputError(
            f"{loaded.name}: no text of at most {max_length} bytes had a finite fitness"
        )
    return best
