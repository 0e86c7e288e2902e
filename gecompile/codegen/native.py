"""The two compiled evaluators: what their templates are given, and their builds."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gecompile.codegen.build import Extension, load_extension
from gecompile.codegen.step import WeekCode, week_of
from gecompile.codegen.steps import CODES, LINEAR_STEPS, constant_operands, paired_steps
from gecompile.codegen.straight_line import (
    StraightLine,
    cython_formula,
    derived_formula,
    straight_line,
)
from gecompile.problem.model import History, Model, Problem
from gecompile.rules.language import (
    BASIC_LANGUAGE,
    DERIVED,
    INPUTS,
    MODEL_OPERATORS,
    NAMES,
    OPERATORS,
    TIER_CONSTANTS,
)
from gecompile.rules.parser import operators_needed, parse_recurrence
from gecompile.rules.terms import DECISION, LARGEST_DECISION, ORDER_TERMS, order_numbers
from gecompile.rules.tree import Rule, names_in, with_implied
from gecompile.support.bundled import bundled_folder

WHOLE_LANGUAGE = frozenset({*NAMES, *OPERATORS})
# A supplier divides once, not for each customer. The ratio is raised by more than its rounding
# error, so that whole shares are exact while stock times orders stays below 2 ** 49.
SHARE_LIFT = 1 + 2**-50
LEAST_DIVISOR = 1e-300  # in place of 0, when a supplier is asked for nothing
# One block of 32-bit numbers is so little work that a step waits on the one before it.
NARROW_ROW_BLOCKS = 2
# What differs in 32 bits. Shares are exact below 2 ** 21, and beyond it may be a unit off.
_NARROW = {
    "real": "float",
    "row_blocks": NARROW_ROW_BLOCKS,
    "share_lift": 1 + 2**-22,
    "least_divisor": 1e-30,
    "mixes": False,
}
_WITHOUT_FORECASTS = WHOLE_LANGUAGE - {
    *INPUTS,
    *(n for n, op in OPERATORS.items() if op.is_forecast),
}
# The forecasts that read nothing but their operand and a history's inputs.
_OF_ONE_SERIES = tuple(
    name
    for name, operator in OPERATORS.items()
    if (each := operator.recurrence) and len(each.inputs) == 1 and not each.is_running
    if {*INPUTS, "lead"}.issuperset(each.variables)
)
# What may differ between the lanes of a block.
GAME_TERMS = ("inventory", "flow", "holding_cost", "backorder_cost", "order_cost", "waste_cost")
LANE_TERMS = (*TIER_CONSTANTS, *order_numbers(), *GAME_TERMS, "centre")
_GAME_VARIABLES = ("x", "inventory", "on_order", "received", "last_order")


class ModuleSpec(NamedTuple):
    """A template and all that it is given."""

    kind: str
    context: dict[str, Any]
    template: str = ""  # if it is not that of its kind

    def in_bits(self, bits: int) -> "ModuleSpec":
        """The same simulator in 64-bit numbers, or in 32-bit ones for whole blocks of scenarios."""
        return self if bits == 64 else self._replace(context=self.context | _NARROW)

    def source(self) -> str:
        from gecompile.codegen.render import render

        return render(f"simulator/{self.template or self.kind}.pyx.j2", **self.context)

    def build(self, folder: Path | None = None) -> Extension:
        """Load the extension from the cache, building it if it is not there."""
        inputs = [*sorted(bundled_folder("templates").glob("simulator/*.j2")), _beside("render.py")]
        identity = [self.kind, repr(self.context), *(path.read_text("utf-8") for path in inputs)]
        return load_extension(self.kind, "\0".join(identity), self.source, folder=folder)


def build_together(specs: Sequence[ModuleSpec], folder: Path | None = None) -> list[Extension]:
    """A build keeps one core busy, so several take little longer than one."""
    first, *others = specs
    if not others:
        return [first.build(folder)]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(len(others)) as pool:
        later = [pool.submit(spec.build, folder) for spec in others]
        return [first.build(folder), *(each.result() for each in later)]


def general_vocabulary(names: Collection[str], problem: Problem | None = None) -> frozenset[str]:
    """The smallest of three fixed vocabularies that holds `names`, so that builds are shared."""
    if isinstance(problem, Model):
        names = MODEL_OPERATORS.intersection(names)
    smaller = (BASIC_LANGUAGE, _WITHOUT_FORECASTS)
    return next((each for each in smaller if each.issuperset(names)), WHOLE_LANGUAGE)


def has_forecasts(names: Collection[str]) -> bool:
    return not _WITHOUT_FORECASTS.issuperset(names)


def evaluator_spec(problem: Problem, vocabulary: Collection[str]) -> ModuleSpec:
    """An interpreter for flat programs that use only the names in `vocabulary`."""
    if isinstance(problem.demand, History):
        vocabulary = WHOLE_LANGUAGE  # a search on histories is brief, so all share one build
    if isinstance(problem, Model):
        vocabulary = MODEL_OPERATORS.intersection(vocabulary)
        shared = _model_context(problem, vocabulary, [week_of(problem)], interprets=True)
    else:
        shared = _shared_context(problem, vocabulary)
    operators = shared["operators"] + paired_steps(vocabulary)
    context = shared | {
        "operators": operators,
        "inlined": shared["inlined"] + paired_steps(vocabulary),
        "temporaries": "rules[k].temporaries",
        "constant_rows": True,
        "mixes": True,
        "constant_operands": {each.name: constant_operands(each) for each in operators},
        "derived": [(name, derived_formula(name)) for name in DERIVED if name in shared["uses"]],
        "codes": dict(CODES),
        "shared_forecasts": list(_OF_ONE_SERIES) if shared["by_item"] and shared["inputs"] else [],
        "linear_steps": dict(LINEAR_STEPS),
    }
    return ModuleSpec("evaluator", context, "model" * isinstance(problem, Model))


def kernel_spec(
    problem: Problem, policies: Sequence[Sequence[Rule]]
) -> tuple[ModuleSpec, list[list[int]]]:
    """A kernel for whole policies, and the function that plays each of their rules.

    Rules that differ only in their constants share a function.
    """
    if isinstance(problem, Model):
        return _model_kernel_spec(problem, policies)
    functions: dict[StraightLine, int] = {}
    number_of = {
        rule: functions.setdefault(straight_line(rule), len(functions))
        for rule in dict.fromkeys(rule for policy in policies for rule in policy)
    }
    numbers = [[number_of[rule] for rule in policy] for policy in policies]
    context = _shared_context(problem, names_in(number_of)) | {
        "temporaries": max(len(function.stages) for function in functions),
        "constant_rows": False,
        "whole_units": problem.whole_units,
        "rules": list(functions),
    }
    return ModuleSpec("kernel", context), numbers


def _model_kernel_spec(
    model: Model, policies: Sequence[Sequence[Rule]]
) -> tuple[ModuleSpec, list[list[int]]]:
    """Its rules are part of the week, so a function plays a whole policy."""
    weeks = [week_of(model, policy) for policy in policies]
    distinct = [week for k, week in enumerate(weeks) if week not in weeks[:k]]
    uses = MODEL_OPERATORS & names_in(rule for policy in policies for rule in policy)
    spec = ModuleSpec("kernel", _model_context(model, uses, distinct, interprets=False), "model")
    return spec, [[distinct.index(week)] * len(model.tiers) for week in weeks]


def _model_context(
    model: Model, uses: Collection[str], weeks: Sequence[WeekCode], interprets: bool
) -> dict[str, Any]:
    """No starting value or input is part of it, so changing them never rebuilds."""
    own = MODEL_OPERATORS & names_in([DECISION, *(line.formula for line in model.lines)])
    return _shared_context(model, {*uses, *own}) | {
        "operators": [operator for name, operator in OPERATORS.items() if name in uses],
        "variables": [],
        "first_constant": len(model.readable),
        "name_count": len(model.names),
        "own_rows": max(week.rows + week.memory for week in weeks),
        "weeks": weeks,
        "largest_decision": LARGEST_DECISION,
        "interprets": interprets,
    }


def _shared_context(problem: Problem, uses: Collection[str]) -> dict[str, Any]:
    by_item = isinstance(problem.demand, History)
    if "echelon" in uses:
        uses = {*uses, "position"}  # which it is at a store
    uses = with_implied(uses)
    recurrences = [
        {
            "name": name,
            "recurrence": recurrence,
            "lines": [(line, cython_formula(rule)) for line, rule in parse_recurrence(recurrence)],
        }
        for name, operator in OPERATORS.items()
        if name in uses and (recurrence := operator.recurrence)
    ]
    needed = operators_needed(uses, [term.formula for term in ORDER_TERMS])
    # With any further terms, all come as arguments, so that changing them never rebuilds.
    has_terms = by_item or any(tier.has_terms for tier in problem.tiers)
    return {
        "real": "double",
        "row_blocks": 1,
        "recurrences": recurrences,
        "inlined": [op for op in OPERATORS.values() if op.c and op.name in needed],
        "tier_constants": [name for name in TIER_CONSTANTS if name in uses],
        "by_item": by_item,
        "shared_forecasts": [],
        "inputs": list(INPUTS) if not INPUTS.keys().isdisjoint(uses) else [],
        "has_terms": has_terms,
        "lane_terms": LANE_TERMS,
        "order_terms": {
            term.name: (term.unset, cython_formula(term.formula, "zero"), term.numbers)
            for term in ORDER_TERMS
        },
        "abi": abi_text("abi"),
        "uses": sorted(uses),
        "operators": [operator for name, operator in OPERATORS.items() if name in uses],
        "variables": [
            (name, index)
            for index, name in enumerate(NAMES)
            if name in uses or name in _GAME_VARIABLES or name in INPUTS
        ],
        "first_constant": len(NAMES),
        "lost_sales": by_item or any(tier.lost_sales for tier in problem.tiers),
        "branches": problem.network.branches,
        "share_lift": SHARE_LIFT,
        "least_divisor": LEAST_DIVISOR,
        "perishes": problem.perishes,
        "keeps_ages": problem.perishes or "expiring" in uses,
        "varying_delays": any(not isinstance(tier.shipping_delay, int) for tier in problem.tiers),
    }


def abi_text(*names: str) -> str:
    return "\n".join(_beside(f"{name}.pxd").read_text("utf-8") for name in names)


def _beside(name: str) -> Path:
    return Path(__file__).with_name(name)
