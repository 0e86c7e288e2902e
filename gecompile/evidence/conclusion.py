"""From the searches' finalists to a record: choose on one set of scenarios, test on another."""

from collections.abc import Sequence

import numpy as np

from gecompile.evidence.result import PolicyResult, Run, StudyResult
from gecompile.evidence.testing import TestSample, difference, tested
from gecompile.evidence.trade_off import tested_points
from gecompile.problem.model import History, Problem, Values, complete_policy, localised_rules
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.simplify import simplified
from gecompile.search.context import StudyContext
from gecompile.search.loop import Search
from gecompile.search.result import SearchResult
from gecompile.select.front import improving
from gecompile.select.scorer import Scorer

_LONGEST_FRONT = 10


def conclude(context: StudyContext, searches: Sequence[SearchResult]) -> StudyResult:
    problem = context.task.problem
    phenotypes = list(dict.fromkeys(text for found in searches for text in found.finalists))
    short = dict(zip(phenotypes, _simplified(context, phenotypes), strict=True))
    programs = context.general.compile(short.values())
    scores = Scorer(context.split.validation).score_all(context.general, programs)
    merits = zip(scores * (1 + context.parsimony * programs.sizes), programs.sizes, strict=True)
    merit = dict(zip(phenotypes, merits, strict=True))
    winners = [min(found.finalists, key=merit.__getitem__) for found in searches]
    best = min(winners, key=merit.__getitem__)

    by_size = np.lexsort((scores, programs.sizes))
    front = [phenotypes[by_size[place]] for place in improving(scores[by_size].tolist())]
    shorter = [text for text in front if merit[text][1] < merit[best][1]]
    front = [*shorter[:: -(-len(shorter) // (_LONGEST_FRONT - 1)) or 1], best]

    texts = list(
        dict.fromkeys([*(short[text] for text in (*winners, *front)), *context.textbook.values()])
    )
    results = dict(zip(texts, tested(context.general, context.split, texts), strict=True))

    def tested_policy(name: str, text: str, against: TestSample | None) -> PolicyResult:
        result = results[text]
        gap = None if against is None else difference(against, result)
        return PolicyResult(
            name, _whole(problem, text), result.size, result.cost, result.score, result.tiers, gap
        )

    ours = results[short[best]]
    baselines = [tested_policy(name, text, ours) for name, text in context.textbook.items()]
    recommended, verdict = _verdict(
        min(baselines, key=lambda rival: rival.score), context.split.kind
    )
    return StudyResult(
        evidence=context.split.kind,
        basis=context.split.describe(),
        verdict=verdict,
        recommended=recommended,
        evolved=tested_policy("evolved", short[best], None),
        runs=[
            Run(
                _whole(problem, short[text]),
                results[short[text]].cost,
                text,
                found.generations,
                found.games,
            )
            for text, found in zip(winners, searches, strict=True)
        ],
        baselines=baselines,
        front=[
            tested_policy(f"size-{results[short[text]].size}", short[text], ours) for text in front
        ],
        progress=searches[winners.index(best)].progress,
        trade_off=tested_points(context, short.values()),
        unusable=context.binding.unusable,
    )


def provisional(
    context: StudyContext, searches: Sequence[SearchResult], search: Search | None
) -> StudyResult | None:
    """The best so far, with its training score. The test set stays unused."""
    leaders = [(found.progress, found.finalists[-1]) for found in searches]
    if search is not None and search.progress:
        leaders.append((search.progress_points(), search.best_text()))
    if not leaders:
        return None
    progress, text = min(leaders, key=lambda leader: leader[0][-1].score)
    size, score = int(context.evaluator.compile([text]).sizes[0]), progress[-1].score
    return StudyResult(
        evidence="training",
        basis="on the training scenarios only, as the search was stopped before its test",
        verdict="This is the best policy so far. It has not been tested.",
        recommended="evolved",
        evolved=PolicyResult(
            "evolved", _whole(context.task.problem, text), size, score, score, [], None
        ),
        runs=[],
        baselines=[],
        front=[],
        progress=progress,
        unusable=context.binding.unusable,
    )


def _whole(problem: Problem, text: str) -> str:
    return policy_text(complete_policy(problem, text))


def _simplified(context: StudyContext, texts: Sequence[str]) -> list[str]:
    """Simplify, but keep a text as it is if any game shows that its orders have changed."""
    problem, backend = context.task.problem, context.general
    whole = _has_whole_state(problem, context.split.first_tested_week)

    def shortened(text: str) -> str:
        rules = localised_rules(problem, parse_rules(text))
        return policy_text(simplified(rule, whole) for rule in rules)

    short = [shortened(text) for text in texts]
    scenarios = context.split.training
    for index, pair in enumerate(zip(texts, short, strict=True)):
        programs = backend.compile(pair)
        if not programs.sizes.all():
            short[index] = pair[0]
        elif programs.sizes[1] < programs.sizes[0]:
            both = backend.play(
                programs, np.arange(2), scenarios, slice(scenarios.lanes), measured=True
            )
            assert both.measures is not None
            short[index] = pair[np.array_equal(*both.measures)]
    return short


def _has_whole_state(problem: Problem, known_weeks: int) -> bool:
    quantities = [value for tier in problem.tiers for value in (tier.inventory, tier.flow)]
    for demand in problem.store_demands:
        if isinstance(demand, Values):
            quantities += demand.values
        elif isinstance(demand, History):
            quantities += demand.values[:known_weeks]
    return problem.whole_units and not any(value % 1 for value in quantities)


def _verdict(rival: PolicyResult, evidence: str) -> tuple[str, str]:
    """What to recommend and why, given the best of the textbook rules."""
    gap = rival.difference
    assert gap is not None
    share = f"{abs(gap.mean) / rival.score:.1%}" if rival.score else f"{abs(gap.mean):.4g}"
    theirs = f"the best textbook rule, {rival.name}"
    if gap.mean >= 0:
        how = f"scores {share} worse" if gap.mean else "scores the same"
        return rival.name, f"Evolution did not beat {theirs}: its rule {how}. Use {rival.name}."
    if gap.high is not None and gap.high >= 0:
        return rival.name, (
            f"Evolution did not clearly beat {theirs}: its lead of {share} could be chance. "
            f"Use {rival.name}."
        )
    caveat = ""
    if evidence == "in-sample":
        caveat = " in-sample, which says nothing of other demand"
    elif gap.high is None:
        caveat = ", though one replay gives no interval for this objective"
    return "evolved", f"The evolved rule beats {theirs}, by {share}{caveat}."
