"""A grammar fitted to a table's columns, and the evaluator for its formulas."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from gecompile.codegen.binding import vocabulary_of
from gecompile.codegen.native import ModuleSpec, abi_text
from gecompile.codegen.program import Compiler
from gecompile.codegen.steps import CODES
from gecompile.codegen.straight_line import cython_formula
from gecompile.codegen.unusable import listing, usability
from gecompile.grammar.decisions import for_decision
from gecompile.grammar.macros import Scale
from gecompile.grammar.tree import Alternative, Grammar, Macro, Terminal
from gecompile.mapper.mapper import MapLimits, Mapper
from gecompile.rules.language import OPERATORS, TABLE_OPERATORS
from gecompile.rules.parser import Scope, operators_needed, parse_formula, parse_rules
from gecompile.rules.tree import Call, Rule, Variable, renamed, walk
from gecompile.support import limits
from gecompile.support.errors import GecompileWarning, InputError
from gecompile.support.rows import Rows
from gecompile.support.wording import counted

_FIRST_SLOPE = 128  # as in table_abi.pxd
_TEXT_PER_NODE = 50  # bytes; it ends runaway derivations
# Other tools' x[2], x[:, 2] and x.iloc[:, 2] become _2, and their fitted constant c[2] becomes 1.2.
_RESPELT = (
    (r"\b[xX](?:\.iloc)?\[\s*(?::\s*,\s*)?", "_"),
    (r"\bc\[\s*", "1."),
    (r"\s*\]", ""),
)
# Most grammars need no more, so they share one build.
_USUAL = TABLE_OPERATORS & {
    "add", "subtract", "multiply", "divide", "negate", "sqrt", "square", "aq", "exp", "log", "sin",
    "cos", "tanh", "abs", "min", "max",
}  # fmt: skip


class InputNames:
    """The words for a table's inputs: their names, and _0, _1 and so on for their places."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._by_place = {f"_{place}": name for place, name in enumerate(names)}
        self.numbers = dict(
            chain(*(zip(each, range(len(names)), strict=True) for each in (names, self._by_place)))
        )
        barred = {
            name: f"{name} has no meaning in a table"
            for name in OPERATORS.keys() - TABLE_OPERATORS - {*names}
        }
        self.scope = Scope(self.numbers, barred)

    def compiler(self, vocabulary: Collection[str], max_nodes: int) -> Compiler:
        return Compiler(TABLE_OPERATORS.intersection(vocabulary), 0, 1, max_nodes, (), self.numbers)

    def parsed(self, text: str, source: str = "formula") -> Rule:
        """With every input under its name."""
        return renamed(parse_rules(text, 0, source, [self.scope])[0], self._by_place)


class TableBinding(NamedTuple):
    mapper: Mapper
    vocabulary: frozenset[str]  # of its evaluator


def bind_table(
    grammar: Grammar, columns: InputNames, scales: Mapping[str, float], max_nodes: int
) -> TableBinding:
    """Refuse a grammar that leaves nothing worth searching, and warn of what a search skips."""
    respelt = [
        replace(each, alternatives=tuple(map(_respelt, each.alternatives)))
        for each in grammar.productions
    ]
    scale = Scale(scopes=(columns.scope,), inputs=len(columns.names))
    compiler = columns.compiler(TABLE_OPERATORS, limits.RULE_LENGTH)

    def are_valid(texts: list[str]) -> list[bool]:
        return [size > 0 for size in compiler.compile(Rows(map(str.encode, texts)))[1].tolist()]

    # One name stands for all in the check, whose time grows with the alternatives.
    sample = replace(
        grammar, productions=tuple(for_decision(respelt, {columns.names[0]: 1.0}, 1.0))
    )
    start = grammar.productions[0].name
    unusable, lost_its_variables = usability(sample, [start], scale, are_valid)
    if unusable:
        faults = listing(grammar.name, unusable, [Scope(columns.names, columns.scope.barred)])
        faults = re.sub(r"unknown name '_(\d+)'[^(]*", r"the table has no input x[\1] ", faults)
        if lost_its_variables:
            raise InputError(f"{grammar.name}: no usable alternative reads the table.\n{faults}")
        skipped = counted(len(unusable), "unusable alternative")
        message = f"{grammar.name}: the search skips {skipped}.\n{faults}"
        warnings.warn(message, GecompileWarning, stacklevel=2)
    length = min(_TEXT_PER_NODE * max_nodes, limits.RULE_LENGTH)
    mapper = Mapper(for_decision(respelt, scales, 1.0), scale, MapLimits(length=length))
    is_usual = _USUAL.issuperset(vocabulary_of(mapper, columns.names) & TABLE_OPERATORS)
    return TableBinding(mapper, _USUAL if is_usual else TABLE_OPERATORS)


def _respelt(alternative: Alternative | Macro) -> Alternative | Macro:
    def respelt(text: str) -> Terminal:
        for pattern, new in _RESPELT:
            text = re.sub(pattern, new, text)
        return Terminal(text)

    if isinstance(alternative, Macro):
        return alternative
    parts = (respelt(part.text) if isinstance(part, Terminal) else part for part in alternative)
    return tuple(part for part in parts if part != Terminal(""))


class _Loop(NamedTuple):
    name: str
    code: int
    rows: list[str]
    formula: str


def table_spec(vocabulary: Collection[str], bits: int) -> ModuleSpec:
    """No column is part of it, so all tables share it."""
    formulas = list(_formulas(vocabulary))
    loops = [
        _Loop(
            name,
            code,
            sorted({n.name for n in walk(f) if isinstance(n, Variable)}),
            cython_formula(f),
        )
        for name, code, f in formulas
    ]
    needed = operators_needed(["abs", "exp", "log", "sqrt"], (formula for *_, formula in formulas))
    context = {
        "real": "double", "row_blocks": 2, "loops": loops, "abi": abi_text("abi", "table_abi"),
        "inlined": [operator for name, operator in OPERATORS.items() if name in needed],
    }  # fmt: skip
    return ModuleSpec("evaluator", context, "table").in_bits(bits)


def _formulas(vocabulary: Collection[str]) -> Iterator[tuple[str, int, Rule]]:
    for name, operator in OPERATORS.items():
        if name in vocabulary:
            yield (
                f"{name}_row",
                CODES[name],
                Call(name, tuple(map(Variable, "abc"[: operator.arity]))),
            )
            for place, slope in enumerate(operator.slopes):
                if slope not in ("0", "1"):
                    code = _FIRST_SLOPE + 3 * CODES[name] + place
                    yield f"{name}_slope_{'abc'[place]}", code, parse_formula(f"above * ({slope})")
