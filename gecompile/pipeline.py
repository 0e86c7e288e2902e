"""The stages in order: grammar -> mapper -> codegen -> simulate -> select."""

from gecompile.codegen.binding import Binding
from gecompile.select.engines.base import Engine
from gecompile.select.memo import Figures, Memo
from gecompile.select.population import Population
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend
from gecompile.support.arrays import Flags
from gecompile.support.rows import Rows


class Pipeline:
    def __init__(self, binding: Binding, backend: Backend, scorer: Scorer, race: bool) -> None:
        self.grammar = binding.mapper.table  # grammar: parsed, checked and fitted to the chain
        self.backend, self.scorer, self.race = backend, scorer, race
        self.memo = Memo()

    def generation(self, engine: Engine, number: int) -> Population:
        scored = self.score(engine.ask(number))
        engine.tell(scored)  # select
        return scored

    def score(self, genomes: Rows) -> Population:
        texts, valid = self.grammar.map(genomes)  # mapper
        return self.memo.recall(genomes, texts, valid, self._assess)

    def _assess(self, texts: Rows) -> Figures:
        programs = self.backend.compile(texts)  # codegen
        scores = self.scorer.score_all(self.backend, programs, self.race)  # simulate
        return scores, programs.sizes, programs.shapes

    def screen(self, genomes: Rows) -> tuple[Rows, Flags]:
        """The genomes' texts, and which are valid policies, without playing them."""
        texts, valid = self.grammar.map(genomes)
        return texts, valid & (self.backend.compile(texts).sizes > 0)
