"""An item that takes over another's history."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import is_dataclass, replace
from itertools import zip_longest
from math import isnan, nan
from typing import Any, NamedTuple, cast

from gecompile.planning.catalogue.terms import ItemTerms
from gecompile.readers.aligned import D
from gecompile.readers.dates.calendar import Dated
from gecompile.readers.dates.placing import index_of_tick
from gecompile.readers.series.unknown import NO_DATA, compact, shares_of


class Succession(NamedTuple):
    """Each successor's predecessor. In a line of several, the earlier come first."""

    predecessors: dict[str, str]
    flags: dict[str, str]  # for those whose predecessor cannot serve

    @staticmethod
    def of(terms: ItemTerms | None) -> "Succession":
        given = {
            n: e.predecessor for n, e in (terms.details if terms else {}).items() if e.predecessor
        }
        found = Succession({}, {})
        for name in given:
            line = {name: None}
            while name in given and given[name] not in line and name not in found.predecessors:
                line[name := given[name]] = None
            if name in given and name not in found.predecessors:
                found.flags[next(iter(line))] = (
                    "its predecessors run in a circle, and were not used"
                )
            else:
                found.predecessors.update((e, given[e]) for e in reversed(line) if e in given)
        return found

    def joined(self, histories: Mapping[str, D]) -> tuple[dict[str, D], dict[str, str]]:
        """Each successor with its predecessor's demand added to its own, and flags by item."""
        joined, flags = dict(histories), dict(self.flags)
        heirs = Counter(self.predecessors.values())
        for name, earlier in self.predecessors.items():
            if name not in joined:
                continue
            if earlier not in joined or (start := _start(joined[name], joined[earlier])) is None:
                flags[name] = f"its predecessor {earlier!r} has no history that fits its own"
                continue
            if heirs[earlier] > 1:
                flags[name] = f"it has all the demand of {earlier!r}, and so has another item"
            joined[name] = _joined(joined[name], joined[earlier], start)
        return joined, flags

    def parted(self, histories: Mapping[str, D]) -> dict[str, D]:
        """Each successor's own demand again, so that newer periods can overlap it."""
        parted = dict(histories)
        for name, earlier in self.predecessors.items():
            if {name, earlier} <= histories.keys():
                own, other = histories[name], histories[earlier]
                if (start := _start(own, other)) is not None:
                    taken = _shifted(other.values, -start, len(own.values), 0.0)
                    values = tuple(max(0.0, a - b) for a, b in zip(own.values, taken, strict=True))
                    parted[name] = _changed(own, values=values)
        return parted


def _start(own: Dated, earlier: Dated) -> int | None:
    """The period of `earlier` in which `own` starts."""
    one, other = own.calendar, earlier.calendar
    if one is None or other is None:
        late: int = getattr(own, "late_by", 0) - getattr(earlier, "late_by", 0)
        return late or len(earlier.values) * (len(own.values) < len(earlier.values))
    is_alike = (one.style, one.step, one.weekdays) == (other.style, other.step, other.weekdays)
    return index_of_tick(other, one.tick(0)) if is_alike else None


def _joined(own: D, earlier: Dated, start: int) -> D:
    """Until its own first sale, the stock-outs and the plan are the predecessor's too."""
    mine, theirs = max(start, 0), max(-start, 0)
    length = max(mine + len(own.values), theirs + len(earlier.values))
    launch = mine + next((k for k, value in enumerate(own.values) if value), len(own.values))
    launch = length if launch == mine + len(own.values) else launch
    sold = (_shifted(e.values, k, length, 0.0) for e, k in ((own, mine), (earlier, theirs)))
    values = tuple(map(sum, zip(*sold, strict=True)))

    def merged(new: Any, old: Any) -> tuple[float, ...]:
        pairs = enumerate(
            zip_longest([nan] * mine + list(new), [nan] * theirs + list(old), fillvalue=nan)
        )
        return tuple(a if isnan(b) or (k >= launch and not isnan(a)) else b for k, (a, b) in pairs)

    shares = (NO_DATA if isnan(e) else e for e in merged(shares_of(own), shares_of(earlier)))
    plans = dict(own.plan), dict(earlier.plan)
    plan = tuple((key, merged(*(e.get(key, ()) for e in plans))) for key in plans[0] | plans[1])
    calendar = earlier.calendar if start > 0 else own.calendar
    return _changed(own, values=values, calendar=calendar, in_stock=compact(shares), plan=plan)


def _shifted(values: tuple[float, ...], by: int, length: int, fill: float) -> list[float]:
    moved = [fill] * by + list(values[max(-by, 0) :])
    return moved[:length] + [fill] * (length - len(moved))


def _changed(history: D, **changes: Any) -> D:
    record: Any = history
    return cast(
        D, replace(record, **changes) if is_dataclass(history) else record._replace(**changes)
    )
