"""What one search hands over."""

from typing import NamedTuple


class ProgressPoint(NamedTuple):
    generation: int
    games: int
    score: float  # the best so far, on the training scenarios


class SearchResult(NamedTuple):
    """Its policies cover the searched tiers only."""

    finalists: list[str]
    generations: int
    games: int
    progress: list[ProgressPoint]
