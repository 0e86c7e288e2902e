"""The history of a problem, as an export holds it so that it need not start cold."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

from gecompile.codegen.python import parameters_of
from gecompile.problem.model import History, Problem
from gecompile.problem.network import demand_by_tier
from gecompile.readers import period_label, period_name
from gecompile.rules.localise import within_shelf_life
from gecompile.rules.printer import number_text, rule_text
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
        for index, (tier, rule) in enumerate(zip(problem.tiers, rules, strict=True)):
            played = within_shelf_life(rule, tier.shelf_life)
            parameters, stock = parameters_of(rule, tier), remembered_stock(played)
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
        return PastDemand(histories[0], tiers, list(dict.fromkeys(cautions)), longest)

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
    def series(tiers: Iterable[TierPast]) -> list[tuple[int, str]]:
        """Each distinct row of demand, as lines of numbers that Python and C both read."""
        rows = {tier.row: tier.demand for tier in tiers}
        return [
            (row, textwrap.fill(", ".join(map(number_text, demand)), 92, break_on_hyphens=False))
            for row, demand in rows.items()
        ]
