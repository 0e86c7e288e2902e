"""Series from lists, NumPy arrays and pandas Series, none of which is imported here."""

from collections.abc import Iterable, Mapping, Set
from datetime import date
from itertools import islice
from math import isnan
from types import MappingProxyType
from typing import Any

from gecompile.readers.cells.sheet import cell_text
from gecompile.readers.dates.periods import place_dates
from gecompile.readers.layout.items import DateLabels
from gecompile.readers.notation.text import label, quote
from gecompile.readers.options import ReadOptions
from gecompile.readers.series import Series
from gecompile.readers.series.builder import build_series
from gecompile.readers.series.values import ItemValues
from gecompile.support import limits
from gecompile.support.errors import InputError

_REMEDIES = MappingProxyType(
    {
        "repeats": "combine them first, as with series.groupby(level=0).sum()",
        "gaps": "fill it first, as with series.resample(...).sum(), or pass series.to_numpy()",
        "blanks": "fill or drop it first, as with series.fillna(0) or numpy.nan_to_num(values)",
        "negatives": "replace it first, as with numpy.maximum(values, 0)",
        "undated": "correct the index, or pass series.to_numpy()",
    }
)


def series_from_values(values: Iterable[object], name: str, options: ReadOptions) -> Series:
    name = label(str(name))
    cells = _cells(values, name)
    labels = _date_labels(values, name)
    dates = DateLabels(list(dict.fromkeys(labels)), None, f"{name}: the index")
    timeline = place_dates(dates, options) if labels else None
    item = ItemValues(
        name=name,
        source=name,
        origin=f"series {quote(name)}",
        values=[_number(cell, index, name) for index, cell in enumerate(cells)],
        labels=labels,
        place=lambda index: f"position {index}",
    )
    return build_series(item, timeline, options, _REMEDIES)


def _cells(values: Iterable[object], name: str) -> list[object]:
    if getattr(values, "ndim", 1) != 1:
        shape = getattr(values, "shape", None)
        raise InputError(f"{name}: expected one dimension, not shape {shape}; pass one column")
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(
            f"{name}: expected a list, array or Series of numbers, not {type(values).__name__}"
        )
    cells = list(islice(values, limits.WEEKS + 1))
    if len(cells) > limits.WEEKS:
        raise InputError(f"{name}: more values than the limit of {limits.WEEKS:,}")
    return cells


def _date_labels(values: object, name: str) -> list[str]:
    index = getattr(values, "index", None)
    if not isinstance(index, Iterable):  # a list's `index` is a method
        return []
    if getattr(index, "nlevels", 1) > 1:
        raise InputError(f"{name}: the index has several levels; select one item first")
    keys = list(index)
    if not any(isinstance(key, date) or hasattr(key, "start_time") for key in keys):
        return []
    return list(map(cell_text, keys))


def _number(cell: Any, index: int, name: str) -> float | None:
    if cell is None or type(cell).__name__ in ("NAType", "MaskedConstant"):
        return None
    kind = getattr(getattr(cell, "dtype", None), "kind", "f")
    if not isinstance(cell, str | bytes | bool) and kind in "iuf" and not getattr(cell, "ndim", 0):
        try:
            number = float(cell)
        except OverflowError:
            return float("inf")
        except (TypeError, ValueError):
            pass
        else:
            return None if isnan(number) else number
    raise InputError(
        f"{name}: position {index}: {quote(str(cell))} is a {type(cell).__name__}, not a number"
    )
