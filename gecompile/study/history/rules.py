"""Rules that hold no quantity of demand, so that they suit an item of any size."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Final

from gecompile.study.history.patterns import INTERMITTENT, SEASONAL, STEADY
from gecompile.study.history.periods import ItemHistory

# `python -m benchmarks.general_rule` fits these, to the data that docs/histories.md lists.
_GENERAL: Final = MappingProxyType(
    {
        STEADY: "buffered(blend(winters(x, 0.68, 0.2, 0.22, {season}), "
        "winters(x, 0.086, 0.079, 0.09, {season}), 0.02), 0.9 * z, 0.045) - position",
        SEASONAL: "buffered(blend(winters(x, 0.69, 0.2, 0.35, {season}), "
        "winters(x, 0.081, 0.16, 0.035, {season}), 0.02), 0.96 * z, 0.069) - position",
        INTERMITTENT: "buffered(blend(lead * ses(x, 0.084), tsb(x, 0.062, 0.02), 0.023), "
        "1 * z - 0.36, 0.02) - position",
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
        SMOOTHING: "buffered(lead * ses(x, 0.2), 1 * z, 0.1) - position",
        HOLT_WINTERS: "buffered(winters(x, 0.2, 0.05, 0.2, {season}), 1 * z, 0.1) - position",
        CROSTON: "buffered(croston(x, 0.1, 0.1), 1 * z, 0.1) - position",
    }
)
USUAL_TEXTBOOK: Final = MappingProxyType(
    {STEADY: SMOOTHING, SEASONAL: HOLT_WINTERS, INTERMITTENT: CROSTON}
)


def general_rules(items: Sequence[ItemHistory], season: int) -> dict[str, str]:
    """By kind of demand."""
    return {kind: _spelt(form, items, season) for kind, form in _GENERAL.items()}


def textbook_rules(items: Sequence[ItemHistory], season: int) -> dict[str, str]:
    return {name: _spelt(form, items, season) for name, form in _TEXTBOOK.items()}


def _spelt(form: str, items: Sequence[ItemHistory], season: int) -> str:
    """Where an order has a cost of its own, it is topped up by about the economic lot."""
    rule = form.format(season=season)
    if any(tier.order_cost for item in items for tier in item.problem.tiers):
        return f"batch({rule}, 0.8 * sqrt(setup * ses(x, 0.1)))"
    return rule
