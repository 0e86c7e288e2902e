"""A trade-off's points: chosen on the validation scenarios, and then tested."""

from collections.abc import Iterable

from gecompile.problem.model import complete_policy
from gecompile.rules.printer import policy_text
from gecompile.simulate.figures import lowest_fill_rate
from gecompile.study.evidence.result import PointResult
from gecompile.study.evidence.testing import tested
from gecompile.study.search.context import StudyContext
from gecompile.study.search.pareto import TradeOff, largest_bullwhip, pareto_front

_MOST_POINTS = 12  # enough to draw a curve, and few enough to read as a table


def tested_points(context: StudyContext, finalists: Iterable[str]) -> list[PointResult]:
    """From the cheapest on. The test drops none, even where it shows one to be beaten."""
    if not context.task.settings.trade_off:
        return []
    texts = list(dict.fromkeys(finalists))
    standings = TradeOff(context).standings(texts, validating=True)
    front = list(pareto_front(dict(zip(texts, standings, strict=True)), _MOST_POINTS))
    results = tested(context.general, context.split, front)
    return [
        PointResult(
            name=f"point-{number}",
            policy=policy_text(complete_policy(context.task.problem, text)),
            size=result.size,
            cost=result.cost,
            fill_rate=lowest_fill_rate(context.task.problem, result.tiers),
            bullwhip=largest_bullwhip(result.tiers),
        )
        for number, (text, result) in enumerate(zip(front, results, strict=True), 1)
    ]
