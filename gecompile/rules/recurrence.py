"""How an operator with memory is defined: once, as a recurrence that every target renders.

A formula is in the rule language. It may read the operator's operands, the lines above it, any
variable of the language, and these:

    n           the period's number, from 1
    cycles      whole seasons in the lead time
    damped      how many periods' worth of today's slope the lead time holds in all
    NAME_1      a line or an operand as it was a period ago; 0 before the start
    NAME_lead   a lead time ago
    NAME_season `m` periods ago
    NAME_rest   a season ago, less the part of the lead time that fills no whole season
    NAME_window the sum of an operand's last `m` values, from the oldest to this period's
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Final, Literal, NamedTuple

# The middle of the range 0.8 to 0.98 that Hyndman and Athanasopoulos advise. Tuning it as well
# gained nothing on held-back periods.
DAMPING: Final = 0.9
_PAST = re.compile(r"\b([a-z]+)_(1|lead|season|rest|window)\b")
_WORD = re.compile(r"\b[a-z]\w*\b(?!\()")
_FROM_THE_LEAD = re.compile(r"\b(cycles|damped)\b|_(lead|rest)\b")
_GIVEN = ("n", "cycles", "damped", "lead", "if", "else", "and", "or", "not")


class Past(NamedTuple):
    """A read of earlier values, such as `level_1`."""

    name: str
    series: str
    lag: str


@dataclass(frozen=True)
class Recurrence:
    inputs: tuple[str, ...]  # one or two operands that may be any expression
    weights: tuple[str, ...]  # plain numbers, which tuning may change
    periods: Literal["", "season", "delay", "window"]  # what a last operand `m` counts, if any
    text: str  # a line for each quantity; the last is the result

    @property
    def operands(self) -> tuple[str, ...]:
        return (*self.inputs, *self.weights, *"m" * bool(self.periods))

    @cached_property
    def lines(self) -> list[tuple[str, str]]:
        parts = (line.strip().partition(" = ") for line in self.text.split("\n") if line.strip())
        return [(name, formula) for name, _, formula in parts]

    @cached_property
    def pasts(self) -> list[Past]:
        return list(dict.fromkeys(Past(m[0], m[1], m[2]) for m in _PAST.finditer(self.text)))

    @cached_property
    def variables(self) -> list[str]:
        """What it reads of the language without being given it. `lead` comes last."""
        own = {*_GIVEN, *self.operands, *dict(self.lines), *(past.name for past in self.pasts)}
        words = [word for word in dict.fromkeys(_WORD.findall(self.text)) if word not in own]
        return words + ["lead"] * bool(self.reads("lead") or _FROM_THE_LEAD.search(self.text))

    @cached_property
    def spans(self) -> dict[str, str]:
        """How far back each remembered series is read: "1", "lead" or "season"."""
        spans: dict[str, str] = {}
        for past in self.pasts:
            if spans.get(past.series, "1") == "1":
                spans[past.series] = "season" if past.lag in ("rest", "window") else past.lag
        return spans

    @property
    def is_running(self) -> bool:
        """Whether it reads only its operands and last period's lines."""
        return not (self.variables or self.periods)

    def series_over(self, span: str) -> int:
        return list(self.spans.values()).count(span)

    def reads(self, name: str) -> bool:
        return re.search(rf"\b{name}\b", self.text) is not None


def lags(season: int, lead: int) -> dict[str, int]:
    """What each suffix means, in periods."""
    season = max(season, 1)
    rest = season - lead % season
    return {"1": 1, "lead": lead, "season": season, "window": season, "rest": rest}


def damped_periods(lead: int) -> float:
    total = reach = 0.0
    for _ in range(lead):
        reach = DAMPING * (1 + reach)
        total += reach
    return total
