"""Fitting each family's constants to the training scenarios, the simpler families first."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from string import Formatter
from typing import Self

import numpy as np

from gecompile.mapper.grids import Grid
from gecompile.problem.model import Problem, searched_tiers
from gecompile.rules.literals import constants_of, with_constants
from gecompile.select.scorer import Scorer
from gecompile.simulate.backends import Backend
from gecompile.simulate.native import BLOCK
from gecompile.study.textbook.families import FRACTIONS, Constants, SpecialCase, first_guesses
from gecompile.study.textbook.networks import families_for
from gecompile.study.tuning.coordinates import Tunable
from gecompile.study.tuning.together import moved_together
from gecompile.study.tuning.tuner import games_per_generation
from gecompile.support.arrays import Floats

_GRID_POINTS = 1000  # over three orders of magnitude, so neighbours differ by under 1%
_SCALES = tuple(percent / 100 for percent in range(70, 160, 5))  # of the mean demand, for guesses
_OTHER_SCALES = (0.9, 1.2)  # a lean and a generous start, which often end in different optima
_TOGETHER_SHARE = 0.4  # on top of a family's games, at most; short chains need far less
# Several starts share half the generations, which is too thin below these numbers.
_FEWEST_FOR_SEVERAL_STARTS, _GENERATIONS_A_TIER = 50, 6
_GENERATIONS_A_START = 25  # until then its score says little of where it will end
_LEADERS = 2
_STEPS_AWAY = (7 / 8, 8 / 7)  # enough to leave an optimum, and to start near the next
_MOST_GENERATIONS = 400  # a strategy has long settled by then

Tune = Callable[[Sequence[Tunable], int], list[str]]  # for so many generations


class Textbook:
    """On the training scenarios, no family scores worse than one that it contains."""

    def __init__(
        self,
        problem: Problem,
        backend: Backend,
        scorer: Scorer,
        tune: Tune,
        budget: int,
        drafts: bool,
    ) -> None:
        """With `drafts`, a family with several starts stops at the best of them, for now."""
        self._fitter = fitter = _Fitter(problem, backend, scorer, tune)
        tunable_families = sum(any(_slots(family.form)) for family in fitter.families.values())
        self._games = min(
            budget // tunable_families, _MOST_GENERATIONS * games_per_generation(scorer)
        )
        while ready := fitter.ready():
            fitter.fit(ready, self._games, drafts)
        self.first_policies = fitter.policies()

    def final_policies(self, tune: Tune, judges: Sequence[Scorer]) -> dict[str, str]:
        """With the drafts tuned, and the leading families searched again if the budget allows it.

        The scenarios of `judges` help to choose between optima, which training alone may misorder.
        """
        if not self._fitter.can_restart(self._games):
            return self.first_policies
        fitter = self._fitter.continued_with(tune)
        fitter.finish_drafts(self._games)
        fitter.refit_leaders(self._games, judges)
        return fitter.policies()


class _Fitter:
    def __init__(self, problem: Problem, backend: Backend, scorer: Scorer, tune: Tune) -> None:
        self._backend, self._scorer, self._tune = backend, scorer, tune
        self._tiers = [problem.tiers[index] for index in searched_tiers(problem)]
        self._problem = problem
        self.families = families_for(problem)
        self._mean = scorer.scenarios.mean_demand or 1.0
        self._drafts: dict[str, Tunable] = {}
        self._in_own_form = {
            name: "; ".join([family.form] * len(self._tiers))
            for name, family in self.families.items()
            if not any(_slots(family.form))
        }

    def continued_with(self, tune: Tune) -> Self:
        other = copy.copy(self)
        other._tune, other._in_own_form = tune, dict(self._in_own_form)
        return other

    def ready(self) -> list[str]:
        """The families that are left, and whose special cases have all been fitted."""
        return [
            name
            for name, family in self.families.items()
            if name not in self._in_own_form
            and all(each.family in self._in_own_form for each in family.contains)
            and all(each.family in self._in_own_form for each in family.neighbours)
        ]

    def can_restart(self, games: int) -> bool:
        """Whether a family's games are enough to share among several starts."""
        fewest = max(_FEWEST_FOR_SEVERAL_STARTS, _GENERATIONS_A_TIER * len(self._tiers))
        return games // games_per_generation(self._scorer) >= fewest

    def fit(self, names: list[str], games: int, drafts: bool) -> None:
        """Spend about `games` on each family. They advance together, to fill each batch."""
        several = self.can_restart(games)
        starts = [self._starts(name, several, games * _TOGETHER_SHARE) for name in names]
        generations = max(games // games_per_generation(self._scorer), 1)
        if several:
            generations = -(-generations // 2)
            share = generations * len(names) // sum(map(len, starts))
            starts = self._explored(starts, max(share, _GENERATIONS_A_START))
        best = self._best_starts(names, starts, [self._scorer])
        if several and drafts:
            self._drafts |= best
            self._in_own_form |= {name: start.text for name, start in best.items()}
        else:
            self._finish(best, generations)

    def finish_drafts(self, games: int) -> None:
        if self._drafts:
            self._finish(self._drafts, -(-(games // games_per_generation(self._scorer)) // 2))

    def refit_leaders(self, games: int, judges: Sequence[Scorer]) -> None:
        """Look for a better optimum beside each leading family's, since these set the verdict.

        Whole orders put ridges between optima, such as those of a cap of 8 and of 9. So each
        constant in turn is held a step away in all tiers, while the others adapt to it.
        """
        names = [name for name, family in self.families.items() if any(_slots(family.form))]
        ranked = self._scores([self._in_own_form[name] for name in names]).argsort(kind="stable")
        names, guesses = [names[index] for index in ranked[:_LEADERS]], self._guesses(1.0)
        generations = games // games_per_generation(self._scorer) // 2
        starts, free = [], []
        for name in names:
            form, tuned = self.families[name].form, self._constants(name)
            free.append(_tunable(form, guesses, tuned))
            starts.append(
                [
                    _tunable(form, guesses, [c | {held: c[held] * step} for c in tuned], held)
                    for held in tuned[0]
                    for step in _STEPS_AWAY
                ]
            )
        explored = self._explored(starts, _GENERATIONS_A_START)
        starts = [
            [own, *(own._replace(text=each.text) for each in group)]
            for own, group in zip(free, explored, strict=True)
        ]
        self._finish(self._best_starts(names, starts, [self._scorer, *judges]), generations)

    def policies(self) -> dict[str, str]:
        """A special case is a member of its family too. It wins a tie, being shorter."""
        best: dict[str, str] = {}
        for name in self.families:
            members = [best[case.family] for case in self._special_cases(name)]
            members.append(self._in_own_form[name])
            best[name] = members[self._scores(members).argmin()]
        return best

    def _explored(self, starts: list[list[Tunable]], generations: int) -> list[list[Tunable]]:
        everyone = [_unrounded(start) for group in starts for start in group]
        texts = iter(self._tune(everyone, generations))
        return [[start._replace(text=next(texts)) for start in group] for group in starts]

    def _best_starts(
        self, names: list[str], starts: list[list[Tunable]], judges: list[Scorer]
    ) -> dict[str, Tunable]:
        backend, best = self._backend, {}
        for name, group in zip(names, starts, strict=True):
            programs = backend.compile([each.text for each in group])
            totals = [each.scenarios.count * each.score_all(backend, programs) for each in judges]
            best[name] = group[np.sum(totals, axis=0).argmin()]
        return best

    def _finish(self, starts: dict[str, Tunable], generations: int) -> None:
        tuned = self._tune(list(starts.values()), generations)
        self._in_own_form.update(zip(starts, tuned, strict=True))

    def _starts(self, name: str, several: bool, games: float) -> list[Tunable]:
        """The best guess and the tuned special cases, each improved for all tiers together."""
        form = self.families[name].form
        texts = [_text(form, self._guesses(scale)) for scale in _SCALES]
        guesses = self._guesses(_SCALES[self._scores(texts, slice(BLOCK)).argmin()])
        starts = [_tunable(form, guesses, guesses)]
        starts += [_tunable(form, guesses, self._tuned(case)) for case in self._special_cases(name)]
        for near in self.families[name].neighbours:
            constants = near.constants(self._constants(near.family), self._problem, self._mean)
            starts.append(_tunable(form, guesses, constants))
        starts = [
            moved_together(self._backend, self._scorer, start, len(guesses), games / len(starts))
            for start in starts
        ]
        others = (_tunable(form, each, each) for each in map(self._guesses, _OTHER_SCALES))
        return [*starts, *others] if several else starts

    def _special_cases(self, name: str) -> Iterator[SpecialCase]:
        return (
            case for case in self.families[name].contains if all(map(case.holds_for, self._tiers))
        )

    def _tuned(self, case: SpecialCase) -> list[Constants]:
        """For each tier, the constants with which a family orders as its tuned special case."""
        return [
            case.constants(constants, tier, self._mean)
            for constants, tier in zip(self._constants(case.family), self._tiers, strict=True)
        ]

    def _constants(self, family: str) -> list[dict[str, float]]:
        """Of a family that has been fitted, for each tier."""
        slots = _slots(self.families[family].form)
        return [
            {name: value for name, value in zip(slots, constants_of(rule), strict=True) if name}
            for rule in self._in_own_form[family].split(";")
        ]

    def _guesses(self, scale: float) -> list[Constants]:
        return [first_guesses(tier, self._mean * scale) for tier in self._tiers]

    def _scores(self, texts: list[str], part: slice = slice(None)) -> Floats:
        programs = self._backend.compile(texts)
        return self._scorer.score(self._backend, programs, np.arange(len(texts)), part)


def _slots(form: str) -> list[str | None]:
    """The name of each number in a rule of this form, or None where the form fixes it."""
    names = [name for _, name, _, _ in Formatter().parse(form) if name]
    markers = {1 / (math.pi + index): name for index, name in enumerate(names)}  # in no form
    marked = form.format_map({name: marker for marker, name in markers.items()})
    return [markers.get(value) for value in constants_of(marked)]


def _text(form: str, constants: Sequence[Constants]) -> str:
    return "; ".join(
        form.format_map({name: f"{value:.3g}" for name, value in each.items()})
        for each in constants
    )


def _tunable(
    form: str, guesses: Sequence[Constants], starts: Sequence[Constants], held: str = ""
) -> Tunable:
    """The constant named `held` stays at its start."""
    text, slots = _text(form, guesses), _slots(form)
    values = constants_of(text)
    grids: list[Grid | None] = []
    for guess, start in zip(guesses, starts, strict=True):
        for name in slots:
            grid = None
            if name:
                value = start.get(name, guess[name])
                grid = _grid(name, guess[name], value)
                values[len(grids)] = float(np.clip(value, grid.values[0], grid.values[-1]))
            grids.append(None if name == held else grid)
    return Tunable(with_constants(text, values), grids)


def _unrounded(start: Tunable) -> Tunable:
    """Its constants stay on their grids. Rounding them would take more games than tuning does."""
    return start._replace(grids=[grid and grid._replace(is_real=False) for grid in start.grids])


def _grid(name: str, guess: float, start: float) -> Grid:
    """Evenly spaced in ratio, from almost nothing to ten times the guess or the start."""
    largest = max(guess, start) if start < math.inf else guess
    low, high = (1e-3, 1.0) if name in FRACTIONS else (guess / 100, largest * 10)
    ratio = math.pow(high / low, 1 / _GRID_POINTS)
    return Grid(np.minimum(low * np.cumprod(np.full(_GRID_POINTS, ratio)), high), [], is_real=True)
