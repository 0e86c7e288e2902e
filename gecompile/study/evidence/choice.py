"""Choosing rules for real histories, on their training parts alone.

A choice starts from a rule that is known to do well, and leaves it only for one that clearly did
better on the validation periods, which neither was fitted to.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from gecompile.select.population import priced
from gecompile.select.scorer import Scorer
from gecompile.simulate.outcome import fill_rates
from gecompile.simulate.scenarios import Stream, generator
from gecompile.study.evidence.paired import is_clearly_negative
from gecompile.study.history.losses import losses
from gecompile.study.history.patterns import kinds_of
from gecompile.study.history.periods import (
    ItemHistory,
    are_many,
    for_fitting,
    importances_of,
    with_inputs,
)
from gecompile.study.history.replay import ItemPolicy, Replayer
from gecompile.study.history.rules import SMOOTHING, USUAL_TEXTBOOK, textbook_rules
from gecompile.study.history.safety import SafetyCheck
from gecompile.study.history.service import calibrated
from gecompile.study.search.context import StudyContext
from gecompile.study.search.kinds.history import HistorySplit
from gecompile.study.tuning.coordinates import Tunable
from gecompile.study.tuning.free import freely_tunable
from gecompile.study.tuning.genomes import tunable_of
from gecompile.support.arrays import Floats

# Standard errors by which a challenger must lead. A few items' constants fit their noise, and the
# best of several challengers is taken, so they need more.
_CLEAR_LEAD, _CLEAR_LEAD_OVER_MANY = 2.0, 1.0
_FEWEST_STRETCHES = 3  # fewer say next to nothing of their spread
_MOST_VALIDATED, _MOST_TUNED = 4096, 1024  # items; more would change no constant's second digit
_GENERATIONS, _PYTHON_GENERATIONS = 30, 2  # few are needed, as the constants start near their best
# Many long histories give smooth scores, on which fewer generations will do. Each pair is the
# periods of all items up to which there are as many, and the fewest that there are beyond.
_FIRST_TUNING, _LATER_TUNING = (50_000, 15), (30_000, 10)
# Textbook rules have few constants, so over more items each generation plays only some of them.
_MOST_UNWINDOWED, _TEXTBOOK_GENERATIONS = 256, 15


class Choice(NamedTuple):
    text: str
    is_fitted: bool  # False for a general rule, or a textbook one with its usual constants


class Chooser:
    """For items that can teach, in an order that has nothing to do with their demand."""

    def __init__(self, context: StudyContext, items: Sequence[ItemHistory] = ()) -> None:
        assert isinstance(context.split, HistorySplit)
        items = items or context.split.items
        self.context, self.split, self.season = context, context.split, context.split.season
        self.items = with_inputs(items[:_MOST_VALIDATED])
        self.are_many, self._fitted = are_many(self.items), [item.fitted for item in self.items]
        self._importances = importances_of(self.items, self._fitted)
        self.replayer = Replayer(context.general, context.task.settings.seed)
        kinds: dict[str, float] = defaultdict(float)
        weighed = zip(self.items, kinds_of(self.items, self.season), self._importances, strict=True)
        for item, kind, importance in weighed:
            kinds[kind] += item.size * importance
        self.kind = max(kinds, key=kinds.__getitem__)
        self.usual = {
            name: context.for_every_tier(rule)
            for name, rule in textbook_rules(self.items, self.season, self.split.problem).items()
        }
        self._faults: dict[str, str] = {}

    @property
    def general(self) -> str | None:
        """The general rule for these items, if the search may start from it."""
        return self.context.general_starts.get(self.split.general_rules[self.kind])

    def evolved(self, finalists: Sequence[str]) -> Choice:
        """As it was fitted before the validation periods."""
        challengers = [Choice(text, True) for text in finalists]
        if (general := self.general) is None:
            return self.best(None, challengers)
        if self.are_many:
            return self.best(self._tuned_general, challengers)
        return self.best(Choice(general, False), [self._tuned_general, *challengers])

    @cached_property
    def _tuned_general(self) -> Choice:
        assert self.general is not None
        return self._tuned_before_validation([self.general], self.in_grammar)[0]

    def textbook(self, others: Mapping[str, str]) -> tuple[dict[str, Choice], str]:
        """Each family's rule, and the best one's name. The `others` have been fitted already."""
        tuned = self._tuned_before_validation(list(self.usual.values()), freely_tunable)
        rules = {name: Choice(text, True) for name, text in others.items()}
        for (name, usual), fitted in zip(self.usual.items(), tuned, strict=True):
            is_kept = self.are_many and not self.fault(fitted.text)
            rules[name] = fitted if is_kept else self.best(Choice(usual, False), [fitted])
        expected = USUAL_TEXTBOOK[self.kind]
        best = self.best(None if self.are_many else rules[expected], list(rules.values()))
        return rules, next(name for name in (expected, *rules) if rules[name] == best)

    def best(self, incumbent: Choice | None, challengers: Sequence[Choice]) -> Choice:
        """An unsafe rule is taken only if there is no other."""
        everyone = list(dict.fromkeys([*filter(None, [incumbent]), *challengers]))
        self.check([each.text for each in everyone])
        everyone = [each for each in everyone if not self.fault(each.text)] or everyone
        texts = [each.text for each in everyone]
        sizes = self.context.general.compile(texts).sizes[:, None]
        lost = priced(self.validated(texts), sizes, self.context.parsimony)
        best = int(lost.mean(axis=1).argmin())
        if everyone[0] != incumbent or self.is_clear(lost[best] - lost[0]):
            return everyone[best]
        return everyone[0]

    def is_clear(self, gaps: Floats, lead: float | None = None) -> bool:
        lead = lead or (_CLEAR_LEAD_OVER_MANY if self.are_many else _CLEAR_LEAD)
        return len(gaps) >= _FEWEST_STRETCHES and is_clearly_negative(gaps, lead)

    def validated(self, texts: Sequence[str]) -> Floats:
        """[policy, stretch]"""
        policies = [
            calibrated(self.replayer, self.items, self.season, t, self._fitted) for t in texts
        ]
        spans = [(item.fitted, item.known) for item in self.items]
        return losses(self.replayer, self.items, policies, spans, self._importances)

    def foreseen_fill_rate(self, text: str) -> float:
        """Over the items with a target, on the validation periods."""
        policy = calibrated(self.replayer, self.items, self.season, text, self._fitted)
        replays = [item.charged(item.fitted, item.known) for item in self.items]
        aimed = [bool(item.problem.objective.fill_rate) for item in self.items]
        measures = self.replayer.play([policy], replays).measures[0, aimed].sum(axis=0)
        return float(fill_rates(measures[self.split.problem.network.stores]).min())

    def trained(self, choices: Sequence[Choice], ranges: Callable[[str], Tunable]) -> list[str]:
        """The rules whose constants were fitted, fitted again with the validation periods."""
        fitted = [each.text for each in choices if each.is_fitted]
        tuned = dict(zip(fitted, self._tuned(fitted, ranges, is_later=True), strict=True))
        self.check([*tuned, *tuned.values()])
        kept = {a: b for a, b in tuned.items() if self.fault(a) or not self.fault(b)}
        return [kept.get(each.text, each.text) if each.is_fitted else each.text for each in choices]

    def refitted(self, choice: Choice, ranges: Callable[[str], Tunable]) -> str:
        """For a chooser whose items include their test periods."""
        if not choice.is_fitted:
            choice = self.best(choice, self._tuned_before_validation([choice.text], ranges))
        return self.trained([choice], ranges)[0]

    def served(self, items: Sequence[ItemHistory], text: str, is_whole: bool = False) -> ItemPolicy:
        """With the safety stock that each item's training part calls for, or its whole history."""
        ends = [len(item.sales) if is_whole else item.known for item in items]
        return calibrated(self.replayer, items, self.season, text, ends)

    def check(self, texts: Sequence[str]) -> None:
        """Check several at once, which is quicker than one by one."""
        if new := [text for text in dict.fromkeys(texts) if text not in self._faults]:
            self._faults |= dict.fromkeys(new, "") | self._safety.faults(new)

    @cached_property
    def _safety(self) -> SafetyCheck:
        return SafetyCheck(self.replayer, self.items, self.season, self.usual[SMOOTHING])

    def fault(self, text: str) -> str:
        """Why the policy is unsafe; empty if it is safe."""
        self.check([text])
        return self._faults[text]

    def in_grammar(self, text: str) -> Tunable:
        """With the ranges that the grammar gives its constants."""
        mapper, grids = self.context.binding.mapper, self.context.grids
        genome = self.context.genome_for(text)
        if genome is None or not self.context.task.settings.refine:
            return Tunable(text, [None] * len(freely_tunable(text).grids))
        return Tunable(text, tunable_of(mapper.derive(genome), grids).grids)

    def _tuned_before_validation(
        self, texts: Sequence[str], ranges: Callable[[str], Tunable]
    ) -> list[Choice]:
        return [Choice(text, True) for text in self._tuned(texts, ranges, is_later=False)]

    def _tuned(
        self,
        texts: Sequence[str],
        ranges: Callable[[str], Tunable],
        is_later: bool,
    ) -> list[str]:
        """On the fitting periods, or from there on all training periods."""
        context, compiles = self.context, self.context.machine.compiles
        tunables = {text: each for text in texts if any((each := ranges(text)).grids)}
        if not tunables:
            return list(texts)
        items = self.items[: _MOST_TUNED if compiles else context.task.settings.scenarios]
        ends = [item.known if is_later else item.fitted for item in items]
        is_windowed = ranges is freely_tunable and len(items) > _MOST_UNWINDOWED
        generations = _TEXTBOOK_GENERATIONS if is_windowed else _GENERATIONS
        if self.are_many and not is_windowed:
            periods, fewest = _LATER_TUNING if is_later else _FIRST_TUNING
            generations = min(max(generations * periods // sum(ends), fewest), generations)
        tuned = context.tune(
            list(tunables.values()),
            Scorer(self.split.panel(for_fitting(items, ends, self.season)), is_windowed),
            generations if compiles else _PYTHON_GENERATIONS,
            generator(context.task.settings.seed, Stream.REFIT),
            continuous=True,
        )
        by_text = dict(zip(tunables, tuned, strict=True))
        return [by_text.get(text, text) for text in texts]
