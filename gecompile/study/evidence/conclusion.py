"""From the searches' finalists to a record: choose on one set of scenarios, test on another."""

from collections.abc import Sequence

from gecompile.problem.features import is_scaled
from gecompile.problem.model import Problem, complete_policy
from gecompile.rules.printer import policy_text
from gecompile.select.scorer import Scorer
from gecompile.study.evidence.advice import Advice
from gecompile.study.evidence.choice import Chooser
from gecompile.study.evidence.finalists import Finalists, simplified_policies
from gecompile.study.evidence.result import EVOLVED, Difference, PolicyResult, Run, StudyResult
from gecompile.study.evidence.testing import difference, tested
from gecompile.study.evidence.trade_off import tested_points
from gecompile.study.evidence.verdict import scenario_verdict
from gecompile.study.search.context import StudyContext
from gecompile.study.search.history_split import HistorySplit
from gecompile.study.search.loop import Search
from gecompile.study.search.result import SearchResult


def conclude(context: StudyContext, searches: Sequence[SearchResult]) -> StudyResult:
    finalists = Finalists(context, searches)
    judge = _on_a_history if isinstance(context.split, HistorySplit) else _on_scenarios
    result, winners = judge(context, finalists)
    return result._replace(
        runs=[
            Run(winner.policy, winner.cost, phenotype, found.generations, found.games)
            for winner, phenotype, found in zip(winners, finalists.winners, searches, strict=True)
        ],
        progress=searches[finalists.winners.index(finalists.best)].progress,
        trade_off=tested_points(context, finalists.short.values()),
        unusable=context.binding.unusable,
    )


def _on_scenarios(
    context: StudyContext, finalists: Finalists
) -> tuple[StudyResult, list[PolicyResult]]:
    """The result, and the figures of each run's winner."""
    backend, split, textbook = context.general, context.split, context.textbook
    if is_scaled(split.problem):  # a tier with a rule of its own reads better without `scale`
        plain = simplified_policies(context, list(textbook.values()))
        textbook = dict(zip(textbook, plain, strict=True))
    validated = Scorer(split.validation).score_all(backend, backend.compile(textbook.values()))
    rival = list(textbook)[validated.argmin()]
    best = finalists.short[finalists.best]
    front = [*finalists.front_below(int(backend.compile([best]).sizes[0])), best]
    winning = [finalists.short[text] for text in finalists.winners]
    texts = list(dict.fromkeys([*winning, *front, *textbook.values()]))
    samples = dict(zip(texts, tested(backend, split, texts), strict=True))

    def figures(name: str, text: str) -> PolicyResult:
        size, cost, score, tiers, _ = samples[text]
        gap = None if name == EVOLVED else difference(samples[best], samples[text])
        return PolicyResult(name, _whole(split.problem, text), size, cost, score, tiers, gap)

    evolved, baselines = figures(EVOLVED, best), [figures(*each) for each in textbook.items()]
    recommended, verdict = scenario_verdict(
        evolved, figures(rival, textbook[rival]), split.kind, split.problem
    )
    sized = [figures(f"size-{samples[text].size}", text) for text in front]
    result = StudyResult(
        split.kind, split.describe(), verdict, recommended, evolved, [], baselines, sized, [],
        rival=rival,
    )  # fmt: skip
    return result, [figures(EVOLVED, text) for text in winning]


def _on_a_history(
    context: StudyContext, finalists: Finalists
) -> tuple[StudyResult, list[PolicyResult]]:
    assert isinstance(context.split, HistorySplit)
    items, short = context.split.items, finalists.short
    chooser = Chooser(context, items)
    choice = chooser.evolved(finalists.phenotypes)
    shown = {text: chooser.served(items, text) for text in short.values()}
    advice = Advice(context, chooser, items, choice, context.textbook, shown)
    result = advice.result_for(0, [name for name in advice.rules if name != EVOLVED])
    evolved = result.evolved
    front = [advice.test.result(text, 0) for text in finalists.front_below(evolved.size)]
    front.append(evolved._replace(difference=Difference(0.0, None, None)))
    # The run with the best finalist gets the credit for the rule that was chosen in the end.
    winners = [
        evolved if text == finalists.best else advice.test.result(short[text], 0)
        for text in finalists.winners
    ]
    by_size = {each.size: each._replace(name=f"size-{each.size}") for each in front}
    return result._replace(
        front=[by_size[n] for n in sorted(by_size) if n <= evolved.size]
    ), winners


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
    programs, training = context.evaluator.compile([text]), context.split.training
    size, score = int(programs.sizes[0]), progress[-1].score
    if training is not training.exact:
        score = float(Scorer(training.exact).score_all(context.general, programs)[0])
    return StudyResult(
        evidence="training",
        basis="on the training scenarios only, as the search was stopped before its test",
        verdict="This is the best policy so far. It has not been tested.",
        recommended=EVOLVED,
        evolved=PolicyResult(
            EVOLVED, _whole(context.task.problem, text), size, score, score, [], None
        ),
        runs=[],
        baselines=[],
        front=[],
        progress=progress,
        unusable=context.binding.unusable,
    )


def _whole(problem: Problem, text: str) -> str:
    return policy_text(complete_policy(problem, text))
