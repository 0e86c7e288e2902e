"""The public API, which `gecompile` hands on."""

from gecompile.api.custom import Phenotype, evolve_grammar
from gecompile.api.evaluator import Evaluator, compile_grammar
from gecompile.api.evolution import Interrupted, Progress, evolve
from gecompile.api.inputs import load_grammar, load_problem
from gecompile.api.policy import Policy, simulate_policy
from gecompile.api.result import Result, load_run
from gecompile.grammar.parser import parse_grammar
from gecompile.grammar.tree import Grammar
from gecompile.problem.model import Problem
from gecompile.simulate.policy import Simulation

__all__ = [
    "Evaluator",
    "Grammar",
    "Interrupted",
    "Phenotype",
    "Policy",
    "Problem",
    "Progress",
    "Result",
    "Simulation",
    "compile_grammar",
    "evolve",
    "evolve_grammar",
    "load_grammar",
    "load_problem",
    "load_run",
    "parse_grammar",
    "simulate_policy",
]
