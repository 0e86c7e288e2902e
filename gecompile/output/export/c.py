"""A policy as C99, with one function for each tier."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from gecompile.codegen.feeds import Feed, LiftTables, feeds_of, longest_tables
from gecompile.codegen.model_python import names_read, operators_of
from gecompile.codegen.python import constants_read, distinct, lookup, operators_for, played_rules
from gecompile.output.export.past import PastDemand
from gecompile.problem.model import Model, Problem, Tier
from gecompile.problem.terms import tier_terms
from gecompile.rules.language import (
    ATOM,
    COMPARISON,
    CONDITION,
    INPUTS,
    NAMES,
    OPERATORS,
    SIGN,
    SUM,
    Operator,
)
from gecompile.rules.parser import parse_recurrence
from gecompile.rules.printer import fill, operand_precedences, rule_text
from gecompile.rules.recurrence import DAMPING, Recurrence, lags
from gecompile.rules.terms import DECISION, DECISION_MEANING
from gecompile.rules.tree import Call, Number, Rule, Variable, renamed
from gecompile.support.errors import printable

# Inside "*/", "/*" and the "??" of a trigraph.
_INSIDE_A_MARK = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")


class _Function(NamedTuple):
    name: str  # the template adds a prefix, so it can be no keyword or library name
    title: str
    rule: str
    parameters: list[str]
    constants: dict[str, float]
    memory: dict[str, int]  # the values that each operator with memory keeps
    statements: list[str]
    value: str
    tier: Tier
    feed: Feed
    terms: list[tuple[str, str]]


def c_source(problem: Problem, rules: Sequence[Rule], origin: Sequence[str] = ()) -> str:
    names = distinct(_identifier(tier.name, k) for k, tier in enumerate(problem.tiers, 1))
    if isinstance(problem, Model):
        decisions = list(map(_decision, names, problem.tiers, problem.decisions, rules))
        return _rendered(decisions, operators_of([*rules, DECISION]), origin, is_model=True)
    played, terms = played_rules(problem, rules), tier_terms(problem)
    feeds, functions = feeds_of(problem, played), []
    for k, (tier, feed) in enumerate(zip(problem.tiers, feeds, strict=True)):
        writer = _CWriter(tier.lead)
        for name, formula in feed.lines:
            value = writer.expression(formula)
            writer.statements.append(f"{'const double ' * (name in INPUTS)}{name} = {value};")
        parameters = feed.parameters(played[k], terms[k])
        functions.append(
            _Function(
                names[k], c_comment(tier.name), rule_text(rules[k]), parameters,
                constants_read([played[k]], tier), writer.memory, writer.statements,
                writer.expression(played[k]), tier, feed,
                [(writer.expression(formula), meaning) for formula, meaning in terms[k].steps()],
            )
        )  # fmt: skip
    uses, tables = operators_for(played, feeds, terms), longest_tables(feeds)
    return _rendered(functions, uses, origin, tables, PastDemand.of(problem, rules))


def _decision(name: str, tier: Tier, line: tuple[str, Sequence[str]], rule: Rule) -> _Function:
    """With an underscore, none of a model's names is a word of C or of this file."""
    own, writer = {each: f"{each}_" for each in names_read(rule, line[1])}, _CWriter(0)
    value = writer.expression(renamed(rule, own))
    return _Function(
        name, line[0], rule_text(rule), [*own.values(), *["memory"] * bool(writer.memory)], {},
        writer.memory, writer.statements, value, tier, Feed(),
        [(writer.expression(DECISION), DECISION_MEANING)],
    )  # fmt: skip


