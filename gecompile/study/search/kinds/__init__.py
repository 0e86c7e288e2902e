"""What differs between kinds of problem. Only here does a study ask which one it has."""

from gecompile.problem.model import History, Problem
from gecompile.study.search.kinds.game import Kind
from gecompile.study.search.kinds.history import HistoryKind

__all__ = ["HistoryKind", "Kind", "kind_for"]


def kind_for(problem: Problem) -> Kind:
    return HistoryKind(problem) if isinstance(problem.demand, History) else Kind(problem)
