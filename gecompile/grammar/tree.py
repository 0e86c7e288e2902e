"""The abstract syntax tree of a grammar."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Terminal:
    text: str


@dataclass(frozen=True)
class Symbol:
    """A use of a non-terminal, at `offset` in the grammar's text."""

    name: str
    offset: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Macro:
    """A family of numbers, such as `GE_RANGE:21`. It stands alone in its alternative."""

    name: str
    arguments: tuple[float, ...]
    place: str = field(default="", compare=False)  # as a message points at it, if it needs a table


Alternative = tuple[Terminal | Symbol, ...]


@dataclass(frozen=True)
class Condition:
    """An alternative is offered only if the problem has this feature, or only if it lacks it."""

    place: int  # of the alternative
    feature: str
    is_wanted: bool


@dataclass(frozen=True)
class Production:
    name: str
    alternatives: tuple[Alternative | Macro, ...]
    offset: int = field(default=0, compare=False)
    # Where each alternative starts and ends in the grammar's text.
    spans: tuple[tuple[int, int], ...] = field(default=(), compare=False)
    conditions: tuple[Condition, ...] = ()
    written: "Production | None" = None  # with every alternative, if some have been left out

    @property
    def uses(self) -> list[Symbol]:
        return [
            part
            for alternative in self.alternatives
            if not isinstance(alternative, Macro)
            for part in alternative
            if isinstance(part, Symbol)
        ]


@dataclass(frozen=True, repr=False)
class Grammar:
    """A checked grammar, whose first production is the start. Get one from `load_grammar`."""

    name: str
    text: str
    productions: tuple[Production, ...]
    # It comes from a stored task, so its faults were pointed out when that was planned.
    is_accepted: bool = field(default=False, compare=False)

    def __repr__(self) -> str:
        return f"<Grammar {self.name}: {len(self.productions)} productions>"
