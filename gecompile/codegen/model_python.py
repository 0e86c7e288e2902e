"""A model in Python: its policy, with one function for each `decide`, and its step."""

import keyword
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from gecompile.codegen.python import (
    definitions,
    distinct,
    generated_module,
    needs_math,
    python_expression,
)
from gecompile.problem.model import DECIDED, WEEK, Model
from gecompile.rules.parser import operators_needed
from gecompile.rules.printer import rule_text
from gecompile.rules.terms import DECISION, DECISION_MEANING
from gecompile.rules.tree import Call, Rule, Variable, renamed, walk
from gecompile.support.errors import printable

Decision = Callable[..., float]
# From the decisions, which take their names in order, the starting values and each week's inputs.
Step = Callable[[Sequence[Decision], list[float], Iterable[Sequence[float]]], Iterator[list[float]]]


class _DecisionFunction(NamedTuple):
    name: str
    rule: str
    parameters: list[str]
    locals: dict[str, str]
    memory: list[str]
    value: str


def function_names(model: Model) -> list[str]:
    """Those of the lines, unless Python or the file itself needs one."""
    taken = (*keyword.kwlist, "abs", "float", "math", "OverflowError", "round")
    return distinct(tier.name + "_" * (tier.name in taken) for tier in model.tiers)


def names_read(rule: Rule, offered: Sequence[str]) -> list[str]:
    nodes = set(walk(rule))
    return [name for name in offered if Variable(name) in nodes]


def operators_of(rules: Iterable[Rule]) -> frozenset[str]:
    """All that an export must define. A model's own names may be those of operators."""
    calls = (node for rule in rules for node in walk(rule) if isinstance(node, Call))
    return operators_needed({call.name for call in calls})


def policy_source(model: Model, rules: Sequence[Rule], origin: Sequence[str] = ()) -> str:
    from gecompile.codegen.render import render

    functions: list[_DecisionFunction] = []
    for name, (_, reads), rule in zip(function_names(model), model.decisions, rules, strict=True):
        # The results of operators with memory have names such as `lag1`.
        own = {
            n: "_" * bool(re.fullmatch(r"(lag|ma|ses)\d+", n)) + n for n in names_read(rule, reads)
        }
        memory: list[str] = []
        value = python_expression(renamed(rule, own), f"rule{len(functions) + 1}", memory)
        parameters = [*own, *["memory"] * bool(memory)]
        functions.append(_DecisionFunction(name, rule_text(rule), parameters, own, memory, value))
    uses = operators_of(rules)
    return render(
        "export/model.py.j2",
        **definitions(uses),
        functions=functions,
        origin=[printable(line) for line in origin],
        guard=python_expression(renamed(DECISION, {"order": "value"}), "", []),
        guard_meaning=DECISION_MEANING,
        needs_math=needs_math(uses),
    )


def policy_functions(model: Model, rules: Sequence[Rule]) -> list[Decision]:
    module = generated_module(policy_source(model, rules))
    return [getattr(module, name) for name in function_names(model)]


@lru_cache(maxsize=8)
def step_function(model: Model) -> Step:
    from gecompile.codegen.render import render

    local = {name: f"v{row}" for row, name in enumerate(model.names)} | {DECIDED: "decided"}
    statements: list[str] = []
    decisions = count()
    for name, formula, reads in model.lines:
        if reads is not None:
            given = ", ".join(local[each] for each in reads)
            statements.append(f"decided = decisions[{next(decisions)}]({given})")
        value = python_expression(renamed(formula, local), "step", statements)
        statements.append(f"{local[name]} = {value}")
    source = render(
        "simulator/model.py.j2",
        **definitions(operators_of(line.formula for line in model.lines)),
        names=[local[name] for name in model.names],
        inputs=[local[name] for name, _ in model.inputs] or ["_"],
        week=local[WEEK],
        statements=statements,
    )
    step: Step = generated_module(source).weeks
    return step
