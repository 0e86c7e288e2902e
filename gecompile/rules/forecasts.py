"""The operators with memory. `recurrence` says what their formulas may read."""

from typing import Final

from gecompile.rules.recurrence import DAMPING, Recurrence

LAG: Final = Recurrence(("e",), (), "delay", """
    first = first_1 if n > 1 else e
    value = e if m == 0 else e_season if n > m else first
""")  # fmt: skip
MA: Final = Recurrence(("e",), (), "window", "mean = e_window / min(n, m)")
SES: Final = Recurrence(("e",), ("a",), "", "level = level_1 + a * (e - level_1) if n > 1 else e")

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

HOLT: Final = Recurrence(("e",), ("a", "b"), "", _AGE + f"""
    expected = level_1 + {DAMPING} * slope_1
    miss = e - expected
""" + _TREND)  # fmt: skip
SEASON: Final = Recurrence(("e",), ("g",), "season", _AGE + _INDEXES)
# Dividing by a small index would blow up the noise of a quiet period.
WINTERS: Final = Recurrence(("e",), ("a", "b", "g"), "season", _AGE + _INDEXES + f"""
    now = 1 + trust_1 * (known - 1)
    expected = level_1 + {DAMPING} * slope_1
    miss = (e - expected * now) / max(now, 1)
""" + _TREND + """
    forecast = plain * ahead
""")  # fmt: skip
CROSTON: Final = Recurrence(("e",), ("a", "b"), "", _SIZE + """
    idle = 0 if e > 0 else idle_1 + 1
    gap = gap_1 + max(b, 1 / sales) * (idle_1 + 1 - gap_1) if e > 0 else gap_1
    forecast = lead * size / max(gap, 1)
""")  # fmt: skip
TSB: Final = Recurrence(("e",), ("a", "b"), "", _SIZE + """
    share = share_1 + max(b, 1 / n) * ((e > 0) - share_1)
    forecast = lead * size * share
""")  # fmt: skip
ERROR: Final = Recurrence(("f",), ("a",), "", _OUTCOMES + _ERROR)
BUFFERED: Final = Recurrence(("f", "k"), ("a",), "", _OUTCOMES + _ERROR + """
    target = f + k * deviation
""")  # fmt: skip
BLEND: Final = Recurrence(("f", "h"), ("a",), "", _OUTCOMES + """
    aim = total + h
    first = first_1 + weight * ((total - goal_lead) * (total - goal_lead) - first_1)
    second = second_1 + weight * ((total - aim_lead) * (total - aim_lead) - second_1)
    share = second * second / (first * first + second * second) if first + second else 0.5
    forecast = h + share * (f - h)
""")  # fmt: skip
