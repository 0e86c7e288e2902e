"""The textbook rules that an evolved one must beat, with first guesses for their constants."""

import math
from collections.abc import Mapping
from string import Formatter
from types import MappingProxyType
from typing import Final

import numpy as np

from gecompile.mapper.ladders import Ladder
from gecompile.problem.model import Problem, Tier, searched_tiers
from gecompile.rules.literals import constant_tokens
from gecompile.rules.printer import number_text
from gecompile.select.tuning import Draft

PASS_THROUGH: Final = "pass-through"
TEXTBOOK: Final = MappingProxyType(
    {
        PASS_THROUGH: "x",
        "constant": "{mean}",
        "base-stock": "{level} - position",
        "capped base-stock": "min({level} - position, {cap})",
        "(s,S)": "{high} - position if position <= {low} else 0",
        "order-up-to on a forecast": "{cover} * ses(x, {weight}) + {safety} - position",
        "anchor-and-adjust": (
            "ses(x, {weight}) + {gain} * ({goal} - inventory - {share} * on_order)"
        ),
    }
)
_FRACTIONS = ("weight", "gain", "share")
_RUNGS = 1000


def textbook_drafts(problem: Problem, mean_demand: float) -> dict[str, Draft]:
    tiers = [problem.tiers[index] for index in searched_tiers(problem)]
    guesses = [_guesses(tier, mean_demand or 1.0) for tier in tiers]
    return {name: _draft(form, guesses) for name, form in TEXTBOOK.items()}


def _guesses(tier: Tier, mean: float) -> dict[str, float]:
    lead = tier.order_delay + sum(tier.delay_range) / 2
    level = (lead + 0.5) * mean
    economic_lot = math.sqrt(2 * tier.order_cost * mean / (tier.holding_cost or 1.0))
    return {
        "mean": mean,
        "level": level,
        "cap": 1.3 * mean,
        "high": level + economic_lot,
        "low": level - 0.5 * mean,
        "cover": lead,
        "safety": 0.5 * mean,
        "weight": 0.2,
        "gain": 0.3,
        "share": 0.7,
        "goal": (0.7 * (lead - 1) + 0.5) * mean,
    }


def _draft(form: str, guesses: list[dict[str, float]]) -> Draft:
    names = [name for _, name, _, _ in Formatter().parse(form) if name]
    rules, ladders = [], []
    for guess in guesses:
        rounded = {name: float(f"{guess[name]:.3g}") for name in names}
        rules.append(form.format(**{name: number_text(value) for name, value in rounded.items()}))
        fixed = len(constant_tokens(rules[-1])) - len(names)  # they come last in every form
        ladders += [_ladder(name, guess) for name in names] + [None] * fixed
    return Draft("; ".join(rules), ladders)


def _ladder(name: str, guess: Mapping[str, float]) -> Ladder:
    low, high = (1e-3, 1.0) if name in _FRACTIONS else (guess[name] / 100, guess[name] * 10)
    ratio = math.pow(high / low, 1 / _RUNGS)
    return Ladder(np.minimum(low * np.cumprod(np.full(_RUNGS, ratio)), high), [], is_real=True)
