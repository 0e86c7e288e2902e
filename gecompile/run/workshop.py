"""What the searches of one study share: scenarios, evaluators and the tuned textbook rules."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gecompile.codegen.binding import bind
from gecompile.mapper.ladders import Ladders
from gecompile.mapper.reverse import genome_for
from gecompile.run.settings import Machine
from gecompile.run.split import Split
from gecompile.run.task import Task
from gecompile.select.coordinates import Draft
from gecompile.select.race import Track
from gecompile.select.textbook import tuned_textbook
from gecompile.select.tuning import Tuner, games_per_generation
from gecompile.simulate.backends import Backend, interpreter
from gecompile.simulate.breakeven import KernelChooser
from gecompile.simulate.scenarios import Stream, generator
from gecompile.simulate.workers import Workers


class Workshop:
    def __init__(self, task: Task, machine: Machine) -> None:
        self.task, self.machine = task, machine
        self.workers = Workers(machine.threads)
        self.split = Split(task.problem, task.settings)
        self.binding = bind(
            task.grammar, task.problem, self.split.training.mean_demand, task.settings.same_rule
        )
        self.parsimony = self.split.node_price if task.settings.refine else 0.0
        self.ladders = Ladders(self.binding.mapper)

    @cached_property
    def evaluator(self) -> Backend:
        """For the grammar's policies."""
        return interpreter(
            self.task.problem,
            self.workers,
            self.machine.compiles,
            self.binding.vocabulary,
            self.task.settings.max_nodes,
        )

    @cached_property
    def general(self) -> Backend:
        """For any policy: textbook rules and simplified ones may lie outside the grammar."""
        return interpreter(self.task.problem, self.workers, self.machine.compiles)

    @cached_property
    def chooser(self) -> KernelChooser:
        return KernelChooser(self.general, self.split.training, self.machine.kernels)

    @cached_property
    def textbook(self) -> dict[str, str]:
        """Each textbook rule, tuned on the training scenarios."""
        track, settings = Track(self.split.training), self.task.settings
        random = generator(settings.seed, Stream.TEXTBOOK)

        def tune(drafts: Sequence[Draft], generations: int) -> list[str]:
            return self.tune(drafts, track, generations, random, between_rungs=True)

        return tuned_textbook(
            self.task.problem, self.general, track, tune, settings.textbook_budget
        )

    @cached_property
    def textbook_genomes(self) -> list[bytes]:
        """Those of the tuned textbook rules that the grammar can write."""
        texts = list(self.textbook.values())
        if not self.binding.rules_at_root:
            texts += [text.split(";")[0] for text in texts if ";" in text]
        genomes = (genome_for(self.binding.mapper, self.ladders, text) for text in texts)
        return [genome for genome in genomes if genome is not None]

    def tune(
        self,
        drafts: Sequence[Draft],
        track: Track,
        generations: int,
        random: np.random.Generator,
        between_rungs: bool,
    ) -> list[str]:
        programs = self.general.compile(draft.text for draft in drafts)
        games = generations * games_per_generation(track) * len(drafts)
        backend = self.chooser.backend_for(programs, games)
        return Tuner(backend, programs, drafts, track, between_rungs).tuned(generations, random)
