"""A picture of a tree of suppliers: the last tier on the left, and a row for each store."""

from collections.abc import Iterable
from typing import NamedTuple

from gecompile.problem.model import Problem, Tier
from gecompile.simulate.grouping import TierGroup, role_groups

_BOX_WIDTH, _BOX_HEIGHT = 210, 44  # pixels
_COLUMN, _ROW = 260, 54
_FEWEST_IN_A_GROUP = 4  # fewer stores of a role are drawn one by one
_MOST_STORE_BOXES = 12  # under one supplier; more would not fit on a screen


class Box(NamedTuple):
    x: float
    y: float
    name: str
    detail: str
    is_store: bool


class NetworkPicture(NamedTuple):
    boxes: list[Box]
    links: list[str]  # SVG paths
    width: float
    height: float
    box_width: int = _BOX_WIDTH
    box_height: int = _BOX_HEIGHT


def network_picture(problem: Problem) -> NetworkPicture:
    below = _customer_groups(problem)
    boxes: dict[int, Box] = {}  # by a group's first tier
    links: list[str] = []
    rows, drawn = 0, []
    waiting = [(TierGroup(problem.tiers[-1].name, [len(problem.tiers) - 1]), 0)]
    while waiting:  # depth first and from the bottom up, so that reversed it has customers first
        drawn.append(last := waiting.pop())
        waiting += ((group, last[1] + 1) for group in below[last[0].members[0]])
    for (name, members), depth in reversed(drawn):
        customers = [boxes[group.members[0]] for group in below[members[0]]]
        y = (customers[0].y + customers[-1].y) / 2 if customers else rows * _ROW + 1
        rows += not customers
        detail = _detail([problem.tiers[index] for index in members])
        box = boxes[members[0]] = Box(depth * _COLUMN + 1, y, name, detail, not customers)
        links += (_link(box, customer) for customer in customers)
    width = max(box.x for box in boxes.values()) + _BOX_WIDTH + 1
    return NetworkPicture(list(boxes.values()), links, width, rows * _ROW)


def _customer_groups(problem: Problem) -> list[list[TierGroup]]:
    """For each tier. Only stores are drawn as groups."""
    network = problem.network
    kinds = [(network.suppliers[k], bool(own) and k) for k, own in enumerate(network.customers)]
    below: list[list[TierGroup]] = [[] for _ in problem.tiers]
    for group in role_groups(problem, kinds, _FEWEST_IN_A_GROUP):
        if (supplier := network.suppliers[group.members[0]]) is not None:
            below[supplier].append(group)
    for groups in below:
        stores = [group for group in groups if not network.customers[group.members[0]]]
        if len(stores) > _MOST_STORE_BOXES:
            members = [index for group in stores for index in group.members]
            groups[:] = [group for group in groups if network.customers[group.members[0]]]
            groups.insert(0, TierGroup(f"{len(members):,} stores", members))
    return below


def _detail(tiers: list[Tier]) -> str:
    lives = [tier.shelf_life for tier in tiers if tier.shelf_life]
    keeps = f", shelf life {_range(lives)}" if lives else ""
    return f"lead time {_range(tier.lead for tier in tiers)}{keeps}"


def _range(values: Iterable[int]) -> str:
    low, *others = sorted(set(values))
    return f"{low}-{others[-1]}" if others else str(low)


def _link(supplier: Box, customer: Box) -> str:
    start, middle = supplier.x + _BOX_WIDTH, (supplier.x + _BOX_WIDTH + customer.x) / 2
    heights = supplier.y + _BOX_HEIGHT / 2, customer.y + _BOX_HEIGHT / 2
    return f"M{start:g} {heights[0]:g}H{middle:g}V{heights[1]:g}H{customer.x:g}"
