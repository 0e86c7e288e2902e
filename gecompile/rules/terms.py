"""The terms of ordering, which make an order of a rule's value. Every target renders this table.

A formula is in the rule language. It reads `order` as the terms above it have left it, `week`, and
the fields of `problem.terms.TierTerms`.
"""

from typing import Final, NamedTuple

from gecompile.rules.parser import parse_formula
from gecompile.rules.tree import Rule, Variable, walk


class OrderTerm(NamedTuple):
    name: str  # of the tier's number that brings it in
    unset: float  # with this value, it is skipped
    meaning: str
    text: str

    @property
    def formula(self) -> Rule:
        return parse_formula(self.text)

    @property
    def numbers(self) -> list[str]:
        """Those of the tier that it needs."""
        read = (node.name for node in walk(self.formula) if isinstance(node, Variable))
        return [name for name in dict.fromkeys([self.name, *read]) if name not in ("order", "week")]


ORDER_TERMS: Final = (
    OrderTerm(
        "capacity", -1.0, "never negative or NaN, and at most {capacity}",
        "min(capacity, max(0, order))",
    ),
    OrderTerm(
        "pack_size", 0.0, "in packs of {pack_size}, halves up",
        "min(largest_order, pack_size * floor(order / pack_size + 0.5))",
    ),
    OrderTerm("rounds", 0.0, "in whole units, halves up", "floor(order + 0.5)"),
    OrderTerm(
        "smallest_order", 0.0, "raised to {smallest_order}, or dropped if under half of that",
        "max(order, smallest_order) if 2 * order >= smallest_order else 0",
    ),
    OrderTerm(
        "review_period", 1.0, "placed in period 1, and then once in {review_period} periods",
        "order if floor((week - 1) / review_period) * review_period == week - 1 else 0",
    ),
)  # fmt: skip
# Every tier has these or may have them, so a simulator applies them as it works out the rule.
PLAIN_TERMS: Final = ("capacity", "rounds")


def order_numbers() -> list[str]:
    """All that the terms need to know of a tier."""
    return list(dict.fromkeys(name for term in ORDER_TERMS for name in term.numbers))


# What a model's `decide` makes of its rule's value.
LARGEST_DECISION: Final = 1e9
DECISION: Final = parse_formula(
    f"min(max(order if order == order else 0, -{LARGEST_DECISION}), {LARGEST_DECISION})"
)
DECISION_MEANING: Final = "NaN becomes 0, and the value stays within 1e9 of 0"
