"""Every variable and operator, defined once for both parsers and all back ends."""

from types import MappingProxyType
from typing import Final, Literal, NamedTuple

from gecompile.rules import forecasts
from gecompile.rules.recurrence import Recurrence

CONDITION, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(1, 11)

_FIRST_VARIABLES: Final = MappingProxyType(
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
        "demand": "this week's customer demand, at the stores that this tier serves",
    }
)
VARIABLES: Final = MappingProxyType(
    _FIRST_VARIABLES
    | {
        "echelon": "on_order, plus the stock at and below this tier and in transit below it, "
        "less the stores' backlog",
    }
)
# The game keeps the others. These follow from them.
DERIVED: Final = MappingProxyType(
    {
        "on_hand": "max(0, inventory)",
        "backlog": "max(0, -inventory)",
        "position": "inventory + on_order",
    }
)
STOCK_VARIABLES: Final = frozenset({"inventory", "on_hand", "backlog", "position", "echelon"})
# Fixed for a tier, so one rule can serve items whose lead times and costs differ.
TIER_CONSTANTS: Final = MappingProxyType(
    {
        "lead": "the periods that an order must cover: the lead time, and the wait for a review",
        "z": "the safety factor that the backorder and holding costs call for",
        "setup": "twice the cost of an order over the holding cost, as in the economic lot size",
        "scale": "the mean demand that this tier serves, as a multiple of the average store's",
    }
)
# Worked out from the demand so far and from what is known ahead, as `inputs` says.
INPUTS: Final = MappingProxyType(
    {
        "in_stock": "the share of this week in which the item could be sold",
        "lift": "this week's sales over an ordinary week's, by the shared season and the plan",
        "lift_ahead": "the mean lift over the lead time",
        "due": "the share of the lead time's demand that falls after this order arrives; "
        "1 where unmet demand is owed",
        "base": "this week's customer demand without its lift, a stock-out or a lone huge sale",
    }
)
# Checkpoints know names and operators by their places, so new ones come last.
NAMES: Final = MappingProxyType(_FIRST_VARIABLES | TIER_CONSTANTS | VARIABLES | INPUTS)

LiteralKind = Literal["", "delay", "window", "weight", "tier", "season", "horizon"]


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
    literal: LiteralKind = ""  # what the last operand is, if it must be a plain number
    keeps_whole: bool = True  # whole operands give a whole result
    recurrence: Recurrence | None = None  # in place of the forms, for an operator with memory
    calls_libm: bool = False  # in 64 bits its last bit is the maths library's, and it is scalar
    numpy: str = ""  # without this form, the Python one is applied to each element
    # For fitting constants: a formula of a, b, c and the result y for each operand. None is flat.
    slopes: tuple[str, ...] = ()

    @property
    def operand_kinds(self) -> tuple[LiteralKind, ...]:
        """What each operand must be; "" is any expression."""
        kinds: list[LiteralKind] = [""] * self.arity
        if self.recurrence:
            inputs = len(self.recurrence.inputs)
            kinds[inputs:] = ["weight"] * (self.arity - inputs)
        return (*kinds[:-1], self.literal)

    @property
    def takes_more(self) -> bool:
        """Whether further operands may follow, which are taken from left to right."""
        return self.name in ("min", "max")

    @property
    def is_function(self) -> bool:
        return self.precedence == ATOM

    @property
    def is_lookup(self) -> bool:
        """Whether it reads one of a series of values that the game keeps."""
        return self.literal in ("tier", "horizon")

    @property
    def is_forecast(self) -> bool:
        """Whether its memory needs more than its operands."""
        return bool(self.recurrence and self.recurrence.variables)


def right_precedence(operator: Operator) -> int:
    """The loosest that may follow an infix operator. Only `**` groups from the right."""
    return SIGN if operator.precedence == POWER else operator.precedence + 1


def _arithmetic(name: str, symbol: str, precedence: int, meaning: str, *slopes: str) -> Operator:
    form = f"{{a}} {symbol} {{b}}"
    excel = f"({{a}}{symbol}{{b}})"
    return Operator(
        name, 2, meaning, form, form, excel, symbol, precedence, numpy=form, slopes=slopes
    )


def _comparison(name: str, symbol: str, excel_symbol: str = "") -> Operator:
    return Operator(
        name,
        2,
        "1 when true, otherwise 0",
        python=f"float({{a}} {symbol} {{b}})",
        c=f"{{a}} {symbol} {{b}} ? 1.0 : 0.0",
        excel=f"IF({{a}}{excel_symbol or symbol}{{b}},1,0)",
        numpy=f"({{a}} {symbol} {{b}}) * 1.0",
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
        numpy=f"np.{name}({{a}})",
        python_helper=(
            f"def _{name}(a):\n    return float(math.{name}(a)) if math.isfinite(a) else a"
        ),
    )


