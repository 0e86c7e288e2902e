"""A catalogue's recommended rules and histories, gathered for ordering."""

from collections.abc import Callable, Sequence

from gecompile.planning.catalogue.summary import Row
from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.problem.network import Network
from gecompile.study.evidence.result import StudyResult
from gecompile.study.history.patterns import kind_of, stated_season
from gecompile.study.history.periods import ItemHistory
from gecompile.study.storage.run_folder import Stored
from gecompile.support.errors import InputError


def item_rules(name: str, history: ItemHistory, record: StudyResult) -> ItemRules:
    kind = "" if record.group is None else kind_of(history, stated_season(history))
    item = ItemRules.of(name, history.problem, record.recommended_policy, kind)
    return item._replace(histories=tuple(each._replace(name=name) for each in item.histories))


def failures(rows: Sequence[Row]) -> dict[str, str]:
    return {row.item: row.error for row in rows if row.status != "ok"}


def assortment_of(rows: Sequence[Row], run_of: Callable[[Row], Stored]) -> Assortment:
    """An item whose run cannot be read has no rule, and the others keep theirs."""
    items, failed, problem = [], failures(rows), None
    for row in [row for row in rows if row.item not in failed]:
        try:
            task, _, record = run_of(row)
            if record is None:
                raise InputError(f"{row.folder}: its run is not finished")
        except InputError as error:
            failed[row.item] = str(error)
            continue
        problem = task.problem
        items.append(item_rules(row.item, ItemHistory.of(problem, task.settings.holdout), record))
    if problem is None:
        return Assortment([], Network([]), [], failed)
    return Assortment.of(problem, items, failed)
