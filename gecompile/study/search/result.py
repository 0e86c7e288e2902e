"""What one search hands over."""

from typing import Any, NamedTuple

from gecompile.support.errors import InputError


class RefusedSearch(InputError):
    """Bad input that shows only once a search has begun, so that resuming cannot help."""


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
    stage: int = 0  # how often it has been carried on
    state: dict[str, Any] | None = None  # at its end, with its population and statistics
