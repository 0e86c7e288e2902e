"""Paired differences between two policies, on samples that are nearly independent."""

import math
from statistics import NormalDist

from gecompile.support.arrays import Floats

_SMALL_SAMPLE_T = (12.706, 4.303, 3.182, 2.776)  # Student's t at 97.5%, 1 to 4 degrees of freedom


def standard_error(gaps: Floats) -> float:
    return float(gaps.std(ddof=1)) / math.sqrt(len(gaps)) if len(gaps) > 1 else math.inf


def margin(gaps: Floats) -> float:
    """Half the width of a 95% interval for their mean."""
    return student_t(len(gaps) - 1) * standard_error(gaps)


def is_clearly_negative(gaps: Floats, standard_errors: float) -> bool:
    """Few samples tell little of their own spread, so they need more, as in Student's test."""
    widening = student_t(len(gaps) - 1) / NormalDist().inv_cdf(0.975)
    return bool(gaps.mean() < -standard_errors * widening * standard_error(gaps))


def student_t(freedom: int) -> float:
    """The 97.5% point, by the Cornish-Fisher expansion where that is good to three digits."""
    if freedom <= len(_SMALL_SAMPLE_T):
        return _SMALL_SAMPLE_T[freedom - 1]
    z = NormalDist().inv_cdf(0.975)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))
