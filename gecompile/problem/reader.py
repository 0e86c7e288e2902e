"""Problem files to problems, and problems back to the tables that a run folder stores."""

import unicodedata
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from gecompile import limits
from gecompile.bundled import StrPath, locate
from gecompile.errors import InputError, shown
from gecompile.files import read_text
from gecompile.problem.model import History, Objective, Problem, Tier, Uniform, Values
from gecompile.problem.sources import demand_table, read_demand, read_range
from gecompile.problem.table import Table
from gecompile.problem.toml import parse_toml
from gecompile.rules.parser import parse_rules

VERSION = 2  # version 1 lacks some keys, and otherwise means the same
_SMALLEST_PACK = 1e-9  # keeps the number of packs in any order finite
_KEYS = ("version", "weeks", "warmup", "whole_units", "demand", "tier", "objective")
_TIER_KEYS = tuple(key.name for key in fields(Tier) if key.name != "defaults")


def read_problem(
    name: StrPath, history: History | None = None, file_options: dict[str, str] | None = None
) -> Problem:
    """Read a problem file or a bundled problem. `history` replaces its demand and weeks."""
    path = locate(name, "problem", ".toml")
    content = parse_toml(read_text(path, limits.PROBLEM_FILE_BYTES), str(name))
    problem = problem_from_table(content, str(name), path.parent, history, file_options)
    return replace(problem, name=path.stem)


def default_problem(history: History | None, tiers: int | None = None) -> Problem:
    """For when none is named: one retailer for a history, and otherwise `uniform`."""
    problem = read_problem("uniform", history)
    count = tiers or (1 if history else len(problem.tiers))
    more = [replace(problem.tiers[0], name=f"tier{number}") for number in range(1, count + 1)]
    chain = (*problem.tiers, *more[len(problem.tiers) :])[:count]
    return replace(problem, name=history.name if history else problem.name, tiers=chain)


def problem_from_table(
    content: Mapping[str, Any],
    source: str,
    folder: Path = Path(),
    history: History | None = None,
    file_options: dict[str, str] | None = None,
) -> Problem:
    if isinstance(content, Mapping) and content.get("version", VERSION) not in (1, VERSION):
        raise InputError(
            f"{source}: version {shown(content['version'])} is not known; "
            f"this gecompile reads versions 1 and {VERSION}"
        )
    table = Table(content, source, _KEYS)
    demand = history or read_demand(table, folder, file_options or {})
    listed = len(demand.values) if isinstance(demand, Values | History) else None
    weeks = len(history.values) if history else table.whole("weeks", listed, 1, limits.WEEKS)
    if isinstance(demand, Values | History):
        if weeks > len(demand.values):
            table.fail(f"weeks is {weeks}, but the demand has only {listed} values")
        demand = demand._replace(values=demand.values[:weeks])
    return Problem(
        name=source,
        weeks=weeks,
        demand=demand,
        tiers=_read_tiers(table, weeks),
        warmup=table.whole("warmup", 0, 0, weeks - 1),
        whole_units=table.flag("whole_units", True),
        objective=_read_objective(table.table("objective", Objective._fields, {}), Objective()),
        defaults=frozenset(key for key in _KEYS if key not in table),
    )


def with_history(problem: Problem, history: History) -> Problem:
    """The same chain on other demand, checked as if it had been read that way."""
    content = problem_table(problem)
    tiers = zip(content["tier"], problem.tiers, strict=True)
    content["tier"] = [_without(table, tier.defaults) for table, tier in tiers]
    return problem_from_table(_without(content, problem.defaults), problem.name, history=history)


def with_objective(problem: Problem, given: Mapping[str, float]) -> Problem:
    """The same problem, with the parts of its objective that are given replaced."""
    table = Table(given, "objective", Objective._fields)
    return replace(problem, objective=_read_objective(table, problem.objective))


def _without(table: Mapping[str, Any], keys: frozenset[str]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}


def problem_table(problem: Problem) -> dict[str, Any]:
    """The inverse of `problem_from_table`, with every default spelt out."""
    return {
        "version": VERSION,
        "weeks": problem.weeks,
        "warmup": problem.warmup,
        "whole_units": problem.whole_units,
        "demand": demand_table(problem.demand),
        "tier": [_tier_table(tier) for tier in problem.tiers],
        "objective": problem.objective._asdict(),
    }


def _read_objective(table: Table, default: Objective) -> Objective:
    return Objective(
        fill_rate=table.number("fill_rate", default.fill_rate, high=1),
        bullwhip_weight=table.number("bullwhip_weight", default.bullwhip_weight),
        worst=table.number("worst", default.worst, low=0.001, high=1),
    )


