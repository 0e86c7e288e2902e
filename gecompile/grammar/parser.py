"""BNF text to a grammar, through Lark."""

import re
import warnings
from dataclasses import replace
from functools import cache
from typing import NoReturn

from lark import Lark, Token, Tree, UnexpectedInput

from gecompile.grammar.checks import checked
from gecompile.grammar.conditions import CONDITION_MACROS, offered, read_condition
from gecompile.grammar.dialects import check_dialect, from_version_1
from gecompile.grammar.macros import INPUT_NUMBERS, NEEDS_A_TABLE, TOO_MANY_ALTERNATIVES, read_macro
from gecompile.grammar.tree import (
    Alternative,
    Condition,
    Grammar,
    Macro,
    Production,
    Symbol,
    Terminal,
)
from gecompile.support import limits
from gecompile.support.bundled import StrPath, locate
from gecompile.support.errors import GecompileWarning, InputError, point_at
from gecompile.support.files import read_text, unix_lines

_BLANK = ("SPACE", "BREAK")
_LEADING_BAR = (
    "this '|' follows an empty alternative, but release 0.1.0 ignored it, and so mapped genomes "
    "differently; write '' before it to keep the empty alternative, or else delete it"
)
_OLD_QUOTES = (
    "this quote is closed only if a backslash escapes none, so the grammar is read as release "
    r"0.1.0 read it; write \\ for a backslash inside quotes"
)


def read_grammar(name: StrPath) -> Grammar:
    """Read a grammar file or a bundled grammar."""
    path = locate(name, "grammar", ".bnf")
    return parse_grammar(read_text(path, limits.GRAMMAR_FILE_BYTES), str(name))


def parse_grammar(text: str, name: str = "grammar") -> Grammar:
    """Read BNF text. `name` stands for it in messages."""
    if len(text) > limits.GRAMMAR_FILE_BYTES:
        raise InputError(f"{name}: longer than the limit of {limits.GRAMMAR_FILE_BYTES:,} bytes")
    written = _Reader(unix_lines(text.removeprefix("\ufeff")), name).grammar()
    return offered(checked(written), features=())


