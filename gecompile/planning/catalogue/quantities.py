"""Whether a grammar's rules hold quantities, such as the 8 of `8 - position`.

Such a rule suits one size of demand, so items cannot share it. Each part of a rule has a degree,
the power of demand with which it grows: 1 for a stock, 0.5 for its square root and 0 for a number.
A number is a quantity where it is the order, or is set against a part of a higher degree.
"""

import math

from gecompile.mapper.growth import grow
from gecompile.planning.catalogue.plan import Planner
from gecompile.problem.model import Problem
from gecompile.rules.language import COMPARISON, STOCK_VARIABLES
from gecompile.rules.parser import parse_rules
from gecompile.rules.printer import rule_text
from gecompile.rules.tree import Call, Number, Rule, Variable, names_in
from gecompile.support import limits
from gecompile.support.errors import InputError

_SAMPLES, _DEPTH = 400, 7  # an alternative that so many rules lack hardly bears on a search
_LARGE_DEMAND = 100.0  # so that its multiples do not pass for guards
_FLOWS = frozenset({"x", "demand", "received", "last_order", "order_of", "base"})
_IN_UNITS = _FLOWS | STOCK_VARIABLES | {"on_order", "expiring"}
_SUMS = ("add", "subtract", "min", "max", "batch", "remainder", "either", "choose", "blend")


class _HasQuantity(Exception):
    pass


def rule_with_a_quantity(planner: Planner, problem: Problem) -> str:
    """The shortest among random rules of the grammar, or nothing if they all scale with demand."""
    table = planner.binding(problem, _LARGE_DEMAND).mapper.table
    texts, mapped = table.map(grow(table, 0, _SAMPLES, _DEPTH))
    distinct = {text.decode() for text, is_mapped in zip(texts, mapped, strict=True) if is_mapped}
    # A bare number would be a poor example.
    for text in sorted(distinct, key=lambda text: (not text.islower(), len(text), text)):
        try:
            rules = parse_rules(text, limits.TIERS)
        except InputError:
            continue  # the search skips it too
        if unfit := [rule for rule in rules if not _scales(rule)]:
            return rule_text(unfit[0])
    return ""


def _scales(rule: Rule) -> bool:
    try:
        degree = _degree(rule, follows_demand=bool(names_in([rule]) & _FLOWS))
    except _HasQuantity:
        return False
    return degree is None or 0 < round(degree, 9) <= 1


def _degree(rule: Rule, follows_demand: bool) -> float | None:
    """None for 0, which is the same at any scale."""
    if isinstance(rule, Number):
        return 0.0 if rule.value else None
    if isinstance(rule, Variable) or rule.name in _IN_UNITS:
        return float(rule.name in _IN_UNITS)
    degrees = [_degree(operand, follows_demand) for operand in rule.operands]
    first, last = degrees[0], degrees[-1]
    if rule.name in _SUMS or rule.operator.precedence == COMPARISON:
        highest = _highest(rule, degrees, follows_demand)
        return highest if rule.name in _SUMS else 0.0
    match rule.name:
        case "season" | "log" | "is_zero":
            return 0.0
        case "exp":
            return math.inf if first else 0.0
        case "both":
            return last
        case "multiply":
            return None if first is None or last is None else first + last
        case "divide":
            return None if first is None else first - (last or 0)
        case "sqrt":
            return first and first / 2
        case "power":
            return first and first * _value(rule.operands[1])
    return first


def _highest(call: Call, degrees: list[float | None], follows_demand: bool) -> float | None:
    """Of the operands that are added or compared, which must all grow with demand if one does."""
    terms = list(zip(call.operands, degrees, strict=True))
    terms = terms[::2] if call.name == "choose" else terms[:2]
    highest = max((degree for _, degree in terms if degree is not None), default=None)
    for term, degree in terms:
        # Up to one unit only rounds an order or guards a division, if demand sets the level.
        is_guard = follows_demand and call.name != "min" and abs(_value(term)) <= 1
        if degree is not None and degree <= 0 < (highest or 0) and not is_guard:
            raise _HasQuantity
    return highest


def _value(rule: Rule) -> float:
    """Infinite unless it is a plain number."""
    if isinstance(rule, Call) and rule.name == "negate":
        return -_value(rule.operands[0])
    return rule.value if isinstance(rule, Number) else math.inf
