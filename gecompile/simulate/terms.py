"""The numbers of a tier that may differ between the lanes of a block."""

import math

from gecompile.problem.model import Tier

Z = 1  # where the safety factor stands


def terms_of(tier: Tier, whole_units: bool, centre: float) -> list[float]:
    """In the order of `Term` in `codegen/abi.pxd`. Whole units are packs of 1 with no limit."""
    return [
        *tier.constants.values(),
        tier.capacity,
        tier.pack_size or float(whole_units),
        tier.largest_order if tier.pack_size else math.inf,
        tier.smallest_order,
        tier.inventory,
        tier.flow,
        tier.holding_cost,
        tier.backorder_cost,
        tier.order_cost,
        tier.waste_cost,
        centre,
    ]
