"""Every item evolved by a pool, and saved as it comes back."""

from collections.abc import Callable, Iterable, Iterator

from gecompile.many.folder import CatalogueFolder
from gecompile.many.items import Item
from gecompile.many.jobs import Pool, job_for
from gecompile.many.summary import Row, failed_row, finished_row
from gecompile.run.record import Record, from_json
from gecompile.run.settings import Machine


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

    for item, reply in pool.perform(jobs()):
        if reply.error is not None:
            settle(item, failed_row(item, reply.error))
            continue
        record = from_json(Record, reply.result)
        folder.save_item(item, record)
        settle(item, finished_row(item, record, folder.place_of(item)))
