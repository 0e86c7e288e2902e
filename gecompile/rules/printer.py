"""Trees back to text, with no more brackets than their meaning needs."""

from collections.abc import Iterable

from gecompile.rules.language import ATOM, COMPARISON, CONDITION, SIGN, Operator
from gecompile.rules.tree import Number, Rule, Variable


def number_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)


def operand_precedences(operator: Operator) -> tuple[int, ...]:
    """The loosest precedence that each operand may have without brackets."""
    level = operator.precedence
    if level == CONDITION:
        return (COMPARISON, COMPARISON, CONDITION)
    if level == SIGN:
        return (SIGN,)
    if operator.symbol:
        return (level + (level == COMPARISON), level + 1)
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
    text = fill(f"{{a}} {operator.symbol} {{b}}" if operator.symbol else operator.python, operands)
    return text if operator.precedence >= lowest else f"({text})"


def policy_text(rules: Iterable[Rule]) -> str:
    return "; ".join(map(rule_text, rules))
