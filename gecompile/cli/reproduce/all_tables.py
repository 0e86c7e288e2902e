"""The whole reproduction, in order."""

from collections.abc import Callable, Mapping
from statistics import fmean
from typing import NamedTuple

from gecompile.cli.reproduce.enumeration import Enumeration, enumerate_offsets
from gecompile.cli.reproduce.picture import bullwhip_picture
from gecompile.cli.reproduce.problems import paper_problems
from gecompile.cli.reproduce.published import COSTS, EXPERIMENTS, STAND_IN, TALLY, Cost
from gecompile.cli.reproduce.tables import NOT_COMPARABLE, Rerun, rerun, shortest_form
from gecompile.problem.model import Problem, Values, complete_policy
from gecompile.simulate.backends import GrammarEvaluator
from gecompile.simulate.policy import Simulation, play_policy
from gecompile.simulate.workers import Workers
from gecompile.study.search.settings import Machine

_PICTURED_TABLE = 14  # the paper's best result on demand that we have


class ReplayedCost(NamedTuple):
    published: Cost
    cost: float

    @property
    def verdict(self) -> str:
        if self.published.problem == STAND_IN:
            return NOT_COMPARABLE
        return "equal" if self.cost == self.published.cost else "differs"


class Winner(NamedTuple):
    policy: str
    sources: list[str]
    unseen: Simulation


class Reproduction(NamedTuple):
    replays: list[ReplayedCost]
    reruns: list[Rerun]
    stand_in_mean: float
    tally: tuple[int, int]  # the runs that beat the tallied policy, and all runs
    enumeration: Enumeration
    winners: list[Winner]
    picture: str


def reproduce(
    machine: Machine, seed: int, runs: int | None, announce: Callable[[str], None]
) -> Reproduction:
    problems = paper_problems()
    kimbrough, stand_in = problems["kimbrough"], problems[STAND_IN]

    def play(problem: Problem, policy: str) -> Simulation:
        return play_policy(problem, complete_policy(problem, policy), None, seed, machine.threads)

    reruns: dict[int, Rerun] = {}
    for experiment in EXPERIMENTS:
        announce(f"table {experiment.table}")
        problem = problems[experiment.problem]
        reruns[experiment.table] = rerun(experiment, problem, machine, seed, runs)
    announce("every policy of grammar 1")
    enumeration = enumerate_offsets(GrammarEvaluator(kimbrough, Workers(machine.threads)))

    to_beat, tallied = play(stand_in, TALLY.policy).cost, reruns[TALLY.of_table].costs
    pictured = {
        "Human-like": next(tier.rule for tier in problems["humans"].tiers if tier.rule),
        f"Evolved in table {_PICTURED_TABLE}": reruns[_PICTURED_TABLE].winner,
    }
    assert isinstance(stand_in.demand, Values)
    return Reproduction(
        replays=[
            ReplayedCost(each, play(problems[each.problem], each.policy).cost) for each in COSTS
        ],
        reruns=list(reruns.values()),
        stand_in_mean=fmean(stand_in.demand.values),
        tally=(sum(cost < to_beat for cost in tallied), len(tallied)),
        enumeration=enumeration,
        winners=[
            Winner(policy, sources, play(problems["uniform"], policy))
            for policy, sources in _winning_policies(reruns).items()
        ],
        picture=bullwhip_picture(kimbrough, pictured),
    )


def _winning_policies(reruns: Mapping[int, Rerun]) -> dict[str, list[str]]:
    """The paper's winners and ours, each with where it won."""
    sources: dict[str, list[str]] = {}
    for cost in COSTS:
        if cost.note:
            sources[shortest_form(cost.policy)] = [cost.note]
    for table, result in sorted(reruns.items()):
        sources.setdefault(result.winner, []).append(f"table {table}")
    return sources
