"""Rules and objectives, put for a reader who does not know the rule language."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from gecompile.problem.model import Objective, Problem
from gecompile.rules.language import CONDITION, NAMES, OPERATORS, Operator
from gecompile.rules.parser import Scope, parse_rules
from gecompile.rules.tree import names_in
from gecompile.support.wording import amount

_SELF_EVIDENT = ("add", "subtract", "multiply", "negate")
_MOST_NAMES = 4  # a longer list of tiers reads better as a range


class RuleRow(NamedTuple):
    tiers: str
    rule: str
    is_fixed: bool


def rule_rows(problem: Problem, policy: str) -> list[RuleRow]:
    """Neighbours with the same rule share a row."""
    pairs = zip(problem.tiers, policy.split("; "), strict=True)
    rows = []
    for (rule, is_fixed), group in groupby(pairs, lambda p: (p[1], p[0].rule is not None)):
        members = [tier for tier, _ in group]
        names, role = [tier.name for tier in members], members[0].role
        tiers = ", ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]} to {names[-1]}"
        if len(names) > _MOST_NAMES and role and all(tier.role == role for tier in members):
            tiers = f"{role} ({len(names):,} tiers)"
        rows.append(RuleRow(tiers, rule, is_fixed))
    return rows


def glossary(
    policies: Iterable[str], period: str = "week", scopes: Sequence[Scope] = ()
) -> dict[str, str]:
    """The meaning of each variable and operation that the policies use."""
    used = names_in(rule for policy in policies for rule in parse_rules(policy))
    if scopes:  # a model's step says what its own names mean
        used = used.difference(NAMES, *(scope.names for scope in scopes))
    if "position" in used:
        used |= {"inventory", "on_order"}  # its meaning is given in their terms
    meanings = {name: meaning for name, meaning in NAMES.items() if name in used} | {
        _term(operator): operator.meaning
        for name, operator in OPERATORS.items()
        if name in used and name not in _SELF_EVIDENT
    }
    return {term: meaning.replace("week", period) for term, meaning in meanings.items()}


def objective_text(objective: Objective) -> str:
    parts = ["the mean cost"]
    if objective.worst < 1:
        parts = [f"the mean cost of the dearest {amount(100 * objective.worst)}% of scenarios"]
    if objective.bullwhip_weight:
        parts.append(f"{amount(objective.bullwhip_weight)} times the largest bullwhip ratio")
    target = f", with a fill rate of at least {amount(100 * objective.fill_rate)}% for customers"
    return ", plus ".join(parts) + target * bool(objective.fill_rate)


def _term(operator: Operator) -> str:
    if operator.precedence == CONDITION:
        return "a if c else b"
    return f"a {operator.symbol} b" if operator.symbol else operator.name
