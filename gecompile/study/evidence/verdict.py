"""What to recommend, in words."""

from typing import Final, NamedTuple

from gecompile.problem.model import Model, Problem
from gecompile.simulate.figures import lowest_fill_rate
from gecompile.study.evidence.result import EVOLVED, PolicyResult
from gecompile.support.wording import amount

REFIT_NOTE: Final = (
    "The figures are those of the rules as they were tested. The rule to use has since been "
    "fitted again, with the held-out periods:"
)
NO_RIVAL: Final = "The model names no [rivals], so the evolved rule was compared with none."


class HeldOutCosts(NamedTuple):
    """How the evolved rule and the chosen textbook rule did on held-out periods."""

    rival: str
    recommended: str
    fault: str  # why the evolved rule is unsafe, if it is
    ours: float
    theirs: float


def scenario_verdict(
    evolved: PolicyResult, rival: PolicyResult, evidence: str, problem: Problem
) -> tuple[str, str]:
    """Scenarios are many, so a lead that is not clear is small, and the textbook rule will do."""
    gap = rival.difference
    assert gap is not None
    wins = gap.mean < 0 and (gap.high is None or gap.high < 0)
    recommended = EVOLVED if wins else rival.name
    if problem.objective.fill_rate:
        return recommended, _cost_and_service(evolved, rival, problem, recommended)
    lead = _lead(evolved.score, rival.score, rival.name)
    advice = f". Use {rival.name}"
    if wins:
        advice = " in-sample, which says nothing of other demand" * (evidence == "in-sample")
    elif gap.mean < 0:
        lead = (
            f"Evolution did not clearly beat {_the_rival(rival.name)}: its lead of "
            f"{_share(evolved.score, rival.score)} could be chance"
        )
    if isinstance(problem, Model):
        lead = lead.replace("textbook rule", "rival", 1)
    return recommended, f"{lead}{advice}."


def held_out_verdict(
    standing: HeldOutCosts, evolved: PolicyResult, rival: PolicyResult, problem: Problem
) -> str:
    """For a history that stands alone."""
    if problem.objective.fill_rate:
        return _fault(standing) + _cost_and_service(evolved, rival, problem, standing.recommended)
    gap = rival.difference
    assert gap is not None
    return cost_verdict(standing._replace(ours=evolved.score, theirs=rival.score), gap.is_clear)


def cost_verdict(standing: HeldOutCosts, is_clear: bool) -> str:
    rival, recommended, fault, ours, theirs = standing
    if fault:
        return f"{_fault(standing)}Use {_the_rival(rival)}."
    doubt = "" if is_clear or ours == theirs else ", though that could be chance"
    advice = f"Use {_named(recommended)}."
    if ours >= theirs and recommended == EVOLVED:
        advice = "One short test says less than the many histories behind its start. " + advice
    return f"{_lead(ours, theirs, rival)}{doubt}. {advice}"


def total_service_verdict(
    standing: HeldOutCosts, evolved: tuple[float, float], rival: tuple[float, float]
) -> str:
    """For items with fill-rate targets. Each pair is a rule's total cost and its fill rate."""
    both = _compared(evolved, standing.rival, rival)
    return f"{_fault(standing)}{both} Use {_named(standing.recommended)}."


def _cost_and_service(
    evolved: PolicyResult, rival: PolicyResult, problem: Problem, recommended: str
) -> str:
    floor = problem.objective.fill_rate

    def figures(result: PolicyResult) -> tuple[float, float]:
        return result.cost, lowest_fill_rate(problem, result.tiers)

    chosen = evolved if recommended == EVOLVED else rival
    outcome = "met" if lowest_fill_rate(problem, chosen.tiers) >= floor else "missed"
    return (
        f"{_compared(figures(evolved), rival.name, figures(rival))} "
        f"Use {_named(recommended)}, which {outcome} the target of {floor:.1%} in the test."
    )


def _lead(ours: float, theirs: float, rival: str) -> str:
    if ours < theirs:
        return f"The evolved rule beats {_the_rival(rival)}, by {_share(ours, theirs)}"
    how = f"{_share(ours, theirs)} worse" if ours > theirs else "the same"
    return f"Evolution did not beat {_the_rival(rival)}: its rule scores {how}"


def _compared(ours: tuple[float, float], rival: str, theirs: tuple[float, float]) -> str:
    first, second = (
        f"costs {amount(cost)} with a fill rate of {rate:.1%}" for cost, rate in (ours, theirs)
    )
    return f"The evolved rule {first}; {_the_rival(rival)}, {second}."


def _fault(standing: HeldOutCosts) -> str:
    return f"The evolved rule is not safe: {standing.fault}. " * bool(standing.fault)


def _the_rival(name: str) -> str:
    return f"the best textbook rule, {name}"


def _named(name: str) -> str:
    return "the evolved rule" if name == EVOLVED else name


def _share(ours: float, theirs: float) -> str:
    return f"{abs((ours - theirs) / theirs):.1%}" if theirs else f"{abs(ours):.4g}"


def more_or_less(ours: float, theirs: float) -> str:
    if ours == theirs:
        return "the same as"
    return f"{_share(ours, theirs)} {'less' if ours < theirs else 'more'} than"
