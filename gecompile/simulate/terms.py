"""The numbers of a tier that may differ between the lanes of a block."""

from gecompile.codegen.native import GAME_TERMS, LANE_TERMS
from gecompile.problem.model import Tier
from gecompile.problem.terms import TierTerms

Z = LANE_TERMS.index("z")


def terms_of(tier: Tier, whole_units: bool, centre: float) -> list[float]:
    """In the order of `LANE_TERMS`."""
    terms = TierTerms.of(tier, whole_units)
    own = (getattr(tier if name in GAME_TERMS else terms, name) for name in LANE_TERMS[:-1])
    return [*own, centre]
