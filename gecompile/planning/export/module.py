"""A catalogue as one Python module: a function for each form of rule, and a table of items."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from gecompile.codegen.feeds import Feed, longest_tables
from gecompile.codegen.python import definitions, feed_statements, python_expression
from gecompile.planning.ordering.assortment import Assortment
from gecompile.planning.ordering.batches import RuleBatch, rule_batches
from gecompile.planning.ordering.quantities import lacking_past
from gecompile.problem.factors import LARGEST_LOG
from gecompile.problem.factors import terms as plan_terms
from gecompile.problem.model import History
from gecompile.problem.network import demand_by_tier
from gecompile.problem.terms import TierTerms
from gecompile.readers import period_label
from gecompile.rules.language import TIER_CONSTANTS, VARIABLES
from gecompile.rules.parser import operators_needed
from gecompile.rules.printer import number_text, rule_text
from gecompile.rules.terms import ORDER_TERMS, order_numbers
from gecompile.rules.tree import names_in
from gecompile.support.version import __version__


class _Form(NamedTuple):
    number: int
    rule: str
    constants: list[str]
    inputs: list[str]
    memory: list[str]
    value: str
    lacking: str  # why the history cannot fill its memory, as a literal


def items_module(assortment: Assortment) -> str:
    from gecompile.codegen.render import render

    items, count = assortment.items, len(assortment.tiers)
    terms = [each for item in items for each in item.terms]
    texts = (text for item in items for text in item.rules)
    batches = list(rule_batches(zip(texts, (t.shelf_life for t in terms), strict=True), count))
    entries, numbers = [""] * len(terms), [*order_numbers(), "whole_units"]
    forms: dict[tuple[Any, ...], _Form] = {}
    feeds: dict[int, Feed] = {}
    for number, batch in enumerate(batches):
        for place, member in enumerate(batch.members):
            own, history = terms[member], items[member // count].histories[0]
            history = History(history.values) if assortment.network.branches else history
            is_store = not assortment.network.customers[member % count]
            feed = feeds[member] = Feed.of(batch.rule, own, history, is_store)
            key = (number, *feed.lines, bool(feed.tables and feed.tables.effects))
            if key not in forms:
                forms[key] = _form(len(forms) + 1, batch, feed, own)
            constants = (*own[: len(TIER_CONSTANTS)], *(c[place] for c in batch.constants.values()))
            limits = (getattr(own, name) for name in numbers)
            entries[member] = f"({forms[key].number}, {_spelt(constants)!r}, {_spelt(limits)!r})"
    rows = []
    for index, item in enumerate(items):
        history, members = item.histories[0], range(count * index, count * (index + 1))
        tables = longest_tables([feeds[member] for member in members])
        lifts = (_spelt(tables.indexes), tables.season, _spelt(tables.uplift)) if tables else None
        effects = tables and tables.effects and tuple(map(list, tables.effects))
        last = period_label(history, len(history.values) - 1)
        known = (last, _spelt(history.values), _spelt(history.in_stock), lifts, effects)
        rows.append((repr(item.name), repr(known)[1:-1], entries[members.start : members.stop]))
    effects_found = [f.tables.effects for f in feeds.values() if f.tables and f.tables.effects]
    stores = demand_by_tier(assortment.network, [[1.0]] * len(assortment.network.stores))
    lines = (formula for key in forms for _, formula in key[1:-1])
    uses = names_in([*(batch.rule for batch in batches), *lines])
    return render(
        "export/items.py.j2",
        **definitions(operators_needed(uses, (term.formula for term in ORDER_TERMS))),
        numbers=numbers,
        terms=[(term, python_expression(term.formula, "", [])) for term in ORDER_TERMS],
        version=__version__,
        forms=list(forms.values()),
        largest_log=LARGEST_LOG,
        terms_by_count={len(e.columns): plan_terms(len(e.columns)) for e in effects_found},
        rows=rows,
        tiers=repr(tuple(assortment.tiers)),
        stores=repr(tuple(int(each[0]) for each in stores)),
        has_suppliers=count > 1,
        longest_sequence=int(max(count, *(each.shelf_life for each in terms))),
        failed=[(repr(name), repr(why)) for name, why in assortment.failed.items()],
        meanings=VARIABLES,
    )


def _form(number: int, batch: RuleBatch, feed: Feed, own: TierTerms) -> _Form:
    memory = feed_statements(feed, "rule")
    value = python_expression(batch.rule, "rule", memory)
    inputs = feed.parameters(batch.rule, own._replace(review_period=1.0))
    inputs = [name for name in inputs if name != "uplifts"] + ["lifts"] * bool(feed.tables)
    constants, lacking = [*TIER_CONSTANTS, *batch.constants], repr(lacking_past(batch.rule))
    return _Form(number, rule_text(batch.rule), constants, inputs, memory, value, lacking)


def _spelt(numbers: Iterable[float]) -> str:
    """As one string, since Python takes long to compile a million numbers."""
    return " ".join(number_text(float(number)) for number in numbers)
