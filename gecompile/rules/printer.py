"""Trees back to text, with no more brackets than their meaning needs."""

from collections.abc import Iterable

from gecompile.rules.language import (
    ATOM,
    COMPARISON,
    CONDITION,
    NOT,
    OR,
    POWER,
    SIGN,
    Operator,
    right_precedence,
)
from gecompile.rules.tree import Number, Rule, Variable


def number_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)


def operand_precedences(operator: Operator) -> tuple[int, ...]:
    """The loosest precedence that each operand may have without brackets."""
    level = operator.precedence
    if level == CONDITION:
        return (OR, OR, CONDITION)
    if level in (SIGN, NOT):
        return (level,)
    if operator.symbol:
        return (level + (level in (COMPARISON, POWER)), right_precedence(operator))
    return (CONDITION,) * operator.arity


def fill(form: str, operands: Iterable[str]) -> str:
    """Put operands in the places of {a}, {b} and {c}."""
    return form.format(**dict(zip("abc", operands, strict=False)))


def rule_text(rule: Rule, lowest: int = CONDITION) -> str:
    if isinstance(rule, Number):
        return number_text(rule.value)
    if isinstance(rule, Variable):
        return rule.name
    operator = rule.operator
    operands = list(map(rule_text, rule.operands, operand_precedences(operator)))
    if operator.precedence == ATOM:
        return f"{rule.name}({', '.join(operands)})"
    form = "not {a}" if operator.precedence == NOT else operator.python
    text = fill(f"{{a}} {operator.symbol} {{b}}" if operator.symbol else form, operands)
    return text if operator.precedence >= lowest else f"({text})"


def policy_text(rules: Iterable[Rule]) -> str:
    return "; ".join(map(rule_text, rules))
