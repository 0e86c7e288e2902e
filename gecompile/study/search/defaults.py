"""The problem and the grammar for a search that names none."""

import warnings
from collections.abc import Sequence
from numbers import Real
from pathlib import Path

from gecompile.codegen.binding import rule_symbols
from gecompile.grammar.macros import Scale
from gecompile.grammar.parser import read_grammar
from gecompile.grammar.tree import Grammar
from gecompile.mapper.growth import grow
from gecompile.mapper.mapper import MapLimits, Mapper
from gecompile.problem.model import History, Problem
from gecompile.problem.reader import default_problem
from gecompile.problem.stores import with_histories
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import names_in, size
from gecompile.study.search.kinds import HistoryKind, Kind, ModelKind, kind_for
from gecompile.support import limits
from gecompile.support.bundled import locate
from gecompile.support.errors import GecompileWarning, InputError

_SAMPLES = 200  # of a grammar's shallowest derivations, among which is its shortest rule


def grammar_within(usual: str, max_nodes: object, starts: Sequence[str] = ()) -> str:
    """The name of the usual grammar, unless a history's cannot write the rules that are wanted."""
    if usual != HistoryKind.grammar:
        return usual
    if isinstance(max_nodes, Real) and max_nodes < _fewest_nodes(usual):
        return Kind.grammar
    try:
        names = names_in(rule for text in starts for rule in parse_rules(text, limits.TIERS))
    except InputError:
        return usual  # the search names the faulty rule
    if not starts or "base" in names:
        return usual
    earlier = "history-0.2" if "buffered" in names else Kind.grammar  # of the rules' own release
    message = f"the start rules do not forecast base, so the search uses the grammar {earlier}"
    warnings.warn(message, GecompileWarning, stacklevel=2)
    return earlier


def _fewest_nodes(grammar: str) -> int:
    table = Mapper(read_grammar(grammar).productions, Scale(), MapLimits()).table
    texts, _ = table.map(grow(table, 0, _SAMPLES, 0))
    return min(size(parse_rules(text.decode())[0]) for text in set(texts))


def tiers_to_suit(grammar: Grammar | None) -> int:
    """How many rules the grammar makes, or 0 if it suits any chain."""
    return len(rule_symbols(grammar, Scale(tiers=100))) if grammar else 0


def problem_to_suit(grammar: Grammar | None, history: History | None) -> Problem:
    """The default problem, with a tier for each rule if the grammar makes several."""
    return default_problem(history, tiers_to_suit(grammar))


def suited(problem: Problem, grammar: Grammar) -> tuple[Problem, Grammar]:
    """As a search would take them, except that a history stays as it is."""
    kind = kind_for(problem)
    return kind.prepared() if isinstance(kind, ModelKind) else problem, kind.suited(grammar)


def with_season(problem: Problem, season: int | None) -> Problem:
    if season is None:
        return problem
    if not kind_for(problem).is_real or season < 1:
        raise InputError("a season is a number of periods, from 1, and goes with a demand history")
    return with_histories(problem, lambda history: history._replace(season=season))


def means_stored_grammar(given: str | None, stored_name: str) -> bool:
    """Whether `--grammar`, or its absence, names a stored run's bundled grammar as it was then."""
    if given is None:
        return stored_name in (Kind.grammar, HistoryKind.grammar, ModelKind.grammar)
    return given == stored_name and locate(given, "grammar", ".bnf") != Path(given)
