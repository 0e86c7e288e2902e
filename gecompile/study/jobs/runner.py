"""A worker's side of a job."""

import json
from typing import Any

from gecompile.codegen.build import BuildError, NoCompiler
from gecompile.problem.reader import problem_from_table
from gecompile.study.history.periods import ItemHistory
from gecompile.study.jobs.messages import Reply
from gecompile.study.search.result import SearchResult
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.study import Study, Watch
from gecompile.support.errors import GecompileError, InputError
from gecompile.support.json_form import from_json, to_json


class JobRunner:
    """Does one job at a time, and keeps its study, which the next run may share."""

    def __init__(self) -> None:
        self._study: Study | None = None

    def execute(self, job: str | bytes, watch: Watch = lambda _: True) -> str:
        try:
            return Reply(self._result(json.loads(job), watch)).encode()
        except (BuildError, NoCompiler) as error:
            reply = Reply(error=f"a worker cannot build: {error}", worker_is_unfit=True)
        except GecompileError as error:
            reply = Reply(error=str(error), bad_input=isinstance(error, InputError))
        except MemoryError:
            reply = Reply(error="out of memory; try a smaller population or fewer scenarios")
        except Exception as error:  # a fault that one item exposes must not cost the others
            reply = Reply(error=f"unexpected {type(error).__name__}: {error}")
        return reply.encode()

    def _result(self, job: dict[str, Any], watch: Watch) -> Any:
        task, machine = Task.from_json(job["task"], "job"), Machine(**job["machine"])
        if job["run"] is None:
            return to_json(Study(task, machine).conduct(watch))
        if job["pooled"]:
            problems = (problem_from_table(table, "job") for table in job["pooled"])
            pooled = [ItemHistory.of(problem, task.settings.holdout) for problem in problems]
            return to_json(Study(task, machine, pooled).search(job["run"], watch))
        # Taken out while in use, so that a search which broke off is never continued.
        study, self._study = self._study, None
        if study is None or (study.task, study.context.machine) != (task, machine):
            study = Study(task, machine)
        if job.get("earlier"):
            study.add(job["run"], from_json(SearchResult, job["earlier"]))
        found = study.search(job["run"], watch)
        study.add(job["run"], found)
        self._study = study
        return to_json(found)
