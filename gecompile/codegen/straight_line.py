"""A rule as straight-line Cython for scenario i, with its constants named c0, c1, ...."""

from collections.abc import Callable
from types import MappingProxyType
from typing import NamedTuple

from gecompile.rules.language import DERIVED, Operator
from gecompile.rules.parser import parse_formula
from gecompile.rules.recurrence import Recurrence
from gecompile.rules.tree import Call, Number, Rule, Variable, remembered_values, substituted

# What the game keeps for a turn's loop. Any other variable has a row of its own.
_STORED = MappingProxyType(
    {
        "x": "xs[i]",
        "inventory": "inventories[i]",
        "on_order": "on_orders[i]",
        "received": "receiveds[i]",
        "last_order": "last_orders[i]",
        "week": "week + 1",
    }
)


class RowCall(NamedTuple):
    """A function over whole rows. `order` is the row that the stage before it has filled."""

    name: str
    arguments: str


class Stage(NamedTuple):
    """One loop over the scenarios."""

    inputs: tuple[tuple[str, str], ...]  # extra rows, and where each comes from
    lines: tuple[tuple[str, str], ...]
    result: str
    call: RowCall | None  # what takes the result; in the last stage it is the order


class StraightLine(NamedTuple):
    stages: tuple[Stage, ...]
    constants: int


def straight_line(rule: Rule) -> StraightLine:
    """A loop over a window would stop vectorisation, so most memory ends a stage."""
    writer = _Writer()
    match rule:
        case Call("min", (uncapped, Number())):  # placing the order does this
            rule = uncapped
    writer.stage(rule, lambda: None)
    return StraightLine(tuple(writer.stages), writer.constants)


def cython_formula(rule: Rule, zero: str = "") -> str:
    """A rule without memory as one expression, in which a variable is a local of its name.

    Against a literal 0, GCC would compare and mask. Against a `zero`, it uses one min or max.
    """
    if isinstance(rule, Call):
        return (
            f"({_operation(rule.operator, [cython_formula(each, zero) for each in rule.operands])})"
        )
    if isinstance(rule, Variable):
        return rule.name
    return f"<Real>{rule.value!r}" if rule.value or not zero else zero


def derived_formula(name: str) -> str:
    rows: dict[Rule, Rule] = {Variable(key): Variable(row) for key, row in _STORED.items()}
    return cython_formula(substituted(parse_formula(DERIVED[name]), rows), "zero")


def _operation(operator: Operator, operands: list[str]) -> str:
    if operator.symbol and operator.c == operator.python:
        return f" {operator.symbol} ".join(operands)
    return f"op_{operator.name}({', '.join(operands)})"


class _Writer:
    def __init__(self) -> None:
        self.stages: list[Stage] = []
        self.constants = 0
        self.memory = self.lead_series = 0

    def claim_memory(self, call: Call) -> int:
        self.memory += remembered_values(call)
        return self.memory - remembered_values(call)

    def stage(self, rule: Rule, call: Callable[[], RowCall | None]) -> str:
        """Returns the row that `call` fills. It is made last, as its constants come last."""
        inputs: dict[str, str] = {}
        lines: dict[str, str] = {}
        result = self.value(rule, inputs, lines)
        self.stages.append(Stage(tuple(inputs.items()), tuple(lines.items()), result, call()))
        return f"value[-{len(self.stages)}]"

    def remembered(self, rule: Call, recurrence: Recurrence) -> str:
        """The row of an operator with memory."""
        memory = f"state.memory + {self.claim_memory(rule)} * LANES"
        *earlier, last = rule.operands[: len(recurrence.inputs)]
        rows = [self.stage(operand, lambda: RowCall("copy", "order")) for operand in earlier]

        def call() -> RowCall:
            arguments = (
                *[*rows, "order", "order"][:2],
                f"state.constants + {self.constants}",
                str(rule.season),
                memory,
                f"state.lead_series + {self.lead_series} * (tier.lead + 1) * LANES",
                "value, 0, tier, week",
            )
            self.constants += len(recurrence.weights)
            self.lead_series += recurrence.series_over("lead")
            return RowCall(rule.name, ", ".join(arguments))

        return self.stage(last, call)

    def value(self, rule: Rule, inputs: dict[str, str], lines: dict[str, str]) -> str:
        if isinstance(rule, Number):
            self.constants += 1
            return f"c{self.constants - 1}"
        if isinstance(rule, Variable) and rule.name not in (*_STORED, *DERIVED):
            inputs[f"{rule.name}_row"] = f"value[{rule.name.upper()}]"
            return f"{rule.name}_row[i]"
        if isinstance(rule, Variable):
            local = "week_number" if rule.name == "week" else rule.name
            lines[local] = _STORED.get(rule.name) or derived_formula(rule.name)
            return local
        operator = rule.operator
        if operator.literal == "tier":
            row = f"orders_of_{int(rule.literal)}"
            inputs[row] = f"at(states[{int(rule.literal) - 1}].orders, week - 1)"
            return f"{row}[i]"
        if operator.literal == "horizon":
            row = f"expiring_in_{int(rule.literal)}"
            inputs[row] = f"expiring(tier, state, {int(rule.literal)})"
            return f"{row}[i]"
        if operator.recurrence and not operator.recurrence.is_running:
            source = self.remembered(rule, operator.recurrence)
            row = f"{rule.name}{len(self.stages)}"
            inputs[row] = source
            return f"{row}[i]"
        operands = [self.value(operand, inputs, lines) for operand in rule.operands]
        if operator.recurrence:
            memory = f"&memory[{self.claim_memory(rule)} * LANES + i]"
            formula = f"{rule.name}_value({memory}, {', '.join(operands)}, week)"
        else:
            formula = _operation(operator, operands)
        local = f"t{len(lines)}"
        lines[local] = formula
        return local
