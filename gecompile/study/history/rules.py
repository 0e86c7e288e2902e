"""Rules that hold no quantity of demand, so that they suit an item of any size."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Final

from gecompile.problem.features import features_of
from gecompile.problem.model import Problem
from gecompile.study.history.patterns import INTERMITTENT, SEASONAL, STEADY
from gecompile.study.history.periods import ItemHistory, history_of

# `python -m benchmarks.general_rule` fits these, to the data that docs/histories.md lists.
_GENERAL: Final = MappingProxyType(
    {
        STEADY: "covered(blend(winters(base, 0.79, 0.18, 0.12, {season}){lift}, "
        "winters(base, 0.094, 0.045, 0.12, {season}){lift}, 0.02), 0.88 * z, 0.078, 0.03)",
        SEASONAL: "covered(blend(winters(base, 0.49, 0.02, 0.26, {season}){lift}, "
        "winters(base, 0.031, 0.36, 0.047, {season}){lift}, 0.02), 0.84 * z, 0.69, 0.02)",
        INTERMITTENT: "buffered(blend(smoothed(base, 0.02){lift}, tsb(base, 0.3, 0.02){lift}, "
        "0.026), 0.99 * z - 0.36, 0.02)",
    }
)
# Where the lift holds a shared season. In its first year, `winters` would count that twice.
_GENERAL_WITH_AN_INDEX: Final = MappingProxyType(
    {
        STEADY: "covered(blend(holt(base, 0.81, 0.1){lift}, holt(base, 0.065, 0.18){lift}, 0.027), "
        "0.87 * z, 0.02, 0.04)",
        SEASONAL: "covered(blend(winters(base, 0.76, 0.053, 0.42, {season}){lift}, "
        "holt(base, 0.067, 0.15){lift}, 0.02), 0.81 * z, 0.047, 0.02)",
    }
)
GENERAL_SOURCE: Final = "the early parts of public demand histories, and to simulated demand"

SMOOTHING, HOLT_WINTERS, CROSTON = (
    "order-up-to on exponential smoothing",
    "order-up-to on Holt-Winters",
    "order-up-to on Croston's method",
)
# With the weights that textbooks advise in the absence of a fit.
_TEXTBOOK: Final = MappingProxyType(
    {
        SMOOTHING: "buffered(smoothed(base, 0.2){lift}, 1 * z, 0.1)",
        HOLT_WINTERS: "buffered(winters(base, 0.2, 0.05, 0.2, {season}){lift}, 1 * z, 0.1)",
        CROSTON: "buffered(croston(base, 0.1, 0.1){lift}, 1 * z, 0.1)",
    }
)
_PLAIN_NEED, _PROJECTED_NEED = "{} - position", "top_up({}, position, 1.1 * due)"
USUAL_TEXTBOOK: Final = MappingProxyType(
    {STEADY: SMOOTHING, SEASONAL: HOLT_WINTERS, INTERMITTENT: CROSTON}
)


def general_rules(items: Sequence[ItemHistory], season: int, problem: Problem) -> dict[str, str]:
    """By kind of demand. They use the parts that a grammar offers for `problem`."""
    forms, factors = dict(_GENERAL), history_of(problem).factors
    if factors and factors.seasonal:
        forms |= _GENERAL_WITH_AN_INDEX
    need = _PROJECTED_NEED if "lost_sales" in features_of(problem) else _PLAIN_NEED
    return {kind: _spelt(need.format(form), items, season, problem) for kind, form in forms.items()}


def textbook_rules(items: Sequence[ItemHistory], season: int, problem: Problem) -> dict[str, str]:
    forms = {name: _PLAIN_NEED.format(form) for name, form in _TEXTBOOK.items()}
    return {name: _spelt(form, items, season, problem) for name, form in forms.items()}


def _spelt(form: str, items: Sequence[ItemHistory], season: int, problem: Problem) -> str:
    """Where an order has a cost of its own, it is topped up by about the economic lot."""
    rule = form.format(season=season, lift=" * lift_ahead" * ("lift" in features_of(problem)))
    if any(tier.order_cost for item in items for tier in item.problem.tiers):
        return f"batch({rule}, 0.8 * sqrt(setup * ses(x, 0.1)))"
    return rule
