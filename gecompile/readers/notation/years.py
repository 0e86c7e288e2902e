"""Years that are written apart from their months, quarters or weeks, and fiscal years."""

import re
from collections.abc import Iterable
from itertools import groupby, pairwise

from gecompile.readers.notation.stamps import parse_date
from gecompile.readers.notation.text import quote

_YEAR = re.compile(r"(?i)(?:fy ?(\d\d)|(?:fy ?)?((?:19|20)\d\d))(?:[-/](?:19|20)?(\d\d))?")
LAST_PARTS = (4, 12, 52, 53)  # a year's last quarter, month and week
YearPart = tuple[str, str]  # such as "2023" and "Jul"


def year_of(text: str) -> int | None:
    """The first year in "2023", "FY23" or "2023/24"."""
    match = _YEAR.fullmatch(text)
    if not match:
        return None
    year = int(match[2] or f"20{match[1]}")
    return year if not match[3] or int(match[3]) == (year + 1) % 100 else None


def dated_labels(pairs: Iterable[YearPart], notes: list[str]) -> dict[YearPart, str]:
    """A label such as "2022 Jul" for each pair. In file order, the pairs show a fiscal year."""
    run = [pair for pair, _ in groupby(pairs)]
    years = {text: number for text in {text for text, _ in run} if (number := year_of(text))}
    stamps = {part: parse_date(part, "dmy", "date") for part in {part for _, part in run}}
    parts = {p: s.value for p, s in stamps.items() if s and s.grain in ("month name", "count")}
    known = [pair for pair in run if pair[0] in years and pair[1] in parts]
    numbers = [(years[year], parts[part]) for year, part in known]
    start = _fiscal_start(numbers) or _fiscal_start(numbers[::-1])
    labels = {pair: " ".join(pair) for pair in run}
    for year, part in dict.fromkeys(known):
        # Most name a fiscal year after its end; "2023/24" names both.
        shift = (parts[part] < start) - (not re.search("[-/]", year)) if start else 0
        labels[year, part] = f"{years[year] + shift} {part}"
    if start and (first := next((pair for pair in known if parts[pair[1]] == start), None)):
        notes.append(f"took the fiscal year {quote(first[0])} to start with {quote(labels[first])}")
    return labels


def _fiscal_start(run: list[tuple[int, int]]) -> int | None:
    """The month, quarter or week with which the years start, unless it is the first."""
    steps = set(pairwise(run))
    wraps = {b[0] - a[0] for a, b in steps if a[1] in LAST_PARTS[1:] and b[1] == 1}
    turns = {b[1] for a, b in steps if b == (a[0] + 1, a[1] + 1)}
    if wraps == {0} and len(turns) == 1:
        return turns.pop()
    # A single year shows no turn, and nor do years listed newest first.
    order = list(dict.fromkeys(part for _, part in run))
    breaks = [(a, b) for a, b in pairwise(order) if b != a + 1]
    if len(order) < 3 or len(breaks) != 1 or breaks[0][0] not in LAST_PARTS or breaks[0][1] != 1:
        return None
    blocks = [run[at : at + len(order)] for at in range(0, len(run), len(order))]
    is_regular = all(
        block == [(block[0][0], part) for part in order[: len(block)]] for block in blocks
    )
    # Only the latest year may be unfinished; otherwise the rows may be those of several items.
    is_finished = len(blocks[-1]) == len(order) or blocks[-1][0][0] > blocks[-2][0][0]
    return order[0] if is_regular and is_finished else None
