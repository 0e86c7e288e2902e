"""Problem files to problems, and problems back to the tables that a run folder stores."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from gecompile.problem.model import (
    Demand,
    History,
    Model,
    Objective,
    Problem,
    Tier,
    Uniform,
    Values,
    is_random,
)
from gecompile.problem.sources import DemandFile, demand_table, read_range
from gecompile.problem.stores import (
    DemandReader,
    TableMember,
    check_histories,
    representative,
    with_scales,
)
from gecompile.problem.suppliers import check_suppliers, with_suppliers
from gecompile.problem.table import Table
from gecompile.problem.toml import parse_toml
from gecompile.rules.parser import parse_rules
from gecompile.support import limits
from gecompile.support.bundled import StrPath, locate
from gecompile.support.errors import InputError, shown
from gecompile.support.files import read_text

VERSION = 3  # earlier ones lack some keys, and otherwise mean the same
_SMALLEST_PACK = 1e-9  # keeps the number of packs in any order finite
_KEYS = ("version", "weeks", "warmup", "whole_units", "demand", "tier", "objective")
_TIER_KEYS = tuple(key.name for key in fields(Tier) if key.name != "defaults")
_GROUP_KEYS = ("count", "items")  # with one of these, a table stands for many stores


def read_problem(
    name: StrPath,
    history: History | DemandFile | None = None,
    file_options: dict[str, str] | None = None,
) -> Problem:
    """Read a problem file or a bundled problem. `history` replaces its demand and weeks."""
    path = locate(name, "problem", ".toml")
    text = read_text(path, limits.PROBLEM_FILE_BYTES)
    content = parse_toml(text, str(name))
    problem = problem_from_table(content, str(name), path.parent, history, file_options, text)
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
    history: History | DemandFile | None = None,
    file_options: dict[str, str] | None = None,
    text: str = "",
) -> Problem:
    """`text` is that of the file, for the places of errors in a model's step."""
    if isinstance(content, Mapping) and content.get("version", VERSION) not in (1, 2, VERSION):
        raise InputError(
            f"{source}: version {shown(content['version'])} is not known; "
            f"this gecompile reads versions 1 to {VERSION}"
        )
    if isinstance(content, Mapping) and "step" in content:
        from gecompile.problem.model_file import model_from_table  # late, as it needs Lark

        if history is not None or file_options:
            raise InputError(f"{source}: a model has no demand to replace; edit its [inputs]")
        model = model_from_table(content, source, folder, text)
        return with_objective(model, content.get("objective", {}), f"{source}: objective")
    table = Table(content, source, (*_KEYS, "step"))
    reader = DemandReader(table, folder, history, file_options or {})
    tables, members = _read_members(table, reader)
    shared = reader.shared(members)
    demands = [each for each in (shared, *(member.demand for member in members)) if each]
    if reader.replaces_every_store:
        demands = demands[:1]
    weeks = _read_weeks(table, demands, is_given=history is not None)
    problem = Problem(
        name=source,
        weeks=weeks,
        demand=_cut(demands[0], weeks),
        tiers=with_suppliers(_read_tiers(tables, members, weeks), tables),
        warmup=table.whole("warmup", 0, 0, weeks - 1),
        whole_units=table.flag("whole_units", True),
        objective=_read_objective(table.table("objective", Objective._fields, {}), Objective()),
        defaults=frozenset(key for key in _KEYS if key not in table),
    )
    check_suppliers(problem, tables)
    stores = [members[store] for store in problem.network.stores]
    if reader.replaces_every_store and len(stores) == 1:
        stores = [stores[0]._replace(demand=None)]
    elif reader.replaces_every_store and (own := [s.name for s in stores if s.demand]):
        table.fail(
            f"{own[0]!r} has its own demand, which one given series cannot replace; to take it "
            'from the given file, write demand = { item = "..." }'
        )
    if shared is None and (without := [store.name for store in stores if not store.demand]):
        table.fail(f"{without[0]!r} supplies no tier, so it is a store, but it has no demand")
    check_histories(table, [store._replace(demand=store.demand or shared) for store in stores])
    problem = with_scales(_with_store_demands(problem, stores))
    _check_size(table, problem)
    return problem


