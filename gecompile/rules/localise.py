"""A rule in the plainest terms that give the same orders at a particular tier."""

from gecompile.rules.tree import Call, Number, Rule, Variable, rewritten, substituted, with_value
from gecompile.support import limits


def localised(rule: Rule, tier: int) -> Rule:
    """The same rule for the tier numbered `tier`, from 1, needing less from other tiers."""
    return substituted(rule, {Call("order_of", (Number(tier),)): Variable("last_order")})


def at_a_store(rule: Rule) -> Rule:
    changes = {"demand": "x", "echelon": "position"}
    return substituted(rule, {Variable(old): Variable(new) for old, new in changes.items()})


def without_backlog(rule: Rule) -> Rule:
    return substituted(rule, {Variable("backlog"): Number(0.0)})


def at_scale(rule: Rule, scale: float, rounds: bool) -> Rule:
    """The rule with a number for `scale`. `rounds` makes 41 * 0.273 exactly 11.193."""

    def multiplied_out(node: Rule) -> Rule:
        match node:
            case Call("multiply", (Number(value), Variable("scale"))) if value <= limits.QUANTITY:
                return Number(float(f"{value * scale:.14g}"))
        return node

    return with_value(rewritten(rule, multiplied_out) if rounds else rule, "scale", scale)


def within_shelf_life(rule: Rule, shelf_life: int | None) -> Rule:
    """The rule with no `expiring(k)` that looks further ahead than any stock lasts."""
    weeks_left = (shelf_life or 1) - 1

    def change(node: Rule) -> Rule:
        if isinstance(node, Call) and node.name == "expiring":
            weeks = Number(float(min(node.literal, weeks_left)))
            return Call(node.name, (weeks,)) if weeks.value else weeks
        return node

    return rewritten(rule, change)
