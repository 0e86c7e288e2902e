"""Whether the chosen formula beats least squares, on rows that fitted neither."""

import numpy as np

from gecompile.rules.tree import Call, Number, Rule, Variable, walk
from gecompile.study.evidence.paired import is_clearly_negative
from gecompile.study.fit.record import rival_name
from gecompile.study.fit.rows import Sample
from gecompile.support.arrays import Floats

CLEAR = 1.96  # standard errors
_LEAST_FOR_A_LINE = 0.9  # of the loss; a smaller lead is only that of having fewer inputs


def verdict_on(
    rule: Rule | None, own: Floats, rivals: Floats, floor: float, test: Sample
) -> tuple[str, bool]:
    """From each row's loss, of which `floor` is rounding. No `rule` means the rival was chosen."""
    name = rival_name(test.is_logistic)
    rival, rows = (
        name.capitalize(),
        f"{len(own):,} {'test' if len(test.values) else 'validation'} rows",
    )
    if rule is None:
        return (
            f"{rival} is as good as any formula on the validation rows, so it is returned.",
            False,
        )

    def lead(better: Floats, worse: Floats) -> str:
        if worse.mean() - better.mean() <= floor or not _is_clear_gain(better, worse):
            return ""
        ratio = float(better.mean() / worse.mean())
        measure, gain = ("log loss", 1 - ratio) if test.is_logistic else ("error", 1 - ratio**0.5)
        amount = f"{gain:.1%}" if gain < 0.999 else "over 99.9%"
        return f"its {measure} on the {rows} is {amount} lower."

    if test.is_logistic and len(set(test.values.tolist())) == 1:
        return f"The {rows} are all of one class, so they cannot judge the formula.", False
    if found := lead(rivals, own):
        return f"{rival} is better than the formula: {found}", False
    if _is_linear(rule) and own.mean() + floor >= _LEAST_FOR_A_LINE * rivals.mean():
        reads = any(isinstance(node, Variable) for node in walk(rule))
        kind = "linear too" if reads else "only a constant"
        return f"{rival} is as good: the formula is {kind}.", False
    if found := lead(own, rivals):
        return f"The formula beats {name}: {found}", True
    return f"{rival} is as good: the {rows} cannot tell it from the formula.", False


def _is_linear(rule: Rule) -> bool:
    match rule:
        case Call("add" | "subtract" | "negate", operands):
            return all(map(_is_linear, operands))
        case Call("multiply", (Number() | Call("negate", (Number(),)), rest)):
            return _is_linear(rest)
    return not isinstance(rule, Call)


def _is_clear_gain(own: Floats, others: Floats) -> bool:
    """A few huge errors hide a great gain from a test of the mean, so their roots count too."""
    if len(own) < 2:
        return False
    is_great = own.mean() < others.mean() / 2
    return is_clearly_negative(own - others, CLEAR) or bool(
        is_great and is_clearly_negative(np.sqrt(own) - np.sqrt(others), CLEAR)
    )
