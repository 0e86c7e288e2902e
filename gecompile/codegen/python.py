"""The Python back end: a policy as a module with one function for each tier."""

import builtins
import keyword
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from importlib.abc import SourceLoader
from types import ModuleType
from typing import NamedTuple

from gecompile.codegen.feeds import Feed, feeds_of, longest_tables
from gecompile.problem.model import Problem, Tier
from gecompile.problem.terms import TierTerms, tier_terms
from gecompile.rules.language import CONDITION, DERIVED, NAMES, OPERATORS, VARIABLES
from gecompile.rules.localise import within_shelf_life
from gecompile.rules.parser import operators_needed, parse_formula, parse_recurrence
from gecompile.rules.printer import fill, operand_precedences, rule_text
from gecompile.rules.recurrence import DAMPING, Recurrence
from gecompile.rules.tree import Call, Number, Rule, Variable, names_in
from gecompile.support.errors import printable

_OWN_NAMES = ("math", "memory_after_history", "uplift_of")  # of the generated module


class TierFunction(NamedTuple):
    name: str
    tier: Tier
    rule: str
    variables: list[str]
    parameters: list[str]
    constants: dict[str, float]
    feed: Feed
    memory: list[str]  # statements that set inputs and update the memory, whichever branch is taken
    value: str
    terms: list[tuple[str, str]]  # each makes a new `order`, and has a meaning


def constants_read(rules: Sequence[Rule], tier: Tier) -> dict[str, float]:
    """The tier's constants that the rules read, themselves or through a forecast."""
    names = names_in(rules)
    return {name: value for name, value in tier.constants.items() if name in names}


def played_rules(problem: Problem, rules: Sequence[Rule]) -> list[Rule]:
    return [within_shelf_life(r, t.shelf_life) for r, t in zip(rules, problem.tiers, strict=True)]


def lookup(call: Call) -> str:
    """`order_of(k)` or `expiring(k)` as an element of its parameter, in Python or C."""
    return f"{'orders' if call.name == 'order_of' else call.name}[{int(call.literal) - 1}]"


def operators_for(
    rules: Iterable[Rule], feeds: Iterable[Feed], terms: Iterable[TierTerms]
) -> frozenset[str]:
    """All that an export must define."""
    names = names_in([*rules, *(formula for feed in feeds for formula in feed.formulas)])
    formulas = [term.formula for each in set(terms) for term in each.in_force]
    return operators_needed(names - DERIVED.keys(), formulas)


