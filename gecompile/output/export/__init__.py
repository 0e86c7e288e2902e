"""A policy as a file that works without gecompile."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Final, NamedTuple

from gecompile.codegen.model_python import policy_source
from gecompile.codegen.python import python_source
from gecompile.output.export.c import c_source
from gecompile.output.export.past import PastDemand
from gecompile.output.export.workbook import excel_workbook
from gecompile.problem.model import Model, Problem
from gecompile.rules.tree import Rule
from gecompile.support.errors import InputError


class Format(NamedTuple):
    suffix: str
    # Takes a rule for every tier, and lines that say where the policy came from and what it cost.
    write: Callable[[Problem, Sequence[Rule], Sequence[str]], str | bytes]


def _python_export(problem: Problem, rules: Sequence[Rule], origin: Sequence[str]) -> str:
    if isinstance(problem, Model):
        return policy_source(problem, rules, origin)
    return python_source(problem, rules, origin, past=PastDemand.of(problem, rules))


def _excel_export(problem: Problem, rules: Sequence[Rule], origin: Sequence[str]) -> str | bytes:
    if isinstance(problem, Model):
        raise InputError(f"{problem.name}: a model's policy exports to python or c, not to excel")
    return excel_workbook(problem, rules, origin)


FORMATS: Final[Mapping[str, Format]] = MappingProxyType(
    {
        "python": Format(".py", _python_export),
        "c": Format(".c", c_source),
        "excel": Format(".xlsx", _excel_export),
    }
)


def format_for(name: str | None, path: Path | None) -> Format:
    """The named format, or else the one that the file's suffix suggests, or else Python."""
    name = name or format_name(path)
    if name not in FORMATS:
        raise InputError(f"cannot export to {name!r}; choose from {', '.join(FORMATS)}")
    return FORMATS[name]


def format_name(path: Path | None) -> str:
    suffix = path.suffix.lower() if path else ""
    return next((name for name, each in FORMATS.items() if each.suffix == suffix), "python")
