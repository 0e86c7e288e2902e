"""Grammars, problems and demand, in the forms that callers have them."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from gecompile.grammar.parser import read_grammar
from gecompile.grammar.tree import Grammar
from gecompile.problem.model import History, Problem
from gecompile.problem.reader import problem_from_table, read_problem, with_history
from gecompile.problem.sources import DemandFile, history_from_file, history_from_series
from gecompile.problem.table import Table
from gecompile.readers import ReadOptions, informed, series_from_values
from gecompile.study.search.defaults import problem_to_suit
from gecompile.support.bundled import StrPath
from gecompile.support.errors import GecompileWarning, InputError

GrammarLike = Grammar | StrPath
ProblemLike = Problem | StrPath | Mapping[str, Any]
DemandLike = StrPath | Iterable[float]


def load_grammar(source: GrammarLike) -> Grammar:
    """Read a BNF file or a bundled grammar. For BNF in a string, use `parse_grammar`."""
    if isinstance(source, Grammar):
        return source
    if isinstance(source, str) and "::=" in source:
        raise InputError("this looks like BNF text rather than a file's name; use parse_grammar")
    return read_grammar(source)


def load_problem(
    source: ProblemLike, *, demand: DemandLike | None = None, column: str | None = None
) -> Problem:
    """Read a TOML file, a bundled problem, or a dict laid out like the file.

    `demand` replaces the problem's own with a history: a list, an array, a pandas Series, or a
    file, of which `column` is read.
    """
    if isinstance(source, Problem):
        history = _history(demand, column)
        return with_history(source, history) if history else source
    given = (
        _file(demand, column) if isinstance(demand, str | os.PathLike) else _history(demand, column)
    )
    if isinstance(source, Mapping):
        return problem_from_table(source, "problem", history=given)
    return read_problem(source, given)


def problem_for(
    source: ProblemLike | None,
    grammar: Grammar | None,
    demand: DemandLike | None = None,
    column: str | None = None,
) -> Problem:
    if source is None:
        return problem_to_suit(grammar, _history(demand, column))
    return load_problem(source, demand=demand, column=column)


def with_knowledge(
    problem: Problem, in_stock: object, plan: object, options: ReadOptions | None = None
) -> Problem:
    """The problem, with the stock-outs and the plan of each of its histories."""
    if in_stock is None and plan is None:
        return problem
    stores = [each for each in problem.store_demands if isinstance(each, History)]
    if not stores:
        raise InputError("--in-stock and --plan go with a history of demand, as from --demand FILE")
    found = informed({each.name: each for each in stores}, in_stock, plan, options or ReadOptions())
    for remark in dict.fromkeys(chain(found.notes, *found.flags.values())):
        warnings.warn(remark, GecompileWarning, stacklevel=2)
    known: dict[object, History] = {each: found.histories[each.name] for each in stores}
    tiers = (replace(tier, demand=known.get(tier.demand, tier.demand)) for tier in problem.tiers)
    return replace(problem, demand=known.get(problem.demand, problem.demand), tiers=tuple(tiers))


def _file(path: StrPath, column: str | None) -> DemandFile:
    return DemandFile(Path(path), {} if column is None else {"column": column})


def _history(demand: DemandLike | None, column: str | None) -> History | None:
    if isinstance(demand, str | os.PathLike):
        return history_from_file(*_file(demand, column))
    if column is not None:
        raise InputError("column goes with a demand file")
    return None if demand is None else history_from_series(series_from_values(demand))


def checked_read_options(read: Mapping[str, str | Sequence[str]] | None) -> dict[str, Any]:
    """A `read` argument, as JSON holds it: each repeatable option is a list."""
    given = Table(read or {}, "read", vars(ReadOptions())).content
    checked = vars(ReadOptions(**given))
    return {key: list(checked[key]) if type(checked[key]) is tuple else given[key] for key in given}
