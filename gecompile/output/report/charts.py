"""Charts as plain data, which `report/charts.html.j2` draws.

Places are percentages, so a chart stretches to any width while its text keeps its size.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gecompile.output.report.axes import Axis

Point = tuple[float, float]

_MOST_POINTS = 600  # about one for each pixel across
_LONGEST_BAR = 6  # times the reference; a longer one is cut, or it would flatten the others


class Line(NamedTuple):
    points: Sequence[Point]
    ink: str  # a colour's name in the template


class Band(NamedTuple):
    """The area between two lines."""

    lower: Sequence[Point]
    upper: Sequence[Point]
    ink: str

    @property
    def outline(self) -> Line:
        return Line([*self.lower, *reversed(self.upper)], self.ink)


class Dot(NamedTuple):
    x: float
    y: float
    ink: str
    title: str


class Plot(NamedTuple):
    title: str
    x_title: str
    x: Axis
    y: Axis
    lines: Sequence[Line] = ()
    dots: Sequence[Dot] = ()
    shaded: tuple[float, float] | None = None  # a stretch of x
    bands: Sequence[Band] = ()

    def across(self, x: float) -> float:
        return self.x.percent(x)

    def down(self, y: float) -> float:
        return round(100 - self.y.percent(y), 2)

    def path(self, line: Line) -> str:
        return " ".join(f"{self.across(x):g},{self.down(y):g}" for x, y in thinned(line.points))


class BarScale(NamedTuple):
    """Shared by the bars of one table."""

    end: float

    @staticmethod
    def fitting(values: Sequence[float], reference: float = 0.0) -> "BarScale":
        longest = max(values)
        return BarScale(min(longest, _LONGEST_BAR * reference or longest) or 1.0)

    def percent(self, value: float) -> float:
        return round(100 * min(max(value / self.end, 0), 1), 2)


def thinned(points: Sequence[Point]) -> Sequence[Point]:
    """The lowest and highest point of each short stretch, so that no spike is lost."""
    if len(points) <= _MOST_POINTS:
        return points
    length = -(-2 * len(points) // _MOST_POINTS)
    kept = {points[0], points[-1]}
    for start in range(0, len(points), length):
        stretch = sorted(points[start : start + length], key=lambda point: point[1])
        kept |= {stretch[0], stretch[-1]}
    return sorted(kept)
