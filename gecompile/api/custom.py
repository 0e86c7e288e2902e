"""Any grammar against the caller's own fitness function."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from gecompile.api.evolution import Callback, Interrupted, Progress
from gecompile.api.fitness import Fitness
from gecompile.api.genomes import Genome, Phenotype, as_rows, phenotypes
from gecompile.api.inputs import GrammarLike, load_grammar
from gecompile.grammar.macros import Scale
from gecompile.mapper.mapper import MapLimits, Mapper, pack
from gecompile.mapper.reverse import genome_for
from gecompile.problem.table import Table
from gecompile.select.engines import ENGINES
from gecompile.select.engines.base import Engine, EngineConfig
from gecompile.select.engines.breeding import checked_options
from gecompile.select.memo import Memo
from gecompile.select.population import Population
from gecompile.select.statistics import Generation, Statistics
from gecompile.support import limits
from gecompile.support.errors import InputError, shown
from gecompile.support.rows import Rows

_TIE_BREAK = 1e-300  # a parsimony too small to change a score: the shorter of equals wins


class GrammarResult(Phenotype):
    """The best `Phenotype` that `evolve_grammar` found, with what else the search left."""

    population: Sequence[Phenotype] = ()  # the last one, best first
    statistics: Sequence[Generation] = ()


def evolve_grammar(
    grammar: GrammarLike,
    fitness: Callable[[str], Any] | Callable[[list[str]], Iterable[Any]],
    *,
    batch: bool = False,
    remember: bool = True,
    population: int = 200,
    generations: int = 50,
    engine: str = "ga",
    selection: str | None = None,
    tournament: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    pruning: float | None = None,
    duplication: float | None = None,
    generation_gap: float | None = None,
    cuts: str | None = None,
    start_with: Iterable[str | Phenotype | Genome] = (),
    max_length: int = 1000,
    seed: int = 0,
    callback: Callback | None = None,
) -> GrammarResult:
    """Search a grammar's texts for the lowest `fitness`. NaN or an infinity marks a text invalid.

    With `batch`, `fitness` takes a list of texts and returns a value for each. Without `remember`,
    every genome is scored anew in every generation, which suits a noisy fitness.
    Whatever exception ends the search has the result until then in its `best_so_far`.
    """
    given = {
        "batch": batch, "remember": remember, "population": population,
        "generations": generations, "engine": engine, "selection": selection,
        "tournament": tournament, "crossover": crossover, "mutation": mutation, "pruning": pruning,
        "duplication": duplication, "generation_gap": generation_gap, "cuts": cuts,
        "max_length": max_length, "seed": seed,
    }  # fmt: skip
    table = Table({k: v for k, v in given.items() if v is not None}, "settings", given)
    loaded = load_grammar(grammar)
    map_limits = MapLimits(length=table.whole("max_length", None, 1, limits.PHENOTYPE_BYTES))
    mapper = Mapper(loaded.productions, Scale(), map_limits)
    kind = ENGINES[table.choice("engine", "ga", ENGINES)]
    config = EngineConfig(
        mapper, table.whole("population", None, 2, limits.POPULATION), (table.seed(),),
        mapper.table.map, parsimony=_TIE_BREAK, distinct_scores=False,
        options=checked_options(table, engine, kind.options),
    )  # fmt: skip
    scorer = Fitness(fitness, table.flag("batch", False))
    search = _GrammarSearch(kind(config), scorer, table.flag("remember", True))
    starts = [start_with] if isinstance(start_with, str | Phenotype) else start_with
    outsiders = Rows(_start_genome(mapper, start) for start in starts)
    last = table.whole("generations", None, 0, limits.GENERATIONS)
    try:
        for generation in range(last + 1):
            search.play(generation, outsiders if generation == 0 else Rows())
            best = search.best
            if best and callback and callback(Progress(0, generation, best.text, best.fitness)):
                break
    except KeyboardInterrupt:
        raise Interrupted(search.result()) from None
    except Exception as error:
        with suppress(AttributeError):  # its class may be frozen
            error.best_so_far = search.result()  # type: ignore[attr-defined]
            if best := search.best:
                error.add_note(f"Its `best_so_far` holds {best.text!r}, of fitness {best.fitness}.")
        raise
    if (result := search.result()) is None:
        raise InputError(
            f"{loaded.name}: no text of at most {max_length} bytes had a finite fitness"
        )
    return result


class _GrammarSearch:
    def __init__(self, engine: Engine, fitness: Fitness, remembers: bool) -> None:
        self.engine, self.fitness, self.remembers = engine, fitness, remembers
        self.mapper, self.memo, self.statistics = engine.config.mapper, Memo(), Statistics()
        self.best: Phenotype | None = None

    def play(self, generation: int, outsiders: Rows) -> None:
        """Raises what the fitness raised, once the scores before that are in the population."""
        engine = self.engine
        if not self.remembers and generation:  # or a lucky score would hold its place for good
            again = self._scored(engine.population.genomes)
            self._raise_failure()
            engine.revise(again)
        started = self._scored(outsiders)
        scored = self._scored(engine.ask(generation))
        engine.tell(scored)
        if len(outsiders):
            engine.adopt(started)
        # An engine may have had no place for the best of the outsiders.
        leader = engine.population.figures_with(started).ranking(_TIE_BREAK)[:1]
        for best in phenotypes(self.mapper, engine.population.take(leader, started)):
            if not (self.remembers and self.best and self.best.fitness < best.fitness):
                self.best = best
        self._raise_failure()
        self.statistics.add(
            generation, self.best.fitness if self.best else math.inf, self._survivors(), scored,
            self.memo.distinct, self.fitness.calls,
        )  # fmt: skip

    def result(self) -> GrammarResult | None:
        if self.best is None:
            return None
        result = GrammarResult(*self.best)
        result.population = phenotypes(self.mapper, self._survivors())
        result.statistics = self.statistics.rows(0)
        return result

    def _survivors(self) -> Population:
        return self.engine.population.take(self.engine.population.ranking(_TIE_BREAK))

    def _scored(self, genomes: Rows) -> Population:
        texts, valid = self.mapper.table.map(genomes)
        if self.remembers:
            return self.memo.recall(genomes, texts, valid, self.fitness.assess)
        return self.memo.assess_all(genomes, texts, valid, self.fitness.assess)

    def _raise_failure(self) -> None:
        if self.fitness.failure is not None:
            raise self.fitness.failure


def _start_genome(mapper: Mapper, start: str | Phenotype | Genome) -> bytes:
    if isinstance(start, str):
        genome = genome_for(mapper, None, start)
    else:
        genome = as_rows([start.genome if isinstance(start, Phenotype) else start])[0]
    if genome is None:
        raise InputError(f"start_with: {shown(start)} is not in the grammar, or is too long")
    if (derivation := mapper.derive(genome)).failure:
        raise InputError(f"start_with: {shown(start)} is invalid, as {derivation.failure}")
    return pack(mapper.codons_of(derivation.nodes))  # the subtree operators cannot follow a wrap
