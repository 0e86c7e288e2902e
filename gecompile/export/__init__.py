"""A policy as a file that works without gecompile."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Final, NamedTuple

from gecompile.codegen.python import python_source
from gecompile.errors import InputError
from gecompile.export.c import c_source
from gecompile.export.items_module import items_module
from gecompile.export.items_workbook import items_workbook
from gecompile.export.past import PastDemand
from gecompile.export.workbook import excel_workbook
from gecompile.ordering.assortment import Assortment
from gecompile.problem.model import Problem
from gecompile.rules.tree import Rule


class Format(NamedTuple):
    suffix: str
    # Takes a rule for every tier, and lines that say where the policy came from and what it cost.
    write: Callable[[Problem, Sequence[Rule], Sequence[str]], str | bytes]


def _python_export(problem: Problem, rules: Sequence[Rule], origin: Sequence[str]) -> str:
    return python_source(problem, rules, origin, past=PastDemand.of(problem, rules))


FORMATS: Final[Mapping[str, Format]] = MappingProxyType(
    {
        "python": Format(".py", _python_export),
        "c": Format(".c", c_source),
        "excel": Format(".xlsx", excel_workbook),
    }
)


def format_for(name: str | None, path: Path | None) -> Format:
    """The named format, or else the one that the file's suffix suggests, or else Python."""
    if name is None:
        suffix = path.suffix.lower() if path else ""
        return next((each for each in FORMATS.values() if each.suffix == suffix), FORMATS["python"])
    if name not in FORMATS:
        raise InputError(f"cannot export to {name!r}; choose from {', '.join(FORMATS)}")
    return FORMATS[name]


def exported_assortment(assortment: Assortment, name: str | None, path: Path | None) -> str | bytes:
    """All the items of a catalogue in one file."""
    chosen = format_for(name, path)
    if chosen == FORMATS["c"]:
        raise InputError(
            "C is written for one item at a time: add --item NAME, or export all of them as "
            "Python or Excel"
        )
    return items_module(assortment) if chosen == FORMATS["python"] else items_workbook(assortment)
