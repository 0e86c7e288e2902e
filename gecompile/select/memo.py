"""Remembered scores: most children repeat a text that has been scored already."""

from collections.abc import Callable

import numpy as np

from gecompile.select.numbering import Numbering, count_distinct
from gecompile.select.population import Population
from gecompile.support.arrays import Flags, Floats, Indexes
from gecompile.support.rows import Rows

_MOST_BYTES = 32_000_000  # a usual round's texts fit, and memory stays bounded without rounds

Figures = tuple[Floats, Indexes, Indexes]  # scores, sizes and shapes


class Memo:
    def __init__(self) -> None:
        self.distinct = 0  # valid texts, in the latest batch
        self.forget()

    def forget(self) -> None:
        self._numbering = Numbering()
        # Number 0 stands for every invalid genome.
        self._figures: Figures = (np.full(1, np.inf), np.zeros(1, np.int64), np.zeros(1, np.int64))

    def recall(
        self, genomes: Rows, texts: Rows, valid: Flags, assess: Callable[[Rows], Figures]
    ) -> Population:
        """Score the genomes, calling `assess` once, on the texts that are new."""
        if self._numbering.bytes_held > _MOST_BYTES:
            self.forget()
        try:
            numbers, fresh = self._numbering.number(texts, valid)
            if len(fresh):
                self._append(assess(fresh))
        except BaseException:
            self.forget()  # some texts may have numbers, but no scores
            raise
        self.distinct = count_distinct(numbers, len(self._numbering))
        scores, sizes, shapes = self._figures
        return Population(genomes, scores.take(numbers), sizes.take(numbers), shapes.take(numbers))

    def assess_all(
        self, genomes: Rows, texts: Rows, valid: Flags, assess: Callable[[Rows], Figures]
    ) -> Population:
        """Like `recall`, but `assess` gets the text of every valid genome, repeats included."""
        self.distinct = len(Numbering().number(texts, valid)[1])
        scores, (sizes, shapes) = np.full(len(texts), np.inf), np.zeros((2, len(texts)), np.int64)
        scores[valid], sizes[valid], shapes[valid] = assess(texts.take(np.flatnonzero(valid)))
        return Population(genomes, scores, sizes, shapes)

    def _append(self, figures: Figures) -> None:
        end = len(self._numbering) + 1
        scores, sizes, shapes = self._figures
        if end > len(scores):
            room = np.zeros(3 * end, np.int64)
            scores = np.concatenate([scores, room])
            sizes, shapes = np.concatenate([sizes, room]), np.concatenate([shapes, room])
            self._figures = scores, sizes, shapes
        new = slice(end - len(figures[0]), end)
        scores[new], sizes[new], shapes[new] = figures
