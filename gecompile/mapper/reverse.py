"""Find a genome for a given text, so that a known rule can join a population."""

import re
from collections import defaultdict
from typing import NamedTuple

from gecompile.mapper.grids import Grids
from gecompile.mapper.mapper import Mapper, pack
from gecompile.rules.parser import NUMBER

_MOST_STEPS = 5_000_000  # bounds the time spent on one text


class _Match(NamedTuple):
    error: float  # how far its numbers are from those of the text
    codons: list[int]


def genome_for(mapper: Mapper, grids: Grids | None, text: str, root: int = 0) -> bytes | None:
    """A genome for `text`, derived from the symbol `root`, if the grammar has one.

    With `grids` the text is a policy: spaces do not count, and each number moves to the nearest
    that the grammar has.
    """

    def bare(piece: str) -> str:
        return "".join(piece.split()) if grids else piece

    text = bare(text)
    structure = [
        (
            symbol,
            choice,
            [bare(p.decode()) if isinstance(p, bytes) else p for p in parts],
        )
        for symbol, choices in enumerate(mapper.choices)
        if grids is None or grids.of(symbol) is None
        for choice, parts in enumerate(choices)
    ]
    if len(structure) * len(text) > _MOST_STEPS:
        return None
    # An alternative needs trying only where its first character or symbol is found.
    led_by = defaultdict(list)
    for alternative in structure:
        leader = next((part for part in alternative[2] if part != ""), "")
        led_by[leader[:1] if isinstance(leader, str) else leader].append(alternative)
    # chart[start][symbol][end], filled from the right so that later parts are already known.
    chart: dict[int, dict[int, dict[int, _Match]]] = {}
    for start in reversed(range(len(text) + 1)):
        found = chart[start] = _numbers_at(text, start, grids, len(mapper.choices)) if grids else {}
        news: dict[str | int, None] = dict.fromkeys(["", text[start : start + 1], *found])
        while news:
            tried, news = [each for leader in news for each in led_by[leader]], {}
            for symbol, choice, parts in tried:
                first = _Match(0.0, mapper.codon_for(symbol, choice))
                for end, match in _follow(text, chart, {start: first}, parts).items():
                    if _keep_best(found.setdefault(symbol, {}), end, match):
                        # A symbol that matches nothing lets a later part of an alternative lead.
                        has_empty = any(start in ends for ends in found.values())
                        news |= dict.fromkeys(found if has_empty else [symbol])
    whole = chart[0].get(root, {}).get(len(text))
    return pack(whole.codons) if whole else None


def _numbers_at(text: str, start: int, grids: Grids, symbols: int) -> dict[int, dict[int, _Match]]:
    found: dict[int, dict[int, _Match]] = {}
    number = re.compile(rf"(?<![0-9.]){NUMBER}").match(text, start)
    if number:
        value = float(number[0])
        for symbol in range(symbols):
            if grid := grids.of(symbol):
                point = grid.nearest(value)
                error = abs(grid.values[point] - value) / (grid.values[point] + value or 1)
                found[symbol] = {number.end(): _Match(error, grid.codons[point])}
    return found


def _follow(
    text: str,
    chart: dict[int, dict[int, dict[int, _Match]]],
    reached: dict[int, _Match],
    parts: list[str | int],
) -> dict[int, _Match]:
    for part in parts:
        further: dict[int, _Match] = {}
        for at, so_far in reached.items():
            if isinstance(part, int):
                for end, match in chart[at].get(part, {}).items():
                    joined = _Match(so_far.error + match.error, so_far.codons + match.codons)
                    _keep_best(further, end, joined)
            elif text.startswith(part, at):
                further[at + len(part)] = so_far
        if not (reached := further):
            break
    return reached


def _keep_best(matches: dict[int, _Match], end: int, match: _Match) -> bool:
    better = end not in matches or match.error < matches[end].error
    if better:
        matches[end] = match
    return better
