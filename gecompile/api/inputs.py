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
ReadLike = Mapping[str, str | Sequence[str]]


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
    return _loaded(source, demand, _file_options(column, None))


def problem_for(
    source: ProblemLike | None,
    grammar: Grammar | None,
    demand: DemandLike | None = None,
    column: str | None = None,
    read: ReadLike | None = None,
) -> Problem:
    options = _file_options(column, read)
    if source is None:
        return problem_to_suit(grammar, _history(demand, options))
    if read and demand is None and isinstance(source, str | os.PathLike):
        return read_problem(source, None, options)  # they are for the file that it names
    return _loaded(source, demand, options)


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


def _loaded(source: ProblemLike, demand: DemandLike | None, options: dict[str, Any]) -> Problem:
    if isinstance(source, Problem):
        history = _history(demand, options)
        return with_history(source, history) if history else source
    given = (
        DemandFile(Path(demand), options)
        if isinstance(demand, str | os.PathLike)
        else _history(demand, options)
    )
    if isinstance(source, Mapping):
        return problem_from_table(source, "problem", history=given)
    return read_problem(source, given)


def _file_options(column: str | None, read: ReadLike | None) -> dict[str, Any]:
    return checked_read_options(read) | ({} if column is None else {"column": column})


def _history(demand: DemandLike | None, options: dict[str, Any]) -> History | None:
    if isinstance(demand, str | os.PathLike):
        return history_from_file(Path(demand), options)
    if options:
        raise InputError(f"{next(iter(options))} goes with a demand file")
    return None if demand is None else history_from_series(series_from_values(demand))


def checked_read_options(read: ReadLike | None) -> dict[str, Any]:
    """A `read` argument, as JSON holds it: each repeatable option is a list."""
    given = Table(read or {}, "read", vars(ReadOptions())).content
    checked = vars(ReadOptions(**given))
    return {key: list(checked[key]) if type(checked[key]) is tuple else given[key] for key in given}