def _read_weeks(table: Table, demands: Sequence[Demand], is_given: bool) -> int:
    lengths = [len(each.values) for each in demands if isinstance(each, Values | History)]
    if is_given and lengths:
        return min(lengths)
    if "weeks" not in table and any(isinstance(each, History) for each in demands):
        return min(lengths)  # unequal histories get a better message later
    weeks = table.whole("weeks", max(lengths, default=None), 1, limits.WEEKS)
    if weeks > min(lengths, default=weeks):
        table.fail(f"weeks is {weeks}, but the demand has only {min(lengths)} values")
    return weeks


def _cut(demand: Demand, weeks: int) -> Demand:
    if isinstance(demand, History):
        demand = demand._replace(in_stock=demand.in_stock[:weeks])
    if isinstance(demand, Values | History):
        return demand._replace(values=demand.values[:weeks])
    return demand


def _with_store_demands(problem: Problem, stores: Sequence[TableMember]) -> Problem:
    """A chain's only store keeps its demand in the problem."""
    own = [_cut(store.demand, problem.weeks) for store in stores if store.demand]
    demand = representative(own) if len(own) == len(stores) else problem.demand
    tiers = list(problem.tiers)
    for index, store in zip(problem.network.stores, stores, strict=True):
        if store.demand and len(stores) > 1:
            tiers[index] = replace(tiers[index], demand=_cut(store.demand, problem.weeks))
    return replace(problem, demand=demand, tiers=tuple(tiers))


def _check_size(table: Table, problem: Problem) -> None:
    stores = len(problem.network.stores) if is_random(problem) else 1
    varying = sum(not isinstance(tier.shipping_delay, int) for tier in problem.tiers)
    if (values := problem.weeks * (stores + varying)) > limits.SCENARIO_VALUES:
        demand = f"demand at {stores:,} stores" if stores > 1 else "demand"
        table.fail(
            f"{problem.weeks:,} weeks of {demand} and of {varying} varying shipping delays are "
            f"{values:,} values for each scenario, more than the limit of "
            f"{limits.SCENARIO_VALUES:,}"
        )


def with_history(problem: Problem, history: History) -> Problem:
    """The same chain on other demand, checked as if it had been read that way."""
    return problem_from_table(given_table(problem), problem.name, history=history)


def given_table(problem: Problem) -> dict[str, Any]:
    """The problem's table without the keys that were left out, which a history may scale."""
    content = problem_table(problem)
    if isinstance(problem, Model):
        return content
    tiers = zip(content["tier"], problem.tiers, strict=True)
    content["tier"] = [_without(table, tier.defaults) for table, tier in tiers]
    return _without(content, problem.defaults)


def with_objective(
    problem: Problem, given: Mapping[str, float], place: str = "objective"
) -> Problem:
    """The same problem, with the parts of its objective that are given replaced."""
    table = Table(given, place, Objective._fields)
    objective = _read_objective(table, problem.objective)
    if isinstance(problem, Model) and (objective.fill_rate or objective.bullwhip_weight):
        table.fail("a model has no fill rate or bullwhip ratio; put their price in its cost")
    return replace(problem, objective=objective)


def _without(table: Mapping[str, Any], keys: frozenset[str]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}


def problem_table(problem: Problem) -> dict[str, Any]:
    """The inverse of `problem_from_table`, with every default spelt out."""
    if isinstance(problem, Model):
        from gecompile.problem.model_file import model_table

        own = model_table(problem)
    else:
        own = {
            "demand": demand_table(problem.demand),
            "tier": list(map(_tier_table, problem.tiers)),
        }
    return _table_with(problem, own)


def chain_table(problem: Problem) -> dict[str, Any]:
    """The table of a chain or a tree, without its demand."""
    return _table_with(problem, {"tier": list(map(_tier_table, problem.tiers))})


