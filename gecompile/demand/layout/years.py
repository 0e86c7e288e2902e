"""Tables that give the year apart from the month, quarter or week."""

import re
from dataclasses import replace

from gecompile.demand.layout.items import DateLabels, ItemCells, Layout
from gecompile.demand.notation.spacing import cycle_of
from gecompile.demand.notation.stamps import parse_date


def join_years(layout: Layout) -> Layout:
    """Make one series of a grid of years by months, whichever way it lies."""
    years, dates = layout.names, layout.dates
    if dates is None or not all(re.fullmatch(r"(19|20)\d\d", year) for year in years):
        return layout
    stamps = {part: s for part in dates.labels if (s := parse_date(part, "dmy", "date"))}
    if not (cycle := cycle_of(stamps, dates.unit)):
        return layout
    segments = [
        replace(segment, labels=[f"{year} {part}" for part in segment.labels])
        for index, year in enumerate(years)
        for segment in layout.fetch(index).segments
    ]
    item = ItemCells(f"years {min(years)} to {max(years)}", segments)
    labels = list(dict.fromkeys(label for segment in segments for label in segment.labels))
    joined = DateLabels(labels, {4: "quarter", 52: "week"}.get(cycle, "month"), layout.source)
    return replace(layout, shape="columns", names=["demand"], fetch=lambda _: item, dates=joined)
