"""Meeting each item's own fill-rate target, by raising the safety factor of its rule."""

from collections.abc import Sequence

import numpy as np

from gecompile.problem.model import searched_tiers
from gecompile.rules.language import TARGETS
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import policy_text
from gecompile.rules.tree import Call, Number, Rule
from gecompile.simulate.outcome import fill_rates
from gecompile.study.history.periods import ItemHistory
from gecompile.study.history.replay import ItemPolicy, Replayer
from gecompile.support.arrays import Floats, Indexes

# Standard deviations. The steps widen, as service gains little from each at the far end.
_RAISES = (*np.arange(1, 20) / 10, *np.arange(8, 16) / 4, 4.0, 4.5, 5.0, 6.0)
_MARGIN = 0.1  # of the demand that the target lets go unmet, as the future is less kind
_ITEMS_AT_ONCE = 2000  # bounds the memory, as each item plays every raise


def calibrated(
    replayer: Replayer, items: Sequence[ItemHistory], season: int, text: str, ends: Sequence[int]
) -> ItemPolicy:
    """The least safety stock with which each item meets its target before its period in `ends`."""
    aimed = [k for k, item in enumerate(items) if item.problem.objective.fill_rate]
    rules, stores = parse_rules(text), items[0].problem.network.stores
    at_stores = [tier in stores for tier in searched_tiers(items[0].problem)]

    def raised(by: float) -> list[Rule]:
        pairs = zip(rules, at_stores, strict=False)  # a lone rule serves every tier
        return [_raised(rule, by) if is_at_store else rule for rule, is_at_store in pairs]

    if not aimed or raised(1) == rules:
        return ItemPolicy([text])
    variants = [text, *(policy_text(raised(float(by))) for by in _RAISES)]
    measures = []
    for start in range(0, len(aimed), _ITEMS_AT_ONCE):
        some = aimed[start : start + _ITEMS_AT_ONCE]
        replays = [items[k].charged(items[k].settled(ends[k], season), ends[k]) for k in some]
        measures.append(replayer.play(variants, replays).measures[:, :, stores])
    played = np.concatenate(measures, axis=1)  # [variant, item, store, measure]
    targets = np.array([items[k].problem.objective.fill_rate for k in aimed])
    own = _least_raises(fill_rates(played).min(axis=2), targets)
    # An item's few sales may have been easy to meet by luck, which all items' together were not.
    together = fill_rates(played.sum(axis=1, keepdims=True)).min(axis=2)
    choices = np.zeros(len(items), np.int64)
    choices[aimed] = np.maximum(own, _least_raises(together, targets))
    return ItemPolicy(variants, choices)


def total_target(items: Sequence[ItemHistory]) -> float:
    """The fill rate that the items with a target have together, if each meets its own."""
    targets = np.array([item.problem.objective.fill_rate for item in items])
    sold = np.array([item.size / item.unit_cost for item in items]) * (targets > 0)
    return float((targets * sold).sum() / (sold.sum() or 1))


def _least_raises(reached: Floats, targets: Floats) -> Indexes:
    # A sale that no forecast saw coming is missed at any safety factor.
    aims = np.minimum(targets + _MARGIN * (1 - targets), reached.max(axis=0))
    raises: Indexes = np.argmax(reached >= aims, axis=0)
    return raises


def _raised(rule: Rule, by: float) -> Rule:
    match rule:
        case Call(name, (forecast, safety, *weights)) if name in TARGETS:
            return Call(name, (forecast, Call("add", (safety, Number(by))), *weights))
        case Call(name, operands):
            return Call(name, tuple(_raised(operand, by) for operand in operands))
    return rule
