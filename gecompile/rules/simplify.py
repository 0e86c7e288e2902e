"""Shorter rules that give the same orders.

Floating-point sums depend on their order, so terms are regrouped only where all are whole
numbers, on which arithmetic is exact up to 2^53.
"""

import math
import operator
from collections import Counter
from types import MappingProxyType
from typing import Any, Final

from gecompile.rules.tree import Call, Number, Rule, Variable, constant, size, walk

_FOLDS: Final[MappingProxyType[str, Any]] = MappingProxyType(
    {
        "add": operator.add, "subtract": operator.sub, "multiply": operator.mul,
        "negate": operator.neg, "min": min, "max": max, "abs": abs,
        "floor": math.floor, "ceil": math.ceil, "less": operator.lt, "at_most": operator.le,
        "greater": operator.gt, "at_least": operator.ge, "equal": operator.eq,
        "unequal": operator.ne,
    }
)  # fmt: skip
_NEVER_NEGATIVE = ("x", "on_hand", "backlog", "received", "last_order", "week", "demand")
_LARGEST_REGROUPED = 1e6  # sums of such numbers stay exact in any order
_ONE = Number(1.0)
_ZERO = Number(0.0)


def simplified(rule: Rule, whole_state: bool) -> Rule:
    """`whole_state` promises that every variable always holds a whole number."""
    rule = _simplified(rule, whole_state)
    match rule:  # a negative order becomes 0 anyway
        case Call("max", (kept, Number(0))) | Call("max", (Number(0), kept)):
            return kept
    value = _value(rule)
    return _ZERO if value is not None and value < 0 else rule


def _simplified(rule: Rule, whole_state: bool) -> Rule:
    if not isinstance(rule, Call):
        return rule
    rule = Call(rule.name, tuple(_simplified(operand, whole_state) for operand in rule.operands))
    options = [rule, _folded(rule), _by_identity(rule)]
    if whole_state and rule.name in ("add", "subtract", "negate") and _is_small_and_whole(rule):
        options.append(_regrouped(rule))
    return min(options, key=size)


def _value(rule: Rule) -> float | None:
    match rule:
        case Number(value):
            return value
        case Call("negate", (Number(value),)):
            return -value
    return None


def _folded(rule: Call) -> Rule:
    values = [_value(operand) for operand in rule.operands]
    if None in values or rule.name not in _FOLDS:
        return rule
    value = float(_FOLDS[rule.name](*values))
    # 0.1 + 0.2 reads better than 0.30000000000000004.
    return constant(value) if math.isfinite(value) and len(repr(value)) < 12 else rule


def _by_identity(rule: Call) -> Rule:
    match rule:
        case Call("add", (kept, Number(0)) | (Number(0), kept)) | Call(
            "subtract", (kept, Number(0))
        ):
            return kept
        case Call("multiply", (kept, Number(1)) | (Number(1), kept)) | Call(
            "divide", (kept, Number(1))
        ):
            return kept
        case Call("negate", (Call("negate", (kept,)),)):
            return kept
        case Call("lag", (kept, Number(0))) | Call("ma", (kept, Number(1))):
            return kept
        case Call("lag" | "ses", (Number() as kept, _)) | Call("ma", (Number(0) as kept, _)):
            return kept
        case Call("winters", (e, a, b, _, Number(1))):
            return Call("holt", (e, a, b))
        case Call("divide", (_, Number(0))):
            return _ONE
        case Call("multiply", (Variable(), Number(0)) | (Number(0), Variable())):
            return _ZERO
        case Call("subtract", (Variable(a), Variable(b))) if a == b:
            return _ZERO
        case Call("add", (Variable("inventory"), Variable("on_order"))):
            return Variable("position")
        case Call("subtract", (Variable("on_hand"), Variable("backlog"))):
            return Variable("inventory")
        case Call("add", (a, Call("negate", (b,)))):
            return Call("subtract", (a, b))
        case Call("subtract", (a, Call("negate", (b,)))):
            return Call("add", (a, b))
        case Call("abs", (Variable(name) as kept,)) if name in _NEVER_NEGATIVE:
            return kept
        case Call("min" | "max", (a, b)) | Call("choose", (a, _, b)) if a == b:
            return a
        case Call("min" | "max" as outer, (Call(inner, (kept, Number(a))), Number(b))) if (
            outer == inner
        ):
            return Call(outer, (kept, Number(_FOLDS[outer](a, b))))
        case Call("choose", (a, condition, b)) if _value(condition) is not None:
            return a if _value(condition) else b
    return rule


def _is_small_and_whole(rule: Rule) -> bool:
    """Whole, and with no product that could outgrow exact arithmetic."""
    for node in walk(rule):
        if isinstance(node, Number) and (node.value % 1 or node.value > _LARGEST_REGROUPED):
            return False
        if isinstance(node, Variable) and node.name in ("z", "setup", "scale"):
            return False
        if isinstance(node, Call) and not node.operator.keeps_whole:
            return False
        if isinstance(node, Call) and node.name == "multiply" and _multiple(node) is None:
            return False
    return True


def _multiple(rule: Rule) -> tuple[int, Rule] | None:
    match rule:
        case Call(
            "multiply", (Number(factor), Variable() as term) | (Variable() as term, Number(factor))
        ):
            return int(factor), term
    return None


def _collect(rule: Rule, sign: int, terms: Counter[Rule]) -> None:
    if isinstance(rule, Call) and rule.name in ("add", "subtract", "negate"):
        for place, operand in enumerate(rule.operands, 1):
            negative = rule.name != "add" and place == len(rule.operands)
            _collect(operand, -sign if negative else sign, terms)
    elif isinstance(rule, Number):
        terms[_ONE] += sign * int(rule.value)
    else:
        factor, term = _multiple(rule) or (1, rule)
        terms[term] += sign * factor


def _regrouped(rule: Rule) -> Rule:
    terms: Counter[Rule] = Counter()
    _collect(rule, 1, terms)
    total: Rule | None = None
    for term, factor in sorted(terms.items(), key=lambda item: (item[1] < 0, item[0] == _ONE)):
        if factor == 0:
            continue
        times = Number(float(abs(factor)))
        part = times if term == _ONE else term if times == _ONE else Call("multiply", (times, term))
        if total is None:
            total = part if factor > 0 else Call("negate", (part,))
        else:
            total = Call("add" if factor > 0 else "subtract", (total, part))
    return total or _ZERO
