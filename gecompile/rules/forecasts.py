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
    ratio = 1 if age <= m else known if in_stock == 0 else e * m / (total - total_season)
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
    sold = in_stock > 0 and e > 0
    sales = sales_1 + sold
    size = size_1 + max(a, 1 / sales) * (e - size_1) if sold else size_1
"""
_OUTCOMES = """
    total = total_1 + x
    seen = seen_1 + (n > lead and total != 0)
    weight = in_stock * max(a, 1 / seen) if seen else 0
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
    miss = in_stock * (e - expected)
""" + _TREND)  # fmt: skip
SEASON: Final = Recurrence(("e",), ("g",), "season", _AGE + _INDEXES)
# Dividing by a small index would blow up the noise of a quiet period.
WINTERS: Final = Recurrence(("e",), ("a", "b", "g"), "season", _AGE + _INDEXES + f"""
    now = 1 + trust_1 * (known - 1)
    expected = level_1 + {DAMPING} * slope_1
    miss = in_stock * (e - expected * now) / max(now, 1)
""" + _TREND + """
    forecast = plain * ahead
""")  # fmt: skip
CROSTON: Final = Recurrence(("e",), ("a", "b"), "", _SIZE + """
    idle = 0 if sold else idle_1 + in_stock
    gap = gap_1 + max(b, 1 / sales) * (idle_1 + 1 - gap_1) if sold else gap_1
    forecast = lead * size / max(gap, 1)
""")  # fmt: skip
TSB: Final = Recurrence(("e",), ("a", "b"), "", _SIZE + """
    seen = seen_1 + in_stock
    share = share_1 + in_stock * max(b, 1 / seen) * (sold - share_1)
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
# Before a first sale of a few units, some zeros are chance. Before a large one, none is.
SMOOTHED: Final = Recurrence(("e",), ("a",), "", """
    idle = idle_1 + in_stock
    age = age_1 + in_stock if age_1 else 1 + min(idle_1, 4 / abs(e)) if e else 0
    level = level_1 + in_stock * max(a, 1 / age) * (e - level_1)
    forecast = lead * level
""")  # fmt: skip
# Errors are measured in units of `shape`, so the safety stock rises and falls with the forecast.
# They start as those of counts, but between a quarter of the forecast and all of it.
COVERED: Final = Recurrence(("f", "k"), ("p", "a"), "", """
    total = total_1 + base * lift
    goal = total + f
    age = age_1 + (f > 0)
    usual = usual_1 + max(0.05, 1 / age) * (f - usual_1)
    shape = sqrt(f) * (1 - p + p * sqrt(f / usual))
    unit = max(shape, sqrt(usual) / 2)
    checked = in_stock if unit_lead else 0
    seen = seen_1 + checked
    before = spread_1 if seen_1 else max(min(1, sqrt(f)), sqrt(f) / 4)
    miss = 1.25 * abs(total - goal_lead) / unit_lead
    spread = before + checked * max(a, 1 / (seen + 1)) * (miss - before)
    target = f + k * spread * shape
""")  # fmt: skip
# A period with almost no lift, such as a closed day, says nothing of the level. A sale is huge if
# it lies three times as far above the level as any lately did, so a second like it is believed.
CLEANED: Final = Recurrence(("e",), ("a",), "", """
    known = in_stock > 0 and lift >= 0.1
    sold = e / lift + (1 - in_stock) * level_1 if known else level_1
    age = age_1 + (known and (age_1 > 0 or e != 0))
    sales = sales_1 + (known and e > 0)
    limit = max(level_1 + 3 * (peak_1 - level_1), 1.5 * level_1 + 2)
    kept = (peak_1 + limit) / 2 if sales_1 >= 5 and sold > limit else sold
    level = level_1 + max(a, 1 / age) * (kept - level_1)
    peak = max(sold, level + 0.98 * (peak_1 - level))
    value = kept
""")  # fmt: skip
POISSON: Final = Recurrence(("f", "k"), (), "", "target = f + k * sqrt(f)")
