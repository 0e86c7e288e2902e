"""A worker's side of a job."""

import json
from dataclasses import replace
from typing import Any

from gecompile.codegen.build import BuildError, NoCompiler
from gecompile.errors import GecompileError, InputError
from gecompile.grammar.parser import parse_grammar
from gecompile.grammar.tree import Grammar
from gecompile.many.jobs import Reply
from gecompile.problem.reader import problem_from_table
from gecompile.run.record import to_json
from gecompile.run.settings import Machine, Settings
from gecompile.run.study import Study, Watch
from gecompile.run.task import Task


class Performer:
    """Does one job at a time, and keeps what the next may share: the grammar and the study."""

    def __init__(self) -> None:
        self._grammar: Grammar | None = None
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
        task, machine = self._task(job["task"]), Machine(**job["machine"])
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

    def _task(self, sent: dict[str, Any]) -> Task:
        """As `Task.from_json`, which would parse the same grammar for every item."""
        name, text = sent["grammar"]["name"], sent["grammar"]["text"]
        if self._grammar is None or (self._grammar.name, self._grammar.text) != (name, text):
            self._grammar = parse_grammar(text, name)
        problem = replace(problem_from_table(sent["problem"], "problem"), name=sent["name"])
        return Task(problem, self._grammar, Settings(**sent["settings"]))
