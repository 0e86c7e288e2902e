"""A grammar compiled into a function from genomes to costs, for any optimiser."""

from __future__ import annotations

import concurrent.futures.thread  # noqa: F401 - a fork must not catch `Workers` importing it
import os
import threading
from collections.abc import Iterable

import numpy as np

from gecompile.api.genomes import Genome, as_rows
from gecompile.api.inputs import GrammarLike, ProblemLike, load_grammar, problem_for
from gecompile.api.policy import Policy
from gecompile.codegen.binding import bind
from gecompile.grammar.tree import Grammar
from gecompile.pipeline import Pipeline
from gecompile.problem.model import Problem
from gecompile.problem.table import Table
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import interpreter
from gecompile.simulate.scenarios import Source, Stream, most_scenarios
from gecompile.simulate.workers import Workers
from gecompile.study.search.defaults import suited
from gecompile.study.search.settings import checked_machine
from gecompile.support.arrays import Floats


class Evaluator:
    """Get one from `compile_grammar`. Every call plays the same scenarios."""

    def __init__(
        self, grammar: Grammar, problem: Problem, scenarios: int, seed: int, threads: int | None
    ) -> None:
        problem, grammar = suited(problem, grammar)
        table = Table({"scenarios": scenarios, "seed": seed}, "settings", ("scenarios", "seed"))
        count = table.whole("scenarios", None, 1, most_scenarios(problem))
        scorer = Scorer(Source(problem, table.seed(), Stream.TRAINING).take(count))
        binding, machine = (
            bind(grammar, problem, scorer.scenarios.mean_demand),
            checked_machine(threads),
        )
        backend = interpreter(problem, Workers(threads), machine.compiles, binding.vocabulary)
        self._arguments = (grammar, problem, scenarios, seed, threads)
        self._problem, self._stages = problem, (binding, backend, scorer)
        self._by_process: dict[int, tuple[threading.Lock, Pipeline]] = {}
        # The first game does lazy set-up under locks, so it is played before any fork can come.
        scorer.score(backend, backend.compile(["0"]), np.zeros(1, np.int64), slice(1))
        self.codon_limit = 2**binding.mapper.codon_bits

    def __call__(self, genomes: Iterable[Genome]) -> Floats:
        """A cost for each genome, infinite for an invalid one. Genomes may differ in length."""
        rows = as_rows(genomes)
        lock, pipeline = self._in_this_process()
        with lock:  # remembered costs are updated without the GIL
            return pipeline.score(rows).scores

    def policy(self, genome: Genome) -> Policy | None:
        """The genome's policy, or None if it is invalid."""
        _, pipeline = self._in_this_process()
        texts, valid = pipeline.screen(as_rows([genome]))
        return Policy(self._problem, texts[0].decode()) if valid[0] else None

    def _in_this_process(self) -> tuple[threading.Lock, Pipeline]:
        """Each has its own: a fork in mid-call copies a held lock and half-written costs."""
        process = os.getpid()
        return self._by_process.get(process) or self._by_process.setdefault(
            process, (threading.Lock(), Pipeline(*self._stages, race=False))
        )

    def __reduce__(self) -> tuple[object, ...]:
        # A worker process builds or loads the extension for itself.
        return Evaluator, self._arguments


def compile_grammar(
    grammar: GrammarLike,
    problem: ProblemLike | None = None,
    *,
    scenarios: int = 256,
    seed: int = 0,
    threads: int | None = None,
) -> Evaluator:
    """Build, or load from the cache, the grammar's evaluator for a problem."""
    loaded = load_grammar(grammar)
    return Evaluator(loaded, problem_for(problem, loaded), scenarios, seed, threads)
