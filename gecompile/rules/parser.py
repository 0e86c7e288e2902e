"""Rule text to trees, with errors that point at the place.

`codegen/program.pyx` accepts exactly the same texts, natively and without messages.
"""

import math
import re
from typing import NamedTuple, NoReturn

from gecompile import limits
from gecompile.errors import InputError, point_at, suggestion
from gecompile.rules.language import (
    COMPARISON,
    CONDITION,
    FUNCTIONS,
    INFIX,
    SIGN,
    VARIABLES,
    Operator,
)
from gecompile.rules.tree import Call, Number, Rule, Variable, remembered_values

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SPACE = " \t\r\n"
_SYMBOLS = "|".join(map(re.escape, sorted(INFIX, key=len, reverse=True)))
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER})|(?P<name>[A-Za-z_][A-Za-z0-9_]*)|(?P<symbol>{_SYMBOLS}|[^{_SPACE}])"
)


class Token(NamedTuple):
    kind: str
    text: str
    offset: int


class _Parsed(NamedTuple):
    rule: Rule
    depth: int


def tokens(text: str, start: int = 0, end: int | None = None) -> list[Token]:
    matches = _TOKEN.finditer(text, start, len(text) if end is None else end)
    return [Token(str(match.lastgroup), match[0], match.start()) for match in matches]


def parse_rules(text: str, tiers: int = limits.TIERS, source: str = "policy") -> list[Rule]:
    """Parse rules separated by `;`. `order_of` may name tiers up to `tiers`."""
    parts = text.split(";", limits.TIERS)
    if len(parts) > 1 and not parts[-1].strip(_SPACE):
        parts.pop()
    if len(parts) > limits.TIERS:
        raise InputError(f"{source}: more rules than the limit of {limits.TIERS} tiers")
    rules = []
    start = 0
    for part in parts:
        rules.append(_Parser(text, start, start + len(part), tiers, source).whole_rule())
        start += len(part) + 1
    return rules


class _Parser:
    def __init__(self, text: str, start: int, end: int, tiers: int, source: str) -> None:
        self.text, self.tiers, self.source = text, tiers, source
        if end - start > limits.RULE_LENGTH:
            cause = f"the rule is longer than the limit of {limits.RULE_LENGTH:,} characters"
            self.fail(Token("end", "", start), cause)
        self.upcoming = [Token("end", "", end), *reversed(tokens(text, start, end))]
        self.nesting = 0
        self.memory = 0

    @property
    def next(self) -> Token:
        return self.upcoming[-1]

    def fail(self, token: Token, cause: str) -> NoReturn:
        raise InputError(point_at(self.text, token.offset, self.source, cause))

    def unexpected(self, wanted: str) -> NoReturn:
        found = "the end of the rule" if self.next.kind == "end" else repr(self.next.text[:40])
        self.fail(self.next, f"expected {wanted}, found {found}")

    def accept(self, text: str) -> bool:
        found = self.next.text == text
        if found:
            self.upcoming.pop()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.unexpected(repr(text))

    def check_depth(self, depth: int) -> None:
        if depth > limits.RULE_DEPTH:
            self.fail(self.next, f"the rule is deeper than the limit of {limits.RULE_DEPTH} levels")

    def call(self, name: str, *operands: _Parsed) -> _Parsed:
        depth = 1 + max(operand.depth for operand in operands)
        self.check_depth(depth)
        return _Parsed(Call(name, tuple(operand.rule for operand in operands)), depth)

    def whole_rule(self) -> Rule:
        rule = self.expression(CONDITION).rule
        if self.next.kind != "end":
            self.unexpected("an operator")
        return rule

    def expression(self, lowest: int) -> _Parsed:
        """Parse operators of precedence `lowest` and tighter."""
        self.nesting += 1
        self.check_depth(self.nesting)
        left = self.operand()
        compared = False
        while (operator := INFIX.get(self.next.text)) and operator.precedence >= lowest:
            if operator.precedence == COMPARISON and compared:
                self.fail(self.next, "comparisons cannot be chained; use brackets")
            compared = operator.precedence == COMPARISON
            self.upcoming.pop()
            left = self.call(operator.name, left, self.expression(operator.precedence + 1))
        if lowest == CONDITION and self.accept("if"):
            condition = self.expression(COMPARISON)
            self.expect("else")
            left = self.call("choose", left, condition, self.expression(CONDITION))
        self.nesting -= 1
        return left

    def operand(self) -> _Parsed:
        if self.accept("-"):
            return self.call("negate", self.expression(SIGN))
        if self.accept("+"):
            return self.expression(SIGN)
        if self.accept("("):
            inner = self.expression(CONDITION)
            self.expect(")")
            return inner
        if self.next.kind == "number":
            return _Parsed(self.number(), 1)
        if self.next.kind != "name" or self.next.text in ("if", "else"):
            self.unexpected("a number, a variable or '('")
        token = self.upcoming.pop()
        if token.text in VARIABLES:
            return _Parsed(Variable(token.text), 1)
        if token.text not in FUNCTIONS:
            hint = suggestion(token.text, [*VARIABLES, *FUNCTIONS])
            self.fail(token, f"unknown name '{token.text[:40]}'{hint}")
        return self.function(FUNCTIONS[token.text])

    def number(self) -> Number:
        if self.next.kind != "number":
            self.unexpected("a plain number")
        token = self.upcoming.pop()
        if math.isinf(value := float(token.text)):
            self.fail(token, "the number is too large")
        return Number(value)

    def function(self, operator: Operator) -> _Parsed:
        self.expect("(")
        operands = []
        for index in range(operator.arity):
            if index:
                self.expect(",")
            if operator.literal and index == operator.arity - 1:
                operands.append(_Parsed(self.literal(operator), 1))
            else:
                operands.append(self.expression(CONDITION))
        parsed = self.call(operator.name, *operands)
        assert isinstance(parsed.rule, Call)
        self.memory += remembered_values(parsed.rule)
        if self.memory > limits.RULE_MEMORY:
            self.fail(self.next, f"the rule remembers more than {limits.RULE_MEMORY:,} values")
        self.expect(")")
        return parsed

    def literal(self, operator: Operator) -> Number:
        token = self.next
        number = self.number()
        if operator.literal != "weight":
            low = 0 if operator.literal == "delay" else 1
            high = self.tiers if operator.literal == "tier" else limits.WINDOW
            if not (number.value.is_integer() and low <= number.value <= high):
                self.fail(token, f"{operator.name} needs a whole number from {low} to {high} here")
        return number
