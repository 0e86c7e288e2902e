"""A catalogue carried out, from its items to their rows."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

from gecompile.planning.catalogue.account import with_account
from gecompile.planning.catalogue.archive import Items
from gecompile.planning.catalogue.assortment import failures, item_rules
from gecompile.planning.catalogue.folder import CatalogueFolder
from gecompile.planning.catalogue.groups import cohorts
from gecompile.planning.catalogue.items import Item, Read, planned_items
from gecompile.planning.catalogue.plan import Plan, Planner
from gecompile.planning.catalogue.quantities import rule_with_a_quantity
from gecompile.planning.catalogue.result import CatalogueResult, Group, ItemFigures, Totals
from gecompile.planning.catalogue.shared import Finished, SharedStudy
from gecompile.planning.catalogue.summary import ItemStanding, Row, failed_row, finished_row
from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.problem.model import Problem
from gecompile.study.evidence.result import StudyResult
from gecompile.study.jobs.cluster import cluster_pool
from gecompile.study.jobs.messages import Pool, job_for
from gecompile.study.jobs.processes import local_pool
from gecompile.study.jobs.runs import searched_by
from gecompile.study.search.loop import Search
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.storage.run_folder import Stored
from gecompile.study.storage.shared_runs import SharedRun
from gecompile.study.study import Study
from gecompile.support.errors import GecompileWarning, InputError
from gecompile.support.json_form import from_json
from gecompile.support.wording import counted

_SEARCH_SHARE = 0.7  # of a shared catalogue's time, roughly; only the progress bar uses it
_OLD_METHOD = "kept from format version 1, which bred and chose rules on resampled series"

Show = Callable[[str, float], None]  # what is being done, and the share of the work that is over


class CatalogueStudy:
    def __init__(
        self, source: str, read: Read, plan: Plan, machine: Machine, is_resumed: bool = False
    ) -> None:
        """Checks the settings and the grammar, but builds nothing and writes nothing."""
        planner = Planner(plan)
        items = planned_items(source, read, planner)
        if not plan.per_item and (rule := rule_with_a_quantity(planner, _sample_of(items))):
            outcome = "each item gets a search of its own, as with --per-item"
            if is_resumed:
                outcome = "start again with --force, as this catalogue's items share such a rule"
            else:
                planner.plan = plan._replace(per_item=True)
                items = planned_items(source, read, planner)
            message = (
                f"{plan.grammar.name}: a rule such as {rule[:100]!r} holds a quantity, which suits "
                f"only one size of demand; {outcome}"
            )
            warnings.warn(message, GecompileWarning, stacklevel=3)
        planner.plan, items = with_account(planner.plan, items, is_resumed)
        self.planner, self.machine = planner, machine
        self.task = planner.task(_sample_of(items))
        if self.task.settings.trade_off:
            raise InputError("a trade-off is for one history; use evolve with --item")
        seed, is_shared = self.task.settings.seed, not planner.plan.per_item
        found = cohorts(items, seed, planner.holdout, is_shared, machine.threads)
        for cohort in found:
            for member in cohort.members:
                items[member.item.number - 1] = member.item
        self.items = items
        self._shared: list[SharedStudy] = []
        if planner.plan.per_item:
            self._usable = [item for item in items if item.history]
            self.task = planner.task(_sample_of(self._usable))
            self._sample = Study(self.task, machine)
        else:
            self._shared = [SharedStudy(cohort, planner, machine) for cohort in found]
            self.task = self._shared[0].task
        self.folder: CatalogueFolder | None = None
        self.runs: dict[str, Stored | SharedRun] = {}  # by item, if there is no folder to hold them
        self.on_row: Callable[[Item, Row], None] = lambda *_: None
        self.show: Show = lambda *_: None
        self._rows: dict[int, Row] = {}
        self._figures: dict[int, ItemFigures] = {}
        self._rules: dict[int, ItemRules] = {}
        self._shared_runs: dict[int, SharedRun] = {}
        self._resampled: set[int] = set()  # items that were finished in format version 1

    @property
    def rows(self) -> list[Row]:
        """Those that are ready, in the file's order."""
        rows = dict(sorted(self._rows.items()))
        for number in self._resampled if self._mixes_methods else ():
            notes = "; ".join(filter(None, (rows[number].notes, _OLD_METHOD)))
            rows[number] = rows[number]._replace(notes=notes)
        return list(rows.values())

    @property
    def _mixes_methods(self) -> bool:
        return 0 < len(self._resampled) < len(self._rules)

    @property
    def assortment(self) -> Assortment:
        items = (self._rules[number] for number in sorted(self._rules))
        return Assortment.of(self.task.problem, items, failures(self.rows))

    def start_in(self, folder: CatalogueFolder) -> None:
        if not self._shared:
            self._sample.check()  # or every item would fail alike
        elif folder.has_plan:  # which a refused search must not cost
            next(self._shared[0].searches())[1].check()
        folder.start(self.planner.plan)
        self.folder = folder

    def pool(self, scheduler: str | None) -> AbstractContextManager[Pool | None]:
        """A shared search uses threads, so it needs no pool of its own."""
        if scheduler is not None:
            return cluster_pool(scheduler)
        if self._shared:
            return nullcontext()
        _ = self._sample.context.general  # built here, once, for every worker to find in the cache
        return local_pool(self._sample.context.workers.threads)

    def conduct(self, pool: Pool | None) -> CatalogueResult:
        if self.folder and (earlier := self.folder.earlier_result()):
            self._rows = dict(enumerate(earlier[1], 1))
            self.folder.save_summary(self.rows, complete=True)
            return earlier[0]
        for item in self.items:
            if item.history is None:
                self._add(item, failed_row(item, item.error))
        groups: list[Group] = []
        if self._shared:
            finalists = self._searched(pool)
            for shared in self._shared:
                suffix = f", season of {shared.cohort.season}" * (len(self._shared) > 1)
                groups += shared.conclude(finalists, suffix, self._settle)
        else:
            assert pool is not None
            for (item, task), reply in pool.execute(self._jobs()):
                if reply.error is None:
                    self._keep(item, task, from_json(StudyResult, reply.result))
                else:
                    self._add(item, failed_row(item, reply.error))
        if self._mixes_methods:
            message = (
                f"the summary mixes two methods, as its notes show: "
                f"{counted(len(self._resampled), 'item')} {_OLD_METHOD}, and the rest evolved on "
                "their real periods. For one method throughout, start again with --force"
            )
            warnings.warn(message, GecompileWarning, stacklevel=2)
        result = CatalogueResult(
            groups, Totals.of([self._figures[k] for k in sorted(self._figures)])
        )
        if self.folder:
            items = Items(self.rows, self._rules, self._shared_runs)
            self.folder.save_result(result, self.task.problem, items)
        return result

    def _searched(self, pool: Pool | None) -> dict[str, list[str]]:
        """Each search's finalists. The folder keeps them, so that none is done twice."""
        searches = [search for shared in self._shared for search in shared.searches()]
        finalists = self.folder.load_finalists() if self.folder else {}
        for key, study, _ in searches:
            if key in finalists and not study.context.evaluator.compile(finalists[key]).sizes.all():
                del finalists[key]  # damaged, and soon found again
        left = [search for search in searches if not finalists.get(search[0])]

        def watch(search: Search) -> bool:
            done = (len(finalists) + search.share_done) / len(searches)
            self.show(f"search {len(finalists) + 1} of {len(searches)}", _SEARCH_SHARE * done)
            return True

        here = ((key, study.search(run, watch)) for key, study, run in left)
        for key, found in searched_by(pool, left) if pool else here:
            finalists[key] = found.finalists
            if self.folder:
                self.folder.save_finalists(finalists)
        self.show("choosing and testing the rules", _SEARCH_SHARE)
        return finalists

    def _jobs(self) -> Iterator[tuple[tuple[Item, Task], str]]:
        """A search for each item whose result the folder lacks."""
        for item in self._usable:
            assert item.history
            task, given = self.planner.task(item.history.problem), self.planner.plan.settings
            if record := self.folder and self.folder.load_item(item, task, given):
                self._note(item, record)
            else:
                yield (item, task), job_for(task, self.machine)

    def _keep(self, item: Item, task: Task, record: StudyResult) -> None:
        stored = Stored(task, "finished", record)
        if self.folder is None:
            self.runs[item.name] = stored
        else:
            self.folder.save_item(item, stored)
        self._note(item, record)

    def _note(self, item: Item, record: StudyResult) -> None:
        """For an item with a search of its own."""
        assert item.history
        if record.rival is None:
            self._resampled.add(item.number)
        figures = ItemFigures.of(item.history, record) if item.history.has_test else None
        rules = item_rules(item.name, item.history, record)
        self._settle(Finished(item, ItemStanding.of(record), figures, rules))

    def _settle(self, finished: Finished) -> None:
        item, standing, figures, rules, run = finished
        self._rules[item.number] = rules
        if figures:
            self._figures[item.number] = figures
        if run and self.folder:
            self._shared_runs[item.number] = run
        elif run:
            self.runs[item.name] = run
        folder = CatalogueFolder.place_of(item) if self.folder else ""
        self._add(item, finished_row(item, standing, folder))

    def _add(self, item: Item, row: Row) -> None:
        self._rows[item.number] = row
        self.on_row(item, row)
        before = _SEARCH_SHARE * bool(self._shared and row.status == "ok")
        done = len(self._rows) / len(self.items)
        self.show(
            f"{len(self._rows):,} of {len(self.items):,} items done", before + (1 - before) * done
        )


def _sample_of(items: Sequence[Item]) -> Problem:
    return next(item.history.problem for item in items if item.history and item.history.can_teach)
