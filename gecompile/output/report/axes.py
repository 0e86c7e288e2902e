"""Scales with round ticks."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

_MOST_STEPS = 5  # more labels than this would collide on a phone
_DATE_CHARACTERS, _MOST_DATES = 64, 8  # side by side; a narrow plot shows every other date
_LOGARITHMIC_RATIO = 50  # beyond this a linear axis flattens the smaller values
_NARROWEST = 0.02  # of the values' size, so that short labels still tell the ticks apart
_SUFFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[float]
    is_logarithmic: bool = False
    names: Mapping[float, str] | None = None  # of the ticks, in place of their numbers

    def percent(self, value: float) -> float:
        """How far along the axis a value lies."""
        if self.is_logarithmic:
            share = math.log(value / self.low) / math.log(self.high / self.low)
        else:
            share = (value - self.low) / (self.high - self.low)
        return round(100 * share, 2)

    def label(self, tick: float) -> str:
        if self.names:
            return self.names[tick]
        largest = abs(tick) if self.is_logarithmic else max(-self.low, self.high)
        if not tick or largest >= 1e15 or largest < 1e-3:
            return f"{tick:.4g}"
        for unit, suffix in _SUFFIXES:
            if largest >= 10 * unit:
                return f"{tick / unit:,.6g}{suffix}"
        return f"{tick:,.6g}"


def linear_axis(values: Iterable[float], whole: bool = False) -> Axis:
    """From the round number below the values to the one above them."""
    ordered = sorted(values)
    low, high = ordered[0], ordered[-1]
    step = _round_step(max(high - low, _NARROWEST * max(-low, high)) or 1.0, whole)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return Axis(first * step, last * step, [step * index for index in range(first, last + 1)])


def counting_axis(first: int, last: int) -> Axis:
    """Ends where the data does."""
    last = max(last, first + 1)
    ticks = linear_axis((first, last), whole=True).ticks
    return Axis(first, last, [tick for tick in ticks if first <= tick <= last])


def period_axis(periods: int, label: Callable[[int], str]) -> Axis:
    """Periods from 1, under their dates. `label` counts from 0."""
    step = -(-periods // min(_DATE_CHARACTERS // len(label(periods - 1)), _MOST_DATES))
    names = {float(tick): label(tick - 1) for tick in range(1 + step // 2, periods + 1, step)}
    return Axis(1, max(periods, 2), list(names), names=names)


def cost_axis(values: Iterable[float]) -> Axis:
    """Logarithmic if the dear values would flatten the cheap ones."""
    ordered = sorted(values)
    low, high = ordered[0], ordered[-1]
    if low <= 0 or high < _LOGARITHMIC_RATIO * low:
        return linear_axis(ordered)
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    powers = range(first, last + 1, math.ceil((last - first) / _MOST_STEPS))
    return Axis(10.0**first, 10.0**last, [10.0**power for power in powers], is_logarithmic=True)


def _round_step(span: float, whole: bool) -> float:
    least = max(span / _MOST_STEPS, 1.0 if whole else 1e-300)
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