def _table_with(problem: Problem, own: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "version": VERSION,
        "weeks": problem.weeks,
        "warmup": problem.warmup,
        "whole_units": problem.whole_units,
        **own,
        "objective": problem.objective._asdict(),
    }


def _read_objective(table: Table, default: Objective) -> Objective:
    return Objective(
        fill_rate=table.number("fill_rate", default.fill_rate, high=1),
        bullwhip_weight=table.number("bullwhip_weight", default.bullwhip_weight),
        worst=table.number("worst", default.worst, low=0.001, high=1),
    )


def _read_members(problem: Table, reader: DemandReader) -> tuple[list[Table], list[TableMember]]:
    """For each tier, the table that it comes from, and what is its own."""
    contents = problem.get("tier", [])
    if not isinstance(contents, list | tuple) or not 0 < len(contents) <= limits.TIERS:
        problem.fail(f"give 1 to {limits.TIERS} [[tier]] tables, the retailer first")
    tables: list[Table] = []
    members: list[TableMember] = []
    for number, content in enumerate(contents, 1):
        table = Table(content, f"{problem.place}: tier {number}", (*_TIER_KEYS, *_GROUP_KEYS))
        name = _name(table, "name") or ("store" if "count" in table else f"tier{number}")
        members += reader.members(table, name)
        tables += [table] * (len(members) - len(tables))
        if len(members) > limits.TIERS:
            table.fail(f"this makes {len(members):,} tiers; the limit is {limits.TIERS:,}")
    return tables, members


def _read_tiers(tables: Sequence[Table], members: Sequence[TableMember], weeks: int) -> list[Tier]:
    read: dict[Table, Tier] = {}
    tiers: dict[str, Tier] = {}
    for table, member in zip(tables, members, strict=True):
        if table not in read:
            tier = _read_tier(table, Tier(f"tier{len(read) + 1}"), weeks)
            place = f"{table.place}: rule"
            if tier.rule is not None and len(parse_rules(tier.rule, len(members), place)) > 1:
                table.fail("rule must be a single rule, without ';'")
            if tier.role is None and any(key in table for key in _GROUP_KEYS):
                role = tier.name if "name" in table else f"stores of {tier.name}"
                tier = replace(tier, role=role, defaults=tier.defaults - {"role"})
            read[table] = tier
        name = unicodedata.normalize("NFC", member.name)[: limits.NAME_LENGTH]
        if name in tiers:
            table.fail(f"each tier needs a name of its own, not {name!r}")
        # A stored group is spelt out, and must then name its members, supplier and demand.
        defaults = read[table].defaults - {"name", "supplier", "demand"}
        tiers[name] = replace(read[table], name=name, defaults=defaults)
    return list(tiers.values())


def _name(table: Table, key: str) -> str | None:
    if key not in table:
        return None
    name = unicodedata.normalize("NFC", table.text(key, longest=limits.NAME_LENGTH))
    if not name.strip():
        table.fail(f"each {'tier' if key == 'name' else key} needs a name of its own, not {name!r}")
    return name


def with_terms(tier: Tier, terms: Mapping[str, Any], place: str, weeks: int) -> Tier:
    """The tier with some of its keys replaced, checked as in a problem file."""
    changed = _read_tier(Table(_tier_table(tier) | dict(terms), place, _TIER_KEYS), tier, weeks)
    return replace(changed, defaults=tier.defaults - set(terms))


def _read_tier(table: Table, default: Tier, weeks: int) -> Tier:
    tier = Tier(
        name=_name(table, "name") or default.name,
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
        supplier=_name(table, "supplier"),
        role=_name(table, "role"),
        demand=default.demand,
        scale=table.number("scale", default.scale),
        shelf_life=table.whole("shelf_life", 1, 1, limits.DELAY) if "shelf_life" in table else None,
        waste_cost=table.number("waste_cost", default.waste_cost),
        issue=table.choice("issue", default.issue, ("oldest", "newest")),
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
    if tier.demand:
        table["demand"] = demand_table(tier.demand)
    return table
