"""The steps of a flat program: the language's operators, and pairs of them done in one pass.

A step's time goes to storing its row, so a pair costs little more than a single operation. It
rounds after each of the two, as they would apart. Adding a term does three in the same way.
"""

from collections.abc import Collection
from types import MappingProxyType
from typing import Final, NamedTuple

from gecompile.rules.language import OPERATORS, Operator

_PAIRED = ("add", "subtract", "multiply")
_COMMUTATIVE = ("add", "multiply")


class Pair(NamedTuple):
    outer: str
    inner: str
    side: int  # which operand of `outer` the result of `inner` is

    @property
    def step(self) -> Operator:
        """Takes the operands of `inner`, then the other operand of `outer`."""
        inner, symbol = f"({OPERATORS[self.inner].c})", OPERATORS[self.outer].symbol
        if self.side == 0 or self.outer in _COMMUTATIVE:
            return Operator(f"{self.inner}_then_{self.outer}", 3, "", c=f"{inner} {symbol} {{c}}")
        return Operator(f"{self.inner}_then_{self.outer}_from", 3, "", c=f"{{c}} {symbol} {inner}")


PAIRS: Final = tuple(
    Pair(outer, inner, side) for outer in _PAIRED for inner in _PAIRED for side in (0, 1)
)
# The usual term of a rule, `gain * (a - b)`, and its place in a sum: [outer][side] as for a pair.
GAP_TIMES_GAIN: Final = Pair("multiply", "subtract", 1).step.name
_ADDED = Operator("add_term", 4, "", c="({a} - {b}) * {c} + {d}")
_TAKEN = Operator("take_term", 4, "", c="{d} - ({a} - {b}) * {c}")
TERMS: Final = MappingProxyType({("add", 0): _ADDED, ("add", 1): _ADDED, ("subtract", 1): _TAKEN})
CODES: Final = MappingProxyType(
    {
        name: code
        for code, name in enumerate(
            dict.fromkeys(
                [*OPERATORS, *(pair.step.name for pair in PAIRS), _ADDED.name, _TAKEN.name]
            )
        )
    }
)


class LinearStep(NamedTuple):
    """A step as `sign * (a - b) * gain + rest_sign * rest`, by its operands' letters."""

    a: str
    b: str = ""
    gain: str = ""
    sign: int = 1
    rest: str = ""
    rest_sign: int = 1


# Those that an evaluator can gather into a sum, provided that the gain is a constant.
LINEAR_STEPS: Final = MappingProxyType(
    {
        "add": LinearStep("b", rest="a"),
        "subtract": LinearStep("a", "b"),
        "multiply": LinearStep("a", gain="b"),
        "subtract_then_add": LinearStep("a", "b", rest="c"),
        "subtract_then_subtract": LinearStep("a", "b", rest="c", rest_sign=-1),
        "subtract_then_subtract_from": LinearStep("a", "b", sign=-1, rest="c"),
        "multiply_then_add": LinearStep("a", gain="b", rest="c"),
        "multiply_then_subtract": LinearStep("a", gain="b", rest="c", rest_sign=-1),
        "multiply_then_subtract_from": LinearStep("a", gain="b", sign=-1, rest="c"),
        GAP_TIMES_GAIN: LinearStep("a", "b", "c"),
        _ADDED.name: LinearStep("a", "b", "c", rest="d"),
        _TAKEN.name: LinearStep("a", "b", "c", sign=-1, rest="d"),
    }
)


def constant_operands(step: Operator) -> list[str]:
    """The sets of operands for which a step has a form that needs no rows. The last always fits."""
    if step in TERMS.values():
        return ["ac", "bc", "c"]
    # In `level - stock` and `gain * flow` the first operand is often a constant.
    return ["a", ""] if step.name.startswith(("subtract", "multiply")) else [""]


def paired_steps(vocabulary: Collection[str]) -> list[Operator]:
    steps = [pair.step for pair in PAIRS if pair.outer in vocabulary and pair.inner in vocabulary]
    if any(step.name == GAP_TIMES_GAIN for step in steps):
        steps += (step for (outer, _), step in TERMS.items() if outer in vocabulary)
    return list(dict.fromkeys(steps))
