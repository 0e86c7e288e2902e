"""The numbers of a tier that bear on its order."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from gecompile.problem.model import Problem, Tier
from gecompile.rules.printer import number_text
from gecompile.rules.terms import ORDER_TERMS, OrderTerm
from gecompile.rules.tree import Number, Rule, Variable, substituted

T = TypeVar("T")


class TierTerms(NamedTuple):
    """The first are `TIER_CONSTANTS`. The rest are named as a `Tier` has them, with 0 for none."""

    lead: float
    z: float
    setup: float
    scale: float
    capacity: float
    pack_size: float
    smallest_order: float
    whole_units: float
    review_period: float
    order_delay: float
    shelf_life: float
    lost_sales: float

    @staticmethod
    def of(tier: Tier, whole_units: bool) -> TierTerms:
        given = tier.constants | {"whole_units": whole_units}
        values = (given[name] if name in given else getattr(tier, name) for name in _FIELDS)
        return TierTerms._make(float(value or 0) for value in values)

    @property
    def rounds(self) -> float:
        return 0.0 if self.pack_size else self.whole_units

    @property
    def largest_order(self) -> float:
        """The capacity, in whole packs."""
        pack = self.pack_size
        return pack * (self.capacity / pack // 1) if pack else self.capacity

    @property
    def timing(self) -> tuple[int, int, bool]:
        """What `rules.inputs.definitions` takes."""
        return int(self.lead), int(self.review_period), bool(self.lost_sales)

    @property
    def in_force(self) -> list[OrderTerm]:
        return [term for term in ORDER_TERMS if getattr(self, term.name) != term.unset]

    def steps(self) -> list[tuple[Rule, str]]:
        """The formula and the meaning of each term in force, with this tier's numbers."""
        steps = []
        for term in self.in_force:
            numbers = {name: getattr(self, name) for name in term.numbers}
            formula = substituted(term.formula, {Variable(k): Number(numbers[k]) for k in numbers})
            texts = {name: number_text(value) for name, value in numbers.items()}
            steps.append((formula, term.meaning.format_map(texts)))
        return steps


_FIELDS = TierTerms._fields


def tier_terms(problem: Problem) -> list[TierTerms]:
    return [TierTerms.of(tier, problem.whole_units) for tier in problem.tiers]


def once_a_chain(function: Callable[[Problem], T]) -> Callable[[Problem], T]:
    """For a function of the tiers and `whole_units`, which many of a catalogue's items share."""
    known: dict[tuple[int, bool], tuple[T, object]] = {}

    def recalled(problem: Problem) -> T:
        if (key := (id(problem.tiers), problem.whole_units)) not in known:
            known[key] = function(problem), problem.tiers  # kept, so that no other takes the id
        return known[key][0]

    return recalled
