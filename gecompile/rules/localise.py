"""Shared information that a tier already has, under its own name."""

from gecompile.rules.tree import Call, Number, Rule, Variable


def localised(rule: Rule, tier: int) -> Rule:
    """The same rule for the tier numbered `tier`, from 1, needing less from other tiers."""
    if rule == Variable("demand") and tier == 1:
        return Variable("x")
    if rule == Call("order_of", (Number(tier),)):
        return Variable("last_order")
    if isinstance(rule, Call):
        return Call(rule.name, tuple(localised(operand, tier) for operand in rule.operands))
    return rule
