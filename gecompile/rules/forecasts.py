"""The forecasting functions, each defined once, as a recurrence that every back end renders.

A formula is in the rule language. It may read the function's operands, the lines above it, `x`,
`lead`, and these:

    n           the period's number, from 1
    cycles      whole seasons in the lead time
    damped      how many periods' worth of today's slope the lead time holds in all
    NAME_1      a line or an operand as it was a period ago; 0 before the start
    NAME_lead   a lead time ago
    NAME_season a season ago
    NAME_rest   a season ago, less the part of the lead time that fills no whole season

Sums over a window are differences of running totals, so that no formula needs a loop.
"""

import re
from typing import Final, NamedTuple

# The middle of the range 0.8 to 0.98 that Hyndman and Athanasopoulos advise. Tuning it as well
# gained nothing on held-back periods.
DAMPING: Final = 0.9
_PAST = re.compile(r"\b([a-z]+)_(1|lead|season|rest)\b")


class Past(NamedTuple):
    """A read of an earlier value, such as `level_1`."""

    name: str
    series: str
    lag: str


class Recurrence(NamedTuple):
    inputs: tuple[str, ...]  # any expressions
    weights: tuple[str, ...]  # plain numbers, which tuning may change
    is_seasonal: bool  # the last operand is `m`, the periods in a season
    text: str  # a line for each quantity; the last is the result

    @property
    def operands(self) -> tuple[str, ...]:
        return (*self.inputs, *self.weights, *"m" * self.is_seasonal)

    @property
    def lines(self) -> list[tuple[str, str]]:
        parts = (line.strip().partition(" = ") for line in self.text.split("\n") if line.strip())
        return [(name, formula) for name, _, formula in parts]

    @property
    def pasts(self) -> list[Past]:
        return list(dict.fromkeys(Past(m[0], m[1], m[2]) for m in _PAST.finditer(self.text)))

    @property
    def spans(self) -> dict[str, str]:
        """How far back each remembered series is read: "1", "lead" or "season"."""
        spans: dict[str, str] = {}
        for past in self.pasts:
            if spans.get(past.series, "1") == "1":
                spans[past.series] = "season" if past.lag == "rest" else past.lag
        return spans

    def series_over(self, span: str) -> int:
        return list(self.spans.values()).count(span)

    def reads(self, name: str) -> bool:
        return re.search(rf"\b{name}\b", self.text) is not None


def lags(season: int, lead: int) -> dict[str, int]:
    """What each suffix means, in periods."""
    return {"1": 1, "lead": lead, "season": season, "rest": season - lead % season}


def damped_periods(lead: int) -> float:
    total = reach = 0.0
    for _ in range(lead):
        reach = DAMPING * (1 + reach)
        total += reach
    return total


# Zeros before an item's first sale say nothing of its level or season. Until a weight takes over,
# each estimate is the plain mean of what has been seen, so that no starting value lingers.
_AGE = """
    age = age_1 + (age_1 > 0 or e != 0)
"""
# An index is demand over the mean of the last season. `trust` is the slope of a regression of new
# ratios on the indexes that foretold them, so a season that does not repeat fades out. It starts
# from 0.6, with the weight of about eight periods of noise.
_INDEXES = """
    total = total_1 + e
    opening = total if age <= m else opening_1
    known = 1 if age <= m else e_season * m / opening if age <= 2 * m else index_season
    ratio = 1 if age <= m else e * m / (total - total_season)
    index = 0 if age <= m else known + max(g, 1 / ceil(age / m)) * (ratio - known)
    agreement = agreement_1 + (known - 1) * (ratio - 1)
    spread = spread_1 + (known - 1) * (known - 1)
    noise = noise_1 + (ratio - known) * (ratio - known)
    prior = 4 * noise / max(age - m, 1) + 1e-9
    trust = min(max((agreement + 0.6 * prior) / (spread + prior), 0), 1) if m > 1 else 0
    indexes = indexes_1 + index
    spent = min(total_season, opening)
    early = cycles * (opening - spent) + min(total_rest, opening) - spent
    later = cycles * (indexes - indexes_season) + indexes_rest - indexes_season
    ahead = 1 if age < m else 1 + trust * ((early * m / opening + later) / lead - 1)
"""
_TREND = f"""
    level = expected + max(a, 1 / age) * miss
    slope = {DAMPING} * slope_1 + (a * b * miss if age > 1 else 0)
    plain = max(lead * level + damped * slope, 0)
"""
_SIZE = """
    sales = sales_1 + (e > 0)
    size = size_1 + max(a, 1 / sales) * (e - size_1) if e > 0 else size_1
"""
_OUTCOMES = """
    total = total_1 + x
    seen = seen_1 + (n > lead and total != 0)
    weight = max(a, 1 / seen) if seen else 0
    goal = total + f
"""
# For normal errors, the standard deviation is 1.25 times the mean absolute error. Until the first
# forecast can be checked, a quarter of it stands in.
_ERROR = """
    miss = miss_1 + weight * (abs(total - goal_lead) - miss_1)
    deviation = 1.25 * miss if seen else abs(f) / 4
"""

HOLT: Final = Recurrence(("e",), ("a", "b"), False, _AGE + f"""
    expected = level_1 + {DAMPING} * slope_1
    miss = e - expected
""" + _TREND)  # fmt: skip
SEASON: Final = Recurrence(("e",), ("g",), True, _AGE + _INDEXES)
# Dividing by a small index would blow up the noise of a quiet period.
WINTERS: Final = Recurrence(("e",), ("a", "b", "g"), True, _AGE + _INDEXES + f"""
    now = 1 + trust_1 * (known - 1)
    expected = level_1 + {DAMPING} * slope_1
    miss = (e - expected * now) / max(now, 1)
""" + _TREND + """
    forecast = plain * ahead
""")  # fmt: skip
CROSTON: Final = Recurrence(("e",), ("a", "b"), False, _SIZE + """
    idle = 0 if e > 0 else idle_1 + 1
    gap = gap_1 + max(b, 1 / sales) * (idle_1 + 1 - gap_1) if e > 0 else gap_1
    forecast = lead * size / max(gap, 1)
""")  # fmt: skip
TSB: Final = Recurrence(("e",), ("a", "b"), False, _SIZE + """
    share = share_1 + max(b, 1 / n) * ((e > 0) - share_1)
    forecast = lead * size * share
""")  # fmt: skip
ERROR: Final = Recurrence(("f",), ("a",), False, _OUTCOMES + _ERROR)
BUFFERED: Final = Recurrence(("f", "k"), ("a",), False, _OUTCOMES + _ERROR + """
    target = f + k * deviation
""")  # fmt: skip
BLEND: Final = Recurrence(("f", "h"), ("a",), False, _OUTCOMES + """
    aim = total + h
    first = first_1 + weight * ((total - goal_lead) * (total - goal_lead) - first_1)
    second = second_1 + weight * ((total - aim_lead) * (total - aim_lead) - second_1)
    share = second * second / (first * first + second * second) if first + second else 0.5
    forecast = h + share * (f - h)
""")  # fmt: skip
