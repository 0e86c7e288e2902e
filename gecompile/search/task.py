"""All that is needed to repeat a study."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from gecompile.errors import GecompileWarning, InputError
from gecompile.grammar.parser import parse_grammar
from gecompile.grammar.tree import Grammar
from gecompile.problem.model import History, Problem
from gecompile.problem.reader import problem_from_table, problem_table
from gecompile.problem.table import Table
from gecompile.search.settings import Settings, resolve
from gecompile.search.split import scaled_to_history


class Task(NamedTuple):
    problem: Problem
    grammar: Grammar
    settings: Settings

    @staticmethod
    def plan(problem: Problem, grammar: Grammar, given: Mapping[str, Any], compiled: bool) -> Task:
        """Settle every default, so that nothing is left to a later version or another machine."""
        settings = resolve(problem, given, "settings", compiled)
        return Task(scaled_to_history(problem, settings.holdout), grammar, settings)

    def repeats(self, other: Task) -> bool:
        """Whether both give the same result. Their files may have moved in between."""
        problems = [replace(task.problem, name="") for task in (self, other)]
        for index, problem in enumerate(problems):
            if isinstance(problem.demand, History):
                demand = problem.demand._replace(description="", calendar=None)
                problems[index] = replace(problem, demand=demand)
        same_grammar = self.grammar.productions == other.grammar.productions
        return problems[0] == problems[1] and same_grammar and self.settings == other.settings

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.problem.name,
            "problem": problem_table(self.problem),
            "grammar": {"name": self.grammar.name, "text": self.grammar.text},
            "settings": self.settings._asdict(),
        }

    @staticmethod
    def from_json(stored: object, place: str) -> Task:
        table = Table(stored, place, ("name", "problem", "grammar", "settings"))
        problem = problem_from_table(table.get("problem"), f"{place}: problem")
        grammar = table.table("grammar", ("name", "text"))
        text, name = grammar.text("text", longest=10**7), grammar.text("name")
        try:
            parsed = _parsed_again(text, name)
        except InputError as error:
            grammar.fail(str(error))
        given = table.table("settings", Settings._fields).content
        settings = resolve(problem, given, f"{place}: settings")
        return Task(replace(problem, name=table.text("name")), parsed, settings)


@lru_cache(maxsize=1)  # every item of a catalogue stores the same grammar
def _parsed_again(text: str, name: str) -> Grammar:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GecompileWarning)  # they were given when it was planned
        return parse_grammar(text, name)
