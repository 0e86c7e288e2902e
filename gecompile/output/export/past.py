"""The history of a problem, as an export holds it so that it need not start cold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

from gecompile.codegen.feeds import feeds_of
from gecompile.codegen.python import played_rules
from gecompile.problem.model import History, Problem
from gecompile.problem.network import demand_by_tier
from gecompile.problem.terms import tier_terms
from gecompile.readers import period_label, period_name
from gecompile.rules.printer import rule_text
from gecompile.rules.reads import X, remembered_inputs, remembered_stock
from gecompile.rules.tree import Rule

T = TypeVar("T")


class TierPast(NamedTuple):
    demand: Sequence[float]  # of customers, at or below the tier
    row: int  # from 1; tiers with the same demand have the same one
    can_warm: bool  # it has a memory, which demand alone fills


class PastDemand(NamedTuple):
    """Its text holds nothing that a user wrote, so it is safe in a comment."""

    history: History
    tiers: list[TierPast]
    cautions: list[str]
    longest_sequence: int  # that a function takes as `orders` or `expiring`

    @staticmethod
    def of(problem: Problem, rules: Sequence[Rule]) -> PastDemand | None:
        histories = [each for each in problem.store_demands if isinstance(each, History)]
        if not histories:
            return None
        network, tiers, cautions = problem.network, [], []
        demands = demand_by_tier(network, [each.values for each in histories])
        played_all = played_rules(problem, rules)
        feeds = zip(played_all, feeds_of(problem, played_all), tier_terms(problem), strict=True)
        for index, (played, feed, terms) in enumerate(feeds):
            parameters, stock = feed.parameters(played, terms), remembered_stock(played)
            if feed.tables and feed.tables.season > 1:
                cautions.append(
                    "The seasonal index goes by the periods that a memory has seen, so an empty "
                    "memory stands before the history's first period."
                )
            if feed.tables and feed.tables.is_short:
                cautions.append(
                    "The plan ends too soon for the order after the history, which takes the "
                    "periods that it lacks for ordinary ones."
                )
            if stock:
                cautions.append(
                    f"A rule that remembers {' and '.join(map(rule_text, stock))} must start cold, "
                    "as the history holds only demand."
                )
            elif network.customers[index] and X in remembered_inputs(played):
                cautions.append(
                    "In a supplier's history, customer demand stands in for the orders it received."
                )
            if "week" in parameters:
                cautions.append(f"After the history, week goes on from {problem.weeks + 1}.")
            can_warm = "memory" in parameters and not stock
            tiers.append(TierPast(demands[index], network.demand_rows[index] + 1, can_warm))
        longest = max(len(rules), *(tier.shelf_life or 0 for tier in problem.tiers))
        history = histories[0]._replace(in_stock=()) if network.branches else histories[0]
        return PastDemand(history, tiers, list(dict.fromkeys(cautions)), longest)

    @property
    def periods(self) -> int:
        return len(self.history.values)

    @property
    def end(self) -> str:
        return f"{period_name(self.history)} {period_label(self.history, self.periods - 1)}"

    def warmed(self, functions: Sequence[T]) -> list[tuple[T, TierPast]]:
        """`functions` has one for each tier."""
        return [pair for pair in zip(functions, self.tiers, strict=True) if pair[1].can_warm]

    @staticmethod
    def series(tiers: Iterable[TierPast]) -> list[tuple[int, Sequence[float]]]:
        """Each distinct row of demand."""
        return list({tier.row: tier.demand for tier in tiers}.items())