def _wave(name: str, meaning: str, slope: str) -> Operator:
    return Operator(
        name, 1, meaning, f"_{name}({{a}})", f"{name}({{a}})", f"{name.upper()}({{a}})",
        python_helper=f"def _{name}(a):\n    return math.{name}(a) if math.isfinite(a) else a - a",
        keeps_whole=False, calls_libm=True, slopes=(slope,),
    )  # fmt: skip


def _with_memory(name: str, recurrence: Recurrence, meaning: str) -> Operator:
    return Operator(
        name,
        len(recurrence.operands),
        f"{name}({', '.join(recurrence.operands)}) {meaning}",
        literal=recurrence.periods or ("weight" if recurrence.weights else ""),
        keeps_whole=recurrence.periods == "delay",
        recurrence=recurrence,
    )


# Enough for the textbook rules. An evaluator without the rest builds much faster.
_BASIC = (
    _arithmetic("add", "+", SUM, "adds", "1", "1"),
    _arithmetic("subtract", "-", SUM, "subtracts", "1", "-1"),
    _arithmetic("multiply", "*", PRODUCT, "multiplies", "b", "a"),
    Operator(
        "divide",
        2,
        "divides; a / 0 is 1",
        python="_divide({a}, {b})",
        c="{b} == 0.0 ? 1.0 : {a} / {b}",
        excel="IF({b}=0,1,{a}/{b})",
        numpy="np.where({b} == 0, 1.0, np.divide({a}, {b}))",
        symbol="/",
        precedence=PRODUCT,
        python_helper="def _divide(a, b):\n    return a / b if b else 1.0",
        keeps_whole=False,
        slopes=("1 / b", "-y / b"),
    ),
    Operator(
        "negate", 1, "changes the sign", "-{a}", "-{a}", "(-{a})", precedence=SIGN, numpy="-{a}",
        slopes=("-1",),
    ),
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
        numpy="np.where({b} != 0, {a}, {c})",
        precedence=CONDITION,
        slopes=("b != 0", "0", "b == 0"),
    ),
    Operator(
        "min", 2, "the smaller", "min({a}, {b})", "{b} < {a} ? {b} : {a}", "MIN({a},{b})",
        numpy="np.where({b} < {a}, {b}, {a})", slopes=("y == a", "y != a"),
    ),
    Operator(
        "max", 2, "the larger", "max({a}, {b})", "{b} > {a} ? {b} : {a}", "MAX({a},{b})",
        numpy="np.where({b} > {a}, {b}, {a})", slopes=("y == a", "y != a"),
    ),
    Operator(
        "abs", 1, "the absolute value", "abs({a})", "fabs({a})", "ABS({a})", numpy="abs({a})",
        slopes=("1 if a > 0 else -1",),
    ),
    _rounding("floor", "down", "INT({a})"),
    _rounding("ceil", "up", "(-INT(-{a}))"),
    Operator(
        "sqrt",
        1,
        "the square root of the absolute value",
        python="math.sqrt(abs({a}))",
        c="sqrt(fabs({a}))",
        excel="SQRT(ABS({a}))",
        numpy="np.sqrt(abs({a}))",
        slopes=("0.5 * y / a",),
        keeps_whole=False,
    ),
    _with_memory("lag", forecasts.LAG, "is e as it was m weeks ago"),
    _with_memory("ma", forecasts.MA, "is the mean of e over the last m weeks"),
    _with_memory("ses", forecasts.SES, "smooths e, giving weight a to the newest value"),
    Operator("order_of", 1, "order_of(k) is tier k's order last week", literal="tier"),
)  # fmt: skip

