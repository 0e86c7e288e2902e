"""An item's result, made from what its rules measured in the test and what its group was told."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gecompile.simulate.figures import tier_figures
from gecompile.simulate.objective import needs_measures, penalties
from gecompile.simulate.outcome import tier_variances
from gecompile.study.evidence.result import EVOLVED, Difference, PolicyResult, StudyResult
from gecompile.study.history.periods import ItemHistory
from gecompile.study.history.replay import total_costs
from gecompile.study.search.kinds.history import basis_of
from gecompile.support.arrays import Floats, Indexes

_NO_TEST = "It is too short for a test of its own, or ends before it, so it takes its group's rule."


class Spelt(NamedTuple):
    policy: str  # a rule for every tier
    size: int  # the nodes of the searched ones


class Measured(NamedTuple):
    """Of one item; or of many, with an axis for them in front. The evolved rule comes first."""

    choices: Indexes  # [rule]: its place among the policies; the last is the refitted rule's
    measures: Floats  # [rule, tier, measure]
    row_swings: Floats  # [2, row]

    def of(self, item: int) -> "Measured":
        return Measured(self.choices[item], self.measures[item], self.row_swings[item])


class GroupAdvice(NamedTuple):
    """What the results of the items that share a rule have in common."""

    names: list[str]  # of the rules
    margins: list[float | None]  # of each one's difference; only a lone item has any
    policies: list[Spelt]
    recommended: str
    rival: str
    notes: list[str]
    verdict: str = ""
    group: str | None = None

    def result(self, history: ItemHistory, own: Measured) -> StudyResult:
        """It has no runs or front."""
        *tested, refit = (self.policies[choice] for choice in own.choices.tolist())
        rules = list(zip(self.names, tested, self.margins, strict=True))
        evolved, *baselines = policy_results(history, rules, own.measures, own.row_swings)
        is_same = refit.policy == tested[self.names.index(self.recommended)].policy
        return StudyResult(
            evidence="held-out" if history.has_test else "in-sample",
            basis=basis_of(history),
            verdict=self.verdict,
            recommended=self.recommended,
            evolved=evolved,
            runs=[],
            baselines=baselines,
            front=[],
            progress=[],
            rival=self.rival,
            refitted=None if is_same else refit.policy,
            notes=[_NO_TEST] * (not history.has_test) + self.notes,
            group=self.group,
        )


def policy_results(
    history: ItemHistory,
    rules: Sequence[tuple[str, Spelt, float | None]],
    measures: Floats,
    row_swings: Floats,
) -> list[PolicyResult]:
    """Each rule has its name, its policy and its margin. The first is the evolved one."""
    problem = replace(history.problem, warmup=first_charged(history))
    spread = tier_variances(problem, row_swings)
    scores = costs = total_costs(measures)
    if needs_measures(problem.objective):
        scores = costs + penalties(problem, measures, spread)
    compared, results = costs if problem.objective.fill_rate else scores, []
    for row, (name, spelt, margin) in enumerate(rules):
        gap = float(compared[0] - compared[row])
        ends = (None, None) if margin is None else (gap - margin, gap + margin)
        tiers = tier_figures(problem, measures[row], spread)
        difference = None if name == EVOLVED else Difference(gap, *ends)
        results.append(
            PolicyResult(name, *spelt, float(costs[row]), float(scores[row]), tiers, difference)
        )
    return results


def first_charged(item: ItemHistory) -> int:
    """An item without a test gets figures for all its periods."""
    return item.first_tested if item.has_test else item.problem.warmup
