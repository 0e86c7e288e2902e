"""Rule text to trees, with errors that point at the place.

`codegen/program.pyx` accepts exactly the same texts, natively and without messages.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple, NoReturn

from gecompile.rules.language import (
    ALIASES,
    COMPARISON,
    CONDITION,
    DERIVED,
    FUNCTIONS,
    INFIX,
    KEYWORDS,
    MODEL_OPERATORS,
    MODULES,
    NAMES,
    NOT,
    OPERATORS,
    SIGN,
    LiteralKind,
    Operator,
    right_precedence,
)
from gecompile.rules.recurrence import Recurrence
from gecompile.rules.tree import Call, Number, Rule, Variable, remembered_values, walk
from gecompile.support import limits
from gecompile.support.errors import InputError, point_at, suggestion

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SPACE = " \t\r\n"
_SYMBOLS = "|".join(map(re.escape, sorted(INFIX, key=len, reverse=True)))
_MODULE = "|".join(map(re.escape, MODULES))
_NAME = rf"(?:{_MODULE})?[A-Za-z_][A-Za-z0-9_]*"
_TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<name>{_NAME})|(?P<symbol>{_SYMBOLS}|[^{_SPACE}])")


class Token(NamedTuple):
    kind: str
    text: str
    offset: int


class Scope(NamedTuple):
    """The names of a model that some text may read. Each hides any function of that name."""

    names: Collection[str]
    barred: Mapping[str, str]  # its other names, and why they cannot be read here
    remark: str = ""  # on an unknown name that is like none of them

    def fault(self, word: str, is_called: bool = False) -> str:
        known = [*MODEL_OPERATORS & FUNCTIONS.keys(), "decide"] if is_called else self.names
        hint = suggestion(word, sorted(known)) or self.remark
        return self.barred.get(word) or f"unknown name '{word[:40]}'{hint}"


class _Parsed(NamedTuple):
    rule: Rule
    depth: int


def tokens(text: str, start: int = 0, end: int | None = None) -> list[Token]:
    matches = _TOKEN.finditer(text, start, len(text) if end is None else end)
    return [Token(str(match.lastgroup), match[0], match.start()) for match in matches]


def parse_rules(
    text: str, tiers: int | None = None, source: str = "policy", scopes: Sequence[Scope] = ()
) -> list[Rule]:
    """Parse rules separated by `;`. `order_of` may name tiers up to `tiers`.

    A model's policy has a rule for each of `scopes`, or one that suits them all. With neither
    `tiers` nor `scopes`, the text is of any problem: a word that is not called is a variable.
    """
    names = _uncalled(text) if tiers is None else NAMES
    tiers = limits.TIERS if tiers is None else tiers
    parts = text.split(";", limits.TIERS)
    if len(parts) > 1 and not parts[-1].strip(_SPACE):
        parts.pop()
    if len(parts) > limits.TIERS:
        raise InputError(f"{source}: more rules than the limit of {limits.TIERS} tiers")
    if scopes and len(parts) not in (1, len(scopes)):
        raise InputError(
            f"{source}: {len(parts)} rules, but the model needs {len(scopes)}: one for each "
            "decide, in order, separated by ';'"
        )
    rules = []
    start = 0
    for k, part in enumerate(parts):
        end = start + len(part)
        own: Sequence[Scope | None] = scopes[k : k + 1] if len(parts) > 1 else scopes
        for scope in own or [None]:
            rule = _Parser(text, start, end, tiers, source, names, scope).whole_rule()
        rules.append(rule)
        start = end + 1
    return rules


def _uncalled(text: str) -> set[str]:
    pairs = pairwise([*tokens(text), Token("end", "", 0)])
    return {word.text for word, after in pairs if word.kind == "name" and after.text != "("}


def parse_part(
    text: str, start: int, end: int, source: str, scope: Scope, call: tuple[int, int] = (0, 0)
) -> Rule:
    """An expression of a model's step. The span `call` counts as its first word, a variable."""
    parser = _Parser(text, start, end, 0, source, scope=scope)
    parser.upcoming = [each for each in parser.upcoming if not call[0] < each.offset < call[1]]
    parser.names = {*scope.names, *(first.text for first in tokens(text, *call)[:1])}
    return parser.whole_rule()


def function_named(word: str) -> Operator | None:
    """The function that `word` spells, in our way or another tool's."""
    word = re.sub(f"^(?:{_MODULE})", "", word)
    return FUNCTIONS.get(word) or ALIASES.get(word)


def name_hint(word: str, is_called: bool) -> str:
    """A suggestion for an unknown name. One letter makes another word of a short one."""
    if len(word) < 4:
        return ""
    return suggestion(word, FUNCTIONS if is_called else NAMES)


