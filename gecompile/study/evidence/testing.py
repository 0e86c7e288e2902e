"""The one use of the test set: every policy's figures, and paired differences between them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gecompile.problem.features import is_scaled
from gecompile.problem.model import Model
from gecompile.select.population import priced
from gecompile.select.scorer import Scorer
from gecompile.simulate.figures import TierFigures, lowest_fill_rate, tier_figures
from gecompile.simulate.objective import scores
from gecompile.simulate.outcome import Outcome, demand_variance, mean_measures
from gecompile.simulate.policy import require_finite
from gecompile.simulate.scenarios import Scenarios
from gecompile.study.evidence.finalists import Finalists, simplified_policies, whole_policy
from gecompile.study.evidence.result import (
    EVOLVED,
    Difference,
    Judgement,
    PointResult,
    PolicyResult,
    StudyResult,
)
from gecompile.study.evidence.verdict import NO_RIVAL, scenario_verdict
from gecompile.study.search.context import StudyContext
from gecompile.study.search.pareto import TradeOff, largest_bullwhip, pareto_front
from gecompile.support.arrays import Floats

_GROUPS = 16  # for the jackknife: enough for a steady interval, and each costs a pass
_MOST_POINTS = 12  # enough to draw a curve, and few enough to read as a table


class TestSample(NamedTuple):
    size: int
    cost: float
    score: float
    tiers: list[TierFigures]
    samples: Floats  # nearly independent estimates of the score, paired between policies


def judged_on_scenarios(context: StudyContext, finalists: Finalists) -> Judgement:
    backend, split, textbook = context.general, context.split, context.textbook
    if is_scaled(split.problem):  # a tier with a rule of its own reads better without `scale`
        plain = simplified_policies(context, list(textbook.values()))
        textbook = dict(zip(textbook, plain, strict=True))
    programs = backend.compile(textbook.values())
    validated = Scorer(split.validation).score_all(backend, programs)
    # Rivals pay for their nodes as finalists do, so the simplest of those that tie is named.
    prices = priced(validated, programs.sizes, split.node_price)
    ranked = sorted(zip(prices, programs.sizes, textbook, strict=True), key=lambda each: each[:2])
    rival = ranked[0][2] if ranked else None
    if context.task.settings.refine:
        _prefer_the_shortest(context, finalists)
    best = finalists.short[finalists.best]
    front = finalists.front_below(int(backend.compile([best]).sizes[0]))
    winning = [finalists.short[text] for text in finalists.winners]
    texts = list(dict.fromkeys([*winning, *front, *textbook.values()]))
    samples = dict(zip(texts, tested(context, texts), strict=True))

    def figures(name: str, text: str) -> PolicyResult:
        size, cost, score, tiers, _ = samples[text]
        gap = None if name == EVOLVED else difference(samples[best], samples[text])
        return PolicyResult(name, whole_policy(split.problem, text), size, cost, score, tiers, gap)

    evolved, baselines = figures(EVOLVED, best), [figures(*each) for each in textbook.items()]
    recommended, verdict = str(EVOLVED), NO_RIVAL
    if rival is not None:
        recommended, verdict = scenario_verdict(
            evolved, figures(rival, textbook[rival]), split.evidence, split.problem
        )
    result = StudyResult(
        split.evidence, split.describe(), verdict, recommended, evolved, [], baselines,
        [figures("", best)], [], rival=rival,
    )  # fmt: skip
    return result, lambda text: figures("", text)


def _prefer_the_shortest(context: StudyContext, finalists: Finalists) -> None:
    """Of those that the validation scenarios cannot tell from the best."""
    if not (shorter := finalists.shorter_and_close()):
        return
    texts = [finalists.short[phenotype] for phenotype in (finalists.best, *shorter)]
    samples = _samples(context, texts, context.split.validation)
    best = next(samples)
    for phenotype, sample in zip(shorter, samples, strict=True):
        gap = difference(sample, best)
        if (gap.mean if gap.low is None else gap.low) <= 0:
            finalists.prefer(phenotype)
            return


def tested_points(context: StudyContext, finalists: Iterable[str]) -> list[PointResult]:
    """From the cheapest on. The test drops none, even where it shows one to be beaten."""
    if not context.task.settings.trade_off:
        return []
    texts = list(dict.fromkeys(finalists))
    standings = TradeOff(context).standings(texts, validating=True)
    front = list(pareto_front(dict(zip(texts, standings, strict=True)), _MOST_POINTS))
    results = tested(context, front)
    return [
        PointResult(
            name=f"point-{number}",
            policy=whole_policy(context.task.problem, text),
            size=result.size,
            cost=result.cost,
            fill_rate=lowest_fill_rate(context.task.problem, result.tiers),
            bullwhip=largest_bullwhip(result.tiers),
        )
        for number, (text, result) in enumerate(zip(front, results, strict=True), 1)
    ]


def tested(context: StudyContext, texts: Sequence[str]) -> list[TestSample]:
    return list(_samples(context, texts, context.test))


def _samples(
    context: StudyContext, texts: Sequence[str], scenarios: Scenarios
) -> Iterator[TestSample]:
    backend = context.general
    programs = backend.compile(texts)
    spread = demand_variance(scenarios)

    def sample(index: int) -> TestSample:
        outcome = backend.play(programs, np.array([index]), scenarios, measured=True)
        if isinstance(scenarios.problem, Model):
            require_finite(scenarios.problem, texts[index], outcome.costs)
        cost, score = float(outcome.costs.mean()), float(scores(outcome, scenarios)[0])
        tiers = tier_figures(scenarios.problem, mean_measures(outcome)[0], spread)
        size = int(programs.sizes[index])
        return TestSample(size, cost, score, tiers, _by_scenario(outcome, scenarios))

    return map(sample, range(len(texts)))


def difference(ours: TestSample, theirs: TestSample) -> Difference:
    return Difference.of(ours.score - theirs.score, ours.samples - theirs.samples)


def _by_scenario(outcome: Outcome, scenarios: Scenarios) -> Floats:
    if scenarios.problem.objective.is_cost:
        costs: Floats = outcome.costs[0]
        return costs
    # Other objectives are properties of the whole set, so these are the jackknife's pseudo-values.
    assert outcome.measures is not None
    groups = min(_GROUPS, scenarios.count)
    if groups < 2:
        return np.empty(0)
    estimates = []
    for group in range(groups):
        kept = np.arange(scenarios.count) % groups != group
        rest = Outcome(outcome.costs[:, kept], outcome.measures[..., kept])
        estimates.append(scores(rest, scenarios, kept)[0])
    pseudo: Floats = groups * scores(outcome, scenarios)[0] - (groups - 1) * np.array(estimates)
    return pseudo
