"""The steps of a flat program: the language's operators, and pairs of them done in one pass.

A step's time goes to storing its row, so a pair costs little more than a single operation. It
rounds after each of the two, as they would apart.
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
CODES: Final = MappingProxyType(
    {
        name: code
        for code, name in enumerate(
            dict.fromkeys([*OPERATORS, *(pair.step.name for pair in PAIRS)])
        )
    }
)
# In `level - stock` and `gain * flow` the first operand is often a constant, and needs no row.
LED_BY_CONSTANTS: Final = tuple(name for name in CODES if name.startswith(("subtract", "multiply")))


def paired_steps(vocabulary: Collection[str]) -> list[Operator]:
    in_use = (pair.step for pair in PAIRS if pair.outer in vocabulary and pair.inner in vocabulary)
    return list(dict.fromkeys(in_use))
