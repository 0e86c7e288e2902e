"""The public API, which `gecompile` hands on."""

from gecompile.api.catalogue import Catalogue, evolve_catalogue, load_catalogue
from gecompile.api.custom import GrammarResult, evolve_grammar
from gecompile.api.evaluator import Evaluator, compile_grammar
from gecompile.api.evolution import Interrupted, Progress, carry_on, evolve
from gecompile.api.genomes import Phenotype, map_genomes
from gecompile.api.inputs import load_grammar, load_problem
from gecompile.api.policy import Policy, simulate_policy
from gecompile.api.result import Result, TradeOffPoint, load_run
from gecompile.grammar.parser import parse_grammar
from gecompile.grammar.tree import Grammar
from gecompile.problem.model import Problem
from gecompile.select.statistics import Generation
from gecompile.simulate.policy import Simulation

__all__ = [
    "Catalogue",
    "Evaluator",
    "Generation",
    "Grammar",
    "GrammarResult",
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
