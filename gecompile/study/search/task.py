"""All that is needed to repeat a study."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from gecompile.grammar.parser import parse_grammar, read_grammar
from gecompile.grammar.tree import Grammar
from gecompile.problem.model import Problem
from gecompile.problem.reader import problem_from_table, problem_table
from gecompile.problem.stores import with_histories
from gecompile.problem.table import Table
from gecompile.study.search.defaults import grammar_within
from gecompile.study.search.kinds import Kind, kind_for
from gecompile.study.search.settings import Settings, resolve
from gecompile.support.errors import GecompileWarning, InputError

EXTENT = ("budget", "generations", "runs")  # the settings that can grow when a run is carried on
SIZED_BY_EXTENT = ("population", "scenarios", "textbook_budget")  # their defaults follow from it


class Limits(NamedTuple):
    """Where a stage of a search ends."""

    budget: int | None
    generations: int | None


class Task(NamedTuple):
    problem: Problem
    grammar: Grammar
    settings: Settings
    # Where its searches ended before they were carried on. A repeat stops there too.
    earlier_limits: tuple[Limits, ...] = ()

    @staticmethod
    def plan(
        problem: Problem, grammar: Grammar | None, given: Mapping[str, Any], compiled: bool
    ) -> Task:
        """Settle every default, so that nothing is left to a later version or another machine."""
        kind = kind_for(problem)
        settings = resolve(kind.sizing(problem, compiled), given, "settings")
        starts = settings.start_with
        if grammar is None or (kind.is_real and starts and grammar == read_grammar(kind.grammar)):
            grammar = read_grammar(grammar_within(kind.grammar, given.get("max_nodes"), starts))
        return Task(kind.prepared(settings.holdout), kind.suited(grammar), settings)

    @property
    def kind(self) -> Kind:
        return kind_for(self.problem)

    @property
    def last_stage(self) -> int:
        return len(self.earlier_limits)

    def settings_at(self, stage: int) -> Settings:
        if stage == self.last_stage:
            return self.settings
        return self.settings._replace(**self.earlier_limits[stage]._asdict())

    def enlarged(self, given: Mapping[str, Any], place: str) -> Task:
        """The task with the given budget, generations and runs, none of which may be smaller."""
        old = self.settings
        wanted = {key: given[key] for key in EXTENT if given.get(key) is not None}
        new = resolve(self.kind.sizing(self.problem), old._asdict() | wanted, "settings")
        for key in wanted:
            if (had := getattr(old, key)) is None:
                limit = "--budget" if key == "generations" else "--generations"
                raise InputError(f"{place}: its run had no --{key}; to carry it on, raise {limit}")
            if getattr(new, key) < had:
                raise InputError(
                    f"{place}: its run had other settings, with --{key} {had}; "
                    "give the same or none, or more to carry it on"
                )
        ended = Limits(old.budget, old.generations)
        stages = (ended,) if ended != (new.budget, new.generations) else ()
        return self._replace(settings=new, earlier_limits=self.earlier_limits + stages)

    def continues(self, other: Task) -> bool:
        """Whether it repeats the other, perhaps with more runs or further stages."""
        stage, runs = other.last_stage, other.settings.runs
        if stage > self.last_stage or runs > self.settings.runs:
            return False
        settings = self.settings_at(stage)._replace(runs=runs)
        return other.repeats(
            self._replace(settings=settings, earlier_limits=self.earlier_limits[:stage])
        )

    def repeats(self, other: Task) -> bool:
        """Whether both give the same result. Their files may have moved in between."""
        problems = [
            with_histories(
                replace(task.problem, name=""),
                lambda history: history._replace(
                    description="", calendar=None, plan=(), factors=None
                ),
            )
            for task in (self, other)
        ]
        same_grammar = self.grammar.productions == other.grammar.productions
        same_search = (self.settings, self.earlier_limits) == (other.settings, other.earlier_limits)
        return problems[0] == problems[1] and same_grammar and same_search

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.problem.name,
            "problem": problem_table(self.problem),
            "grammar": {"name": self.grammar.name, "text": self.grammar.text},
            "settings": self.settings._asdict(),
            "earlier_limits": [each._asdict() for each in self.earlier_limits],
        }

    @staticmethod
    def from_json(stored: object, place: str) -> Task:
        table = Table(stored, place, ("name", "problem", "grammar", "settings", "earlier_limits"))
        problem = problem_from_table(table.get("problem"), f"{place}: problem")
        grammar = table.table("grammar", ("name", "text"))
        text, name = grammar.text("text", longest=10**7), grammar.text("name")
        try:
            parsed = _parsed_again(text, name)
        except InputError as error:
            grammar.fail(str(error))
        given = table.table("settings", Settings._fields).content
        sizing = kind_for(problem).sizing(problem)
        settings = resolve(sizing, given, f"{place}: settings")
        if not isinstance(stages := table.get("earlier_limits", []), list):
            table.fail("earlier_limits must be a list")
        earlier = []
        for stage in stages:
            limits = Table(stage, f"{place}: earlier_limits", Limits._fields)
            then = resolve(sizing, {**given, **limits.content}, limits.place)
            earlier.append(Limits(then.budget, then.generations))
        return Task(replace(problem, name=table.text("name")), parsed, settings, tuple(earlier))


@lru_cache(maxsize=1)  # every item of a catalogue stores the same grammar
def _parsed_again(text: str, name: str) -> Grammar:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GecompileWarning)  # they were given when it was planned
        return replace(parse_grammar(text, name), is_accepted=True)
