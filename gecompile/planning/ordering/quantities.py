"""Each tier's order, with the figures that explain it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gecompile.codegen.lanes import Lanes, Observed, final_orders
from gecompile.planning.ordering.assortment import Assortment
from gecompile.planning.ordering.batches import RuleBatch, rule_batches
from gecompile.planning.ordering.state import STAND_IN, ItemState
from gecompile.problem.terms import TierTerms
from gecompile.rules.language import INPUTS
from gecompile.rules.printer import rule_text
from gecompile.rules.reads import (
    WEEK,
    X,
    forecast_of,
    inputs_of,
    remembered_inputs,
    remembered_stock,
)
from gecompile.rules.tree import Rule, Variable, names_in
from gecompile.support.arrays import Floats
from gecompile.support.errors import InputError

_MOST_VALUES = 600_000  # of one series over all lanes; a period's rows then stay in the cache
_BUSY_SHARE = 0.9  # a busy period sells as much as this share of the periods with a sale


class Site(NamedTuple):
    """One tier of one item."""

    state: ItemState
    tier: int

    @property
    def terms(self) -> TierTerms:
        return self.state.item.terms[self.tier]


class Quantities(NamedTuple):
    order: float | None
    expected_demand: float | None
    safety_stock: float | None
    busy_demand: float  # of one period
    missing: str  # why there is no order
    wanted: float  # by its rule, before the terms of ordering


def quantities(assortment: Assortment, states: Sequence[ItemState]) -> dict[Site, Quantities]:
    """Level by level, since a supplier may need its customers' orders."""
    found, levels = dict[Site, Quantities](), assortment.network.levels
    for level in range(max(levels) + 1):
        tiers = [tier for tier, each in enumerate(levels) if each == level]
        sites = [Site(state, tier) for state in states for tier in tiers]
        for batch, members in site_batches(assortment, sites):
            for site, figures in zip(members, _worked_out(batch, members, level > 0), strict=True):
                found[site], site.state.orders[site.tier] = figures, figures.order
    return found


def site_batches(
    assortment: Assortment, sites: Sequence[Site]
) -> Iterator[tuple[RuleBatch, list[Site]]]:
    """Sites whose rules have one form, and whose histories are of about the same length."""
    rules = ((site.state.item.rules[site.tier], site.terms.shelf_life) for site in sites)
    for batch in rule_batches(rules, len(assortment.tiers)):
        lengths = np.array([len(sites[k].state.demand[sites[k].tier]) for k in batch.members])
        left = np.argsort(-lengths, kind="stable")
        while len(left):
            some, left = np.split(left, [max(1, _MOST_VALUES // max(lengths[left[0]], 1))])
            members = [batch.members[place] for place in some.tolist()]
            constants = {name: values[some] for name, values in batch.constants.items()}
            yield RuleBatch(batch.rule, members, constants), [sites[k] for k in members]


def lanes_for(batch: RuleBatch, sites: Sequence[Site], inputs: dict[Rule, Floats]) -> Lanes:
    observed = [
        Observed(state.demand[tier])
        if len(state.item.histories) > 1
        else Observed.of(state.item.histories[0], int(state.item.terms[tier].lead))
        for state, tier in sites
    ]
    given = inputs | {Variable(name): values for name, values in batch.constants.items()}
    incoming = [state.incoming(tier) for state, tier in sites]
    return Lanes(observed, [site.terms for site in sites], given, incoming)


def lacking_past(rule: Rule) -> str:
    """Why the rule's memory cannot be rebuilt from demand, if it cannot."""
    if not (lacking := remembered_stock(rule)):
        return ""
    names = " and ".join(map(rule_text, lacking))
    return (
        f"its rule remembers the {names} of earlier periods, which a demand history does not hold"
    )


def periods_to_review(periods: int, terms: TierTerms) -> int:
    """After a history of this length; 0 if its last period is a review."""
    return (1 - periods) % int(terms.review_period)


def _worked_out(batch: RuleBatch, sites: list[Site], are_suppliers: bool) -> Iterator[Quantities]:
    reads, remembered = inputs_of(batch.rule), remembered_inputs(batch.rule)
    reads_inputs = not INPUTS.keys().isdisjoint(names_in([batch.rule]))
    if lacking := lacking_past(batch.rule):
        lacking += "; its export can be fed them"
    inputs, missing = np.zeros((len(sites), len(reads))), [lacking] * len(sites)
    for lane, site in enumerate(sites):
        state, tier = site
        try:
            state.row(tier)
            if remembered or reads_inputs or site.terms.review_period > 1:
                state.value(tier, WEEK)
            inputs[lane] = [state.value(tier, read) for read in reads]
        except InputError as error:
            missing[lane] = lacking or str(error)
        if are_suppliers and X in remembered:
            state.notes.append((tier, STAND_IN))
    lanes = lanes_for(batch, sites, dict(zip(reads, inputs.T, strict=True)))
    forecast, target = forecast_of(batch.rule)
    values = np.zeros(len(sites)) if lacking else lanes.last(batch.rule)
    expected = np.where(lanes.lengths > 0, lanes.last(forecast), np.nan)
    with np.errstate(all="ignore"):
        safety = (lanes.last(target) if target else np.nan) - expected
    orders = final_orders(values, [site.terms for site in sites], lanes.lengths.astype(float))
    columns = (orders, expected, safety, _busy_demand(lanes), values)
    for why, order, demand, buffer, busy, value in zip(
        missing, *(column.tolist() for column in columns), strict=True
    ):
        yield Quantities(None if why else order, _finite(demand), _finite(buffer), busy, why, value)


def _busy_demand(lanes: Lanes) -> Floats:
    ordered = np.sort(np.ascontiguousarray(lanes.series(X).T))
    larger = (np.count_nonzero(ordered, axis=1) * (1 - _BUSY_SHARE) + 0.5).astype(np.int64)
    busy: Floats = ordered[np.arange(len(ordered)), -1 - larger]
    return busy


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
