"""Discover supply-chain ordering rules by grammatical evolution, on a compiled simulator.

The names in `__all__` are the public API. Every module below this one is private.
"""

from typing import TYPE_CHECKING

from gecompile.errors import GecompileError, GecompileWarning, InputError
from gecompile.version import __version__ as __version__

if TYPE_CHECKING:
    from gecompile.api import (
        Catalogue,
        Evaluator,
        Generation,
        Grammar,
        GrammarResult,
        Interrupted,
        Phenotype,
        Policy,
        Problem,
        Progress,
        Result,
        Simulation,
        TradeOffPoint,
        carry_on,
        compile_grammar,
        evolve,
        evolve_catalogue,
        evolve_grammar,
        load_catalogue,
        load_grammar,
        load_problem,
        load_run,
        map_genomes,
        parse_grammar,
        simulate_policy,
    )

__all__ = [
    "Catalogue",
    "Evaluator",
    "GecompileError",
    "GecompileWarning",
    "Generation",
    "Grammar",
    "GrammarResult",
    "InputError",
    "Interrupted",
    "Phenotype",
    "Policy",
    "Problem",
    "Progress",
    "Result",
    "Simulation",
    "TradeOffPoint",
    "carry_on",
    "compile_grammar",
    "evolve",
    "evolve_catalogue",
    "evolve_grammar",
    "load_catalogue",
    "load_grammar",
    "load_problem",
    "load_run",
    "map_genomes",
    "parse_grammar",
    "simulate_policy",
]

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> object:
        # Late, so that a command loads only the stages that it uses.
        if name not in __all__:
            raise AttributeError(f"module 'gecompile' has no attribute {name!r}")
        from gecompile import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
