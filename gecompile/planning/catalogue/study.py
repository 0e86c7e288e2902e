"""A catalogue carried out, from its items to their rows."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

from gecompile.planning.catalogue.assortment import failures, item_rules
from gecompile.planning.catalogue.folder import CatalogueFolder
from gecompile.planning.catalogue.groups import cohorts
from gecompile.planning.catalogue.items import Item
from gecompile.planning.catalogue.per_item import evolve_items
from gecompile.planning.catalogue.plan import Planner
from gecompile.planning.catalogue.result import CatalogueResult, Group, ItemFigures, Totals
from gecompile.planning.catalogue.shared import SharedSearch, SharedStudy
from gecompile.planning.catalogue.summary import Row, failed_row, finished_row
from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.study.evidence.result import StudyResult
from gecompile.study.jobs.cluster import cluster_pool
from gecompile.study.jobs.messages import Pool, job_for
from gecompile.study.jobs.processes import local_pool
from gecompile.study.search.loop import Search
from gecompile.study.search.result import SearchResult
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.study.storage.run_folder import Stored
from gecompile.study.study import Study
from gecompile.support.errors import GecompileError, GecompileWarning, InputError
from gecompile.support.json_form import from_json

_SEARCH_SHARE = 0.7  # of a shared catalogue's time, roughly; only the progress bar uses it

Show = Callable[[str, float], None]  # what is being done, and the share of the work that is over


class CatalogueStudy:
    def __init__(self, items: Sequence[Item], planner: Planner, machine: Machine) -> None:
        """Checks the settings and the grammar, but builds nothing and writes nothing."""
        self.items, self.planner, self.machine = items, planner, machine
        self._usable = [item for item in items if item.history]
        first = next(
            item.history for item in self._usable if item.history and item.history.can_teach
        )
        self.task = planner.task(first.problem)
        if self.task.settings.trade_off:
            raise InputError("a trade-off is for one history; use evolve with --item")
        self._shared: list[SharedStudy] = []
        if planner.plan.per_item:
            self._sample = Study(self.task, machine)
        else:
            found = cohorts(items, self.task.settings.seed)
            self._shared = [SharedStudy(cohort, planner, machine) for cohort in found]
            self.task = self._shared[0].task
            if "GE_DEMAND" in planner.grammar.text and len(self._usable) > 1:
                warnings.warn(
                    f"{planner.grammar.name}: its quantities (GE_DEMAND) suit one size of demand, "
                    "but all items share a rule; use --per-item, or the default grammar",
                    GecompileWarning,
                    stacklevel=2,
                )
        self.folder: CatalogueFolder | None = None
        self.runs: dict[str, Stored] = {}  # by item, if there is no folder to hold them
        self.on_row: Callable[[Item, Row], None] = lambda *_: None
        self.show: Show = lambda *_: None
        self._rows: dict[int, Row] = {}
        self._figures: dict[int, ItemFigures] = {}
        self._rules: dict[int, ItemRules] = {}

    @property
    def rows(self) -> list[Row]:
        """Those that are ready, in the file's order."""
        return [self._rows[number] for number in sorted(self._rows)]

    @property
    def assortment(self) -> Assortment:
        items = (self._rules[number] for number in sorted(self._rules))
        return Assortment.of(self.task.problem, items, failures(self.rows))

    def pool(self, scheduler: str | None) -> AbstractContextManager[Pool | None]:
        """A shared search uses threads, so it needs no pool of its own."""
        if scheduler is not None:
            return cluster_pool(scheduler)
        if self._shared:
            return nullcontext()
        _ = self._sample.context.general  # built here, once, for every worker to find in the cache
        return local_pool(self._sample.context.workers.threads)

    def conduct(self, pool: Pool | None) -> CatalogueResult:
        for item in self.items:
            if item.history is None:
                self._add(item, failed_row(item, item.error))
        groups: list[Group] = []
        if self._shared:
            finalists = self._searched(pool)
            for shared in self._shared:
                suffix = f", season of {shared.cohort.season}" * (len(self._shared) > 1)
                groups += shared.conclude(finalists, suffix, self._keep)
        else:
            assert pool is not None
            outcomes = evolve_items(self._usable, self.planner, pool, self.machine, self._is_stored)
            for item, task, outcome in outcomes:
                if isinstance(outcome, str):
                    self._add(item, failed_row(item, outcome))
                else:
                    self._keep(item, task, outcome)
        result = CatalogueResult(
            groups, Totals.of([self._figures[k] for k in sorted(self._figures)])
        )
        if self.folder:
            self.folder.save_result(result, self.rows, self.assortment)
        return result

    def _searched(self, pool: Pool | None) -> dict[str, list[str]]:
        """Each search's finalists. The folder keeps them, so that none is done twice."""
        searches = [search for shared in self._shared for search in shared.searches()]
        finalists = self.folder.load_finalists() if self.folder else {}
        for key, study, _ in searches:
            if key in finalists and not study.context.evaluator.compile(finalists[key]).sizes.all():
                del finalists[key]  # damaged, and soon found again
        left = [search for search in searches if not finalists.get(search.key)]

        def watch(search: Search) -> bool:
            done = (len(finalists) + search.share_done) / len(searches)
            self.show(f"search {len(finalists) + 1} of {len(searches)}", _SEARCH_SHARE * done)
            return True

        here = ((key, study.search(run, watch)) for key, study, run in left)
        for key, found in _on_pool(left, pool) if pool else here:
            finalists[key] = found.finalists
            if self.folder:
                self.folder.save_finalists(finalists)
        self.show("choosing and testing the rules", _SEARCH_SHARE)
        return finalists

    def _is_stored(self, item: Item, task: Task) -> bool:
        record = self.folder and self.folder.load_item(item, task, self.planner.plan.settings)
        if record:
            self._note(item, record)
        return bool(record)

    def _keep(self, item: Item, task: Task, record: StudyResult) -> None:
        stored = Stored(task, "finished", record)
        if self.folder is None:
            self.runs[item.name] = stored
        else:
            self.folder.save_item(item, stored)
        self._note(item, record)

    def _note(self, item: Item, record: StudyResult) -> None:
        assert item.history
        self._rules[item.number] = item_rules(item.name, item.history, record)
        if item.history.has_test:
            self._figures[item.number] = ItemFigures.of(item.history, record)
        self._add(
            item, finished_row(item, record, CatalogueFolder.place_of(item) * bool(self.folder))
        )

    def _add(self, item: Item, row: Row) -> None:
        self._rows[item.number] = row
        self.on_row(item, row)
        before = _SEARCH_SHARE * bool(self._shared and row.status == "ok")
        done = len(self._rows) / len(self.items)
        self.show(
            f"{len(self._rows):,} of {len(self.items):,} items done", before + (1 - before) * done
        )


def _on_pool(searches: Sequence[SharedSearch], pool: Pool) -> Iterator[tuple[str, SearchResult]]:
    jobs = (
        (
            key,
            job_for(
                study.task,
                study.context.machine,
                run,
                None,
                (i.problem for i in study.context.pooled),
            ),
        )
        for key, study, run in searches
    )
    for key, reply in pool.execute(jobs):
        if reply.error is not None:
            raise (InputError if reply.bad_input else GecompileError)(f"{key}: {reply.error}")
        yield key, from_json(SearchResult, reply.result)
