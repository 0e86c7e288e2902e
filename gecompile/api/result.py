"""What `evolve` returns."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from gecompile.api.policy import Policy
from gecompile.bundled import StrPath
from gecompile.errors import InputError
from gecompile.evidence.result import PolicyResult, StudyResult
from gecompile.files import write_atomically
from gecompile.json_form import to_json
from gecompile.report import notebook_fragment, report_page
from gecompile.search.task import Task
from gecompile.storage.run_folder import RunFolder


class Result:
    """A study's outcome. Get one from `evolve` or `load_run`."""

    def __init__(self, task: Task, record: StudyResult) -> None:
        self._task, self._record = task, record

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
        """The evolved policy if it clearly beat every textbook rule, or else the best of those."""
        return self.baselines.get(self._record.recommended) or self.policy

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
        write_atomically(Path(path), report_page(self._task, self._record))

    def __repr__(self) -> str:
        return (
            f"<Result {self._record.evolved.policy}: "
            f"cost {self.cost:,.6g} ({self._record.evidence})>"
        )

    def _repr_html_(self) -> str:
        return notebook_fragment(self._task, self._record)

    def _policy(self, judged: PolicyResult) -> Policy:
        task, record = self._task, self._record
        policy = Policy(task.problem, judged.policy)
        policy.name, policy.cost = judged.name, judged.cost
        how = f"Evolved from the grammar {task.grammar.name}"
        if judged in record.baselines:
            how = f"The textbook rule {judged.name}, tuned"
        policy._provenance = (
            f"{how} with seed {task.settings.seed}.",
            f"Cost: {judged.cost:.10g} {record.basis}.",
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
    return Result(stored.task, stored.record)
