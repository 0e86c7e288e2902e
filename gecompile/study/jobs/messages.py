"""What is sent to a worker, what comes back, and what a pool of workers promises."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

from gecompile.problem.model import Problem
from gecompile.problem.reader import problem_table
from gecompile.study.search.result import SearchResult
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.support.errors import GecompileError
from gecompile.support.json_form import to_json

Key = TypeVar("Key")


class Reply(NamedTuple):
    result: Any = None  # a record or a search result, as JSON holds it
    error: str | None = None
    bad_input: bool = False
    worker_is_unfit: bool = False  # so every other job would fail there too

    def encode(self) -> str:
        return json.dumps(self._asdict())

    @staticmethod
    def decode(text: str | bytes) -> "Reply":
        """Raises if the fault lies with the worker and not with the job."""
        reply = Reply(**json.loads(text))
        if reply.worker_is_unfit:
            raise GecompileError(reply.error)
        return reply


class Pool(Protocol):
    def execute(self, jobs: Iterable[tuple[Key, str]]) -> Iterator[tuple[Key, Reply]]:
        """Yield replies as they come. A job is drawn only when a worker is nearly ready for it."""
        ...


def job_for(
    task: Task,
    machine: Machine,
    run: int | None = None,
    earlier: SearchResult | None = None,
    pooled: Iterable[Problem] = (),
) -> str:
    """A whole study, or one of its searches, which may carry on from `earlier`. One thread."""
    job = {"task": task.to_json(), "machine": machine._replace(threads=1)._asdict(), "run": run}
    return json.dumps(
        job | {"earlier": to_json(earlier), "pooled": list(map(problem_table, pooled))}
    )
