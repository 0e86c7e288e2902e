"""New demand series from the training part of a history, with its season and trend kept."""

import math

import numpy as np

from gecompile.arrays import Floats

_LONGEST_SEASON = 60
_SEASONAL_CORRELATION = 0.5
_MOST_DRIFT = 4.0


class Resampler:
    """Demand is a smooth level times a ratio, and the ratios are drawn again in blocks.

    A block lands at its own place in the season. Past the end of the training part, the level
    grows as it did over some earlier stretch, so a rule must cope with levels it has not seen.
    """

    def __init__(self, training: Floats, weeks: int, season: int) -> None:
        count = len(training)
        self.weeks = weeks
        self.season = season if 1 < season <= count // 2 else _evident_season(training)
        self.block = self._in_seasons(math.sqrt(count))
        # Sparse demand needs a wide window before its level means anything.
        sparse = 12 * count / np.count_nonzero(training)
        level = _moving_mean(training, min(count, self._in_seasons(max(count / 6, sparse))))
        self.level = np.maximum(level, training.mean() / 20)
        self.ratios = training / self.level
        self.whole = not (training % 1).any()

    def __call__(self, random: np.random.Generator, count: int) -> Floats:
        known, ahead = len(self.level), self.weeks - len(self.level)
        blocks = -(-self.weeks // self.block)
        starts = self.season * random.integers(
            (known - self.block) // self.season + 1, size=(count, blocks)
        )
        places = (starts[:, :, None] + np.arange(self.block)).reshape(count, -1)[:, : self.weeks]
        origins = random.integers(max(1, known - ahead), size=(count, 1))
        later = np.minimum(origins + np.arange(1, ahead + 1), known - 1)
        drift = np.clip(self.level[later] / self.level[origins], 1 / _MOST_DRIFT, _MOST_DRIFT)
        demand: Floats = self.ratios[places]
        demand[:, :known] *= self.level
        demand[:, known:] *= self.level[-1] * drift
        return np.floor(demand + 0.5) if self.whole else demand

    def _in_seasons(self, weeks: float) -> int:
        return self.season * max(1, round(weeks / self.season))


def _moving_mean(values: Floats, window: int) -> Floats:
    """Centred, and level at both ends, where a whole window no longer fits."""
    sums = np.concatenate([[0.0], np.cumsum(values)])
    means = (sums[window:] - sums[:-window]) / window
    return np.pad(means, ((window - 1) // 2, window // 2), mode="edge")


def _evident_season(values: Floats) -> int:
    """The shortest lag at which the changes in demand clearly repeat, or 1."""
    changes = np.diff(values)
    changes -= changes.mean()
    energy = (changes * changes).sum()
    lags = range(2, min(_LONGEST_SEASON, len(values) // 3) + 1)
    repeats = {lag: (changes[lag:] * changes[:-lag]).sum() for lag in lags}
    best = max(repeats, key=repeats.__getitem__, default=1)
    return best if best > 1 and repeats[best] > _SEASONAL_CORRELATION * energy else 1
