"""Timing on a machine whose speed drifts: contestants take turns, in many short rounds."""

import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

_Result = TypeVar("_Result")


def interleaved(
    contestants: Mapping[str, Callable[[], _Result]], rounds: int
) -> dict[str, list[_Result]]:
    """Each contestant's result in each round. Every other round runs in reverse order."""
    results: dict[str, list[_Result]] = {name: [] for name in contestants}
    for number in range(rounds):
        for name in list(contestants)[:: -1 if number % 2 else 1]:
            results[name].append(contestants[name]())
    return results


def stopwatch(work: Callable[[], object], units: float = 1) -> Callable[[], float]:
    """A contestant whose result is the seconds for each unit of its work."""

    def timed() -> float:
        started = time.perf_counter()
        work()
        return (time.perf_counter() - started) / units

    return timed


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    return [a / b for a, b in zip(above, below, strict=True)]


def medians(above: Sequence[float], below: Sequence[float], unit: str, scale: float = 1) -> str:
    first, second = (scale * statistics.median(values) for values in (above, below))
    return f"{first:,.{2 if first < 100 else 0}f} / {second:,.{2 if second < 100 else 0}f} {unit}"