@cache
def _lark() -> Lark:
    return Lark.open_from_package(__package__, "bnf.lark", parser="lalr", lexer="basic")


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.inline_macros: dict[str, Production] = {}
        self.leading_bars: list[int] = []

    def fail(self, offset: int | None, cause: str) -> NoReturn:
        raise InputError(point_at(self.text, offset or 0, self.name, cause))

    def warn(self, offset: int, cause: str) -> None:
        warnings.warn(point_at(self.text, offset, self.name, cause), GecompileWarning, stacklevel=2)

    def grammar(self) -> Grammar:
        if stray := re.search("[\0\x1b\ud800-\udfff]", self.text):
            self.fail(stray.start(), f"{stray[0]!r} is not a text character")
        if not self.text.strip():
            raise InputError(f"{self.name}: the grammar is empty")
        # Parsing this many would take seconds, only for the checks to refuse them.
        parts = self.text.split("|", limits.GRAMMAR_ALTERNATIVES)
        if len(parts) > limits.GRAMMAR_ALTERNATIVES:
            self.fail(len(self.text) - len(parts[-1]), TOO_MANY_ALTERNATIVES)
        tree = self.tree()
        check_dialect(self.text, self.name)
        productions = [self.production(rule) for rule in tree.children if isinstance(rule, Tree)]
        if bars := self.leading_bars:
            self.warn(bars[0], _LEADING_BAR + f" (1 of {len(bars)} such bars)" * (len(bars) > 1))
        return Grammar(self.name, self.text, (*productions, *self.inline_macros.values()))

    def tree(self) -> Tree[Token]:
        try:
            return _lark().parse(self.text)
        except UnexpectedInput as error:
            offset = error.pos_in_stream or 0
        older = from_version_1(self.text) if self.text.startswith(("'", '"'), offset) else ""
        try:
            tree = _lark().parse(older)
        except UnexpectedInput:
            self.fail(offset, self.cause(offset))
        self.warn(offset, _OLD_QUOTES)
        self.text = older
        return tree

    def cause(self, offset: int) -> str:
        if self.text.startswith(("'", '"'), offset):
            return "this quote is not closed on its line"
        if self.text.startswith("::=", offset):
            return "'::=' must follow a name such as <rule>, of letters, digits, '_', '-' and '.'"
        return "expected a production, such as <rule> ::= x | x + 1"

    def production(self, rule: Tree[Token]) -> Production:
        head, *rest = rule.children
        assert isinstance(head, Token)
        line_start = self.text.rfind("\n", 0, head.start_pos) + 1
        if self.text[line_start : head.start_pos].strip():
            self.fail(head.start_pos, "a production must start its own line")
        # Each alternative, with the token that opens it.
        written = [
            (opener, [token for token in tree.children if isinstance(token, Token)])
            for opener, tree in zip(rule.children[::2], rest[::2], strict=True)
            if isinstance(opener, Token) and isinstance(tree, Tree)
        ]
        alternatives: list[Alternative | Macro] = []
        spans, conditions = [], []
        for index, (opener, tokens) in enumerate(written):
            if solid := [token for token in tokens if token.type not in _BLANK]:
                while len(solid) > 1 and _is_condition(solid[0]):
                    conditions.append(self.condition(solid.pop(0), len(alternatives)))
                start = solid[0].start_pos or 0
                own = [token for token in tokens if (token.start_pos or 0) >= start]
                alternatives.append(self.alternative(own))
                spans.append((start, solid[-1].end_pos or 0))
            elif index == 0 and self.opens_with_empty(tokens, written[1:]):
                self.leading_bars.append(written[1][0].start_pos or 0)
                alternatives.append(())
                spans.append((opener.end_pos or 0, opener.end_pos or 0))
            elif not self.is_layout(index, len(written), tokens):
                self.fail(opener.end_pos, "an alternative is missing; write '' for an empty one")
        if not alternatives:
            self.fail(head.end_pos, "an alternative is missing; write '' for an empty one")
        name = head[1 : head.index(">")]
        return Production(
            name, tuple(alternatives), head.start_pos or 0, tuple(spans), tuple(conditions)
        )

    @staticmethod
    def opens_with_empty(blanks: list[Token], others: list[tuple[Token, list[Token]]]) -> bool:
        """`<a> ::= | b` has an empty alternative, but a bar on the next line is layout."""
        return bool(others) and all(token.type != "BREAK" for token in blanks)

    @staticmethod
    def is_layout(index: int, count: int, blanks: list[Token]) -> bool:
        """A bar may lead the first alternative, or both end one line and start the next."""
        return index == 0 or (index < count - 1 and any(token.type == "BREAK" for token in blanks))

    def alternative(self, tokens: list[Token]) -> Alternative | Macro:
        solid = [index for index, token in enumerate(tokens) if token.type not in _BLANK]
        tokens = tokens[solid[0] : solid[-1] + 1]
        if len(tokens) == 1 and tokens[0].type == "MACRO":
            return self.macro(tokens[0])
        parts: list[Terminal | Symbol] = []
        text: list[str] = []
        blanks: list[Token] = []
        for token in tokens:
            if token.type in _BLANK:
                blanks.append(token)
                continue
            text.append(_gap(blanks))
            blanks = []
            if token.type in ("SYMBOL", "MACRO"):
                parts += [Terminal("".join(text)), self.symbol(token)]
                text = []
            else:
                text.append(_unquoted(token) if token.type == "QUOTED" else str(token))
        parts.append(Terminal("".join(text)))
        return tuple(part for part in parts if part != Terminal(""))

    def symbol(self, token: Token) -> Symbol:
        symbol = Symbol(token[1:-1], token.start_pos or 0)
        if token.type == "SYMBOL":
            return symbol
        # A macro among other text becomes a production, under a name that no user can write.
        name = f"{token}:"
        span = (symbol.offset, token.end_pos or 0)
        self.inline_macros[name] = Production(name, (self.macro(token),), symbol.offset, (span,))
        return replace(symbol, name=name)

    def condition(self, token: Token, place: int) -> Condition:
        try:
            return read_condition(str(token), place)
        except ValueError as error:
            self.fail(token.start_pos, str(error))

    def macro(self, token: Token) -> Macro:
        if _is_condition(token):
            self.fail(token.start_pos, "a condition stands before the text of its alternative")
        try:
            macro = read_macro(str(token))
        except ValueError as error:
            self.fail(token.start_pos, str(error))
        if macro != INPUT_NUMBERS:
            return macro
        place = point_at(self.text, token.start_pos or 0, self.name, NEEDS_A_TABLE)
        return replace(macro, place=place)


def _is_condition(token: Token) -> bool:
    return token.type == "MACRO" and token.partition(":")[0] in CONDITION_MACROS


def _gap(blanks: list[Token]) -> str:
    """The text between two parts. Pasted grammars often hold no-break spaces."""
    if any(blank.type == "BREAK" for blank in blanks):
        return " "
    return re.sub(r"[^\t]", " ", "".join(blanks))


def _unquoted(token: str) -> str:
    escapes = {"n": "\n", "t": "\t"}
    return re.sub(r"""\\([nt\\'"])""", lambda match: escapes.get(match[1], match[1]), token[1:-1])
