"""A rule as straight-line Cython for scenario i, with its constants named c0, c1, ...."""

from typing import NamedTuple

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
)


class Window(NamedTuple):
    name: str
    weeks: int
    memory: int


class Stage(NamedTuple):
    """One loop over the scenarios."""

    inputs: tuple[tuple[str, str], ...]  # extra rows, and where each comes from
    lines: tuple[tuple[str, str], ...]
    result: str
    window: Window | None  # what takes the result; in the last stage it is the order


class StraightLine(NamedTuple):
    stages: tuple[Stage, ...]
    constants: int


def straight_line(rule: Rule) -> StraightLine:
    """A loop over a window would stop vectorisation, so each lag and ma ends a stage."""
    writer = _Writer()
    match rule:
        case Call("min", (uncapped, Number())):  # placing the order does this
            rule = uncapped
    writer.stage(rule, None)
    return StraightLine(tuple(writer.stages), writer.constants)


class _Writer:
    def __init__(self) -> None:
        self.stages: list[Stage] = []
        self.constants = 0
        self.memory = 0

    def claim_memory(self, call: Call) -> int:
        self.memory += remembered_values(call)
        return self.memory - remembered_values(call)

    def stage(self, rule: Rule, window: Window | None) -> None:
        inputs: dict[str, str] = {}
        lines: dict[str, str] = {}
        result = self.value(rule, inputs, lines)
        self.stages.append(Stage(tuple(inputs.items()), tuple(lines.items()), result, window))

    def value(self, rule: Rule, inputs: dict[str, str], lines: dict[str, str]) -> str:
        if isinstance(rule, Number):
            self.constants += 1
            return f"c{self.constants - 1}"
        if isinstance(rule, Variable):
            if rule.name == "demand":
                inputs["demands"] = "value[DEMAND]"
            local = "week_number" if rule.name == "week" else rule.name
            lines[local] = dict(_STORED + DERIVED)[rule.name]
            return local
        operator = rule.operator
        if operator.literal == "tier":
            row = f"orders_of_{int(rule.literal)}"
            inputs[row] = f"at(states[{int(rule.literal) - 1}].orders, week - 1)"
            return f"{row}[i]"
        if operator.literal in ("delay", "window"):
            self.stage(
                rule.operands[0], Window(rule.name, int(rule.literal), self.claim_memory(rule))
            )
            row = f"{rule.name}{len(self.stages)}"
            inputs[row] = f"value[-{len(self.stages)}]"
            return f"{row}[i]"
        operands = [self.value(operand, inputs, lines) for operand in rule.operands]
        if operator.literal == "weight":
            level = f"&memory[{self.claim_memory(rule)} * LANES + i]"
            formula = f"smooth({level}, {operands[0]}, {operands[1]}, week)"
        elif operator.symbol and operator.c == operator.python:
            formula = f" {operator.symbol} ".join(operands)
        else:
            formula = f"op_{rule.name}({', '.join(operands)})"
        local = f"t{len(lines)}"
        lines[local] = formula
        return local
