"""A worker's side of a job."""

import json
from typing import Any

from gecompile.codegen.build import BuildError, NoCompiler
from gecompile.errors import GecompileError, InputError
from gecompile.many.jobs import Reply
from gecompile.run.record import to_json
from gecompile.run.settings import Machine
from gecompile.run.study import Study, Watch
from gecompile.run.task import Task


class Performer:
    """Does one job at a time, and keeps its study, which the next run may share."""

    def __init__(self) -> None:
        self._study: Study | None = None

    def perform(self, job: str | bytes, watch: Watch = lambda _: True) -> str:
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
        # Taken out while in use, so that a search which broke off is never continued.
        study, self._study = self._study, None
        if study is None or (study.task, study.workshop.machine) != (task, machine):
            study = Study(task, machine)
        finding = study.search(job["run"], watch)
        study.add(job["run"], finding)
        self._study = study
        return to_json(finding)
