"""Find a genome for a given text, so that a known rule can join a population."""

import heapq
import re
from collections import defaultdict
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

from gecompile.mapper.grids import Grids
from gecompile.mapper.mapper import Mapper, pack
from gecompile.rules.parser import NUMBER

_MOST_STEPS = 30_000_000  # bounds the time spent on one text; enough for any of 1,000 bytes
_WHOLE_NUMBER = re.compile(rf"(?<![0-9.]){NUMBER}")  # not the tail of a longer one

Part = str | int  # text, or a symbol
# How far its numbers are from those of the text, its depth, and its codons as nested lists.
_Match = tuple[float, int, Sequence[Any]]
_Ends = dict[int, _Match]


class Form(NamedTuple):
    """A way in which a symbol may appear in a text."""

    symbol: int
    codons: list[int]  # those that come before its parts'
    parts: list[Part]
    error: float = 0.0  # added to a match's, so that other forms are preferred
    spans: Container[tuple[int, int]] | None = None  # the only places that it may fill
    unit: float = 0.0  # if set, its one part is a number that the text has multiplied by this


def genome_for(mapper: Mapper, grids: Grids | None, text: str, root: int = 0) -> bytes | None:
    """A genome for `text`, derived from the symbol `root`, if the grammar has one.

    With `grids` the text is a policy: spaces do not count, and each number moves to the nearest
    that the grammar has.
    """
    return matched(forms_of(mapper, grids), grids, bare(text) if grids else text, root)


def bare(text: str) -> str:
    return "".join(text.split())


def forms_of(mapper: Mapper, grids: Grids | None) -> list[Form]:
    def part(written: bytes | int) -> Part:
        if isinstance(written, int):
            return written
        return bare(written.decode()) if grids else written.decode()

    return [
        Form(symbol, mapper.codon_for(symbol, choice), [p for p in map(part, parts) if p != ""])
        for symbol, choices in enumerate(mapper.choices)
        if grids is None or grids.of(symbol) is None
        for choice, parts in enumerate(choices)
    ]


def matched(forms: Sequence[Form], grids: Grids | None, text: str, root: int) -> bytes | None:
    """The genome with the nearest numbers, and of those the shallowest."""
    chart = _Chart(forms, grids, text)
    for start in reversed(range(len(text) + 1)):  # so that later parts are already known
        chart.fill(start)
    if chart.steps > _MOST_STEPS or not (whole := chart.found[0].get(root, {}).get(len(text))):
        return None
    codons, waiting = [], [whole[2]]
    while waiting:
        if isinstance(item := waiting.pop(), int):
            codons.append(item)
        else:
            waiting += reversed(item)
    return pack(codons)


class _Chart:
    def __init__(self, forms: Sequence[Form], grids: Grids | None, text: str) -> None:
        self.text, self.steps = text, 0
        self.found: list[dict[int, _Ends]] = [{} for _ in range(len(text) + 1)]  # by start, symbol
        # A form needs trying only where its first part is found.
        self.led_by: dict[Part, list[Form]] = defaultdict(list)
        for form in forms:
            if not form.unit:
                self.led_by[form.parts[0] if form.parts else ""].append(form)
        self.lengths = sorted({len(each) for each in self.led_by if isinstance(each, str)})
        numbers = [Form(each, [], [each], unit=1) for each in (grids.symbols if grids else ())]
        self.numbers = [
            (form, grid)
            for form in (*numbers, *forms)
            if form.unit and grids and (grid := grids.of(int(form.parts[0])))
        ]
        self.news: list[tuple[int, int]] = []  # the ends and symbols of matches yet to be extended

    def fill(self, start: int) -> None:
        text, found = self.text, self.found[start]
        if self.numbers and (number := _WHOLE_NUMBER.match(text, start)):
            for form, grid in self.numbers:
                point = grid.nearest(value := float(number[0]) / form.unit)
                error = abs(grid.values[point] - value) / (grid.values[point] + value or 1)
                self._keep(start, form, {number.end(): (error, 0, grid.codons[point])})
        # A symbol that matches nothing lets a later part lead, so each such match needs a new pass.
        empty: list[_Match | None] | None = None
        while empty != (empty := [ends[start] for ends in found.values() if start in ends]):
            self.news = sorted((end, symbol) for symbol, ends in found.items() for end in ends)
            for length in self.lengths:
                if (leader := text[start : start + length]) in self.led_by and len(
                    leader
                ) == length:
                    self._extend(start, leader, start + length, (0.0, 0, ()))
            while self.news and self.steps <= _MOST_STEPS:
                end, symbol = news = heapq.heappop(self.news)
                if not self.news or self.news[0] != news:
                    self._extend(start, symbol, end, found[symbol][end])

    def _extend(self, start: int, leader: Part, end: int, first: _Match) -> None:
        for form in self.led_by.get(leader, ()):
            reached = {end: first}
            for part in form.parts[1:]:
                if not (reached := self._followed(reached, part)):
                    break
            else:
                self._keep(start, form, reached)

    def _followed(self, reached: _Ends, part: Part) -> _Ends:
        if isinstance(part, str):
            fits = self.text.startswith
            return {at + len(part): match for at, match in reached.items() if fits(part, at)}
        further: _Ends = {}
        for at, (error, depth, codons) in reached.items():
            ends = self.found[at].get(part, {})
            self.steps += len(ends)
            for end, (more, below, later) in ends.items():
                match = (error + more, depth if depth > below else below, (codons, later))
                if end not in further or match[:2] < further[end][:2]:
                    further[end] = match
        return further

    def _keep(self, start: int, form: Form, reached: _Ends) -> None:
        ends = self.found[start].setdefault(form.symbol, {})
        for end, (error, depth, codons) in reached.items():
            error += form.error
            old = ends.get(end)
            is_better = not old or error < old[0] or (error == old[0] and depth + 1 < old[1])
            if is_better and (form.spans is None or (start, end) in form.spans):
                ends[end] = (error, depth + 1, (form.codons, codons))
                heapq.heappush(self.news, (end, form.symbol))
