"""A model's step to checked lines, through Lark."""

import keyword
import re
from collections.abc import Collection, Sequence
from functools import cache
from typing import NoReturn

from lark import Lark, Token, Tree, UnexpectedToken

from gecompile.problem.model import COST, DECIDED, WEEK, StepLine
from gecompile.rules.language import KEYWORDS
from gecompile.rules.parser import Scope, parse_part
from gecompile.rules.tree import Call, remembered_values, size, walk
from gecompile.support import limits
from gecompile.support.errors import InputError, point_at, suggestion

_RESERVED = (*KEYWORDS, DECIDED, WEEK, "min", "max")
_NEEDED_BY_EXPORTS = ("abs", "float", "math", "memory")


def name_fault(name: str) -> str:
    """Why a model cannot give this name a value, if it cannot."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        return f"{name[:40]!r} is not a name: use the letters a to z, and then digits and '_' too"
    if len(name) > limits.MODEL_NAME_LENGTH:
        return f"a name has at most {limits.MODEL_NAME_LENGTH} characters"
    return f"'{name}' has a meaning already; choose another name" * (name in _RESERVED)


def parse_step(
    step: str, given: Collection[str], source: str, file: str = ""
) -> tuple[StepLine, ...]:
    """`given` names have values from the start. Errors count the lines of `file`, if they can."""
    key = re.search(r"^[ \t]*step[ \t]*=[ \t]*(?:\"{3}\n?|'{3}\n?|[\"'])", file, re.MULTILINE)
    if key and file.startswith(step, key.end()):
        return _StepReader(file, key.end(), step, source).lines(given)
    return _StepReader(step, 0, step, f"{source}: step").lines(given)


@cache
def _lark() -> Lark:
    return Lark.open_from_package(__package__, "step.lark", parser="lalr", lexer="basic")


class _StepReader:
    def __init__(self, text: str, start: int, step: str, source: str) -> None:
        self.text, self.start, self.step, self.source = text, start, step, source
        self.readable: set[str] = set()
        self.decisions = self.nodes = self.memory = 0

    def fail(self, place: Token | int, cause: str) -> NoReturn:
        offset = place if isinstance(place, int) else place.start_pos or 0
        raise InputError(point_at(self.text, self.start + offset, self.source, cause))

    def lines(self, given: Collection[str]) -> tuple[StepLine, ...]:
        written = self.written()
        known, assigned = {*given, WEEK}, {str(target) for target, _ in written}
        lines: list[StepLine] = []
        for target, parts in written:
            if fault := name_fault(target):
                self.fail(target, fault)
            if len(lines) == limits.MODEL_LINES:
                self.fail(target, f"more than the limit of {limits.MODEL_LINES} lines")
            unset = "'{}' has no value yet; assign it on an earlier line, or give it one in [start]"
            scope = Scope(known, {name: unset.format(name) for name in assigned - known})
            lines.append(self.line(target, parts, scope))
            self.count(target, lines[-1])
            known.add(str(target))
        last = written[-1][0] if written else 0
        if COST not in assigned:
            near = suggestion(COST, assigned).replace("did you mean", "should it be in place of")
            self.fail(last, f"no line assigns '{COST}', which is read after the last line{near}")
        if not self.decisions:
            self.fail(last, "no line holds a decide(...), so there is no rule to play or to find")
        return tuple(lines)

    def written(self) -> list[tuple[Token, list[Token | Tree[Token]]]]:
        try:
            tree = _lark().parse(self.step + "\n")
        except UnexpectedToken as error:
            self.fail(error.token, _cause(error))
        rows = (line.children for line in tree.children if isinstance(line, Tree))
        return [(target, parts) for target, *parts in rows if isinstance(target, Token)]

    def line(self, target: Token, parts: Sequence[Token | Tree[Token]], scope: Scope) -> StepLine:
        calls = [_tokens(part) for part in parts if isinstance(part, Tree)]
        if len(calls) > 1:
            self.fail(calls[1][0], "a line holds at most one decide; give this one its own line")
        start, end = self.span([token for part in parts for token in _tokens(part)])
        reads = self.reads(calls[0], scope) if calls else None
        rule = parse_part(self.text, start, end, self.source, scope, *map(self.span, calls))
        return StepLine(str(target), rule, reads)

    def span(self, tokens: Sequence[Token]) -> tuple[int, int]:
        return self.start + (tokens[0].start_pos or 0), self.start + (tokens[-1].end_pos or 0)

    def reads(self, call: Sequence[Token], scope: Scope) -> tuple[str, ...]:
        names = [token for token in call if token.type == "NAME"]
        for name in names:
            if name not in scope.names:
                self.fail(name, scope.fault(name))
            if keyword.iskeyword(name) or name in _NEEDED_BY_EXPORTS:
                self.fail(name, f"an exported function cannot take '{name}'; choose another name")
            self.readable.add(str(name))
            if len(self.readable) > limits.MODEL_READ_NAMES:
                self.fail(name, f"rules may read at most {limits.MODEL_READ_NAMES} names in all")
        return tuple(dict.fromkeys(map(str, names)))

    def count(self, target: Token, line: StepLine) -> None:
        self.decisions += line.reads is not None
        self.nodes += size(line.formula)
        self.memory += sum(remembered_values(n) for n in walk(line.formula) if isinstance(n, Call))
        for count, limit, what in (
            (self.decisions, limits.MODEL_DECISIONS, "decisions"),
            (self.nodes, limits.MODEL_NODES, "numbers, names and operations"),
            (self.memory, limits.RULE_MEMORY, "remembered values"),
        ):
            if count > limit:
                self.fail(target, f"the step has more than the limit of {limit:,} {what}")


def _tokens(part: Token | Tree[Token]) -> list[Token]:
    parts = part.children if isinstance(part, Tree) else [part]
    return [token for token in parts if isinstance(token, Token)]


def _cause(error: UnexpectedToken) -> str:
    found = "the end of the line" if error.token == "\n" else repr(str(error.token)[:40])
    if "SYMBOL" in error.expected:
        if error.token == "=":
            return "a line has one '='; to compare, write '=='"
        return f"expected an expression, found {found}"
    if error.expected & {"_EQUALS", "_BREAK"}:
        return f"expected a line such as stock = stock - sold, found {found}"
    return f"decide takes only names, as in decide(stock, due); found {found}"
