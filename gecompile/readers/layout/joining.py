"""Making one item of several rows, columns, sheets or files, such as one for each year."""

import re
from collections.abc import Sequence
from dataclasses import replace

from gecompile.readers.layout.items import DateLabels, ItemCells, Layout, Segment
from gecompile.readers.notation.spacing import cycle_of
from gecompile.readers.notation.stamps import parse_date
from gecompile.readers.notation.years import dated_labels, year_of
from gecompile.support.errors import InputError


def part_of_year(dates: DateLabels | None) -> str | None:
    """What the labels count, if they lack a year: "quarter", "month" or "week"."""
    if dates is None:
        return None
    stamps = {part: stamp for part in dates.labels if (stamp := parse_date(part, "dmy", "date"))}
    if {stamp.grain for stamp in stamps.values()} == {"count"} and (
        dates.unit == "week" or all(re.match("(?i)[kc]?w", part) for part in stamps)
    ):
        return "week" if max(stamp.value for stamp in stamps.values()) <= 53 else None
    return {4: "quarter", 12: "month", 52: "week"}.get(cycle_of(stamps, dates.unit))


def join_years(layout: Layout) -> Layout:
    """Make one series of a grid of years by months, whichever way it lies."""
    years = layout.names
    if not all(map(year_of, years)) or not part_of_year(layout.dates):
        return layout
    joined = join_items(layout, ["demand"] * len(years), years)
    item = replace(joined.fetch(0), origin=f"years {min(years)} to {max(years)}")
    return replace(joined, shape="columns", fetch=lambda _: item)


def join_items(layout: Layout, names: Sequence[str], years: Sequence[str] = ()) -> Layout:
    """Join the items to which `names` gives the same name. `years` completes each one's labels."""
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        groups.setdefault(name, []).append(index)
    members, dates, notes = list(groups.values()), layout.dates, list(layout.notes)
    if years and dates:
        pairs = [(year, part) for year in dict.fromkeys(years) for part in dates.labels]
        labels = dated_labels(pairs, notes)
        used = {(y, part) for at, y in enumerate(years) for part in _labels_of(layout, at)}
        distinct = [labels[pair] for pair in pairs if pair in used]
        dates = DateLabels(distinct, part_of_year(dates), dates.place)

    def fetch(index: int) -> ItemCells:
        items = {member: layout.fetch(member) for member in members[index]}
        segments = [
            replace(part, labels=[labels[years[member], label] for label in part.labels])
            if years
            else part
            for member, item in items.items()
            for part in item.segments
        ]
        return replace(items[members[index][0]], segments=segments)

    return replace(layout, names=list(groups), fetch=fetch, dates=dates, notes=tuple(notes))


def join_layouts(layouts: list[Layout], source: str) -> Layout:
    """Several sheets or files as one, in which an item's cells may come from any of them."""
    if len(layouts) == 1:
        return layouts[0]
    titles = [layout.source.removeprefix(source).lstrip(", /") or source for layout in layouts]
    parts = [(n, index) for n, layout in enumerate(layouts) for index in range(len(layout.names))]

    def fetch(index: int) -> ItemCells:
        n, own_index = parts[index]
        item = layouts[n].fetch(own_index)
        return replace(item, segments=[_within(titles[n], segment) for segment in item.segments])

    names = [name for layout in layouts for name in layout.names]
    if all(layout.shape == "columns" and len(layout.names) == 1 for layout in layouts):
        names = names[:1] * len(names)  # "Sales 2022" goes on as "Sales 2023"
    dates = _joined_dates(layouts, source)
    shown = (
        ", ".join(titles)
        if len(titles) < 5
        else f"{len(titles)} parts, {titles[0]} to {titles[-1]}"
    )
    notes = [f"joined {shown}{'' if dates else ', in that order'}"]
    shared = [note for note in layouts[0].notes if all(note in each.notes for each in layouts)]
    notes += shared
    for title, layout in zip(titles, layouts, strict=True):
        own = (note for note in layout.notes if not note.startswith("read sheet"))
        notes += [f"{title}: {note}" for note in own if note not in shared]
    flags = tuple(dict.fromkeys(flag for layout in layouts for flag in layout.flags))
    stacked = Layout(source, layouts[0].shape, names, fetch, dates, tuple(notes), flags)
    years = [_year_in(layout.source) for layout in layouts]
    if all(years) and part_of_year(dates):
        return join_items(stacked, names, [years[n] for n, _ in parts])
    return join_items(stacked, names)


def _labels_of(layout: Layout, index: int) -> list[str]:
    return [label for segment in layout.fetch(index).segments for label in segment.labels]


def _within(title: str, segment: Segment) -> Segment:
    return replace(segment, place=lambda at: f"{title}, {segment.place(at)}")


def _joined_dates(layouts: list[Layout], source: str) -> DateLabels | None:
    dated = [layout.dates for layout in layouts if layout.dates]
    if not dated:
        return None
    if undated := [layout.source for layout in layouts if not layout.dates]:
        raise InputError(f"{undated[0]}: it has no dates, unlike the others; leave it out")
    parts = tuple(part for dates in dated for part in dates.parts)
    labels = list(dict.fromkeys(label for dates in dated for label in dates.labels))
    return DateLabels(labels, dated[0].unit, f"{source}: the dates", parts)


def _year_in(source: str) -> str:
    """The year in the name of a sheet, or else of its file."""
    name = re.split(r"[/\\]", source)[-1]
    years: list[str] = re.findall(r"(?<!\d)(?:19|20)\d\d(?:-\d\d)?(?!\d)", name)
    return years[-1] if years and year_of(years[-1]) else ""