def _read_tiers(problem: Table, weeks: int) -> tuple[Tier, ...]:
    contents = problem.get("tier", [])
    if not isinstance(contents, list | tuple) or not 0 < len(contents) <= limits.TIERS:
        problem.fail(f"give 1 to {limits.TIERS} [[tier]] tables, the retailer first")
    tiers: list[Tier] = []
    for number, content in enumerate(contents, 1):
        table = Table(content, f"{problem.place}: tier {number}", _TIER_KEYS)
        tier = _read_tier(table, Tier(f"tier{number}"), weeks)
        if not tier.name.strip() or any(tier.name == other.name for other in tiers):
            table.fail(f"each tier needs a name of its own, not {tier.name!r}")
        if tier.lost_sales and number > 1:
            table.fail("only tier 1 can have lost_sales")
        if tier.rule is not None:
            rules = parse_rules(tier.rule, len(contents), f"{table.place}: rule")
            if len(rules) > 1:
                table.fail("rule must be a single rule, without ';'")
        tiers.append(tier)
    varying = sum(not isinstance(tier.shipping_delay, int) for tier in tiers)
    if (values := weeks * (1 + varying)) > limits.SCENARIO_VALUES:
        problem.fail(
            f"{weeks:,} weeks of demand and of {varying} varying shipping delays are {values:,} "
            f"values for each scenario, more than the limit of {limits.SCENARIO_VALUES:,}"
        )
    return tuple(tiers)


def with_terms(tier: Tier, terms: Mapping[str, Any], place: str, weeks: int) -> Tier:
    """The tier with some of its keys replaced, checked as in a problem file."""
    changed = _read_tier(Table(_tier_table(tier) | dict(terms), place, _TIER_KEYS), tier, weeks)
    return replace(changed, defaults=tier.defaults - set(terms))


def _read_tier(table: Table, default: Tier, weeks: int) -> Tier:
    tier = Tier(
        name=unicodedata.normalize("NFC", table.text("name", default.name, limits.NAME_LENGTH)),
        order_delay=table.whole("order_delay", default.order_delay, 0, limits.DELAY),
        shipping_delay=_read_shipping_delay(table, default, weeks),
        inventory=table.number("inventory", default.inventory, low=-limits.QUANTITY),
        flow=table.number("flow", default.flow),
        holding_cost=table.number("holding_cost", default.holding_cost),
        backorder_cost=table.number("backorder_cost", default.backorder_cost),
        order_cost=table.number("order_cost", default.order_cost),
        capacity=table.number("capacity", default.capacity),
        lost_sales=table.flag("lost_sales", default.lost_sales),
        rule=table.text("rule") if "rule" in table else None,
        pack_size=table.number("pack_size", low=_SMALLEST_PACK) if "pack_size" in table else None,
        min_order=table.number("min_order", default.min_order),
        review_period=table.whole("review_period", default.review_period, 1, limits.DELAY),
        defaults=frozenset(key for key in _TIER_KEYS if key not in table),
    )
    if tier.smallest_order > tier.capacity:
        in_packs = " in whole packs" * (tier.smallest_order != tier.min_order)
        table.fail(
            f"min_order is {tier.smallest_order:g}{in_packs}, "
            f"which is above the capacity of {tier.capacity:g}"
        )
    return tier


def _read_shipping_delay(table: Table, default: Tier, weeks: int) -> int | Values | Uniform:
    delay = table.get("shipping_delay", default.shipping_delay)
    if isinstance(delay, Mapping):
        return read_range(table.table("shipping_delay", ["uniform"]), "uniform", 1, limits.DELAY)
    if isinstance(delay, list | tuple):
        delays = table.numbers("shipping_delay", 1, limits.DELAY, whole=True)
        if len(delays) < weeks:
            table.fail(f"shipping_delay has {len(delays)} values, but there are {weeks} weeks")
        return Values(delays[:weeks])
    return table.whole("shipping_delay", delay, 1, limits.DELAY)


def _tier_table(tier: Tier) -> dict[str, Any]:
    table = {key: value for key in _TIER_KEYS if (value := getattr(tier, key)) is not None}
    if isinstance(tier.shipping_delay, Values):
        table["shipping_delay"] = [int(delay) for delay in tier.shipping_delay.values]
    elif isinstance(tier.shipping_delay, Uniform):
        table["shipping_delay"] = {"uniform": list(tier.shipping_delay)}
    return table
