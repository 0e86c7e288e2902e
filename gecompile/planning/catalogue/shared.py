"""One rule for many items: their searches, their groups, and each group's advice."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gecompile.planning.catalogue.classical import classical_rules
from gecompile.planning.catalogue.groups import Cohort, Member, teachers, without_target
from gecompile.planning.catalogue.items import Item
from gecompile.planning.catalogue.plan import Planner
from gecompile.planning.catalogue.result import Group, ItemFigures, Totals
from gecompile.planning.catalogue.summary import ItemStanding
from gecompile.planning.ordering.assortment import ItemRules
from gecompile.problem.terms import once_a_chain, tier_terms
from gecompile.rules.language import TARGETS
from gecompile.simulate.outcome import fill_rates
from gecompile.study.evidence.advice import Advice
from gecompile.study.evidence.choice import Choice, Chooser
from gecompile.study.evidence.result import EVOLVED, Difference
from gecompile.study.evidence.verdict import cost_verdict, total_service_verdict
from gecompile.study.history.patterns import KINDS
from gecompile.study.history.periods import ItemHistory, history_of
from gecompile.study.history.replay import total_costs
from gecompile.study.search.settings import Machine
from gecompile.study.storage.shared_runs import SharedGroup, SharedRun
from gecompile.study.study import Study
from gecompile.study.textbook.families import FAMILIES
from gecompile.support.wording import counted

_LEAD_FOR_A_GROUP = 2.0  # standard errors; one rule fewer is worth a doubtful gain


class Finished(NamedTuple):
    """All that a catalogue keeps of an item with a rule."""

    item: Item
    standing: ItemStanding
    figures: ItemFigures | None  # if it has a test
    rules: ItemRules
    run: SharedRun | None = None  # if it shares its rule


Settle = Callable[[Finished], None]


class SharedStudy:
    """For one cohort."""

    def __init__(self, cohort: Cohort, planner: Planner, machine: Machine) -> None:
        self.cohort, self._planner = cohort, planner
        vocabulary = planner.binding(teachers(cohort.members)[0].problem).vocabulary
        self._has_safety_factor = not vocabulary.isdisjoint(TARGETS)
        self._studies = {kind: self._study(pool, machine) for kind, pool in cohort.pools().items()}
        self.task = self._studies[""].task

    def searches(self) -> Iterator[tuple[str, Study, int]]:
        """The name of each in the folder, its study and its run."""
        for kind, study in self._studies.items():
            for run in range(study.task.settings.runs):
                yield self._key(kind, run), study, run

    def conclude(
        self, finalists: Mapping[str, list[str]], suffix: str, settle: Settle
    ) -> list[Group]:
        """`finalists` are by search. `suffix` tells this cohort's groups from another's."""
        context, rest = self._studies[""].context, self.cohort.members
        self._studies = {"": self._studies[""]}  # the other searches' panels are large
        for_all = self._of_kind("", finalists)
        of_the_rest = Chooser(context, teachers(rest))
        shared = of_the_rest.evolved(for_all)
        groups = []
        for kind in KINDS:
            alike = [member for member in rest if member.kind == kind]
            if teachers(alike) and len(teachers(alike)) < len(teachers(rest)):
                chooser = Chooser(context, teachers(alike))
                own = chooser.evolved(self._of_kind(kind, finalists) or for_all)
                lost = chooser.validated([own.text, shared.text])
                if not chooser.fault(own.text) and chooser.is_clear(
                    lost[0] - lost[1], _LEAD_FOR_A_GROUP
                ):
                    rest = [member for member in rest if member.kind != kind]
                    of_the_rest = Chooser(context, teachers(rest))
                    groups.append(self._advised(kind + suffix, chooser, alike, own, settle))
                del chooser  # it holds the inputs of thousands of items
        kinds = [kind for kind in KINDS if any(member.kind == kind for member in rest)]
        name = " and ".join(kinds) if groups else "all items"
        groups.append(self._advised(name + suffix, of_the_rest, rest, shared, settle))
        return sorted(groups, key=lambda group: -group.items)

    def _study(self, pool: list[ItemHistory], machine: Machine) -> Study:
        # Where a rule has a safety factor, that is raised afterwards to meet each item's target.
        def played(history: ItemHistory) -> ItemHistory:
            return without_target(history) if self._has_safety_factor else history

        by_length = sorted(pool, key=lambda history: history.known)
        task = self._planner.task(played(by_length[len(pool) // 2]).problem, len(pool))
        return Study(task, machine, list(map(played, pool[: task.settings.scenarios])))

    def _key(self, kind: str, run: int) -> str:
        return f"season {self.cohort.season}, {kind or 'all'}, run {run}"

    def _of_kind(self, kind: str, finalists: Mapping[str, list[str]]) -> list[str]:
        runs = range(self.task.settings.runs)
        return [text for run in runs for text in finalists.get(self._key(kind, run), [])]

    def _advised(
        self,
        name: str,
        chooser: Chooser,
        members: Sequence[Member],
        evolved: Choice,
        settle: Settle,
    ) -> Group:
        histories, context = [member.history for member in members], chooser.context
        classical = classical_rules(
            chooser.replayer, histories, chooser.season, context.machine.compiles
        )
        advice = Advice(context, chooser, histories, evolved, {}, classical)
        textbook = [*FAMILIES, *(each for each in advice.rules if each != EVOLVED)]
        shared, measured = advice.for_items(textbook)
        rows = [shared.names.index(each) for each in (advice.recommended, EVOLVED, advice.rival)]
        costs = list(zip(*total_costs(measured.measures)[:, rows].T.tolist(), strict=True))
        rates = fill_rates(measured.measures[:, :, 0])[:, rows]
        tests = advice.test.demand.tolist(), advice.test.periods.tolist()
        figures = [
            ItemFigures.of_test(history, cost, *own) if history.has_test else None
            for history, cost, *own in zip(
                histories, costs, map(np.ndarray.tolist, rates), *tests, strict=True
            )
        ]
        totals = Totals.of(list(filter(None, figures)))
        verdict = _verdict(advice, totals)
        group = SharedGroup(self.task, shared._replace(verdict=verdict, group=name), measured)
        standings = _standings(group, histories, costs, rates[:, 0].tolist())
        terms = once_a_chain(lambda problem: tuple(tier_terms(problem)))
        by_tier = {each.policy: tuple(each.policy.split("; ")) for each in shared.policies}
        for place, (member, standing) in enumerate(zip(members, standings, strict=True)):
            item, problem = member.item, member.history.problem
            rules = ItemRules(
                item.name, by_tier[standing.recommended_rule], terms(problem),
                (history_of(problem),) * len(problem.network.stores), member.kind,
                problem.objective.fill_rate,
            )  # fmt: skip
            run = SharedRun(group, place, member.history)
            settle(Finished(item, standing, figures[place], rules, run))
        spelt = advice.test.spelt
        return Group(
            name, len(members), verdict, advice.recommended, spelt(advice.refit)[0],
            spelt(advice.rules[EVOLVED])[0], advice.rival, spelt(advice.rules[advice.rival])[0],
            totals, advice.notes,
        )  # fmt: skip


def _standings(
    group: SharedGroup,
    histories: Sequence[ItemHistory],
    costs: Sequence[tuple[float, ...]],
    rates: Sequence[float],
) -> Iterator[ItemStanding]:
    """Without making each item's run, unless its difference is more than that of two costs."""
    advice, measured = group.advice, group.measured
    if len(histories) == 1 or group.task.problem.objective.bullwhip_weight:
        for place, history in enumerate(histories):
            yield ItemStanding.of(advice.result(history, measured.of(place)))
        return
    texts = [each.policy for each in advice.policies]
    chosen = measured.choices[:, [0, -1]].T.tolist()
    for own, rate, evolved, refit in zip(costs, rates, *chosen, strict=True):
        yield ItemStanding(
            advice.recommended, texts[refit], texts[evolved], advice.rival, advice.group or "",
            own, rate, Difference(own[1] - own[2], None, None),
        )  # fmt: skip


def _verdict(advice: Advice, totals: Totals) -> str:
    deciding = len(advice.test.deciding)
    standing, scope = advice.standing(), f"Over {counted(totals.items, 'tested item')}"
    if any(history.problem.objective.fill_rate for history in advice.items):
        text = total_service_verdict(standing, totals.evolved, totals.textbook)
        text = f"{text} {totals.missed_target}".strip()
    else:
        if deciding < totals.items:
            scope = f"Over the {counted(deciding, 'tested item')} still selling"
        text = cost_verdict(standing, advice.is_clear())
    return f"{scope}: {text[:1].lower()}{text[1:]}"
