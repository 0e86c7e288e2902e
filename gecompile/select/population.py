"""Genomes with what is known of them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gecompile.mapper.mapper import pack
from gecompile.select.ordering import lowest_first
from gecompile.support.arrays import Floats, Indexes, from_text, to_text
from gecompile.support.rows import Rows


class Population(NamedTuple):
    genomes: Rows
    scores: Floats  # infinite when invalid
    sizes: Indexes
    shapes: Indexes

    @staticmethod
    def empty() -> Population:
        return Population(Rows(), np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))

    def take(self, indexes: Indexes, more: Population | None = None) -> Population:
        """The members at `indexes`, counting on into `more`."""
        both = self if more is None else self.figures_with(more)
        genomes = self.genomes.take(indexes, more.genomes if more is not None else None)
        return Population(
            genomes, both.scores.take(indexes), both.sizes.take(indexes), both.shapes.take(indexes)
        )

    def figures_with(self, more: Population) -> Population:
        """The figures of both, without the cost of copying their genomes."""
        return Population(
            self.genomes,
            np.concatenate([self.scores, more.scores]),
            np.concatenate([self.sizes, more.sizes]),
            np.concatenate([self.shapes, more.shapes]),
        )

    def ranking(self, parsimony: float = 0.0) -> Indexes:
        """The valid members, best first. Each node adds the share `parsimony` to a score."""
        if not parsimony:
            return lowest_first(self.scores)
        valid = (self.scores < np.inf).nonzero()[0]
        scores, sizes = self.scores[valid], self.sizes[valid]
        return valid[np.lexsort((sizes, priced(scores, sizes, parsimony)))]

    def leaders(self, parsimony: float) -> Indexes:
        """The best member of each shape, best first."""
        ranking = self.ranking(parsimony)
        return ranking.compress(places_among_equals(self.shapes[ranking]) == 0)

    def to_json(self) -> dict[str, Any]:
        genomes = list(self.genomes)
        codons = np.frombuffer(b"".join(genomes), np.uint32)
        width = np.min_scalar_type(codons.max(initial=0)).itemsize
        return {
            "codon_bytes": width,
            "codons": to_text(codons, f"u{width}"),
            "lengths": to_text(np.fromiter(map(len, genomes), np.int64) // codons.itemsize, "u4"),
            "scores": to_text(self.scores, "f8"),
            "sizes": to_text(self.sizes, "i4"),
            "shapes": to_text(self.shapes, "i8"),
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Population:
        population = _from_lists(stored) if "genomes" in stored else _from_texts(stored)
        if any(len(figures) != len(population.genomes) for figures in population[1:]):
            raise ValueError("the population's lists differ in length")
        return population


def _from_texts(stored: Mapping[str, Any]) -> Population:
    codons = from_text(stored["codons"], {1: "u1", 2: "u2", 4: "u4"}[stored["codon_bytes"]])
    ends = [0, *from_text(stored["lengths"], "u4").cumsum().tolist()]
    if ends[-1] != len(codons):
        raise ValueError("the population's codons do not match their lengths")
    return Population(
        Rows(codons[start:end].astype(np.uint32).tobytes() for start, end in pairwise(ends)),
        from_text(stored["scores"], "f8"),
        from_text(stored["sizes"], "i4").astype(np.int64),
        from_text(stored["shapes"], "i8"),
    )


def _from_lists(stored: Mapping[str, Any]) -> Population:
    """As format version 1 has it."""
    return Population(
        Rows(map(pack, stored["genomes"])),
        np.array([math.inf if score is None else score for score in stored["scores"]], float),
        np.array(stored["sizes"], np.int64),
        np.array(stored["shapes"], np.int64),
    )


def places_among_equals(keys: Indexes) -> Indexes:
    """For each key, how many equal keys come before it."""
    order = np.argsort(keys, kind="stable")
    in_order = keys[order]
    places = np.empty(len(keys), np.int64)
    places[order] = np.arange(len(keys)) - np.searchsorted(in_order, in_order)
    return places


def priced(scores: Floats, sizes: Indexes, node_price: float) -> Floats:
    """Each node makes a score worse by this share of it, whatever its sign."""
    return scores * (1 + np.copysign(node_price, scores) * sizes)
