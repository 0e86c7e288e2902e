"""What the shared season and the plan do, in words."""

from collections.abc import Sequence

import numpy as np

from gecompile.problem.factors import plan_values, terms
from gecompile.problem.model import History
from gecompile.readers import period_label, period_name

_MOST_ITEMS = 256  # a median over more would read the same
_SMALLEST_CHANGE = 0.02
_OWN_SEASON = 0.1  # an index's mean distance from the shared one
_FEW_ITEMS = 0.03
_PRICE_CUT = 0.1


def lift_sentences(histories: Sequence[History]) -> list[str]:
    """For the median item."""
    some = histories[:_MOST_ITEMS]
    return _season_sentences(some) + effect_sentences(some)


def _season_sentences(histories: Sequence[History]) -> list[str]:
    seasonal = [each for each in histories if each.factors and each.factors.seasonal]
    if not seasonal:
        return []
    first = max(seasonal, key=lambda history: len(history.values))
    end = period_label(first, len(first.values) - 1)
    if first.calendar:  # the others' seasons would be out of step
        seasonal = [h for h in seasonal if period_label(h, len(h.values) - 1) == end]
    coming = [h.factors.cycle(len(h.values)) for h in seasonal if h.factors]
    index = np.median(coming, axis=0)
    own = np.count_nonzero(np.abs(coming / index - 1).mean(axis=1) > _OWN_SEASON) / len(coming)
    others = [f"About {own:.0%} of the items have a season of their own or of their group."]
    others *= bool(own >= _FEW_ITEMS)
    if np.abs(index - 1).max() < _OWN_SEASON / 2:
        return ["The items share no season to speak of.", *others]
    high, low = (
        f"{period_name(first)} {period_label(first, len(first.values) + int(place))}"
        for place in (index.argmax(), index.argmin())
    )
    return [
        f"The shared season {_change(index.max())} in {high}, and {_change(index.min())} in {low}.",
        *others,
    ]


def effect_sentences(histories: Sequence[History]) -> list[str]:
    """Each column's effect in its own period, beside what else was planned when it was used."""
    found: dict[str, list[float]] = {}
    for history in histories:
        if not (effects := history.factors and history.factors.effects):
            continue
        values = plan_values(history.plan, *effects[:2], len(history.values))
        centred = np.nan_to_num(values - effects.centres)
        others = np.column_stack([np.ones(len(values)), centred])
        weighted = list(zip(terms(len(effects.columns)), effects.weights, strict=True))
        for place, (name, is_ratio, column) in enumerate(
            zip(*effects[:2], values.T, strict=True), 1
        ):
            if not column.max() > column.min():
                continue
            step, words, used = 1.0, f"Each further unit of {name!r}", column > column.min()
            if is_ratio:
                step, words = np.log(1 - _PRICE_CUT), f"A {_PRICE_CUT:.0%} fall in {name!r}"
                used = column < column.max()
            elif column.min() >= 0 and column.max() <= 1:
                words = f"A period with {name!r}"
            beside = others[used].mean(axis=0)
            slope = sum(
                weight * beside[sum(pair) - place] for pair, weight in weighted if place in pair
            )
            found.setdefault(words, []).append(slope * step)
    return [f"{words} {_change(np.exp(np.median(logs)))}." for words, logs in found.items()]


def _change(factor: float) -> str:
    if abs(factor - 1) < _SMALLEST_CHANGE / 4:
        return "leaves sales as they are"
    digits = int(abs(factor - 1) < _SMALLEST_CHANGE)
    return f"{'raises' if factor > 1 else 'lowers'} sales by {abs(factor - 1):.{digits}%}"
