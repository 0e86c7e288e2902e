"""The best policy seen at each size."""

import numpy as np

from gecompile.select.population import Population, places_among_equals


class Front:
    """Its members grow in size and fall in score."""

    def __init__(self, members: Population | None = None) -> None:
        self.members = members or Population.empty()

    def offer(self, scored: Population) -> None:
        members = self.members
        to_beat = np.concatenate([[np.inf], members.scores])
        if (scored.scores < to_beat[np.searchsorted(members.sizes, scored.sizes, "right")]).any():
            both = members.figures_with(scored)
            order = np.lexsort((both.scores, both.sizes))
            order = order[places_among_equals(both.sizes[order]) == 0]
            self.members = members.take(order[improving(both.scores[order].tolist())], scored)


def improving(scores: list[float]) -> list[int]:
    """The places of the scores that are lower than all before them."""
    places, best = [], np.inf
    for place, score in enumerate(scores):
        if score < best:
            places.append(place)
            best = score
    return places
