"""One rule for many items: their searches, their groups, and each group's advice."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from gecompile.planning.catalogue.classical import classical_rules
from gecompile.planning.catalogue.groups import Cohort, Member, teachers, without_target
from gecompile.planning.catalogue.items import Item
from gecompile.planning.catalogue.plan import Planner
from gecompile.planning.catalogue.result import Group, ItemFigures, Totals
from gecompile.rules.language import TARGETS
from gecompile.study.evidence.advice import Advice
from gecompile.study.evidence.choice import Choice, Chooser
from gecompile.study.evidence.result import EVOLVED, StudyResult
from gecompile.study.evidence.verdict import cost_verdict, total_service_verdict
from gecompile.study.history.patterns import KINDS
from gecompile.study.history.periods import ItemHistory
from gecompile.study.search.context import StudyContext
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.study import Study
from gecompile.support.wording import counted

_LEAD_FOR_A_GROUP = 2.0  # standard errors; one rule fewer is worth a doubtful gain
_NO_TEST = "It is too short for a test of its own, or ends before it, so it takes its group's rule."

Settle = Callable[[Item, Task, StudyResult, ItemFigures | None], None]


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
        for_all = self._of_kind("", finalists)
        shared = Chooser(context, teachers(rest)).evolved(for_all)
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
                    groups.append(self._advised(kind + suffix, context, alike, own, settle))
                    rest = [member for member in rest if member.kind != kind]
        kinds = [kind for kind in KINDS if any(member.kind == kind for member in rest)]
        name = " and ".join(kinds) if groups else "all items"
        groups.append(self._advised(name + suffix, context, rest, shared, settle))
        return sorted(groups, key=lambda group: -group.items)

    def _study(self, pool: list[ItemHistory], machine: Machine) -> Study:
        # Where a rule has a safety factor, that is raised afterwards to meet each item's target.
        if self._has_safety_factor:
            pool = list(map(without_target, pool))
        by_length = sorted(pool, key=lambda history: history.known)
        task = self._planner.task(by_length[len(pool) // 2].problem, len(pool))
        return Study(task, machine, pool[: task.settings.scenarios])

    def _key(self, kind: str, run: int) -> str:
        return f"season {self.cohort.season}, {kind or 'all'}, run {run}"

    def _of_kind(self, kind: str, finalists: Mapping[str, list[str]]) -> list[str]:
        runs = range(self.task.settings.runs)
        return [text for run in runs for text in finalists.get(self._key(kind, run), [])]

    def _advised(
        self,
        name: str,
        context: StudyContext,
        members: Sequence[Member],
        evolved: Choice,
        settle: Settle,
    ) -> Group:
        histories, chooser = [m.history for m in members], Chooser(context, teachers(members))
        classical = classical_rules(
            chooser.replayer, histories, chooser.season, context.machine.compiles
        )
        advice = Advice(context, chooser, histories, evolved, {}, classical)
        textbook = [*classical, *(each for each in advice.rules if each != EVOLVED)]
        names = (advice.recommended, EVOLVED, advice.rival)
        figures = {
            index: ItemFigures.of_rules(history, [advice.test.result(n, index) for n in names])
            for index, history in enumerate(histories)
            if history.has_test
        }
        totals = Totals.of(list(figures.values()))
        verdict = _verdict(advice, totals)
        for index, (item, history, *_) in enumerate(members):
            record = advice.result_for(index, textbook, verdict)._replace(group=name)
            if not history.has_test:
                record = record._replace(notes=[_NO_TEST, *record.notes])
            task = self.task._replace(problem=history.problem)
            settle(item._replace(history=history), task, record, figures.get(index))
        spelt = advice.test.spelt
        return Group(
            name, len(members), verdict, advice.recommended, spelt(advice.refit)[0],
            spelt(advice.rules[EVOLVED])[0], advice.rival, spelt(advice.rules[advice.rival])[0],
            totals, advice.notes,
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
