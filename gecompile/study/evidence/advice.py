"""From a search's finalists to advice for some items: choose two rules, test them, and refit."""

from collections.abc import Iterator, Mapping, Sequence

from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import names_in
from gecompile.study.evidence.choice import Choice, Chooser
from gecompile.study.evidence.finalists import Finalists, simplified_policies
from gecompile.study.evidence.held_out import HeldOutTest, Rules
from gecompile.study.evidence.item_results import GroupAdvice, Measured
from gecompile.study.evidence.paired import margin
from gecompile.study.evidence.result import EVOLVED, Difference, Judgement
from gecompile.study.evidence.verdict import HeldOutCosts, held_out_verdict, more_or_less
from gecompile.study.history.lift_words import lift_sentences
from gecompile.study.history.periods import ItemHistory, history_of, teachers
from gecompile.study.history.replay import ItemPolicy
from gecompile.study.history.rules import GENERAL_SOURCE
from gecompile.study.history.service import total_target
from gecompile.study.search.context import StudyContext
from gecompile.study.tuning.free import freely_tunable
from gecompile.support.arrays import Indexes

_START = "the start"
_NEAR_TARGET = 0.02


class Advice:
    """`classical` rules have been fitted before validation. `shown` ones only get figures."""

    def __init__(
        self,
        context: StudyContext,
        chooser: Chooser,
        items: Sequence[ItemHistory],
        evolved: Choice,
        classical: Mapping[str, str],
        shown: Rules,
    ) -> None:
        self.items, self._chooser = items, chooser
        textbook, self.rival = chooser.textbook(classical)
        trained = chooser.trained(list(textbook.values()), freely_tunable)
        self.rules = dict(zip(textbook, simplified_policies(context, trained), strict=True))
        # What would have been chosen with no search at all.
        starts = [chooser.evolved([])] if chooser.general is not None else []
        ours = chooser.trained([evolved, *starts], chooser.in_grammar)
        self.rules[EVOLVED], self._start = _shortest(context, ours[0]), _shortest(context, ours[-1])
        chooser.check(list(self.rules.values()))
        self.faults = {name: chooser.fault(text) for name, text in self.rules.items()}
        texts = self.rules | ({_START: self._start} if self._start != self.rules[EVOLVED] else {})
        policies = {name: chooser.served(items, text) for name, text in texts.items()}

        def rules(part: Indexes, some: Sequence[ItemHistory]) -> dict[str, ItemPolicy]:
            own = {name: policy.of(part) for name, policy in policies.items()}
            return {EVOLVED: own[EVOLVED], **shown(part, some), **own}  # in the order of a result

        self.test = HeldOutTest(chooser.replayer, context.workers, items, rules)
        wins = not self.faults[EVOLVED] and self.test.prefers_evolved(
            self.rival, is_favourite=chooser.general is not None
        )
        self.recommended = EVOLVED if wins else self.rival
        self.is_general = not evolved.is_fitted

        # Only now do the test periods join in, and no figure comes after this.
        refitter = Chooser(context, teachers([item.whole() for item in chooser.items]))
        if wins:
            self.refit = _shortest(context, refitter.refitted(evolved, refitter.in_grammar))
        else:
            self.refit = _shortest(context, refitter.refitted(textbook[self.rival], freely_tunable))
        self._served = refitter.served(items, self.refit, is_whole=True)
        self.notes = [*self._on_the_target(evolved if wins else textbook[self.rival])]
        self.notes += self._on_the_lift()
        self.notes += self._on_the_search()

    def standing(self) -> HeldOutCosts:
        ours, theirs = (self.test.losses(name).mean() for name in (EVOLVED, self.rival))
        return HeldOutCosts(
            self.rival, self.recommended, self.faults[EVOLVED], float(ours), float(theirs)
        )

    def is_clear(self) -> bool:
        """Whether the test's lead, either way, is beyond chance. It takes many items to say."""
        gaps = self.test.gaps(self.rival)
        return self._chooser.are_many and abs(float(gaps.mean())) > margin(gaps)

    def for_items(self, textbook: Sequence[str]) -> tuple[GroupAdvice, Measured]:
        """All that their results are made from, but for a verdict."""
        names, alone = [EVOLVED, *textbook], len(self.items) == 1
        # An unsafe rule drifts, so one stretch's cost follows from the last.
        steady = [name for name in names if alone and not self.faults.get(name, "unknown")]
        compared = steady[1:] if EVOLVED in steady else []
        margins = [self.test.margin(name) if name in compared else None for name in names]
        policies, measured = self.test.measured(names, self._served)
        advice = GroupAdvice(names, margins, policies, self.recommended, self.rival, self.notes)
        return advice, measured

    def _on_the_target(self, choice: Choice) -> Iterator[str]:
        target = total_target(self._chooser.items)
        if (
            target
            and (rate := self._chooser.foreseen_fill_rate(choice.text)) < target - _NEAR_TARGET
        ):
            yield (
                f"The fill-rate target of {target:.1%} looks out of reach: before the test, safety "
                f"stock that met it in earlier periods reached {rate:.1%} in the next ones."
            )

    def _on_the_lift(self) -> list[str]:
        histories = [history_of(item.problem) for item in self._chooser.items]
        if "lift_ahead" in names_in(parse_rules(self.refit)):
            return lift_sentences(histories)
        has_plan = any(history.plan for history in histories)
        return [
            "The recommended rule does not look ahead, so the plan is of no use to it."
        ] * has_plan

    def _on_the_search(self) -> list[str]:
        chooser, notes = self._chooser, []
        start = f"its start, the general rule for {chooser.kind} demand"
        if _START in self.test.policies:
            ours, theirs = (float(self.test.losses(name).mean()) for name in (EVOLVED, _START))
            notes.append(
                f"In the test, the search's rule cost {more_or_less(ours, theirs)} {start}."
            )
        elif chooser.general is not None:
            how = (
                f"It was fitted to {GENERAL_SOURCE}"
                if self.is_general
                else "Its constants were tuned"
            )
            notes.append(
                f"The search added nothing to {start}: no other did clearly better on the "
                f"validation periods. {how}."
            )
        if unsafe := [name for name, fault in self.faults.items() if fault and name != EVOLVED]:
            notes.append(
                "Never recommended, as they ignore the stock or do not recover when demand doubles "
                f"or halves: {', '.join(unsafe)}."
            )
        return notes


def judged_on_a_history(context: StudyContext, finalists: Finalists) -> Judgement:
    chooser = Chooser(context)
    choice = chooser.evolved(finalists.phenotypes)
    shown = {text: chooser.served(chooser.items, text) for text in finalists.short.values()}
    advice = Advice(context, chooser, chooser.items, choice, context.textbook, lambda *_: shown)
    shared, measured = advice.for_items([name for name in advice.rules if name != EVOLVED])
    result = shared.result(item := chooser.items[0], measured.of(0))
    verdict = held_out_verdict(
        advice.standing(), result.evolved, result.best_baseline, item.problem
    )
    front = [result.evolved._replace(difference=Difference(0.0, None, None))]
    return result._replace(verdict=verdict, front=front), lambda text: advice.test.result(text, 0)


def _shortest(context: StudyContext, text: str) -> str:
    return simplified_policies(context, [text])[0]
