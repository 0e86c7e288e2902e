"""The periods that no export covers, and lines that stray far past the rest."""

from collections import Counter
from dataclasses import replace
from itertools import accumulate, chain, pairwise, zip_longest

from gecompile.readers.dates.placing import span_of
from gecompile.readers.dates.timeline import Timeline
from gecompile.readers.layout.items import DateLabels
from gecompile.readers.needs import MissingOptions, Need
from gecompile.readers.notation import DAY
from gecompile.readers.notation.text import quote
from gecompile.readers.options import ReadOptions
from gecompile.support import limits
from gecompile.support.wording import counted

_MISSED_LINES = 20  # a silence in which so many lines were due is no chance
# In periods: the shortest silence before a stray line, and the shortest that is no holiday.
_SILENCES = {"day": (4, 21), "week": (1, 3)}


def with_coverage(
    timeline: Timeline, own: Timeline, dates: DateLabels, options: ReadOptions
) -> Timeline:
    """`own` places the labels before --period sums them."""
    if timeline.cycle or not timeline.calendar:
        return timeline
    gaps = _between(dates, timeline)
    if timeline is not own:
        gaps += _partly_covered(dates, timeline, own)
    if options.period or options.gaps == "zero-all":
        timeline, silences = _silences(timeline, dates, options, gaps)
        gaps += silences
    if sum(map(len, gaps)) > limits.WEEKS:
        return timeline  # each item is refused for its length
    return replace(timeline, uncovered=frozenset(chain.from_iterable(gaps)))


def _between(dates: DateLabels, timeline: Timeline) -> list[range]:
    """The slots after the end of some files and before the start of the rest."""
    parts = (
        [timeline.slots[at] for at in part.labels if at in timeline.slots] for part in dates.parts
    )
    spans = sorted((min(slots), max(slots)) for slots in parts if slots) if dates.parts[1:] else []
    reached = accumulate((last for _, last in spans), max)
    return [range(end + 1, first) for end, (first, _) in zip(reached, spans[1:], strict=False)]


def _partly_covered(dates: DateLabels, timeline: Timeline, own: Timeline) -> list[range]:
    """The periods in which a gap between files starts or ends, if no such gap is usual."""
    gaps = list(filter(None, _between(dates, own)))
    labels = {slot: label for label, slot in own.slots.items()}
    ends = {gap.stop for gap in gaps}
    usual = max((b - a - 1 for a, b in pairwise(sorted(labels)) if b not in ends), default=0)
    found = []
    for gap in (gap for gap in gaps if len(gap) > 2 * usual + 1):
        for slot, outwards in ((gap.start - 1, 1), (gap.stop, -1)):
            assert own.calendar
            period = span_of(timeline.stamps[labels[slot]])
            beside = own.calendar.instant(own.origin + (slot + outwards) * own.calendar.step)
            days = 7 if timeline.period == "weekly" else 0
            if period and period[0] <= beside <= max(period[1], period[0] + days * DAY - 1):
                found.append(range(timeline.slots[labels[slot]], timeline.slots[labels[slot]] + 1))
    return found


def _silences(
    timeline: Timeline, dates: DateLabels, options: ReadOptions, known: list[range]
) -> tuple[Timeline, list[range]]:
    """Runs of periods without a line, in a file that is otherwise busy."""
    assert timeline.calendar
    lines = Counter(timeline.slots.get(label) for part in dates.parts for label in part.labels)
    slots = sorted(slot for slot in lines if slot is not None)
    before_stray, no_holiday = _SILENCES.get(timeline.calendar.period, (1, 1))
    total, seen, longest = sum(map(lines.__getitem__, slots)), 0, 0
    found: list[range] = []
    for count, (earlier, later) in enumerate(pairwise(slots), 1):
        gap, seen = range(earlier + 1, later), seen + lines[earlier]
        rate = seen / (earlier - slots[0] + 1)
        # Strays are few beside the file, and beside what their own periods would usually hold.
        few = max(2, min(total / 20, rate * (slots[-1] - later + 1) / 2))
        if gap in known or count < 4 or len(gap) <= 2 * longest or rate * len(gap) < _MISSED_LINES:
            longest = max(longest, len(gap) * (gap not in known))
        elif len(gap) >= before_stray and total - seen <= few:
            text = _stray_text(timeline, dates, later, total - seen, len(gap))
            if not options.gaps:
                message = f"{text}; if nothing was sold in between, give --gaps zero-all"
                raise MissingOptions(Need(message, "gaps", "zero-all"))
            return replace(timeline, flags=(*timeline.flags, text)), found
        elif len(gap) >= no_holiday and not options.gaps:
            found.append(gap)
    if found:
        note = "if nothing was sold in the periods without any line, give --gaps zero-all"
        timeline = replace(timeline, notes=(*timeline.notes, note))
    return timeline, found


def _stray_text(timeline: Timeline, dates: DateLabels, slot: int, count: int, gap: int) -> str:
    assert timeline.calendar
    part, row, label = next(
        (part, row, label)
        for part in dates.parts
        for row, label in zip_longest(part.rows, part.labels)
        if timeline.slots.get(label) == slot
    )
    later = [at for at in dict.fromkeys(part.labels) if timeline.slots.get(at, 0) >= slot]
    remedy = "correct its date, or delete it"
    if part.heading and len(later) <= 3 and "," not in "".join(later):
        remedy = f'correct its date, or give --where "{part.heading}!={",".join(later)}"'
    where = f"row {row}" if row else "the header"
    others = f", with {counted(count - 1, 'later line')}," * (count > 1)
    return (
        f"{part.source}: {where}: {quote(label)}{others} comes after "
        f"{counted(gap, timeline.calendar.period)} without any line; {remedy}"
    )
