"""A rule as straight-line Cython for scenario i, with its constants named c0, c1, ...."""

from collections.abc import Callable
from typing import NamedTuple

from gecompile.rules.language import TIER_CONSTANTS, Operator
from gecompile.rules.tree import Call, Number, Rule, Variable, remembered_values

DERIVED = (
    ("on_hand", "larger(inventories[i], zero)"),
    ("backlog", "larger(-inventories[i], zero)"),
    ("position", "inventories[i] + on_orders[i]"),
)
_STORED = (
    ("x", "xs[i]"),
    ("inventory", "inventories[i]"),
    ("on_order", "on_orders[i]"),
    ("received", "receiveds[i]"),
    ("last_order", "last_orders[i]"),
    ("week", "week + 1"),
    ("demand", "demands[i]"),
    ("echelon", "echelons[i]"),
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
    """A loop over a window would stop vectorisation, so each lag, ma and forecast ends a stage."""
    writer = _Writer()
    match rule:
        case Call("min", (uncapped, Number())):  # placing the order does this
            rule = uncapped
    writer.stage(rule, lambda: None)
    return StraightLine(tuple(writer.stages), writer.constants)


def cython_formula(rule: Rule) -> str:
    """A rule without memory as one expression, in which a variable is a local of its name."""
    if isinstance(rule, Call):
        return f"({_operation(rule.operator, list(map(cython_formula, rule.operands)))})"
    return repr(rule.value) if isinstance(rule, Number) else rule.name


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

    def remembered(self, rule: Call) -> str:
        """The row of a lag, an ma or a forecast."""
        memory = f"state.memory + {self.claim_memory(rule)} * LANES"
        if not (recurrence := rule.operator.recurrence):
            window = RowCall(rule.name, f"order, {int(rule.literal)}, {memory}, week")
            return self.stage(rule.operands[0], lambda: window)
        *earlier, last = rule.operands[: len(recurrence.inputs)]
        rows = [self.stage(operand, lambda: RowCall("copy", "order")) for operand in earlier]

        def forecast() -> RowCall:
            arguments = (
                *[*rows, "order", "order"][:2],
                f"state.constants + {self.constants}",
                str(rule.season),
                memory,
                f"state.lead_series + {self.lead_series} * (tier.lead + 1) * LANES",
                "value[X], tier, week",
            )
            self.constants += len(recurrence.weights)
            self.lead_series += recurrence.series_over("lead")
            return RowCall(rule.name, ", ".join(arguments))

        return self.stage(last, forecast)

    def value(self, rule: Rule, inputs: dict[str, str], lines: dict[str, str]) -> str:
        if isinstance(rule, Number):
            self.constants += 1
            return f"c{self.constants - 1}"
        if isinstance(rule, Variable) and rule.name in TIER_CONSTANTS:
            inputs[f"{rule.name}_row"] = f"value[{rule.name.upper()}]"
            return f"{rule.name}_row[i]"
        if isinstance(rule, Variable):
            if rule.name in ("demand", "echelon"):
                inputs[f"{rule.name}s"] = f"value[{rule.name.upper()}]"
            local = "week_number" if rule.name == "week" else rule.name
            lines[local] = dict(_STORED + DERIVED)[rule.name]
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
        if operator.recurrence or operator.literal in ("delay", "window"):
            source = self.remembered(rule)
            row = f"{rule.name}{len(self.stages)}"
            inputs[row] = source
            return f"{row}[i]"
        operands = [self.value(operand, inputs, lines) for operand in rule.operands]
        if operator.literal == "weight":
            level = f"&memory[{self.claim_memory(rule)} * LANES + i]"
            formula = f"smooth({level}, {operands[0]}, {operands[1]}, week)"
        else:
            formula = _operation(operator, operands)
        local = f"t{len(lines)}"
        lines[local] = formula
        return local
