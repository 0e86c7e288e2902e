"""What `evolve` returns."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from gecompile.api.genomes import Phenotype, phenotypes
from gecompile.api.policy import Policy
from gecompile.output.report import notebook_fragment, report_page
from gecompile.select.statistics import Generation
from gecompile.study.evidence.result import PointResult, PolicyResult, StudyResult
from gecompile.study.search.context import StudyContext
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.storage.run_folder import FIT, RunFolder
from gecompile.study.storage.searches import Searches
from gecompile.support.bundled import StrPath
from gecompile.support.errors import InputError
from gecompile.support.files import write_atomically
from gecompile.support.json_form import to_json


class TradeOffPoint(NamedTuple):
    """A policy on the front of a trade-off, with its figures on the test set."""

    policy: Policy
    cost: float
    fill_rate: float  # the lowest of the stores'
    bullwhip: float  # the largest ratio of any tier


class Result:
    """A study's outcome. Get one from `evolve` or `load_run`."""

    def __init__(
        self, task: Task, record: StudyResult, searches: Searches | RunFolder | None = None
    ) -> None:
        self._task, self._record, self._source = task, record, searches or Searches({})

    @property
    def policy(self) -> Policy:
        """The evolved policy, even where a textbook rule did better."""
        return self._policy(self._record.evolved)

    @property
    def cost(self) -> float:
        """The evolved policy's cost on the test set."""
        return self._record.evolved.cost

    @property
    def recommended(self) -> Policy:
        """The policy to use: the evolved one, or the best textbook rule.

        On a history it has been fitted again with the held-out periods. Its `cost` is from before.
        """
        record = self._record
        tested = record.named(record.recommended)
        if record.refitted is None:
            return self._policy(tested)
        policy = self._policy(tested, record.refitted)
        policy._provenance = (
            policy._provenance[0],
            "Fitted again to the whole history after its test, so it has no test of its own.",
            f"Cost before that: {tested.cost:.10g} {record.basis}.",
        )
        return policy

    @property
    def verdict(self) -> str:
        return self._record.verdict

    @property
    def baselines(self) -> dict[str, Policy]:
        """The tuned textbook rules, by name."""
        return {each.name: self._policy(each) for each in self._record.baselines}

    @property
    def front(self) -> list[Policy]:
        """The best policy at each of several sizes, from the shortest to the evolved one."""
        return [self._policy(each) for each in self._record.front]

    @property
    def trade_off(self) -> list[TradeOffPoint]:
        """The front that `evolve(trade_off=...)` found, from the cheapest policy on."""
        return [
            TradeOffPoint(self._policy(each), each.cost, each.fill_rate, each.bullwhip)
            for each in self._record.trade_off
        ]

    @property
    def statistics(self) -> list[Generation]:
        """A row for each generation of each run."""
        return self._searches.statistics()

    @cached_property
    def populations(self) -> list[list[Phenotype]]:
        """Each run's last population, best first, with its scores in training."""
        task = self._task._replace(grammar=replace(self._task.grammar, is_accepted=True))
        mapper = StudyContext(task, Machine(threads=1)).binding.mapper
        runs = range(task.settings.runs)
        return [phenotypes(mapper, self._searches.population(run)) for run in runs]

    @property
    def population(self) -> list[Phenotype]:
        """The last population of the run that found the evolved policy."""
        policies, best = [run.policy for run in self._record.runs], self._record.evolved.policy
        return self.populations[policies.index(best) if best in policies else 0]

    def to_dict(self) -> dict[str, Any]:
        """Every figure, as `gecompile evolve --json` prints it."""
        return {
            "policy": self._record.evolved.policy,
            "cost": self.cost,
            **to_json(self._record),
            "settings": self._task.settings._asdict(),
        }

    def report(self, path: StrPath) -> None:
        """Write the HTML report."""
        write_atomically(Path(path), report_page(self._task, self._record, self.statistics))

    def __repr__(self) -> str:
        return (
            f"<Result {self._record.evolved.policy}: "
            f"cost {self.cost:,.6g} ({self._record.evidence})>"
        )

    def _repr_html_(self) -> str:
        return notebook_fragment(self._task, self._record)

    @cached_property
    def _searches(self) -> Searches:
        """A folder's are read late, as they are large and an export does not need them."""
        return self._source.load_searches() if isinstance(self._source, RunFolder) else self._source

    def _policy(self, tested_rule: PolicyResult | PointResult, text: str = "") -> Policy:
        task, record = self._task, self._record
        policy = Policy(task.problem, text or tested_rule.policy)
        policy.name, policy.cost = tested_rule.name, tested_rule.cost
        how = f"Evolved from the grammar {task.grammar.name}"
        if tested_rule in record.baselines:
            how = f"The {task.kind.rival} {tested_rule.name}, tuned"
        policy._provenance = (
            f"{how} with seed {task.settings.seed}.",
            f"Cost: {tested_rule.cost:.10g} {record.basis}.",
        )
        return policy


def load_run(folder: StrPath) -> Result:
    """Open a run folder."""
    stored = RunFolder(Path(folder)).load()
    if stored.record is None:
        raise InputError(
            f"{folder}: the run has no result yet; "
            f"finish it with: gecompile evolve --resume {folder}"
        )
    return Result(stored.task, stored.record, RunFolder(Path(folder).absolute()))


def holds_search(folder: Path) -> bool:
    """Whether it is the folder of a run or of a catalogue."""
    from gecompile.planning.catalogue.folder import CatalogueFolder

    return RunFolder(folder).has_run or CatalogueFolder(folder).has_plan


def holds_fit(folder: Path) -> bool:
    """A run or a catalogue that has replaced a fit leaves its file behind."""
    return (folder / FIT).is_file() and not holds_search(folder)
