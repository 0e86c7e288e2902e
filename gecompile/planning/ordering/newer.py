"""Bringing the stored histories up to date with a newer export."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import nan
from pathlib import Path
from typing import Any, NamedTuple

from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.planning.ordering.lines import Remarks
from gecompile.problem.model import History
from gecompile.readers import (
    ReadOptions,
    Series,
    append_periods,
    items_from_frame,
    overlaid,
    periods_behind,
    read_items,
    read_series,
    series_from_values,
)
from gecompile.readers.item_files.names import KnownNames
from gecompile.readers.series.unknown import NO_DATA, uncovered_flag
from gecompile.support.errors import InputError
from gecompile.support.wording import counted


class NewerDemand(NamedTuple):
    items: dict[str, Series | InputError]
    options: ReadOptions

    @staticmethod
    def read(
        source: Any, options: Mapping[str, Any] | ReadOptions, only: str | None = None
    ) -> "NewerDemand":
        """`source` is files, a frame, or one series. `only` names the one history wanted.

        Exclusions are left to `informed`, since they may name stored items and periods.
        """
        given = options if isinstance(options, ReadOptions) else ReadOptions(**options)
        parsed = replace(given, exclude=())
        parts = source if isinstance(source, list | tuple) and source else [source]
        if all(isinstance(part, str | os.PathLike) for part in parts):
            paths = [Path(part) for part in parts]
            if only is None:
                return NewerDemand(dict(read_items(paths, parsed)), parsed)
            return NewerDemand({only: _taken_for(only, _one_series(paths, parsed, only))}, parsed)
        is_table = hasattr(source, "columns") or isinstance(parts[0], Mapping)
        if only is not None and not is_table:
            return NewerDemand({only: series_from_values(source, only)}, parsed)
        items = dict(items_from_frame(source, parsed))
        if only is not None and len(items) == 1:
            items = {only: _taken_for(only, *items.values())}
        return NewerDemand(items, parsed)

    def named_as(self, names: list[str]) -> "NewerDemand":
        """With the stored spelling of each name that a spreadsheet has changed."""
        known, items = KnownNames(names), dict[str, Series | InputError]()
        for name, series in self.items.items():
            spellings = (name, *(series.aliases if isinstance(series, Series) else ()))
            found = next(filter(None, map(known.find, spellings)), name)
            if found in self.items or found in items:
                found = name
            items[found] = series if known.find(name) else _taken_for(found, series)
        return self._replace(items=items)


def _taken_for(name: str, series: Series | InputError) -> Series | InputError:
    if isinstance(series, InputError) or series.name == name:
        return series
    return replace(series, notes=(f"took the newer demand of {series.name!r}", *series.notes))


def _one_series(paths: list[Path], options: ReadOptions, name: str) -> Series:
    """A run keeps no reading options, but its history is named after its item or its column."""
    try:
        return read_series(paths, options)
    except InputError:
        for key in ("item", "column"):
            if getattr(options, key) is None:
                with suppress(InputError):
                    return read_series(paths, replace(options, **{key: name}))
        raise


def updated(assortment: Assortment, newer: NewerDemand, remarks: Remarks) -> Assortment:
    """A history that cannot be brought up to date is flagged. If none can, that is an error."""
    options, faults = newer.options, dict[str, InputError]()
    # An export of order lines has none for an item that did not sell.
    absent_is_zero = bool(options.period) or options.gaps == "zero-all"

    stored = [history for item in assortment.items for history in item.histories]
    behind = dict(zip((each.name for each in stored), periods_behind(stored), strict=True))

    def appended(item: str, history: History) -> History:
        if (series := newer.items.get(history.name)) is None:
            if not absent_is_zero:
                remarks.flag(item, history.name, "not in the newer demand")
            return history
        try:
            if isinstance(series, InputError):
                raise series
            _remark(remarks, item, series, history)
            if history.values:
                zero_gaps = absent_is_zero or options.gaps == "zero"
                series = append_periods(history, series, zero_gaps, behind[history.name] or 0)
                _remark(remarks, item, series, history)
        except InputError as error:
            faults[history.name] = error
            remarks.flag(item, history.name, f"the newer demand was not used: {error}")
            return history
        return history._replace(
            values=series.values, calendar=series.calendar, in_stock=series.in_stock
        )

    def with_histories(item: ItemRules) -> ItemRules:
        return item._replace(histories=tuple(appended(item.name, each) for each in item.histories))

    items = list(map(with_histories, assortment.items))
    names = [history.name for item in items for history in item.histories]
    if all(name in faults or name not in newer.items for name in names):
        raise next(iter(faults.values()), None) or InputError(
            "the newer demand has none of the stored items; it has names like "
            f"{next(iter(newer.items), '')!r}, and they are like {names[0]!r}"
        )
    return assortment._replace(items=_padded(items, newer, remarks) if absent_is_zero else items)


def _remark(remarks: Remarks, item: str, series: Series, history: History) -> None:
    remarks.note(item, history.name, *series.notes)
    for flag in series.flags:
        remarks.flag(item, history.name, flag)


def _padded(items: list[ItemRules], newer: NewerDemand, remarks: Remarks) -> list[ItemRules]:
    behind = iter(periods_behind([each for item in items for each in item.histories]))
    read = [each for each in newer.items.values() if isinstance(each, Series)]
    covered = max((each.late_by + len(each.values) for each in read), default=0)

    def padded(item: str, history: History) -> History:
        if not (periods := next(behind)) or history.name in newer.items:
            return history
        count, zeros = len(history.values), min(periods, covered)
        note = f"not in the newer demand, so took {counted(zeros, 'period')} as 0"
        remarks.note(item, history.name, note)
        if unknown := range(count, count + periods - zeros):
            remarks.flag(item, history.name, uncovered_flag(history, unknown))
        longer = history._replace(values=history.values + (0.0,) * periods)
        return overlaid(longer, [nan] * count + [NO_DATA] * len(unknown))

    return [
        item._replace(histories=tuple(padded(item.name, each) for each in item.histories))
        for item in items
    ]
