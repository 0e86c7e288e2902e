"""A catalogue's summary: a row for each item."""

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gecompile.planning.catalogue.items import Item
from gecompile.study.evidence.result import Difference, StudyResult
from gecompile.study.history.periods import ItemHistory
from gecompile.support import limits
from gecompile.support.csv_form import csv_parts, live_text
from gecompile.support.errors import InputError
from gecompile.support.files import read_text


class Row(NamedTuple):
    item: str
    status: str  # "ok" or "failed"
    periods: int | None
    recommended: str = ""
    recommended_rule: str = ""
    recommended_cost: float | None = None
    recommended_fill_rate: float | None = None
    evolved_rule: str = ""
    evolved_cost: float | None = None
    baseline: str = ""
    baseline_cost: float | None = None
    difference: float | None = None
    difference_low: float | None = None
    difference_high: float | None = None
    folder: str = ""
    notes: str = ""
    error: str = ""
    group: str = ""
    fill_rate_target: float | None = None
    flags: str = ""  # why the item needs a look


_FIRST_COLUMNS = Row._fields.index("group")  # those of format version 1
# One item's test is short, so smaller gaps are common by chance.
_MUCH_DEARER = 1.5  # times the textbook rule's cost
_SMALLEST_GAP = 1.0  # units held throughout the test; a slow mover's smaller gap is one sale
BADLY_SERVED = f"cost over {_MUCH_DEARER} times the textbook rule's"
MISSED_TARGET, UNTESTED, NO_DEMAND = (
    "missed its fill-rate target",
    "too short to test",
    "no demand before its test",
)


def failed_row(item: Item, error: str) -> Row:
    return Row(item.name, "failed", item.periods, notes="; ".join(item.notes), error=error)


class ItemStanding(NamedTuple):
    """What a row tells of an item's result."""

    recommended: str
    recommended_rule: str
    evolved_rule: str
    baseline: str
    group: str
    costs: Sequence[float]  # of the recommended, the evolved and the textbook rule
    fill_rate: float  # the recommended rule's
    difference: Difference

    @staticmethod
    def of(record: StudyResult) -> "ItemStanding":
        rival, chosen = record.best_baseline, record.named(record.recommended)
        assert rival.difference is not None
        return ItemStanding(
            chosen.name, record.recommended_policy, record.evolved.policy, rival.name,
            record.group or "", (chosen.cost, record.evolved.cost, rival.cost),
            chosen.tiers[0].fill_rate, rival.difference,
        )  # fmt: skip


def finished_row(item: Item, standing: ItemStanding, folder: str) -> Row:
    history = item.history
    assert history
    target, (cost, evolved, rival) = history.problem.objective.fill_rate, standing.costs
    figures: tuple[float | None, ...] = (cost, standing.fill_rate, evolved, rival)
    figures += standing.difference
    if history.has_test:
        flags = [MISSED_TARGET] * (standing.fill_rate < target) + [NO_DEMAND] * (not history.size)
        # With a target, the dearer rule may simply be the one that met it.
        flags += [BADLY_SERVED] * (not target and _is_badly_served(history, cost, rival))
    else:
        figures, flags = (None,) * len(figures), [UNTESTED]
    flags += [flag.replace("; ", ", ") for flag in item.flags]  # semicolons part the flags
    return Row(
        item=item.name,
        status="ok",
        periods=item.periods,
        recommended=standing.recommended,
        recommended_rule=standing.recommended_rule,
        recommended_cost=figures[0],
        recommended_fill_rate=figures[1],
        evolved_rule=standing.evolved_rule,
        evolved_cost=figures[2],
        baseline=standing.baseline,
        baseline_cost=figures[3],
        difference=figures[4],
        difference_low=figures[5],
        difference_high=figures[6],
        folder=folder,
        notes="; ".join(item.notes),
        group=standing.group,
        fill_rate_target=target or None,
        flags="; ".join(flags),
    )


def _is_badly_served(history: ItemHistory, ours: float, theirs: float) -> bool:
    smallest = _SMALLEST_GAP * history.unit_cost * (len(history.sales) - history.first_tested)
    return ours > max(_MUCH_DEARER * theirs, theirs + smallest)


def summary_csv(rows: Sequence[Row]) -> Iterator[str]:
    """The last columns are left out if no item has anything in them."""
    width = None if any(any(row[_FIRST_COLUMNS:]) for row in rows) else _FIRST_COLUMNS
    return csv_parts(Row._fields[:width], (row[:width] for row in rows))


def read_summary(path: Path) -> list[Row]:
    """The inverse of `summary_csv`."""

    def value(column: str, cell: str) -> Any:
        if isinstance(Row._field_defaults.get(column, "" if column != "periods" else None), str):
            return live_text(cell)
        return None if not cell else int(cell) if column == "periods" else float(cell)

    lines = csv.DictReader(io.StringIO(read_text(path, limits.RUN_FILE_BYTES)))
    try:
        return [Row(**{key: value(key, cell) for key, cell in row.items()}) for row in lines]
    except (TypeError, ValueError, csv.Error):
        raise InputError(
            f"{path}:{lines.line_num}: the summary has been changed; "
            "make it again with: gecompile catalogue FILE --resume DIR"
        ) from None
