"""Sums with their like terms merged. Unlike simplifying, this may change a value's last bits."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations

from gecompile.rules.tree import Call, Number, Rule, rewritten, size

_ONE = Number(1.0)
_DIGITS = 12  # so that -0.288 + 0.38 is 0.092
_MOST_TERMS = 40  # every pair is tried

Term = tuple[float, Rule]  # a sign, and what it stands before


def merged(rule: Rule) -> Rule:
    """No longer than it was, and without the terms that cancel or have a factor of 0."""
    return rewritten(rule, _merged_sum)


def gathered(rule: Rule) -> Rule:
    """Each product with its numbers as one factor in front, and each sum with its terms merged."""

    def merged_whole(node: Rule) -> Rule:
        factors = _factors(list(_terms(_with_one_factor(node), 1.0)))
        if not all(map(math.isfinite, factors.values())):
            return node
        return _sum(_collected(dict(sorted(factors.items(), key=lambda each: each[0] == _ONE))))

    return rewritten(rewritten(rule, merged_whole), _from_the_left)


def _with_one_factor(rule: Rule) -> Rule:
    factor, parts = 1.0, list(_parts(rule, "multiply"))
    rest: Rule = _ONE
    for name, part in sorted(parts, key=lambda each: each[0] == "divide"):
        if isinstance(part, Number) and (part.value or name == "multiply"):
            factor = factor * part.value if name == "multiply" else factor / part.value
        else:
            rest = part if rest == _ONE and name == "multiply" else Call(name, (rest, part))
    return Call("multiply", (Number(factor), rest))


def _parts(rule: Rule, name: str) -> Iterator[tuple[str, Rule]]:
    """What a product multiplies and divides by. A sign is the number -1 until it is collected."""
    match rule:
        case Call("multiply" | "divide" as own, (first, second)):
            yield from _parts(first, name)
            yield from _parts(second, "multiply" if own == name else "divide")
        case Call("negate", (operand,)):
            yield from ((name, Number(-1.0)), *_parts(operand, name))
        case _:
            yield name, rule


def _from_the_left(rule: Rule) -> Rule:
    """`2 * (a / b)` as `2 * a / b`, and `-(2 * a)` as `-2 * a`."""
    match rule:
        case Call("multiply", (Number() as factor, Number(1))):
            return factor
        case Call("multiply", (Number() as factor, Call("multiply" | "divide" as name, (a, b)))):
            return Call(name, (_from_the_left(Call("multiply", (factor, a))), b))
        case Call("negate", (Call("multiply" | "divide" as name, (a, b)),)):
            return Call(name, (_from_the_left(Call("negate", (a,))), b))
    return rule


def _merged_sum(rule: Rule) -> Rule:
    terms = list(_terms(rule, 1.0))
    best = rule
    if isinstance(rule, Call) and len(terms) <= _MOST_TERMS:
        places = range(len(terms))
        # One term alone may hold like ones, and three may merge only all together.
        for chosen in (*combinations(places, 1), *combinations(places, 2), places):
            factors = _factors([terms[place] for place in chosen])
            if not all(map(math.isfinite, factors.values())):
                continue
            others = [term for place, term in enumerate(terms) if place not in chosen]
            others[chosen[0] : chosen[0]] = _collected(factors)
            best = min(best, _sum(others), key=size)
    return rule if best is rule else _merged_sum(best)


def _terms(rule: Rule, sign: float) -> Iterator[Term]:
    match rule:
        case Call("add" | "subtract" as name, (first, second)):
            yield from _terms(first, sign)
            yield from _terms(second, sign if name == "add" else -sign)
        case Call("negate", (operand,)):
            yield from _terms(operand, -sign)
        case _:
            yield sign, rule


def _factors(terms: list[Term]) -> dict[Rule, float]:
    """Of each distinct part, once numbers are multiplied into their brackets."""
    factors: dict[Rule, float] = {}

    def add(part: Rule, factor: float) -> None:
        before = factors.get(part, 0.0)
        factors[part] = 0.0 if math.isclose(before, -factor) else before + factor

    for factor, term in terms:
        match term:
            case Number(value):
                add(_ONE, factor * value)
            case Call("multiply", (Number(value), rest) | (rest, Number(value))):
                for part, own in _factors(list(_terms(rest, factor * value))).items():
                    add(part, own)
            case _:
                add(term, factor)
    return factors


def _collected(factors: Mapping[Rule, float]) -> list[Term]:
    terms: list[Term] = []
    for part, factor in factors.items():
        times = Number(float(f"{abs(factor):.{_DIGITS}g}"))
        if times.value:
            term = (
                times
                if part == _ONE
                else part
                if times == _ONE
                else Call("multiply", (times, part))
            )
            terms.append((-1.0 if factor < 0 else 1.0, term))
    return terms


def _sum(terms: list[Term]) -> Rule:
    """A term with a plus goes first, which saves a sign."""
    if not terms:
        return Number(0.0)
    first = next((place for place, (sign, _) in enumerate(terms) if sign > 0), 0)
    sign, total = terms[first]
    total = total if sign > 0 else Call("negate", (total,))
    for sign, term in terms[:first] + terms[first + 1 :]:
        total = Call("add" if sign > 0 else "subtract", (total, term))
    return total
