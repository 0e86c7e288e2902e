"""A catalogue's summary: a row for each item."""

from collections.abc import Iterable
from typing import NamedTuple

from gecompile.catalogue.items import Item
from gecompile.csv_form import csv_text
from gecompile.evidence.result import StudyResult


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


def failed_row(item: Item, error: str) -> Row:
    return Row(item.name, "failed", item.periods, notes="; ".join(item.notes), error=error)


def finished_row(item: Item, record: StudyResult, folder: str) -> Row:
    rival = min(record.baselines, key=lambda baseline: baseline.score)
    chosen = {each.name: each for each in (record.evolved, *record.baselines)}[record.recommended]
    gap = rival.difference
    assert gap is not None
    return Row(
        item=item.name,
        status="ok",
        periods=item.periods,
        recommended=chosen.name,
        recommended_rule=chosen.policy,
        recommended_cost=chosen.cost,
        recommended_fill_rate=chosen.tiers[0].fill_rate,
        evolved_rule=record.evolved.policy,
        evolved_cost=record.evolved.cost,
        baseline=rival.name,
        baseline_cost=rival.cost,
        difference=gap.mean,
        difference_low=gap.low,
        difference_high=gap.high,
        folder=folder,
        notes="; ".join(item.notes),
    )


def summary_csv(rows: Iterable[Row]) -> str:
    return csv_text(Row._fields, rows)
