"""The search engines by name."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Final

from gecompile.select.engines.base import Engine
from gecompile.select.engines.genetic import PaperAlgorithm, RandomSearch, TreeAlgorithm
from gecompile.select.engines.vectors import DifferentialEvolution, Swarm

ENGINES: Final[Mapping[str, type[Engine]]] = MappingProxyType(
    {
        "ga": TreeAlgorithm,
        "paper": PaperAlgorithm,
        "swarm": Swarm,
        "de": DifferentialEvolution,
        "random": RandomSearch,
    }
)
