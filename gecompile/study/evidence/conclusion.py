"""From the searches' finalists to a record: choose on one set of scenarios, test on another."""

from collections.abc import Sequence

from gecompile.select.scorer import Scorer
from gecompile.study.evidence.advice import judged_on_a_history
from gecompile.study.evidence.finalists import Finalists, whole_policy
from gecompile.study.evidence.result import EVOLVED, PolicyResult, Run, StudyResult
from gecompile.study.evidence.testing import judged_on_scenarios, tested_points
from gecompile.study.evidence.verdict import more_or_less
from gecompile.study.search.context import StudyContext
from gecompile.study.search.kinds import HistoryKind, Kind, ModelKind
from gecompile.study.search.loop import Search
from gecompile.study.search.result import SearchResult


def conclude(context: StudyContext, searches: Sequence[SearchResult]) -> StudyResult:
    finalists = Finalists(context, searches)
    # A judge uses the search, which uses the kind, so the kind cannot name its judge.
    judges = {
        Kind: judged_on_scenarios,
        ModelKind: judged_on_scenarios,
        HistoryKind: judged_on_a_history,
    }
    result, figures = judges[type(context.task.kind)](context, finalists)
    evolved = result.evolved
    front = [*map(figures, finalists.front_below(evolved.size)), *result.front]
    by_size = {each.size: each._replace(name=f"size-{each.size}") for each in front}

    def run(phenotype: str, found: SearchResult) -> Run:
        # The run with the best finalist gets the credit for the rule that was chosen in the end.
        winner = evolved if phenotype == finalists.best else figures(finalists.short[phenotype])
        return Run(winner.policy, winner.cost, phenotype, found.generations, found.games)

    progress = searches[finalists.winners.index(finalists.best)].progress
    if not context.general_starts:  # or the judge has tested the start itself
        start = min(point.score for point in progress if point.generation == 0)
        gain = more_or_less(progress[-1].score, start)
        note = f"In training, the search's best rule scored {gain} that of its first generation."
        result = result._replace(notes=[*result.notes, note])
    return result._replace(
        runs=list(map(run, finalists.winners, searches)),
        front=[by_size[size] for size in sorted(by_size) if size <= evolved.size],
        progress=progress,
        trade_off=tested_points(context, finalists.short.values()),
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
            EVOLVED, whole_policy(context.task.problem, text), size, score, score, [], None
        ),
        runs=[],
        baselines=[],
        front=[],
        progress=progress,
        unusable=context.binding.unusable,
    )
