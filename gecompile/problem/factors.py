"""What other items and a plan say of an item's demand: a seasonal index, and the plan's uplift.

Their product is the lift. Both are kept in thousandths, which every machine agrees on.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, Final, NamedTuple

import numpy as np

from gecompile.support import limits
from gecompile.support.arrays import Floats, from_text, to_text

PlanColumns = tuple[tuple[str, tuple[float, ...]], ...]
LARGEST_LOG: Final = 6.9  # of an uplift, either way: a thousandfold
_MOST_COLUMNS_IN_PAIRS = 5
_USUAL_PERIODS = 13  # whose median stands in beyond either end of a plan


class Effects(NamedTuple):
    """The logarithm of the uplift is the sum of `terms` of the plan, each times its weight."""

    columns: tuple[str, ...]
    are_ratios: tuple[bool, ...]  # such a column, like a price, acts through its logarithm
    centres: tuple[float, ...]  # the item's mean of each column, or of its logarithm
    weights: tuple[float, ...]

    def uplifts(self, plan: PlanColumns, count: int) -> Floats:
        values = plan_values(plan, self.columns, self.are_ratios, count) - self.centres
        sums = (term_values(np.nan_to_num(values)) * self.weights).sum(axis=-1)
        uplifts: Floats = np.exp(np.clip(sums, -LARGEST_LOG, LARGEST_LOG))
        return uplifts


class Factors(NamedTuple):
    """A period's factors come from sales that were known a lead time before it."""

    seasonal: bytes = b""  # the index of each period of the history, and then for one more season
    season: int = 1
    uplift: bytes = b""  # for each period of the history; `effects` give the later ones
    effects: Effects | None = None

    def indexes(self, count: int) -> Floats:
        stored = unpacked(self.seasonal) if self.seasonal else np.ones(1)
        if count <= len(stored):
            return stored[:count]
        return np.concatenate([stored, np.resize(stored[-self.season :], count - len(stored))])

    def cycle(self, first: int) -> Floats:
        """The index of a season from this period on, with a mean of 1."""
        indexes = self.indexes(first + self.season)[first:]
        return indexes / float(indexes.mean())

    def uplifts(self, plan: PlanColumns, count: int) -> Floats:
        result, stored = np.ones(count), unpacked(self.uplift)[:count]
        if self.effects and count > len(stored):
            result = unpacked(packed(self.effects.uplifts(plan, count)))
        result[: len(stored)] = stored
        return result

    def to_json(self) -> dict[str, Any]:
        index, uplift = (
            to_text(np.frombuffer(b, "<u4"), "u4") for b in (self.seasonal, self.uplift)
        )
        effects = self.effects and list(map(list, self.effects))
        return {"index": index, "season": self.season, "uplift": uplift, "effects": effects}

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Factors:
        """Raises ValueError, TypeError or LookupError if it is damaged."""
        index, uplift = (from_text(stored[key], "u4") for key in ("index", "uplift"))
        return Factors.checked(index, stored["season"], uplift, stored["effects"])

    @staticmethod
    def checked(index: Any, season: Any, uplift: Any, stored_effects: Any) -> Factors:
        """From arrays of thousandths. It raises as `from_json` does."""
        effects, season = None, int(season)
        if stored_effects is not None:
            parts = zip((str, bool, float, float), stored_effects, strict=True)
            effects = Effects._make(tuple(map(kind, part)) for kind, part in parts)
            count = len(effects.columns)
            if list(map(len, effects)) != [count, count, count, len(terms(count))]:
                raise ValueError("the effects do not fit their columns")
            if not np.isfinite([*effects.centres, *effects.weights]).all():
                raise ValueError("an effect is not a number")
        if not 1 <= season <= min(max(len(index), 1), limits.WINDOW):
            raise ValueError("the season does not fit the index")
        return Factors(
            index.astype("<u4").tobytes(), season, uplift.astype("<u4").tobytes(), effects
        )


def thousandths(factors: Floats) -> np.ndarray[Any, np.dtype[np.uint32]]:
    return np.clip(np.round(factors * 1000), 1, 1e6).astype("<u4")


def packed(factors: Floats) -> bytes:
    return thousandths(factors).tobytes()


def unpacked(factors: bytes) -> Floats:
    return np.frombuffer(factors, "<u4").astype(np.float64) / 1000


def terms(columns: int) -> list[tuple[int, int]]:
    """Each is a product of two of: 1, the columns now, and the columns a period ago."""
    pairs = combinations(range(1, columns + 1), 2) if columns <= _MOST_COLUMNS_IN_PAIRS else ()
    return [*((0, place) for place in range(2 * columns + 1)), *pairs]


def term_values(values: Floats) -> Floats:
    """[..., period, term], from the centred [..., period, column]."""
    before = np.concatenate([values[..., :1, :], values[..., :-1, :]], axis=-2)
    parts = np.concatenate([np.ones((*values.shape[:-1], 1)), values, before], axis=-1)
    first, second = np.array(terms(values.shape[-1])).T
    result: Floats = parts[..., first] * parts[..., second]
    return result


def plan_values(
    plan: PlanColumns, columns: Sequence[str], are_ratios: Sequence[bool], count: int
) -> Floats:
    """[period, column]. A value holds until the next. A column that is never given is NaN."""
    result, given = np.full((count, len(columns)), np.nan), dict(plan)
    for row, name, is_ratio in zip(result.T, columns, are_ratios, strict=True):
        values = np.array(given.get(name, ()), float)
        places = np.flatnonzero(values > 0 if is_ratio else ~np.isnan(values))
        if len(places):
            known = np.log(values[places]) if is_ratio else values[places]
            row[:] = known[np.searchsorted(places, np.arange(count), "right") - 1]
            row[: places[0]] = np.median(known[:_USUAL_PERIODS])
            row[places[-1] + 1 :] = np.median(known[-_USUAL_PERIODS:])
    return result


def plan_length(plan: PlanColumns, columns: Sequence[str]) -> int:
    """The periods that it covers for all of these columns that it has."""
    known = [np.flatnonzero(~np.isnan(values)) for name, values in plan if name in columns]
    return min((int(places[-1]) + 1 for places in known if len(places)), default=0)
