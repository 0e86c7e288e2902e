"""A search for every item, done by a pool, and saved as it comes back."""

from collections.abc import Callable, Iterable, Iterator

from gecompile.planning.catalogue.items import Item
from gecompile.planning.catalogue.plan import Planner
from gecompile.study.evidence.result import StudyResult
from gecompile.study.jobs.messages import Pool, job_for
from gecompile.study.search.settings import Machine
from gecompile.study.search.task import Task
from gecompile.support.json_form import from_json


def evolve_items(
    items: Iterable[Item],
    planner: Planner,
    pool: Pool,
    machine: Machine,
    is_done: Callable[[Item, Task], bool],
) -> Iterator[tuple[Item, Task, StudyResult | str]]:
    """Each item's result, or why it has none, in no set order."""

    def jobs() -> Iterator[tuple[tuple[Item, Task], str]]:
        for item in items:
            assert item.history
            if not is_done(item, task := planner.task(item.history.problem)):
                yield (item, task), job_for(task, machine)

    for (item, task), reply in pool.execute(jobs()):
        yield (
            item,
            task,
            reply.error if reply.error is not None else from_json(StudyResult, reply.result),
        )
