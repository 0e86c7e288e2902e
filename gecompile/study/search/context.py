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
from gecompile.simulate.scenarios import Stream, generator
from gecompile.simulate.workers import Workers
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.settings import Machine
from gecompile.study.search.start import start_genomes
from gecompile.study.search.task import Task
from gecompile.study.textbook.fitting import tuned_textbook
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
        for tuned in ("textbook", "textbook_genomes"):
            vars(other).pop(tuned, None)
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
    def chooser(self) -> KernelChooser:
        return KernelChooser(self.general, self.split.training, self.machine.kernels)

    @cached_property
    def textbook(self) -> dict[str, str]:
        """Each classical rule, tuned on the training scenarios. None of them suits a pool."""
        if self.pooled:
            return {}
        scorer, settings = Scorer(self.split.training), self.task.settings
        random = generator(settings.seed, Stream.TEXTBOOK)

        def tune(tunables: Sequence[Tunable], generations: int) -> list[str]:
            return self.tune(tunables, scorer, generations, random, continuous=True)

        if isinstance(model := self.task.problem, Model):
            return tuned_rivals(model, self.general, scorer, tune, settings.textbook_budget)
        judges = [Scorer(self.split.validation)] if self.split.evidence == "unseen" else []
        return tuned_textbook(
            self.task.problem, self.general, scorer, tune, settings.textbook_budget, judges
        )

    @cached_property
    def textbook_genomes(self) -> list[bytes]:
        """Those of the tuned textbook rules that the grammar can write."""
        texts = [*self.general_starts.values(), *self.textbook.values()]
        texts += map(self.for_every_tier, self.split.usual_rules.values())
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
    ) -> list[str]:
        programs = self.general.compile(tunable.text for tunable in tunables)
        games = generations * games_per_generation(scorer) * len(tunables)
        backend = self.chooser.backend_for(programs, games)
        return Tuner(backend, programs, tunables, scorer, continuous).tuned(generations, random)
