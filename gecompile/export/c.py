"""A policy as C99, with one function for each tier."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from gecompile.codegen.python import distinct, parameters_of
from gecompile.errors import printable
from gecompile.problem.model import Problem
from gecompile.rules.language import ATOM, COMPARISON, CONDITION, OPERATORS, SIGN, SUM, VARIABLES
from gecompile.rules.printer import fill, operand_precedences, rule_text
from gecompile.rules.tree import Call, Number, Rule, Variable, names_in, remembered_values

# Inside "*/", "/*" and the "??" of a trigraph.
_INSIDE_A_MARK = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")


class _Memory(NamedTuple):
    """One lag, ma or ses."""

    name: str
    operator: str
    operand: str
    literal: float
    values: int


class _Function(NamedTuple):
    name: str  # the template adds a prefix, so it can be no keyword or library name
    title: str
    rule: str
    parameters: list[str]
    memory: list[_Memory]
    value: str
    capacity: float


def c_source(problem: Problem, rules: Sequence[Rule], origin: Sequence[str] = ()) -> str:
    from gecompile.codegen.render import render

    names = distinct(_identifier(tier.name, k) for k, tier in enumerate(problem.tiers, 1))
    functions = []
    for name, tier, rule in zip(names, problem.tiers, rules, strict=True):
        memory: list[_Memory] = []
        value = _expression(rule, memory)
        title, parameters = _comment(tier.name), parameters_of(rule)
        functions.append(
            _Function(name, title, rule_text(rule), parameters, memory, value, tier.capacity)
        )
    uses = names_in(rules)
    return render(
        "export/policy.c.j2",
        functions=functions,
        origin=[_comment(line) for line in origin],
        uses=uses,
        meanings=VARIABLES,
        helpers=[op for op in OPERATORS.values() if op.name in uses and _repeats_an_operand(op.c)],
        whole_units=problem.whole_units,
    )


def _identifier(name: str, number: int) -> str:
    unaccented = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    return "_".join(re.findall("[A-Za-z0-9]+", unaccented)) or f"tier{number}"


def _comment(text: str) -> str:
    return _INSIDE_A_MARK.sub(" ", printable(text))


def _repeats_an_operand(form: str) -> bool:
    """Written in place, such a form would double in length at every level of nesting."""
    return any(form.count(f"{{{operand}}}") > 1 for operand in "abc")


def _expression(rule: Rule, memory: list[_Memory], lowest: int = CONDITION) -> str:
    if isinstance(rule, Number):
        return repr(rule.value)
    if isinstance(rule, Variable):
        return rule.name
    if rule.operator.literal == "tier":
        return f"orders[{int(rule.literal) - 1}]"
    if rule.operator.has_memory:
        operand = _expression(rule.operands[0], memory)
        literal = rule.literal if rule.operator.literal == "weight" else int(rule.literal)
        name = f"{rule.name}{len(memory) + 1}"
        memory.append(_Memory(name, rule.name, operand, literal, remembered_values(rule)))
        return name
    text, precedence = _operation(rule, memory)
    return text if precedence >= lowest else f"({text})"


def _operation(call: Call, memory: list[_Memory]) -> tuple[str, int]:
    """The C text, and how tightly it binds."""

    def operands(levels: Sequence[int], of: Sequence[Rule] = call.operands) -> list[str]:
        return [_expression(each, memory, level) for each, level in zip(of, levels, strict=True)]

    operator = call.operator
    if _repeats_an_operand(operator.c):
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
    return (f"unfused({text})", ATOM) if call.name == "multiply" else (text, operator.precedence)
