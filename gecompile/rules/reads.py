"""What a rule reads, and which of that it remembers from earlier periods."""

from collections.abc import Iterator
from typing import Final

from gecompile.rules.language import TARGETS, VARIABLES
from gecompile.rules.parser import parse_rules
from gecompile.rules.tree import Call, Number, Rule, Variable, names_in, walk

X, DEMAND, WEEK = FROM_HISTORY = (Variable("x"), Variable("demand"), Variable("week"))
PLAIN_FORECAST: Final = "smoothed(base, 0.2) * lift_ahead"  # the usual textbook weight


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
        if isinstance(node, Call) and node.name in TARGETS and not remembered_stock(node):
            return _without_caution(node.operands[0]), node
    return parse_rules(PLAIN_FORECAST)[0], None


def _without_caution(forecast: Rule) -> Rule:
    """A search may put its caution in a factor, a cap or a term, which is then no forecast."""
    match forecast:
        case Call("multiply", (Number(), rest)) if _is_forecast(rest):
            return rest
    return forecast if _is_forecast(forecast) else parse_rules(PLAIN_FORECAST)[0]


def _is_forecast(rule: Rule) -> bool:
    """Whether it is the lead time's demand, by a method that errs as often high as low."""
    match rule:
        case Call("blend", (first, second, _)):
            return _is_forecast(first) and _is_forecast(second)
        case Call("multiply", (rest, Variable("lift_ahead") | Call("season"))):
            return _is_forecast(rest)
        case Call("multiply", (Variable("lead"), level)):
            return _is_level(level)
        case Call("holt" | "winters" | "croston" | "tsb" | "smoothed", (series, *_)):
            return _is_level(series)
    return False


def _is_level(rule: Rule) -> bool:
    if isinstance(rule, Call) and rule.name in ("ses", "ma", "lag"):
        return _is_level(rule.operands[0])
    return rule in (X, DEMAND, Variable("base"))


def _remembering(rule: Rule) -> Iterator[Call]:
    if isinstance(rule, Call):
        if rule.operator.recurrence:
            yield rule
        else:
            for operand in rule.operands:
                yield from _remembering(operand)
