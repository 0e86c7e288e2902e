"""What the searches of one study share: scenarios, evaluators and the tuned textbook rules."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gecompile.codegen.binding import bind
from gecompile.codegen.native import general_vocabulary, has_forecasts
from gecompile.mapper.grids import Grids
from gecompile.mapper.printed import genome_for_printed
from gecompile.mapper.reverse import genome_for
from gecompile.problem.model import Model, Objective, fixed_rules, searched_tiers
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import names_in
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend, interpreter
from gecompile.simulate.breakeven import KernelChooser
from gecompile.simulate.native import BLOCK
from gecompile.simulate.scenarios import Scenarios, Stream, generator
from gecompile.simulate.workers import Workers
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.settings import Machine
from gecompile.study.search.start import start_genomes
from gecompile.study.search.task import Task
from gecompile.study.textbook.fitting import Textbook, Tune
from gecompile.study.textbook.rivals import tuned_rivals
from gecompile.study.tuning.coordinates import Tunable
from gecompile.study.tuning.tuner import Tuner, games_per_generation


class StudyContext:
    def __init__(self, task: Task, machine: Machine, pooled: Sequence[ItemHistory] = ()) -> None:
        """`pooled` items take the place of the task's own history."""
        self.task, self.machine, self.pooled = task, machine, pooled
        self.workers = Workers(machine.threads)
        self.split = split = task.kind.split(task.settings, pooled)
        self.binding = bind(
            task.grammar, task.problem, split.training.mean_demand, task.settings.same_rule,
            split.season,
        )  # fmt: skip
        self._narrow_training()
        self.parsimony = self.split.node_price if task.settings.refine else 0.0
        self.grids = Grids(self.binding.mapper)
        self._genomes: dict[tuple[int, str], bytes | None] = {}
        self.start_genomes = start_genomes(task, self.binding, self.grids)

    def aimed_at(self, objective: Objective) -> StudyContext:
        """The same scenarios, grammar and evaluators, under another objective."""
        _ = self.evaluator, self.general, self.chooser  # so that the copy shares them
        other = copy.copy(self)
        other.task = self.task._replace(problem=replace(self.task.problem, objective=objective))
        other.split = other.task.kind.split(self.task.settings, self.pooled)
        other._narrow_training()
        for own in ("textbook", "_first_fit", "textbook_genomes", "test"):
            vars(other).pop(own, None)
        return other

    @cached_property
    def evaluator(self) -> Backend:
        """For the grammar's policies."""
        return self.general.limited_to(self.binding.vocabulary, self.task.settings.max_nodes)

    @cached_property
    def general(self) -> Backend:
        """For any policy: textbook rules and simplified ones may lie outside the grammar."""
        vocabulary = general_vocabulary(self._names | self.split.vocabulary, self.task.problem)
        bits = sorted({self.split.training.bits, 64})
        return interpreter(self.task.problem, self.workers, self.machine.compiles, vocabulary, bits)

    @property
    def _names(self) -> set[str]:
        return {*self.binding.vocabulary, *names_in(fixed_rules(self.task.problem).values())}

    def _narrow_training(self) -> None:
        """Train in 32 bits, if finalists are then scored again. Forecasts need all 64."""
        if self.machine.compiles and self.task.settings.refine and not has_forecasts(self._names):
            self.split.training = self.split.training.for_screening()

    @cached_property
    def test(self) -> Scenarios:
        """They may be drawn early, but only a conclusion plays them."""
        return self.split.test()

    @cached_property
    def chooser(self) -> KernelChooser:
        return KernelChooser(self.general, self.split.training, self.machine.kernels)

    @cached_property
    def textbook(self) -> dict[str, str]:
        """Each classical rule, tuned on the training scenarios. None of them suits a pool."""
        if self.pooled:
            return {}
        if isinstance(model := self.task.problem, Model):
            scorer, budget = Scorer(self.split.training), self.task.settings.textbook_budget
            return tuned_rivals(model, self.general, scorer, self._textbook_tune(), budget)
        if not self.refits_late:
            tune = self._textbook_tune()
            return self._fitted(tune).final_policies(tune, [])
        return self._first_fit.final_policies(
            self._textbook_tune(1), [Scorer(self.split.validation)]
        )

    @property
    def tunes_roughly(self) -> bool:
        """Whether the leaders are tuned on fewer scenarios a generation than the finalists are."""
        return not self.task.kind.is_real and self.split.training.count > BLOCK

    @property
    def tuning_share(self) -> float:
        """Games for tuning, per game of a round's generations. A rough one needs half."""
        return 0.5 if self.tunes_roughly else 1.0

    @property
    def refits_late(self) -> bool:
        """Whether a search starts from drafts of the textbook rules, and gets the final ones last.

        Finishing them can then use the cores whenever the search leaves them idle.
        """
        return self.split.evidence == "unseen" and not isinstance(self.task.problem, Model)

    @cached_property
    def _first_fit(self) -> Textbook:
        return self._fitted(self._textbook_tune())

    def _fitted(self, tune: Tune) -> Textbook:
        task, scorer = self.task, Scorer(self.split.training)
        return Textbook(
            task.problem,
            self.general,
            scorer,
            tune,
            task.settings.textbook_budget,
            self.refits_late,
        )

    def _textbook_tune(self, *part: int) -> Tune:
        scorer = Scorer(self.split.training)
        random = generator(self.task.settings.seed, Stream.TEXTBOOK, *part)

        def tune(tunables: Sequence[Tunable], generations: int) -> list[str]:
            return self.tune(tunables, scorer, generations, random, continuous=True)

        return tune

    @cached_property
    def textbook_genomes(self) -> list[bytes]:
        """For a first generation: the tuned textbook rules that the grammar can write."""
        tuned = self._first_fit.first_policies if self.refits_late else self.textbook
        texts = [*self.general_starts.values(), *tuned.values()]
        texts += map(self.for_every_tier, self.split.usual_rules.values())
        return self._genomes_for(texts)

    def refitted_genomes(self) -> list[bytes]:
        """The textbook rules that have changed since `textbook_genomes`."""
        if not self.refits_late:
            return []
        first = self._first_fit.first_policies.values()
        return self._genomes_for([text for text in self.textbook.values() if text not in first])

    def _genomes_for(self, texts: list[str]) -> list[bytes]:
        if not self.binding.rules_at_root:
            texts += [text.split(";")[0] for text in texts if ";" in text]
        return [genome for genome in map(self.genome_for, texts) if genome is not None]

    @cached_property
    def general_starts(self) -> dict[str, str]:
        """The general rules that the search may start from, with their policies."""
        rules = self.split.general_rules.values() if self.task.settings.textbook_start else ()
        genomes = {rule: self.genome_for(self.for_every_tier(rule)) for rule in rules}
        texts = {r: self.binding.mapper.derive(g).text.decode() for r, g in genomes.items() if g}
        return {
            rule: text for rule, text in texts.items() if self.evaluator.compile([text]).sizes[0]
        }

    def for_every_tier(self, rule: str) -> str:
        count = len(searched_tiers(self.task.problem)) if self.binding.rules_at_root else 1
        return "; ".join([rule] * count)

    def genome_for(self, text: str) -> bytes | None:
        """Rule by rule where the root only joins them, since policies share many of their rules."""
        mapper, rules = self.binding.mapper, text.split(";")
        root = mapper.choices[0][0]
        symbols = [part for part in root if isinstance(part, int)]
        if root.count(b"; ") != len(symbols) - 1 or len(rules) != len(symbols):
            symbols, rules = [0], [text]
        keys = [(symbol, rule.strip()) for symbol, rule in zip(symbols, rules, strict=True)]
        for symbol, rule in keys:
            if (symbol, rule) not in self._genomes:
                self._genomes[symbol, rule] = self._rule_genome(rule, symbol)
        parts = [part for key in keys if (part := self._genomes[key]) is not None]
        return b"".join(parts) if len(parts) == len(keys) else None

    def _rule_genome(self, text: str, symbol: int) -> bytes | None:
        """A model's rivals are not written for the grammar, so they may lack its brackets."""
        mapper = self.binding.mapper
        genome = genome_for(mapper, self.grids, text, symbol)
        if genome is None and isinstance(self.task.problem, Model) and ";" not in text:
            return genome_for_printed(mapper, self.grids, parse_rules(text)[0], symbol, None)
        return genome

    def tune(
        self,
        tunables: Sequence[Tunable],
        scorer: Scorer,
        generations: int,
        random: np.random.Generator,
        continuous: bool,
        rough: bool = False,
    ) -> list[str]:
        programs = self.general.compile(tunable.text for tunable in tunables)
        games = generations * games_per_generation(scorer, rough) * len(tunables)
        backend = self.chooser.backend_for(programs, games)
        tuner = Tuner(backend, programs, tunables, scorer, continuous)
        return tuner.tuned(generations, random, rough)
