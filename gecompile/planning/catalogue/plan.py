"""What a catalogue's items have in common, and the problem that it makes of each."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from gecompile.codegen.binding import Binding, bind
from gecompile.grammar.parser import parse_grammar
from gecompile.planning.catalogue.terms import Applied, ItemTerms, with_item_terms
from gecompile.problem.model import History, Objective, Problem
from gecompile.problem.reader import (
    default_problem,
    given_table,
    problem_from_table,
    with_objective,
)
from gecompile.problem.table import Table
from gecompile.problem.toml import parse_toml
from gecompile.readers import ReadOptions
from gecompile.readers.bytes.paths import read_files
from gecompile.study.history.periods import ItemHistory, at_scales, scales_of
from gecompile.study.search.defaults import tiers_to_suit, with_season
from gecompile.study.search.kinds import HistoryKind
from gecompile.study.search.settings import Settings, resolve
from gecompile.study.search.task import Task
from gecompile.support import limits
from gecompile.support.bundled import locate
from gecompile.support.errors import InputError
from gecompile.support.files import read_text
from gecompile.support.json_form import from_json

_EMPTY: Mapping[str, Sequence[str]] = MappingProxyType({})


class Document(NamedTuple):
    name: str
    text: str

    @staticmethod
    def read(name: str, kind: str, suffix: str, limit: int) -> Document:
        return Document(name, read_text(locate(name, kind, suffix), limit))

    def as_table(self) -> dict[str, Any]:
        """A problem from a file is TOML, and one from Python is JSON."""
        if not self.text.startswith("{"):
            return parse_toml(self.text, self.name)
        try:
            return dict(json.loads(self.text))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{self.name}: not a problem file: {error}") from None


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
    per_item: bool = True
    terms: ItemTerms | None = None
    files: Mapping[str, Sequence[str]] = _EMPTY  # the path and digest of "in_stock" and "plan"
    # The rest follows from those, and is kept for the order list. Format version 2 lacks it.
    flags: Mapping[str, Sequence[str]] = _EMPTY  # by item: guesses that can change a quantity
    stated: Sequence[str] = ()  # the terms in words, and notes on their files

    def differences(self, other: Plan) -> list[str]:
        """In words. Files may have moved in between."""

        def essence(plan: Plan) -> dict[str, object]:
            return {
                "demand file": plan.demand_sha256,
                "options for reading it": plan.file_options,
                "problem": plan.problem and plan.problem.text,
                "grammar": plan.grammar.text,
                "objective": plan.objective,
                "items' terms": plan.terms and plan.terms.values,
                "items' details": plan.terms.details if plan.terms and other.stated else {},
                "in-stock file": plan.files.get("in_stock", ())[1:],
                "plan file": plan.files.get("plan", ())[1:],
                "settings": (plan.season, plan.settings, plan.per_item),
                "back end": plan.compiled,
            }

        theirs = essence(other)
        return [part for part, value in essence(self).items() if value != theirs[part]]

    def to_json(self) -> dict[str, Any]:
        problem = self.problem and self.problem._asdict()
        parts = {"problem": problem, "grammar": self.grammar._asdict()}
        lists = {"files": dict(self.files), "flags": dict(self.flags), "stated": list(self.stated)}
        return self._asdict() | parts | lists | {"terms": self.terms and self.terms.to_json()}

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

        def texts(stored: object, key: str) -> list[str]:
            try:
                return from_json(list[str], stored, key)
            except ValueError as error:
                table.fail(f"damaged: {error}")

        def lists(key: str) -> dict[str, list[str]]:
            if not isinstance(stored := table.get(key, {}), dict):
                table.fail(f"{key} is damaged")
            return {name: texts(each, key) for name, each in stored.items()}

        return Plan(
            table.text("demand_sha256"),
            part("file_options", tuple(vars(ReadOptions()))),
            document("problem") if has("problem") else None,
            document("grammar"),
            part("objective", Objective._fields),
            table.whole("season", 1, 1, limits.WEEKS) if has("season") else None,
            part("settings", ("preset", *Settings._fields)),
            table.flag("compiled", True),
            table.flag("per_item", True),
            ItemTerms.from_json(table.table("terms", ItemTerms._fields)) if has("terms") else None,
            lists("files"),
            lists("flags"),
            texts(table.get("stated", []), "stated"),
        )


class Planner:
    """Makes the problem that `evolve` would, but reads the grammar and the chain only once."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.grammar = parse_grammar(plan.grammar.text, plan.grammar.name)
        if plan.problem:
            self._chain = plan.problem.as_table()
        else:
            self._chain = given_table(default_problem(History((0.0,)), tiers_to_suit(self.grammar)))
        self.holdout = Table(plan.settings, "settings", plan.settings).number(
            "holdout", 0.2, 0.05, 0.5
        )
        self._terms = plan.terms or ItemTerms("", {}, {}, {}, {}, {}, [])
        self._columns = self._terms.columns()
        self._applied: dict[object, Applied] = {}
        self._scaled: dict[object, Problem] = {}

    def item(self, name: str, history: History) -> tuple[ItemHistory, Applied]:
        """Its history, and remarks on its terms. Items that are alike share their tiers."""
        if group := self._terms.of(name).group:
            history = history._replace(group=group)
        if self.plan.season is not None:
            history = history._replace(season=self.plan.season)
        key = len(history.values), history.calendar, self._terms.likeness(name)
        if (applied := self._applied.get(key)) is None:
            applied = self._applied[key] = self._with_terms(name, history)
        own = ItemHistory.of(replace(applied.problem, demand=history), self.holdout)
        if (scaled := self._scaled.get(sized := (id(applied), scales := scales_of(own)))) is None:
            scaled = self._scaled[sized] = at_scales(applied.problem, *scales)
        label = scaled.name if self.plan.problem else history.name
        return own._replace(problem=replace(scaled, name=label, demand=history)), applied

    def _with_terms(self, name: str, history: History) -> Applied:
        plan = self.plan
        source = plan.problem.name if plan.problem else history.name
        problem = problem_from_table(self._chain, source, history=history)
        problem = replace(problem, name=Path(source).stem) if plan.problem else problem
        problem = with_season(with_objective(problem, plan.objective), plan.season)
        return with_item_terms(problem, self._terms, name, self._columns)

    def task(self, problem: Problem, items: int = 1) -> Task:
        """With the sizes for a search that `items` share."""
        sizing = HistoryKind.sizing(problem, self.plan.compiled, items)
        return Task(problem, self.grammar, resolve(sizing, self.plan.settings, "settings"))

    def binding(self, problem: Problem, mean_demand: float = 1.0) -> Binding:
        """To see what the grammar can write. Its faults are left for the search to point out."""
        return bind(replace(self.grammar, is_accepted=True), problem, mean_demand)


def fingerprint(path: Path) -> str:
    """Of a demand file, or of all those in a folder or pattern, whose names may hold years."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{path}: a catalogue cannot be read from a pipe; save it as a file")
    files = read_files(path)
    digests = [(file.name, hashlib.sha256(files[file]).hexdigest()) for file in files]
    return digests[0][1] if len(files) == 1 else hashlib.sha256(ascii(digests).encode()).hexdigest()
