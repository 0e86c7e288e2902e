"""Every item evolved by a pool, and saved as it comes back."""

from collections.abc import Callable, Iterable, Iterator

from gecompile.catalogue.folder import CatalogueFolder
from gecompile.catalogue.items import Item
from gecompile.catalogue.summary import Row, failed_row, finished_row
from gecompile.evidence.result import StudyResult
from gecompile.jobs.messages import Pool, job_for
from gecompile.json_form import from_json
from gecompile.search.settings import Machine


def evolve_items(
    items: Iterable[Item],
    folder: CatalogueFolder,
    pool: Pool,
    machine: Machine,
    settle: Callable[[Item, Row], None],
) -> None:
    """`settle` gets each item's row, in no set order. What the folder holds is not done again."""

    def jobs() -> Iterator[tuple[Item, str]]:
        for item in items:
            if item.task is None:
                settle(item, failed_row(item, item.error))
            elif record := folder.load_item(item):
                settle(item, finished_row(item, record, folder.place_of(item)))
            else:
                yield item, job_for(item.task, machine)

    for item, reply in pool.execute(jobs()):
        if reply.error is not None:
            settle(item, failed_row(item, reply.error))
            continue
        record = from_json(StudyResult, reply.result)
        folder.save_item(item, record)
        settle(item, finished_row(item, record, folder.place_of(item)))
