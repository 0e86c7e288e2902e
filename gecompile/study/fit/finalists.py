"""From a genome to a formula that can be read: fitted in 64 bits, pruned and rounded."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from gecompile.codegen.lanes import formula_value
from gecompile.codegen.program import Compiler
from gecompile.rules.like_terms import gathered
from gecompile.rules.printer import rule_text
from gecompile.rules.tree import Call, Number, Rule, constant, rewritten, walk
from gecompile.simulate.table import TableEvaluator
from gecompile.support import limits
from gecompile.support.rows import Rows

_STEPS, _TRIAL_STEPS = 30, 4  # of a fit; and of one after a constant was set to a simple number
_TOLERANCE = 1e-5
# In units of the noise that one row adds to the loss. Akaike's criterion prices a constant at 2.
_FOR_A_SIMPLE_NUMBER, FOR_ROUNDING = 2.0, 0.1
EXACT = 1e-20  # of the target's variance; a smaller error is only rounding
_ALWAYS_WHOLE = 1e11  # tidying keeps twelve digits
_EVEN, _ODD = ("cos", "square", "abs", "sqrt", "log"), ("sin", "tanh")
_FEWEST_DIGITS, _MOST_DIGITS = 3, 17


class Finalist(NamedTuple):
    rule: Rule
    constants: list[float]  # in place of the rule's numbers; they may be negative
    free: list[bool]  # which of them may be fitted
    scales: bool  # whether each term still needs its factor

    @staticmethod
    def of(rule: Rule) -> "Finalist":
        """Its whole numbers stay as they are."""
        numbers = _numbers(rule)
        return Finalist(
            rule, numbers, [number % 1 != 0 or number > _ALWAYS_WHOLE for number in numbers], False
        )


class Refitter:
    """For one thread, and one set of rows."""

    def __init__(self, compiler: Compiler, evaluator: TableEvaluator, max_nodes: int) -> None:
        self.compiler, self.evaluator = compiler, evaluator
        room = min(2 * max_nodes, limits.FORMULA_NODES)  # a negative number is two nodes
        self.fitters = [evaluator.fitter(room, scales, _TOLERANCE) for scales in (False, True)]

    def fitted(self, finalist: Finalist, tidies: bool = True) -> Rule | None:
        """The whole formula, with its factors; None if it is not finite on every row."""
        fit = self.fitters[finalist.scales].fit
        loss, constants, offset, factors = fit(
            self._program(finalist.rule), finalist.constants, finalist.free, _STEPS
        )
        if not all(map(math.isfinite, [loss, offset, *constants, *factors])):
            return None
        rule = _with_numbers(finalist.rule, constants)
        if finalist.scales:
            pairs = zip(factors, _terms(rule), strict=True)
            terms = [Call("multiply", (constant(factor), term)) for factor, term in pairs if factor]
            rule = reduce(lambda a, b: Call("add", (a, b)), terms, constant(offset))
        return self._tidied(rule) if finalist.scales and tidies else rewritten(rule, _signed)

    def pruned(self, rule: Rule) -> Finalist:
        """With 0, 1 or the nearest whole number for each constant where the rows allow it."""
        rule, constants, free, _ = Finalist.of(self._tidied(rule))
        program, fit = self._program(rule), self.fitters[False].fit
        loss = fit(program, constants, free, 0)[0]
        for place in sorted(range(len(free)), key=lambda place: abs(constants[place])):
            value, others = constants[place], [*free[:place], False, *free[place + 1 :]]
            for simple in dict.fromkeys([0, math.copysign(1, value), round(value)] * free[place]):
                trial = [*constants[:place], simple, *constants[place + 1 :]]
                own, trial, *_ = fit(program, trial, others, _TRIAL_STEPS)
                if own <= self._allowed(loss, _FOR_A_SIMPLE_NUMBER):
                    loss, constants, free = own, trial, others
                    break
        return Finalist.of(self._tidied(_with_numbers(rule, constants)))

    def rounded(self, rule: Rule) -> Rule:
        """With the fewest digits that leave its error as it is."""
        allowed = self._allowed(self._loss(rule), FOR_ROUNDING)
        return next((each for each in roundings(rule) if self._loss(each) <= allowed), rule)

    def _tidied(self, rule: Rule) -> Rule:
        """Moving a factor changes a quotient where its divisor is 0, so the result is checked."""
        tidy = gathered(rule)
        for change in (_folded, _without_sign, _in_phase):
            if (changed := rewritten(tidy, change)) != tidy:
                tidy = gathered(changed)
        is_as_good = self._loss(tidy) <= self._allowed(self._loss(rule), FOR_ROUNDING)
        return tidy if is_as_good else rewritten(rule, _signed)

    def _allowed(self, loss: float, noises: float) -> float:
        rows = self.evaluator.rows
        if self.evaluator.is_logistic:
            return loss + noises
        return loss * (1 + noises / rows) + EXACT * self.evaluator.variance * rows

    def _loss(self, rule: Rule) -> float:
        numbers = _numbers(rule)
        return self.fitters[False].fit(self._program(rule), numbers, [False] * len(numbers), 0)[0]

    def _program(self, rule: Rule) -> bytes:
        return self.compiler.compile(Rows([rule_text(rule).encode()]))[0][0]


def roundings(rule: Rule) -> Iterator[Rule]:
    numbers = _numbers(rule)
    for digits in range(_FEWEST_DIGITS, _MOST_DIGITS):
        yield _with_numbers(rule, [float(f"{number:.{digits}g}") for number in numbers])


def _numbers(rule: Rule) -> list[float]:
    return [node.value for node in walk(rule) if isinstance(node, Number)]


def _with_numbers(rule: Rule, numbers: Sequence[float]) -> Rule:
    left = map(float, numbers)
    return rewritten(rule, lambda node: constant(next(left)) if isinstance(node, Number) else node)


def _terms(rule: Rule) -> list[Rule]:
    """As the fitter finds them. Their factors carry their signs."""
    if isinstance(rule, Call) and rule.name in ("add", "subtract"):
        return [term for operand in rule.operands for term in _terms(operand)]
    return [rule]


def _folded(rule: Rule) -> Rule:
    if isinstance(rule, Call) and all(isinstance(node, Call | Number) for node in walk(rule)):
        value = float(formula_value(rule, {}))
        return constant(value) if math.isfinite(value) else rule
    return rule


def _without_sign(rule: Rule) -> Rule:
    """An even function's operand needs no sign, and an odd one's can go to its factor."""
    match rule:
        case Call(name, (operand,)) if name in _EVEN + _ODD and rule_text(operand)[0] == "-":
            positive = Call(name, (Call("negate", (operand,)),))
            return positive if name in _EVEN else Call("negate", (positive,))
    return rule


def _in_phase(rule: Rule) -> Rule:
    """A wave with the least phase, which is often 0."""
    match rule:
        case Call("sin" | "cos", (Call("add" | "subtract" as sign, (angle, Number(phase))),)):
            phase = (phase if sign == "add" else -phase) + math.pi / 2 * (rule.name == "cos")
            quarters = round(phase / (math.pi / 2))
            angle = Call("add", (angle, constant(phase - quarters * math.pi / 2)))
            wave = Call("cos" if quarters % 2 else "sin", (angle,))
            return Call("negate", (wave,)) if quarters % 4 > 1 else wave
    return rule


def _signed(rule: Rule) -> Rule:
    """Without the double signs that a constant leaves when it turns negative."""
    match rule:
        case Call("negate", (Call("negate", (kept,)),)):
            return kept
        case Call("add" | "subtract" as name, (a, Call("negate", (b,)))):
            return Call("add" if name == "subtract" else "subtract", (a, b))
    return rule
