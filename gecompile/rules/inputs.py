"""How `INPUTS` follow from what a history holds. Every target renders these definitions.

A history holds three series: its `sales`, `in_stock`, and the lifts of past and coming periods.
"""

from collections.abc import Sequence
from functools import cache
from typing import Final

from gecompile.rules.parser import parse_formula
from gecompile.rules.tree import Call, Number, Rule, Variable, substituted

SALES: Final = Variable("sales")
IN_STOCK: Final = Variable("in_stock")


def lift_in(periods: int) -> Variable:
    """That of the period so many after this one."""
    return Variable(f"lifts[{periods}]")


@cache
def definitions(lead: int, review_period: int, lost_sales: bool) -> tuple[tuple[str, Rule], ...]:
    """Each may read those before it. `demand` is the sales, with their stock-outs filled in."""
    coming = [lift_in(periods) for periods in range(1, lead + 1)]
    sums: dict[Rule, Rule] = {
        Variable("coming"): _sum(coming),
        Variable("last"): _sum(coming[-review_period:]),
        Variable("now"): lift_in(0),
        Variable("lead"): Number(float(lead)),
    }
    texts = {
        "lift": "now",
        "lift_ahead": "coming / lead",
        "due": "last / coming" if lost_sales else "1",
        "base": "cleaned(sales, 0.1)",
        "demand": "sales if in_stock == 1 else base * lift",
    }
    return tuple((name, substituted(parse_formula(text), sums)) for name, text in texts.items())


def plain_inputs(lead: int, review_period: int, lost_sales: bool) -> dict[str, float]:
    """What the definitions give where every lift is 1."""
    return {"lift": 1.0, "lift_ahead": 1.0, "due": review_period / lead if lost_sales else 1.0}


def _sum(terms: Sequence[Rule]) -> Rule:
    """In halves, so that a long lead time does not make a deep formula."""
    half = len(terms) // 2
    return Call("add", (_sum(terms[:half]), _sum(terms[half:]))) if half else terms[0]
