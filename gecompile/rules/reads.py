"""What a rule reads, and which of that it remembers from earlier periods."""

from collections.abc import Iterator
from typing import Final

from gecompile.rules.language import VARIABLES
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import Call, Rule, Variable, names_in, walk

X, DEMAND, WEEK = FROM_HISTORY = (Variable("x"), Variable("demand"), Variable("week"))
PLAIN_FORECAST: Final = "lead * ses(x, 0.2)"  # the usual textbook weight


def inputs_of(rule: Rule) -> list[Rule]:
    """Its variables, and then its calls of `order_of` and `expiring`."""
    names = names_in([rule])
    lookups = {node for node in walk(rule) if isinstance(node, Call) and node.operator.is_lookup}
    return [*(Variable(name) for name in VARIABLES if name in names), *sorted(lookups)]


def remembered_inputs(rule: Rule) -> list[Rule]:
    return list(dict.fromkeys(read for call in _remembering(rule) for read in inputs_of(call)))


def remembered_stock(rule: Rule) -> list[Rule]:
    """The inputs whose past the rule needs, but which no demand history holds."""
    return [read for read in remembered_inputs(rule) if read not in FROM_HISTORY]


def forecast_of(rule: Rule) -> tuple[Rule, Rule | None]:
    """The demand expected over the lead time, and the same with the rule's safety stock, if any."""
    for node in reversed(list(walk(rule))):
        if isinstance(node, Call) and node.name == "buffered" and not remembered_stock(node):
            return node.operands[0], node
    return parse_rules(PLAIN_FORECAST)[0], None


def _remembering(rule: Rule) -> Iterator[Call]:
    if isinstance(rule, Call):
        if rule.operator.recurrence:
            yield rule
        else:
            for operand in rule.operands:
                yield from _remembering(operand)
