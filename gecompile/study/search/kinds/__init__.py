"""What differs between kinds of problem. Only here does a study ask which one it has."""

from gecompile.problem.model import History, Model, Problem
from gecompile.study.search.kinds.game import Kind
from gecompile.study.search.kinds.history import HistoryKind
from gecompile.study.search.kinds.model import ModelKind

__all__ = ["HistoryKind", "Kind", "ModelKind", "kind_for"]


def kind_for(problem: Problem) -> Kind:
    if isinstance(problem, Model):
        return ModelKind(problem)
    return HistoryKind(problem) if isinstance(problem.demand, History) else Kind(problem)