@cache
def parse_formula(text: str) -> Rule:
    """One of the package's own, in which any word that is not a function is a variable."""
    names = {token.text for token in tokens(text) if token.kind == "name"} - FUNCTIONS.keys()
    return _Parser(text, 0, len(text), 0, "formula", names).whole_rule()


def parse_recurrence(recurrence: Recurrence) -> tuple[tuple[str, Rule], ...]:
    return tuple((name, parse_formula(text)) for name, text in recurrence.lines)


def operators_needed(names: Collection[str], formulas: Iterable[Rule] = ()) -> frozenset[str]:
    """The operators among `names` and in `formulas`, and those that define any of the names."""
    recurrences = (OPERATORS[name].recurrence for name in names if name in OPERATORS)
    lines = [line for each in recurrences if each for _, line in parse_recurrence(each)]
    lines += (parse_formula(DERIVED[name]) for name in names if name in DERIVED)
    calls = (node for line in (*lines, *formulas) for node in walk(line) if isinstance(node, Call))
    return frozenset({*names, *(call.name for call in calls)}.intersection(OPERATORS))


class _Parser:
    def __init__(
        self,
        text: str,
        start: int,
        end: int,
        tiers: int,
        source: str,
        names: Collection[str] = NAMES,
        scope: Scope | None = None,
    ) -> None:
        self.text, self.tiers, self.source, self.scope = text, tiers, source, scope
        self.names = scope.names if scope else names
        if end - start > limits.RULE_LENGTH:
            cause = f"the rule is longer than the limit of {limits.RULE_LENGTH:,} characters"
            self.fail(Token("end", "", start), cause)
        self.upcoming = [Token("end", "", end), *reversed(tokens(text, start, end))]
        self.nesting = 0
        self.memory = self.lead_series = 0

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
        if lowest <= NOT and self.accept("not"):
            left = self.call("is_zero", self.expression(NOT))
        else:
            left = self.operand()
        compared = False
        while (operator := INFIX.get(self.next.text)) and operator.precedence >= lowest:
            if operator.precedence == COMPARISON and compared:
                self.fail(self.next, "comparisons cannot be chained; use brackets")
            compared = operator.precedence == COMPARISON
            self.upcoming.pop()
            left = self.call(operator.name, left, self.expression(right_precedence(operator)))
        if lowest == CONDITION and self.accept("if"):
            condition = self.expression(CONDITION + 1)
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
        if self.next.kind != "name" or self.next.text in KEYWORDS:
            self.unexpected("a number, a variable or '('")
        token = self.upcoming.pop()
        if token.text in self.names:
            return _Parsed(Variable(token.text), 1)
        operator = function_named(token.text)
        if scope := self.scope:
            word, is_called = token.text.rpartition(".")[2], self.next.text == "("
            if not (operator and is_called) or word in scope.barred or word in scope.names:
                self.fail(token, scope.fault(token.text, is_called))
            if operator.name not in MODEL_OPERATORS:
                self.fail(token, f"{operator.name} belongs to the game, so a model cannot use it")
        if not operator:
            hint = name_hint(token.text, self.next.text == "(")
            self.fail(token, f"unknown name '{token.text[:40]}'{hint}")
        return self.function(operator)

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
        for index, kind in enumerate(operator.operand_kinds):
            if index:
                self.expect(",")
            if kind:
                operands.append(_Parsed(self.literal(operator, kind), 1))
            else:
                operands.append(self.expression(CONDITION))
        parsed = self.call(operator.name, *operands)
        while operator.takes_more and self.accept(","):
            parsed = self.call(operator.name, parsed, self.expression(CONDITION))
        assert isinstance(parsed.rule, Call)
        self.lead_series += operator.recurrence.series_over("lead") if operator.recurrence else 0
        if self.lead_series > limits.RULE_LEAD_SERIES:
            self.fail(self.next, "the rule keeps the errors of too many forecasts")
        self.memory += remembered_values(parsed.rule)
        if self.memory > limits.RULE_MEMORY:
            self.fail(self.next, f"the rule remembers more than {limits.RULE_MEMORY:,} values")
        self.expect(")")
        return parsed

    def literal(self, operator: Operator, kind: LiteralKind) -> Number:
        token = self.next
        number = self.number()
        if kind != "weight":
            low = 0 if kind in ("delay", "horizon") else 1
            high = self.tiers if kind == "tier" else limits.WINDOW
            if not (number.value.is_integer() and low <= number.value <= high):
                self.fail(token, f"{operator.name} needs a whole number from {low} to {high} here")
        return number