def _rendered(
    functions: Sequence[_Function],
    uses: frozenset[str],
    origin: Sequence[str],
    tables: LiftTables | None = None,
    past: PastDemand | None = None,
    is_model: bool = False,
) -> str:
    from gecompile.codegen.render import render

    operators = [operator for operator in OPERATORS.values() if operator.name in uses]
    return render(
        "export/policy.c.j2",
        functions=functions,
        origin=[c_comment(line) for line in origin],
        past=past,
        is_model=is_model,
        meanings=NAMES,
        tables=tables,
        uplift=tables and tables.uplift_code(_CWriter(0).expression),
        columns=c_comment(", ".join(tables.effects.columns)) if tables and tables.effects else "",
        **c_definitions(uses),
        forecasts=[
            (op, [(n, _CWriter(0).expression(line)) for n, line in parse_recurrence(op.recurrence)])
            for op in operators
            if op.recurrence
        ],
        damping=DAMPING,
    )


def c_definitions(uses: frozenset[str]) -> dict[str, object]:
    """The context of `export/operators.c.j2`, for these operators."""
    operators = [operator for operator in OPERATORS.values() if operator.name in uses]
    return {
        "helpers": [
            (each, re.sub(r"\b\w \* \w\b", r"unfused(\g<0>)", fill(each.c, "abc")))
            for each in filter(_needs_a_function, operators)
        ],
        "needs_unfused": any("*" in each.c or each.calls_libm for each in operators),
    }


def c_expression(rule: Rule) -> str:
    """Of a rule without memory."""
    return _CWriter(0).expression(rule)


def _identifier(name: str, number: int) -> str:
    unaccented = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    return "_".join(re.findall("[A-Za-z0-9]+", unaccented)) or f"tier{number}"


def c_comment(text: str) -> str:
    return _INSIDE_A_MARK.sub(" ", printable(text))


def _needs_a_function(operator: Operator) -> bool:
    """Written in place, a form that repeats an operand would double in length at every level."""
    repeats = any(operator.c.count(f"{{{operand}}}") > 1 for operand in "abc")
    return repeats or operator.calls_libm


class _CWriter:
    def __init__(self, lead: int) -> None:
        self.lead = lead
        self.memory: dict[str, int] = {}
        self.statements: list[str] = []

    def expression(self, rule: Rule, lowest: int = CONDITION) -> str:
        if isinstance(rule, Number):
            return repr(rule.value)
        if isinstance(rule, Variable):
            return rule.name
        if rule.operator.is_lookup:
            return lookup(rule)
        if recurrence := rule.operator.recurrence:
            return self._remembered(rule, recurrence)
        text, precedence = self._operation(rule)
        return text if precedence >= lowest else f"({text})"

    def _remembered(self, call: Call, recurrence: Recurrence) -> str:
        arguments = [*map(self.expression, call.operands), *recurrence.variables]
        values = sum(lags(call.season, self.lead)[span] for span in recurrence.spans.values())
        name = f"{call.name}{len(self.memory) + 1}"
        self.memory[name] = max(values, 1)  # C has no empty array
        given = ", ".join([f"memory->{name}", "memory->weeks", *arguments])
        self.statements.append(f"const double {name} = rule_{call.name}({given});")
        return name

    def _operation(self, call: Call) -> tuple[str, int]:
        """The C text, and how tightly it binds."""

        def operands(levels: Sequence[int], of: Sequence[Rule] = call.operands) -> list[str]:
            return [self.expression(each, level) for each, level in zip(of, levels, strict=True)]

        operator = call.operator
        if _needs_a_function(operator):
            return f"rule_{call.name}({', '.join(operands([CONDITION] * operator.arity))})", ATOM
        match call:
            case Call("choose", (a, Call() as test, b)) if test.operator.precedence == COMPARISON:
                left, right, then, otherwise = operands([SUM] * 4, (*test.operands, a, b))
                return f"{left} {test.operator.symbol} {right} ? {then} : {otherwise}", CONDITION
        if "?" in operator.c:
            return fill(operator.c, operands([SUM] * operator.arity)), CONDITION
        # Two signs in a row would be a decrement.
        levels = [ATOM] if operator.precedence == SIGN else operand_precedences(operator)
        text = fill(operator.c, operands(levels))
        return (
            (f"unfused({text})", ATOM) if call.name == "multiply" else (text, operator.precedence)
        )
