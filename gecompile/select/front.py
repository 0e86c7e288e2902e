"""The best policy seen at each size."""

import numpy as np

from gecompile.select.population import Population


class Front:
    """Its members grow in size and fall in score."""

    def __init__(self, members: Population | None = None) -> None:
        self.members = members or Population.empty()

    def offer(self, scored: Population) -> None:
        members = self.members
        to_beat = np.concatenate([[np.inf], members.scores])
        # Many share a size, so each size is looked up once.
        sizes = np.arange(scored.sizes.max(initial=0) + 1)
        by_size = to_beat[members.sizes.searchsorted(sizes, "right")]
        better = scored.scores < by_size.take(scored.sizes)
        if better.any():
            scored = scored.take(better.nonzero()[0])
            both = members.figures_with(scored)
            order = np.lexsort((both.scores, both.sizes))
            self.members = members.take(order[improving(both.scores[order].tolist())], scored)


def improving(scores: list[float]) -> list[int]:
    """The places of the scores that are lower than all before them."""
    places, best = [], np.inf
    for place, score in enumerate(scores):
        if score < best:
            places.append(place)
            best = score
    return places
