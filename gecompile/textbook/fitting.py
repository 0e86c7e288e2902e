"""The textbook rules that an evolved one must beat, and their tuning."""

import math
from collections.abc import Callable, Mapping, Sequence
from string import Formatter
from types import MappingProxyType
from typing import Final

import numpy as np

from gecompile.mapper.grids import Grid
from gecompile.problem.model import Problem, Tier, searched_tiers
from gecompile.rules.literals import constant_tokens
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend
from gecompile.simulate.native import BLOCK
from gecompile.tuning.coordinates import Tunable
from gecompile.tuning.tuner import games_per_generation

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
_GRID_POINTS = 1000
_SCALES = tuple(percent / 100 for percent in range(70, 160, 5))  # of the mean demand
_OTHER_STARTS = (_SCALES.index(0.9), _SCALES.index(1.2))
_FEWEST_FOR_SEVERAL_STARTS = 60  # generations
_MOST_GENERATIONS = 400

Tune = Callable[[Sequence[Tunable], int], list[str]]  # for so many generations


def tuned_textbook(
    problem: Problem, backend: Backend, scorer: Scorer, tune: Tune, budget: int
) -> dict[str, str]:
    """Each rule's text, tuned briefly from several first guesses and then from the best."""
    tiers = [problem.tiers[index] for index in searched_tiers(problem)]
    mean = scorer.scenarios.mean_demand or 1.0
    forms = {name: form for name, form in TEXTBOOK.items() if name != PASS_THROUGH}
    generations = min(budget // (games_per_generation(scorer) * len(forms)), _MOST_GENERATIONS)
    several = generations >= _FEWEST_FOR_SEVERAL_STARTS
    tunables = []
    for form in forms.values():
        # Whole orders make plateaus that no tier can leave alone, so first move all together.
        guesses = [[_guesses(tier, mean * scale) for tier in tiers] for scale in _SCALES]
        programs = backend.compile(_text(form, guess) for guess in guesses)
        scores = scorer.score(backend, programs, np.arange(len(guesses)), slice(BLOCK))
        starts = [int(scores.argmin()), *(_OTHER_STARTS if several else ())]
        tunables += [_tunable(form, guesses[start]) for start in starts]
    if several:
        generations //= 2
        texts = tune(tunables, generations // len(starts))
        scores = scorer.score_all(backend, backend.compile(texts)).reshape(len(forms), -1)
        best = scores.argmin(axis=1) + len(starts) * np.arange(len(forms))
        tunables = [tunables[index]._replace(text=texts[index]) for index in best]
    tuned = dict(zip(forms, tune(tunables, max(generations, 1)), strict=True))
    return {PASS_THROUGH: "; ".join([TEXTBOOK[PASS_THROUGH]] * len(tiers))} | tuned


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


def _text(form: str, guesses: list[dict[str, float]]) -> str:
    return "; ".join(
        form.format_map({name: f"{value:.3g}" for name, value in guess.items()})
        for guess in guesses
    )


def _tunable(form: str, guesses: list[dict[str, float]]) -> Tunable:
    names = [name for _, name, _, _ in Formatter().parse(form) if name]
    fixed = len(constant_tokens(_text(form, guesses[:1]))) - len(names)  # these come last
    grids: list[Grid | None] = []
    for guess in guesses:
        grids += [*(_grid(name, guess) for name in names), *[None] * fixed]
    return Tunable(_text(form, guesses), grids)


def _grid(name: str, guess: Mapping[str, float]) -> Grid:
    low, high = (1e-3, 1.0) if name in _FRACTIONS else (guess[name] / 100, guess[name] * 10)
    ratio = math.pow(high / low, 1 / _GRID_POINTS)
    return Grid(np.minimum(low * np.cumprod(np.full(_GRID_POINTS, ratio)), high), [], is_real=True)
