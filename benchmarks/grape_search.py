"""Searches in GRAPE. That of the paper's grammar 2 is as near to `--preset paper` as it allows."""

import contextlib
import copy
import io
import math
import random
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import grape
from deap import base, tools

from benchmarks.python_loop import Rule, game_cost
from gecompile.select.engines.breeding import Breeding
from gecompile.select.engines.genetic import PaperAlgorithm

# GRAPE gives one string for the whole policy, so the rules need a separator.
_GRAMMAR = f"""
<agent> ::= <policy>;<policy>;<policy>;<policy>
<policy> ::= <var> | <var><op><int> | <policy><op>(<var><op><int>)
<op> ::= + | -
<int> ::= {" | ".join(map(str, range(21)))}
<var> ::= x
"""
# GRAPE does not wrap. A policy takes 16 codons on average; these lengths make most genomes valid.
_FIRST_LENGTHS = (24, 40)
_FIRST_DEPTHS = (4, 10)
_CODON_BITS = 8
_DEPTH = 200


class _Cost(base.Fitness):
    weights = (-1.0,)


class _Individual(grape.Individual):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.fitness = _Cost()

    def __deepcopy__(self, memo: object) -> "_Individual":
        """Far quicker than DEAP's usual clone. GRAPE replaces lists and never changes them."""
        twin = copy.copy(self)
        twin.fitness = _Cost()
        twin.fitness.wvalues = self.fitness.wvalues
        return twin


class Searched(NamedTuple):
    costs: dict[str, float]  # of every policy that was played
    valid_share: float  # of all individuals


def read_grammar(text: str = _GRAMMAR) -> Any:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "grammar.bnf")).write_text(text)
        return grape.Grammar(path)


def search(
    grammar: Any, demands: Sequence[float], population: int, generations: int, seed: int
) -> Searched:
    costs: dict[str, float] = {}

    @cache
    def compiled(text: str) -> Rule:
        rule: Rule = eval(f"lambda x, inventory, on_order: {text}")  # text from _GRAMMAR
        return rule

    def cost(policy: str) -> float:
        if policy not in costs:
            costs[policy] = game_cost([compiled(text) for text in policy.split(";")], demands)
        return costs[policy]

    return Searched(costs, evolve(grammar, cost, population, generations, seed))


def evolve(
    grammar: Any,
    fitness: Callable[[str], float],
    population: int,
    generations: int,
    seed: int,
    mutation: float | None = None,
) -> float:
    """The share of individuals that were valid. With a `mutation` rate for each codon, the first
    are grown as trees, as in GRAPE's own examples of regression."""

    def evaluate(individual: _Individual, _: object) -> tuple[float]:
        return (math.nan if individual.invalid else fitness(individual.phenotype),)

    rates, largest_codon = Breeding(**PaperAlgorithm.options), 2**_CODON_BITS - 1
    toolbox = base.Toolbox()
    toolbox.register("evaluate", evaluate)
    toolbox.register("select", tools.selTournament, tournsize=rates.tournament)
    toolbox.register("mate", grape.crossover_onepoint)
    toolbox.register("mutate", grape.mutation_int_flip_per_codon)
    random.seed(seed)
    start = (_Individual, population, grammar)
    if mutation is None:
        mutation = 1 - (1 - rates.mutation) ** _CODON_BITS  # ours is for a bit, this for a codon
        first = grape.random_initialisation(
            *start, *_FIRST_LENGTHS, _DEPTH, largest_codon, "lazy", "list"
        )
    else:
        first = grape.sensible_initialisation(*start, *_FIRST_DEPTHS, largest_codon, "lazy", "list")
    elite = round(population * (1 - rates.generation_gap))
    with contextlib.redirect_stdout(io.StringIO()):  # it prints even when told not to
        _, log = grape.ge_eaSimpleWithElitism(
            first,
            toolbox,
            cxpb=rates.crossover,
            mutpb=mutation,
            ngen=generations,
            elite_size=elite,
            bnf_grammar=grammar,
            codon_size=largest_codon,
            max_tree_depth=_DEPTH,
            codon_consumption="lazy",
            report_items=[],
            halloffame=tools.HallOfFame(elite),
            verbose=False,
        )
    return 1 - sum(log.select("invalid")) / (population * (generations + 1))
