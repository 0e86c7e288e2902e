"""How an exported function comes by its inputs: from its own sales, and tables that it carries."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gecompile.problem.factors import LARGEST_LOG, Effects, plan_length, terms
from gecompile.problem.model import History, Problem
from gecompile.problem.terms import TierTerms
from gecompile.rules.inputs import SALES, definitions, lift_in, plain_inputs
from gecompile.rules.language import INPUTS, OPERATORS, VARIABLES
from gecompile.rules.parser import parse_formula
from gecompile.rules.reads import DEMAND, X
from gecompile.rules.tree import Call, Number, Rule, Variable, constant, names_in, substituted


class Feed(NamedTuple):
    """The empty one sets nothing, so the function takes its inputs as parameters."""

    lines: Sequence[tuple[str, Rule]] = ()  # each sets a variable, before the rule is worked out
    tables: LiftTables | None = None  # if the lines read lifts

    @staticmethod
    def of(rule: Rule, own: TierTerms, history: History | None, is_store: bool) -> Feed:
        sales, wanted = X if is_store else DEMAND, set(names_in([rule]))
        formulas = {name: substituted(f, {SALES: sales}) for name, f in definitions(*own.timing)}
        filled = formulas.pop("demand")
        if history and history.in_stock:
            formulas |= {sales.name: filled} | ({"demand": X} if is_store else {})
        else:
            formulas = {"in_stock": Number(1.0)} | formulas
        if history is None or history.factors is None:
            formulas |= {name: Number(value) for name, value in plain_inputs(*own.timing).items()}
        if history is None:
            formulas["base"] = sales
        lines: list[tuple[str, Rule]] = []
        for name in reversed(formulas):
            if name in wanted:
                lines.insert(0, (name, formulas[name]))
                wanted |= names_in([formulas[name]])
        reads_lifts = any(lift_in(ahead).name in wanted for ahead in (0, int(own.lead)))
        tables = LiftTables.of(history, int(own.lead)) if history and reads_lifts else None
        return Feed(lines, tables)

    @property
    def formulas(self) -> list[Rule]:
        effects = self.tables and self.tables.effects
        return [formula for _, formula in self.lines] + (
            [_uplift_formula(effects)] if effects else []
        )

    def parameters(self, rule: Rule, own: TierTerms) -> list[str]:
        """The function's, in order. In Python, a fed one may be called without the last two."""
        terms = (term.formula for term in own.in_force)
        names = names_in([rule, *(formula for _, formula in self.lines), *terms])
        remembers = any(OPERATORS[name].recurrence for name in names if name in OPERATORS)
        wanted = {name: name in names for name in VARIABLES}
        wanted |= {"orders": "order_of" in names, "expiring": "expiring" in names}
        wanted["memory"] = remembers or self.tables is not None
        wanted |= {name: name in names and name not in dict(self.lines) for name in INPUTS}
        wanted["lifts"] = self.tables is None and any(name.startswith("lifts[") for name in names)
        wanted["uplifts"] = bool(self.tables and self.tables.effects)
        return [name for name, is_wanted in wanted.items() if is_wanted]


class LiftTables(NamedTuple):
    indexes: list[float]  # its last season repeats
    season: int
    uplift: list[float]  # as far as the plan goes, and at least as the history's last order needs
    effects: Effects | None
    is_short: bool  # the plan ends before that order's lead time does

    @staticmethod
    def of(history: History, lead: int) -> LiftTables:
        assert history.factors
        factors, needed = history.factors, len(history.values) + lead
        planned = plan_length(history.plan, factors.effects.columns) if factors.effects else 0
        uplift = factors.uplifts(history.plan, max(planned, needed) * bool(factors.effects))
        index = factors.indexes(max(len(factors.seasonal) // 4, 1))
        is_short = bool(factors.effects) and planned < needed
        return LiftTables(
            index.tolist(), factors.season, uplift.tolist(), factors.effects, is_short
        )

    def uplift_code(self, write: Callable[[Rule], str]) -> str:
        """The uplift's formula in an export's language; empty if there is no plan."""
        return write(_uplift_formula(self.effects)) if self.effects else ""


def feeds_of(problem: Problem, rules: Sequence[Rule]) -> list[Feed]:
    """A rule must have been cut to its tier's shelf life."""
    history = problem.demand if isinstance(problem.demand, History) else None
    if history and problem.network.branches:
        history = History(history.values)
    return [
        Feed.of(rule, TierTerms.of(tier, problem.whole_units), history, not customers)
        for tier, rule, customers in zip(
            problem.tiers, rules, problem.network.customers, strict=True
        )
    ]


def longest_tables(feeds: Sequence[Feed]) -> LiftTables | None:
    """They serve all the tiers of a chain."""
    tables = [feed.tables for feed in feeds if feed.tables]
    return max(tables, key=lambda each: len(each.uplift), default=None)


def _uplift_formula(effects: Effects) -> Rule:
    """Of `now[k]` and `before[k]`, the plan's columns in a period and in the one before."""
    parts: list[Rule] = [Number(1.0)]
    for row in ("now", "before"):
        for place, (is_ratio, centre) in enumerate(zip(*effects[1:3], strict=True)):
            value: Rule = Variable(f"{row}[{place}]")
            parts.append(
                Call("subtract", (Call("log", (value,)) if is_ratio else value, constant(centre)))
            )
    total = constant(effects.weights[0])
    for weight, pair in list(zip(effects.weights, terms(len(effects.columns)), strict=True))[1:]:
        term = constant(weight)
        for place in filter(None, pair):
            term = Call("multiply", (term, parts[place]))
        total = Call("add", (total, term))
    bounded = parse_formula(f"exp(min(max(total, -{LARGEST_LOG}), {LARGEST_LOG}))")
    return substituted(bounded, {Variable("total"): total})
