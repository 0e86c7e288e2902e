"""What must hold of a tree of suppliers. `tables` has the table that each tier came from."""

from collections.abc import Sequence
from dataclasses import replace

from gecompile.problem.model import Problem, Tier
from gecompile.problem.table import Table
from gecompile.support.errors import suggestion


def with_suppliers(tiers: Sequence[Tier], tables: Sequence[Table]) -> tuple[Tier, ...]:
    """Check each tier's supplier. It is named only if it is not the next tier."""
    indexes = {tier.name: index for index, tier in enumerate(tiers)}
    ends = {table: index + 1 for index, table in enumerate(tables)}
    linked = []
    for index, (tier, table) in enumerate(zip(tiers, tables, strict=True)):
        if tier.supplier is not None and tier.supplier not in indexes:
            hint = suggestion(tier.supplier, list(indexes)[index + 1 :])
            table.fail(f"its supplier {tier.supplier!r} is not the name of a tier{hint}")
        supplier = ends[table] if tier.supplier is None else indexes[tier.supplier]
        if supplier <= index:
            table.fail(_why_not_earlier(tiers, indexes, index))
        if supplier == len(tiers) and index < len(tiers) - 1:
            table.fail("these stores need a supplier; add a [[tier]] for it after them")
        if supplier < len(tiers) and {"count", "items"} & set(tables[supplier].content):
            table.fail(
                f"its supplier would be {tiers[supplier].name!r}, but a tier with count or items "
                'is a store; name another with supplier = "..."'
            )
        name = None if supplier == index + 1 else tiers[supplier].name
        linked.append(replace(tier, supplier=name))
    return tuple(linked)


def _why_not_earlier(tiers: Sequence[Tier], indexes: dict[str, int], start: int) -> str:
    path = [start]
    while len(path) <= len(tiers) and path[-1] < len(tiers):
        path.append(indexes.get(tiers[path[-1]].supplier or "", path[-1] + 1))
        if path[-1] == start:
            return f"the suppliers form a loop: {' -> '.join(tiers[k].name for k in path)}"
    return f"its supplier {tiers[start].supplier!r} must come later in the file"


def check_suppliers(problem: Problem, tables: Sequence[Table]) -> None:
    network, tiers = problem.network, problem.tiers
    rationing: dict[int, str] = {}  # for each tier whose goods are shared out, who shares them
    for index, (tier, table) in enumerate(zip(tiers, tables, strict=True)):
        customers = network.customers[index]
        if customers and (tier.lost_sales or "demand" in table):
            key = "lost_sales" if tier.lost_sales else "demand"
            table.fail(
                f"only a store can have {key}, and {tier.name!r} supplies "
                f"{tiers[customers[0]].name!r}"
            )
        if len(customers) > 1:
            if tier.inventory < 0:
                table.fail("a supplier of several tiers cannot start with a backlog")
            rationing[index] = tier.name
        elif customers and customers[0] in rationing:
            rationing[index] = rationing[customers[0]]
        if problem.whole_units and index in rationing:
            _check_whole(tier, table, rationing[index], "inventory")
            for customer in customers:
                _check_whole(tiers[customer], tables[customer], rationing[index])


def _check_whole(tier: Tier, table: Table, supplier: str, *more: str) -> None:
    for key in (*more, "flow", "pack_size" if tier.pack_size else "min_order"):
        if (getattr(tier, key) or 0) % 1:
            table.fail(
                f"{key} must be a whole number, since {supplier!r} shares a shortage in whole "
                "units; or set whole_units = false"
            )
