"""The paper's searches, and whether ours come out the same."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from gecompile.cli.reproduce.published import STAND_IN, Experiment, Spread
from gecompile.cli.reproduce.significance import p_of_counts, p_of_mean
from gecompile.grammar.parser import read_grammar
from gecompile.problem.model import Problem
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.simplify import simplified
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.study import Study
from gecompile.support.bundled import bundled_folder

_LEVEL = 0.01  # seven tables are tested, so this keeps the chance of any false alarm near 0.07
CRITERION = f"A row differs if p is below {_LEVEL}."
NOT_COMPARABLE = "not comparable"
_TESTED_RUNS = 1000  # our mean is then about five times as exact as the paper's
_TESTED_LARGE_RUNS = 200  # of a population of 1000, which takes ten times as long
_FEWEST_TESTED_RUNS = 10


@dataclass(frozen=True)
class Rerun:
    experiment: Experiment
    all_costs: list[float]  # each run's best
    shown: int  # the first so many runs stand beside the paper's
    winner: str  # the best policy of those

    @property
    def costs(self) -> list[float]:
        return self.all_costs[: self.shown]

    @property
    def spread(self) -> Spread:
        return Spread(min(self.costs), fmean(self.costs), max(self.costs))

    def per_paper_runs(self, cost: float) -> float:
        """How many runs ended at this cost, out of as many as the paper has."""
        return self.all_costs.count(cost) * self.experiment.runs / len(self.all_costs)

    @cached_property
    def p(self) -> float | None:
        """The chance of a result as far from ours as the paper's, were the searches the same."""
        paper = self.experiment
        if paper.problem == STAND_IN or len(self.all_costs) < _FEWEST_TESTED_RUNS:
            return None
        if counts := paper.known_counts:
            return p_of_counts(counts, self.all_costs)
        return p_of_mean(paper.spread.mean, paper.runs, self.all_costs)

    @property
    def p_text(self) -> str:
        return "" if self.p is None else "<0.001" if self.p < 0.001 else f"{self.p:.3f}"

    @property
    def verdict(self) -> str:
        if self.p is None:
            return NOT_COMPARABLE if self.experiment.problem == STAND_IN else "too few runs"
        tested = "counts" if self.experiment.known_counts else "mean"
        return f"differs: {tested}" if self.p < _LEVEL else "agrees"


def rerun(
    experiment: Experiment,
    problem: Problem,
    machine: Machine,
    seed: int,
    runs: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Rerun:
    """`runs` is both how many are made and how many are shown. `options` are further settings."""
    shown = experiment.runs if runs is None else runs
    if runs is None and experiment.problem != STAND_IN:
        runs = _TESTED_RUNS if experiment.population < 1000 else _TESTED_LARGE_RUNS
    given = {
        "preset": "paper",
        "population": experiment.population,
        "generations": experiment.generations,
        "runs": runs or shown,
        "seed": seed,
        **(options or {}),
    }
    grammar = read_grammar(bundled_folder("grammars") / f"{experiment.grammar}.bnf")
    study = Study(Task.plan(problem, grammar, given, machine.compiles), machine)
    searches = map(study.search, study.runs_left)
    bests = [(found.progress[-1].score, found.finalists[-1]) for found in searches]
    _, phenotype = min(bests[:shown], key=lambda best: (best[0], len(best[1])))
    return Rerun(experiment, [cost for cost, _ in bests], shown, shortest_form(phenotype))


def shortest_form(policy: str) -> str:
    """For the paper's games, in which every quantity is whole."""
    rules = [simplified(rule, True) for rule in parse_rules(policy)]
    return policy_text(rules if len(set(rules)) > 1 else rules[:1])
