"""What a catalogue's items have in common, and the task that it makes of each."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gecompile import limits
from gecompile.api.inputs import problem_to_suit, with_season
from gecompile.bundled import locate
from gecompile.demand import ReadOptions
from gecompile.demand.bytes.paths import read_files
from gecompile.errors import InputError
from gecompile.files import read_text
from gecompile.grammar.parser import parse_grammar
from gecompile.problem.model import History, Objective, Problem
from gecompile.problem.reader import problem_from_table, with_objective
from gecompile.problem.table import Table
from gecompile.problem.toml import parse_toml
from gecompile.search.settings import Settings
from gecompile.search.task import Task


class Document(NamedTuple):
    name: str
    text: str

    @staticmethod
    def read(name: str, kind: str, suffix: str, limit: int) -> Document:
        return Document(name, read_text(locate(name, kind, suffix), limit))


class Plan(NamedTuple):
    """All that decides a catalogue's results. Defaults that depend on an item are left open."""

    demand_sha256: str
    file_options: dict[str, str]
    problem: Document | None
    grammar: Document
    objective: dict[str, float]
    season: int | None
    settings: dict[str, Any]
    compiled: bool  # without a compiler, the defaults are smaller

    def differences(self, other: Plan) -> list[str]:
        """In words. Files may have moved in between."""

        def essence(plan: Plan) -> dict[str, object]:
            return {
                "demand file": plan.demand_sha256,
                "options for reading it": plan.file_options,
                "problem": plan.problem and plan.problem.text,
                "grammar": plan.grammar.text,
                "objective": plan.objective,
                "settings": (plan.season, plan.settings),
                "back end": plan.compiled,
            }

        theirs = essence(other)
        return [part for part, value in essence(self).items() if value != theirs[part]]

    def to_json(self) -> dict[str, Any]:
        problem = self.problem and self.problem._asdict()
        return self._asdict() | {"problem": problem, "grammar": self.grammar._asdict()}

    @staticmethod
    def from_json(stored: object, place: str) -> Plan:
        table = Table(stored, place, Plan._fields)

        def document(key: str) -> Document:
            inner = table.table(key, Document._fields)
            return Document(inner.text("name"), inner.text("text", longest=10**7))

        def part(key: str, names: tuple[str, ...]) -> dict[str, Any]:
            return dict(table.table(key, names).content)

        def has(key: str) -> bool:
            return table.content.get(key) is not None

        return Plan(
            table.text("demand_sha256"),
            part("file_options", tuple(vars(ReadOptions()))),
            document("problem") if has("problem") else None,
            document("grammar"),
            part("objective", Objective._fields),
            table.whole("season", 1, 1, limits.WEEKS) if has("season") else None,
            part("settings", ("preset", *Settings._fields)),
            table.flag("compiled", True),
        )


class Planner:
    """Makes the task that `evolve` would, but reads the grammar and the problem only once."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._grammar = parse_grammar(plan.grammar.text, plan.grammar.name)
        self._chain = parse_toml(plan.problem.text, plan.problem.name) if plan.problem else {}

    def task(self, history: History) -> Task:
        plan, problem = self._plan, self._problem(history)
        problem = with_season(with_objective(problem, plan.objective), plan.season)
        return Task.plan(problem, self._grammar, plan.settings, plan.compiled)

    def _problem(self, history: History) -> Problem:
        if self._plan.problem is None:
            return problem_to_suit(self._grammar, history)
        name = self._plan.problem.name
        problem = problem_from_table(self._chain, name, history=history)
        return replace(problem, name=Path(name).stem)


def fingerprint(path: Path) -> str:
    """Of a demand file, or of all those in a folder or pattern, whose names may hold years."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path}: a catalogue cannot be read from a pipe; save it as a file")
    files = read_files(path)
    digests = [(file.name, hashlib.sha256(files[file]).hexdigest()) for file in files]
    return digests[0][1] if len(files) == 1 else hashlib.sha256(ascii(digests).encode()).hexdigest()
