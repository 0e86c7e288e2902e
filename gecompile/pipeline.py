"""The stages in order: grammar -> mapper -> codegen -> simulate -> select."""

from gecompile.arrays import Flags
from gecompile.codegen.binding import Binding
from gecompile.rows import Rows
from gecompile.select.engine import Engine
from gecompile.select.memo import Figures, Memo
from gecompile.select.population import Population
from gecompile.select.race import Track
from gecompile.simulate.backends import Backend


class Pipeline:
    def __init__(self, binding: Binding, backend: Backend, track: Track, race: bool) -> None:
        self.grammar = binding.mapper.table  # grammar: parsed, checked and fitted to the chain
        self.backend, self.track, self.race = backend, track, race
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
        scores = self.track.score_all(self.backend, programs, self.race)  # simulate
        return scores, programs.sizes, programs.shapes

    def screen(self, genomes: Rows) -> tuple[Rows, Flags]:
        """The genomes' texts, and which are valid policies, without playing them."""
        texts, valid = self.grammar.map(genomes)
        return texts, valid & (self.backend.compile(texts).sizes > 0)
