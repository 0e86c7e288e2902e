"""The paper's searches, and whether ours come out the same."""

import math
from collections.abc import Sequence
from statistics import fmean, variance
from typing import NamedTuple

from gecompile.bundled import bundled_folder
from gecompile.grammar.parser import read_grammar
from gecompile.problem.model import Problem
from gecompile.reproduce.published import STAND_IN, Experiment, Spread
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.simplify import simplified
from gecompile.search.settings import Machine
from gecompile.search.task import Task
from gecompile.study import Study

CRITERION = (
    "A row differs if the lowest costs are unequal, or if the means are more than two standard "
    "errors apart."
)
NOT_COMPARABLE = "not comparable"


class Rerun(NamedTuple):
    experiment: Experiment
    costs: list[float]  # each run's best
    winner: str  # the best policy of all runs

    @property
    def spread(self) -> Spread:
        return Spread(min(self.costs), fmean(self.costs), max(self.costs))

    @property
    def verdict(self) -> str:
        if self.experiment.problem == STAND_IN:
            return NOT_COMPARABLE
        ours, theirs = self.spread, self.experiment.spread
        error = _standard_error(self.experiment, self.costs)
        differs = {"min": ours.min != theirs.min, "mean": abs(ours.mean - theirs.mean) > 2 * error}
        which = " and ".join(figure for figure in differs if differs[figure])
        return f"differs: {which}" if which else "agrees"


def rerun(
    experiment: Experiment, problem: Problem, machine: Machine, seed: int, runs: int | None = None
) -> Rerun:
    given = {
        "preset": "paper",
        "population": experiment.population,
        "generations": experiment.generations,
        "runs": experiment.runs if runs is None else runs,
        "seed": seed,
    }
    grammar = read_grammar(bundled_folder("grammars") / f"{experiment.grammar}.bnf")
    study = Study(Task.plan(problem, grammar, given, machine.compiles), machine)
    searches = [study.search(run) for run in study.runs_left]
    bests = [(found.progress[-1].score, found.finalists[-1]) for found in searches]
    _, phenotype = min(bests, key=lambda best: (best[0], len(best[1])))
    return Rerun(experiment, [cost for cost, _ in bests], shortest_form(phenotype))


def shortest_form(policy: str) -> str:
    """For the paper's games, in which every quantity is whole."""
    rules = [simplified(rule, True) for rule in parse_rules(policy)]
    return policy_text(rules if len(set(rules)) > 1 else rules[:1])


def _standard_error(experiment: Experiment, costs: Sequence[float]) -> float:
    """Of the difference of the means. Where the paper's variance is unknown, ours stands in."""
    ours = theirs = variance(costs) if len(costs) > 1 else 0.0
    if experiment.counts:
        theirs = variance(cost for cost, runs in experiment.counts for _ in range(runs))
    elif experiment.spread.min == experiment.spread.max:
        theirs = 0.0
    return math.sqrt(ours / len(costs) + theirs / experiment.runs)