def distinct(names: Iterable[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        while name in taken:
            name += "_"
        taken[name] = None
    return list(taken)


def function_names(problem: Problem) -> list[str]:
    return distinct(_identifier(tier.name, number) for number, tier in enumerate(problem.tiers, 1))


def python_source(
    problem: Problem,
    rules: Sequence[Rule],
    origin: Sequence[str] = (),
    keeps_lines: bool = False,
    past: object = None,
    is_fed: bool = True,
) -> str:
    """Standalone source. `origin` is lines that say where the policy came from.

    With `keeps_lines`, a forecast leaves the latest value of each of its lines in the memory.
    An export's `past` is the history through which its memory can be taken. A function that is not
    fed takes its inputs as parameters, as the game has them ready.
    """
    from gecompile.codegen.render import render

    played, terms = played_rules(problem, rules), tier_terms(problem)
    feeds = feeds_of(problem, played) if is_fed else [Feed()] * len(rules)
    functions: list[TierFunction] = []
    for k, (name, tier, feed) in enumerate(
        zip(function_names(problem), problem.tiers, feeds, strict=True)
    ):
        memory = feed_statements(feed, f"tier{k + 1}")
        value = python_expression(played[k], f"tier{k + 1}", memory)
        parameters = feed.parameters(played[k], terms[k])
        functions.append(
            TierFunction(
                name, tier, rule_text(rules[k]), [each for each in parameters if each in NAMES],
                parameters, constants_read([rules[k]], tier), feed, memory, value,
                [(python_expression(step, "", []), meaning) for step, meaning in terms[k].steps()],
            )
        )  # fmt: skip
    uses = operators_for(played, feeds, terms)
    tables = longest_tables(feeds)
    return render(
        "export/policy.py.j2",
        **definitions(uses, keeps_lines),
        functions=functions,
        origin=[printable(line) for line in origin],
        past=past,
        tables=tables,
        uplift=tables and tables.uplift_code(lambda formula: python_expression(formula, "", [])),
        meanings=NAMES,
        needs_math=needs_math(uses),
        whole_units=problem.whole_units,
    )


def needs_math(uses: Iterable[str]) -> bool:
    return any("math." in OPERATORS[name].python + OPERATORS[name].python_helper for name in uses)


def feed_statements(feed: Feed, tier: str) -> list[str]:
    statements: list[str] = []
    for name, formula in feed.lines:
        value = python_expression(formula, tier, statements)
        statements.append(f"{name} = {value}")
    return statements


def definitions(uses: frozenset[str], keeps_lines: bool = False) -> dict[str, object]:
    """The context of `export/definitions.py.j2`, for these operators."""

    def lines(recurrence: Recurrence) -> list[tuple[str, str]]:
        parsed = parse_recurrence(recurrence)
        return [(name, python_expression(line, "", [])) for name, line in parsed]

    operators = [operator for operator in OPERATORS.values() if operator.name in uses]
    return {
        "helpers": [op.python_helper for op in operators if op.python_helper],
        "forecasts": [(op, lines(op.recurrence)) for op in operators if op.recurrence],
        "damping": DAMPING,
        "keeps_lines": keeps_lines,
    }


@cache
def memory_function(name: str) -> Callable[..., float]:
    """As an export defines it: it takes a memory, a key, the operands, and its variables."""
    from gecompile.codegen.render import render

    source = render("export/definitions.py.j2", **definitions(operators_needed([name])))
    function: Callable[..., float] = getattr(generated_module(f"import math{source}"), f"_{name}")
    return function


def python_functions(
    problem: Problem, rules: Sequence[Rule], keeps_lines: bool = False, is_fed: bool = False
) -> list[Callable[..., float]]:
    """As the game calls them, or if they are fed, as an export has them."""
    module = generated_module(python_source(problem, rules, (), keeps_lines, None, is_fed))
    return [getattr(module, name) for name in function_names(problem)]


@cache
def derived_variables() -> Callable[..., dict[str, float]]:
    """A function from the variables that the game keeps, by name, to those that follow."""
    formulas = {name: parse_formula(text) for name, text in DERIVED.items()}
    kept = ", ".join(sorted(names_in(formulas.values()) & VARIABLES.keys()))
    values = ", ".join(f"{n}={python_expression(each, '', [])}" for n, each in formulas.items())
    helpers = "\n".join(OPERATORS[name].python_helper for name in operators_needed(DERIVED))
    source = f"import math\n{helpers}\ndef derived({kept}, **_):\n    return dict({values})"
    function: Callable[..., dict[str, float]] = generated_module(source).derived
    return function


def generated_module(source: str) -> ModuleType:
    """Only for code that comes from trees and the operator table, never from users' text."""
    module = ModuleType("policy")
    _GeneratedSource(source).exec_module(module)
    return module


class _GeneratedSource(SourceLoader):
    def __init__(self, source: str) -> None:
        self.source = source

    def get_filename(self, fullname: str | None = None) -> str:
        return "<generated policy>"

    def get_data(self, path: str) -> bytes:
        return self.source.encode()


def _identifier(name: str, number: int) -> str:
    # Python reads identifiers in this normal form.
    name = unicodedata.normalize("NFKC", name)
    name = "".join(char if f"a{char}".isidentifier() else " " for char in name)
    name = re.sub(" +", "_", name.strip("_ "))
    if not name.isidentifier() or name != unicodedata.normalize("NFKC", name):
        name = f"tier_{name}" if name.isascii() and name else f"tier{number}"
    reserved = keyword.iskeyword(name) or hasattr(builtins, name) or name in _OWN_NAMES
    return f"{name}_" if reserved else name


def python_expression(rule: Rule, tier: str, memory: list[str], lowest: int = CONDITION) -> str:
    """Adds to `memory` the statements that must come first. `tier` starts their keys."""
    if isinstance(rule, Number):
        return repr(rule.value)
    if isinstance(rule, Variable):
        return rule.name
    operator = rule.operator
    if operator.is_lookup:
        return f"float({lookup(rule)})"
    if recurrence := operator.recurrence:
        arguments = [python_expression(operand, tier, memory) for operand in rule.operands]
        arguments[-1] = str(rule.season) if recurrence.periods else arguments[-1]
        arguments += ("int(lead)" if name == "lead" else name for name in recurrence.variables)
        local = f"{rule.name}{len(memory) + 1}"
        memory.append(f'{local} = _{rule.name}(memory, "{tier}.{local}", {", ".join(arguments)})')
        return local
    operands = [
        python_expression(operand, tier, memory, level)
        for operand, level in zip(rule.operands, operand_precedences(operator), strict=True)
    ]
    text = fill(operator.python, operands)
    is_call = operator.python.endswith(")")
    return text if is_call or operator.precedence >= lowest else f"({text})"
