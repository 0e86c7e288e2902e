"""The numbers of a tier that bear on its order."""

from __future__ import annotations

from typing import NamedTuple

from gecompile.problem.model import Tier


class TierTerms(NamedTuple):
    """The numbers of a tier that bear on its order. The first are `TIER_CONSTANTS`."""

    lead: float
    z: float
    setup: float
    scale: float
    capacity: float
    pack_size: float  # 0 for none
    smallest_order: float
    whole_units: float
    review_period: float
    order_delay: float
    shelf_life: float  # 0 for none

    @staticmethod
    def of(tier: Tier, whole_units: bool) -> TierTerms:
        return TierTerms(
            **tier.constants,
            capacity=tier.capacity,
            pack_size=tier.pack_size or 0.0,
            smallest_order=tier.smallest_order,
            whole_units=float(whole_units),
            review_period=float(tier.review_period),
            order_delay=float(tier.order_delay),
            shelf_life=float(tier.shelf_life or 0),
        )