_FURTHER = (
    Operator(
        "both", 2, "the second value if the first is not 0, otherwise 0",
        python="{a} and {b}", c="{a} != 0.0 ? {b} : {a}", excel="IF({a}<>0,{b},0)",
        numpy="np.where({a} != 0, {b}, {a})", symbol="and", precedence=AND,
    ),
    Operator(
        "either", 2, "the first value if it is not 0, otherwise the second",
        python="{a} or {b}", c="{a} != 0.0 ? {a} : {b}", excel="IF({a}<>0,{a},{b})",
        numpy="np.where({a} != 0, {a}, {b})", symbol="or", precedence=OR,
    ),
    Operator(
        "is_zero", 1, "1 for 0, otherwise 0",
        python="float(not {a})", c="{a} == 0.0 ? 1.0 : 0.0", excel="IF({a}=0,1,0)", precedence=NOT,
    ),
    Operator(
        "remainder", 2, "the remainder, with the sign of the divisor; a % 0 is 0",
        python="_remainder({a}, {b})",
        c="{b} == 0.0 ? 0.0 : fmod({a}, {b})"
        " + (fmod({a}, {b}) != 0.0 && (fmod({a}, {b}) < 0.0) != ({b} < 0.0) ? {b} : 0.0)",
        excel="IF({b}=0,0,MOD({a},{b}))", symbol="%", precedence=PRODUCT,
        python_helper="def _remainder(a, b):\n    return a % b if b else 0.0", calls_libm=True,
        slopes=("1", "(y - a) / b"),
    ),
    Operator(
        "power", 2,
        "raises to a power; a fractional power takes the absolute value first, and 0 to a negative "
        "power is 1",
        python="_power({a}, {b})",
        c="{a} == 0.0 && {b} < 0.0 ? 1.0 : pow({b} == floor({b}) ? {a} : fabs({a}), {b})",
        excel="IF(AND({a}=0,{b}<=0),1,POWER(IF({b}=INT({b}),{a},ABS({a})),{b}))",
        symbol="**", precedence=POWER, keeps_whole=False, calls_libm=True,
        slopes=("b * y / a", "y * log(a)"),
        python_helper=(
            "def _power(a, b):\n"
            "    a = a if b % 1 == 0 else abs(a)\n"
            "    try:\n"
            "        return 1.0 if a == 0 and b < 0 else math.pow(a, b)\n"
            "    except OverflowError:\n"
            "        return -math.inf if a < 0 and b % 2 else math.inf"
        ),
    ),
    Operator(
        "round", 1, "rounds to the nearest whole number, and halves to the even one",
        python="_round({a})", c="nearbyint({a})", excel="(INT({a}+0.5)-IF(MOD({a},2)=0.5,1,0))",
        python_helper="def _round(a):\n    return float(round(a)) if math.isfinite(a) else a",
    ),
    Operator(
        "exp", 1, "e to the power of the value, or of 700 if that is less",
        python="math.exp(min({a}, 700.0))", c="exp(700.0 < {a} ? 700.0 : {a})",
        excel="EXP(MIN({a},700))", keeps_whole=False, calls_libm=True, slopes=("y",),
    ),
    Operator(
        "log", 1, "the natural logarithm of the absolute value; log(0) is 0",
        python="_log({a})", c="{a} == 0.0 ? 0.0 : log(fabs({a}))", excel="IF({a}=0,0,LN(ABS({a})))",
        python_helper="def _log(a):\n    return math.log(abs(a)) if a else 0.0",
        keeps_whole=False, calls_libm=True, slopes=("1 / a",),
    ),
    Operator(
        "batch", 2, "batch(a, q) is a + q when a is above 0, and otherwise 0",
        python="_batch({a}, {b})", c="{a} > 0.0 ? {a} + {b} : 0.0", excel="IF({a}>0,{a}+{b},0)",
        python_helper="def _batch(a, q):\n    return a + q if a > 0 else 0.0",
        slopes=("a > 0", "a > 0"),
    ),
    _with_memory(
        "holt", forecasts.HOLT,
        "forecasts e over the lead time from a level and a damped trend, with weights a and b",
    ),
    _with_memory(
        "season", forecasts.SEASON,
        "is the mean seasonal index of e over the lead time, with weight g and m periods a season",
    ),
    _with_memory(
        "winters", forecasts.WINTERS,
        "forecasts e over the lead time from a level, a damped trend and seasonal indexes, with "
        "weights a, b and g and m periods a season",
    ),
    _with_memory(
        "croston", forecasts.CROSTON,
        "forecasts e over the lead time from the size of sales and the gap between them, with "
        "weights a and b",
    ),
    _with_memory(
        "tsb", forecasts.TSB,
        "forecasts e over the lead time from the size of sales and the share of periods with "
        "one, with weights a and b",
    ),
    _with_memory(
        "error", forecasts.ERROR,
        "is the standard deviation of the errors of f as a forecast of x over the lead time, "
        "smoothed with weight a",
    ),
    _with_memory("buffered", forecasts.BUFFERED, "is the forecast f plus k times error(f, a)"),
    _with_memory(
        "blend", forecasts.BLEND,
        "mixes two forecasts, favouring the one whose errors, smoothed with weight a, are smaller",
    ),
)  # fmt: skip
_EXPIRING = Operator(
    "expiring",
    1,
    "expiring(k) is the stock that would be thrown away within k weeks if none were shipped",
    literal="horizon",
)
_FOR_RETAIL = (
    _with_memory(
        "smoothed", forecasts.SMOOTHED,
        "forecasts e over the lead time from its level since the first sale, with weight a",
    ),
    _with_memory(
        "covered", forecasts.COVERED,
        "is the forecast f plus k standard deviations of its errors, which are smoothed with "
        "weight a, and grow as the root of f if p is 0 and as f if p is 1",
    ),
    _with_memory(
        "cleaned", forecasts.CLEANED,
        "is e over lift, with its level in place of a stock-out, and a lone huge value cut down",
    ),
    _with_memory(
        "poisson", forecasts.POISSON,
        "is the forecast f plus k times its root, which is the safety stock of small counts",
    ),
    Operator(
        "top_up", 3,
        "top_up(s, stock, d) orders up to the share d of s, less the stock that the rest of s will "
        "leave by the week of arrival, if any",
        python="_top_up({a}, {b}, {c})", c="{a} - {b} < {a} * {c} ? {a} - {b} : {a} * {c}",
        excel="MIN({a}-{b},{a}*{c})",
        numpy="np.where({a} - {b} < {a} * {c}, {a} - {b}, {a} * {c})",
        python_helper="def _top_up(s, stock, d):\n    return min(s * d, s - stock)",
        keeps_whole=False, slopes=("1 if y < a * c else c", "-(y < a * c)", "a * (y == a * c)"),
    ),
)  # fmt: skip
_FOR_FORMULAS = (
    _wave("sin", "the sine of an angle in radians", "cos(a)"),
    _wave("cos", "the cosine of an angle in radians", "-sin(a)"),
    Operator(
        "tanh", 1, "the hyperbolic tangent", "math.tanh({a})", "tanh({a})", "TANH({a})",
        keeps_whole=False, calls_libm=True, slopes=("1 - y * y",),
    ),
    Operator(
        "square", 1, "the value times itself", "_square({a})", "{a} * {a}", "({a}*{a})",
        python_helper="def _square(a):\n    return a * a", numpy="{a} * {a}", keeps_whole=False,
        slopes=("a + a",),
    ),
    Operator(
        "aq", 2, "aq(a, b) is the analytic quotient, a / sqrt(1 + b * b)",
        "_aq({a}, {b})", "{a} / sqrt(1.0 + {b} * {b})", "({a}/SQRT(1+{b}*{b}))",
        python_helper="def _aq(a, b):\n    return a / math.sqrt(1.0 + b * b)",
        numpy="{a} / np.sqrt(1.0 + {b} * {b})", keeps_whole=False,
        slopes=("aq(1, b)", "-y * b / (1 + b * b)"),
    ),
    Operator(
        "where", 3, "where(test, a, b) is a when the test is not 0, and otherwise b",
        "_where({a}, {b}, {c})", "{a} != 0.0 ? {b} : {c}", "IF({a}<>0,{b},{c})",
        python_helper="def _where(test, a, b):\n    return a if test else b",
        numpy="np.where({a} != 0, {b}, {c})", slopes=("0", "a != 0", "a == 0"),
    ),
)  # fmt: skip
_TABLE = (*_BASIC, *_FURTHER, _EXPIRING, *_FOR_RETAIL, *_FOR_FORMULAS)
# Each takes a forecast and then a safety factor, and gives the stock to order up to.
TARGETS: Final = ("buffered", "covered", "poisson")
# Spellings from other tools' grammars. Ours are protected already.
_SPELLINGS = {
    "add": "add", "sub": "subtract", "subtract": "subtract", "mul": "multiply",
    "multiply": "multiply", "div": "divide", "pdiv": "divide", "divide": "divide",
    "neg": "negate", "negative": "negate", "minimum": "min", "maximum": "max", "fabs": "abs",
    "absolute": "abs", "psqrt": "sqrt", "plog": "log", "rlog": "log", "pexp": "exp",
    "pow": "power", "ppow": "power", "power": "power", "mod": "remainder", "pmod": "remainder",
    "rint": "round", "and_": "both", "logical_and": "both", "or_": "either",
    "logical_or": "either", "not_": "is_zero", "logical_not": "is_zero", "if_": "where",
    "psin": "sin", "pcos": "cos", "min_": "min", "max_": "max",
    "less_than_or_equal": "at_most", "greater_than_or_equal": "at_least",
}  # fmt: skip
MODULES: Final = ("np.", "numpy.", "math.")  # may stand before a function's name
KEYWORDS: Final = ("if", "else", "and", "or", "not")

OPERATORS: Final = MappingProxyType({operator.name: operator for operator in _TABLE})
INFIX: Final = MappingProxyType({op.symbol: op for op in _TABLE if op.symbol})
FUNCTIONS: Final = MappingProxyType({op.name: op for op in _TABLE if op.is_function})
ALIASES: Final = MappingProxyType({word: OPERATORS[name] for word, name in _SPELLINGS.items()})
BASIC_LANGUAGE: Final = frozenset(
    {*VARIABLES, "scale", *(operator.name for operator in (*_BASIC, _EXPIRING))}
)
# A table's rows have no order, and a model has no lead time, tiers or shelf life.
TABLE_OPERATORS: Final = frozenset(op.name for op in _TABLE if not (op.recurrence or op.is_lookup))
MODEL_OPERATORS: Final = TABLE_OPERATORS | {"lag", "ma", "ses"}
