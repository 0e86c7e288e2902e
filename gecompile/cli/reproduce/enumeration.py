"""Every policy of grammar 1, played."""

from typing import NamedTuple

import numpy as np

from gecompile.rules.printer import number_text
from gecompile.simulate.backends import Backend
from gecompile.simulate.scenarios import Source, Stream

_LARGEST_OFFSET = 20  # the largest constant of the paper's first grammar
_CHUNK = 1 << 16  # policies in memory at once
_LEADERS = 3  # enough to show how close the next best come


class Ranked(NamedTuple):
    policy: str
    cost: float


class Enumeration(NamedTuple):
    played: int
    leaders: list[Ranked]  # the cheapest first


def enumerate_offsets(backend: Backend, largest: int = _LARGEST_OFFSET) -> Enumeration:
    """Play `x + k` with every whole k from `-largest` to `largest` at every tier."""
    tiers = len(backend.problem.tiers)
    scenario = Source(backend.problem, 0, Stream.TEST).take(1)
    programs = backend.compile(["; ".join(["x + 1"] * tiers)])
    choices = 2 * largest + 1
    total, played = choices**tiers, 0
    leaders: list[Ranked] = []
    for start in range(0, total, _CHUNK):
        digits = np.unravel_index(np.arange(start, min(start + _CHUNK, total)), [choices] * tiers)
        offsets = np.column_stack(digits).astype(np.float64) - largest
        chosen = np.zeros(len(offsets), np.int64)
        costs = backend.play(programs, chosen, scenario, constants=offsets).costs[:, 0]
        played += len(costs)
        for place in np.argsort(costs, kind="stable")[:_LEADERS]:
            policy = "; ".join(map(_rule, offsets[place].tolist()))
            leaders.append(Ranked(policy, float(costs[place])))
    return Enumeration(played, sorted(leaders, key=lambda leader: leader.cost)[:_LEADERS])


def _rule(offset: float) -> str:
    return f"x {'-' if offset < 0 else '+'} {number_text(abs(offset))}" if offset else "x"
