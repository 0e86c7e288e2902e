"""Every variable and operator, defined once for both parsers and all back ends."""

from types import MappingProxyType
from typing import Final, Literal, NamedTuple

CONDITION, COMPARISON, SUM, PRODUCT, SIGN, ATOM = range(1, 7)

VARIABLES: Final = MappingProxyType(
    {
        "x": "this week's incoming order",
        "inventory": "stock on hand minus backlog, after shipping",
        "on_hand": "stock on hand, after shipping",
        "backlog": "units owed, after shipping",
        "on_order": "ordered and not yet received",
        "position": "inventory plus on_order",
        "received": "goods received this week",
        "last_order": "own order last week",
        "week": "the week's number, from 1",
        "demand": "this week's customer demand",
    }
)


class Operator(NamedTuple):
    """One operation. Its forms name the operands {a}, {b} and {c}."""

    name: str
    arity: int
    meaning: str
    python: str = ""
    c: str = ""
    excel: str = ""
    symbol: str = ""  # set for infix operators
    precedence: int = ATOM
    python_helper: str = ""  # a definition that the Python form needs
    # The last operand of these is a literal. The templates spell them out, as they keep state.
    literal: Literal["", "delay", "window", "weight", "tier"] = ""
    keeps_whole: bool = True  # whole operands give a whole result

    @property
    def is_function(self) -> bool:
        return self.precedence == ATOM

    @property
    def has_memory(self) -> bool:
        return self.literal in ("delay", "window", "weight")


def _arithmetic(name: str, symbol: str, precedence: int, meaning: str) -> Operator:
    form = f"{{a}} {symbol} {{b}}"
    return Operator(name, 2, meaning, form, form, f"({{a}}{symbol}{{b}})", symbol, precedence)


def _comparison(name: str, symbol: str, excel_symbol: str = "") -> Operator:
    return Operator(
        name,
        2,
        "1 when true, otherwise 0",
        python=f"float({{a}} {symbol} {{b}})",
        c=f"{{a}} {symbol} {{b}} ? 1.0 : 0.0",
        excel=f"IF({{a}}{excel_symbol or symbol}{{b}},1,0)",
        symbol=symbol,
        precedence=COMPARISON,
    )


def _rounding(name: str, direction: str, excel: str) -> Operator:
    return Operator(
        name,
        1,
        f"rounds {direction}",
        python=f"_{name}({{a}})",
        c=f"{name}({{a}})",
        excel=excel,
        python_helper=(
            f"def _{name}(a):\n    return float(math.{name}(a)) if math.isfinite(a) else a"
        ),
    )


_TABLE = (
    _arithmetic("add", "+", SUM, "adds"),
    _arithmetic("subtract", "-", SUM, "subtracts"),
    _arithmetic("multiply", "*", PRODUCT, "multiplies"),
    Operator(
        "divide",
        2,
        "divides; a / 0 is 1",
        python="_divide({a}, {b})",
        c="{b} == 0.0 ? 1.0 : {a} / {b}",
        excel="IF({b}=0,1,{a}/{b})",
        symbol="/",
        precedence=PRODUCT,
        python_helper="def _divide(a, b):\n    return a / b if b else 1.0",
        keeps_whole=False,
    ),
    Operator("negate", 1, "changes the sign", "-{a}", "-{a}", "(-{a})", precedence=SIGN),
    _comparison("less", "<"),
    _comparison("at_most", "<="),
    _comparison("greater", ">"),
    _comparison("at_least", ">="),
    _comparison("equal", "==", "="),
    _comparison("unequal", "!=", "<>"),
    Operator(
        "choose",
        3,
        "the first value when the condition is not 0, otherwise the last",
        python="{a} if {b} else {c}",
        c="{b} != 0.0 ? {a} : {c}",
        excel="IF({b}<>0,{a},{c})",
        precedence=CONDITION,
    ),
    Operator("min", 2, "the smaller", "min({a}, {b})", "{b} < {a} ? {b} : {a}", "MIN({a},{b})"),
    Operator("max", 2, "the larger", "max({a}, {b})", "{b} > {a} ? {b} : {a}", "MAX({a},{b})"),
    Operator("abs", 1, "the absolute value", "abs({a})", "fabs({a})", "ABS({a})"),
    _rounding("floor", "down", "INT({a})"),
    _rounding("ceil", "up", "(-INT(-{a}))"),
    Operator(
        "sqrt",
        1,
        "the square root of the absolute value",
        python="math.sqrt(abs({a}))",
        c="sqrt(fabs({a}))",
        excel="SQRT(ABS({a}))",
        keeps_whole=False,
    ),
    Operator("lag", 2, "lag(e, k) is e as it was k weeks ago", literal="delay"),
    Operator(
        "ma", 2, "ma(e, k) is the mean of e over the last k weeks", literal="window",
        keeps_whole=False,
    ),
    Operator(
        "ses", 2, "ses(e, a) smooths e, giving weight a to the newest value", literal="weight",
        keeps_whole=False,
    ),
    Operator("order_of", 1, "order_of(k) is tier k's order last week", literal="tier"),
)  # fmt: skip

OPERATORS: Final = MappingProxyType({operator.name: operator for operator in _TABLE})
INFIX: Final = MappingProxyType({op.symbol: op for op in _TABLE if op.symbol})
FUNCTIONS: Final = MappingProxyType({op.name: op for op in _TABLE if op.is_function})
