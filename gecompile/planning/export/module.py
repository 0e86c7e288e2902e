"""A catalogue as one Python module: a function for each form of rule, and a table of items."""

from collections.abc import Iterable
from typing import NamedTuple

from gecompile.codegen.python import definitions, python_expression
from gecompile.planning.ordering.assortment import Assortment
from gecompile.planning.ordering.batches import RuleBatch, rule_batches
from gecompile.planning.ordering.quantities import lacking_past
from gecompile.problem.network import demand_by_tier
from gecompile.readers import period_label
from gecompile.rules.language import TIER_CONSTANTS, VARIABLES
from gecompile.rules.parser import operators_needed
from gecompile.rules.printer import number_text, rule_text
from gecompile.rules.reads import inputs_of
from gecompile.rules.terms import ORDER_TERMS, order_numbers
from gecompile.rules.tree import Number, names_in
from gecompile.support.version import __version__


class _Form(NamedTuple):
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
    for number, batch in enumerate(batches, 1):
        for place, member in enumerate(batch.members):
            own = terms[member]
            constants = (*own[: len(TIER_CONSTANTS)], *(c[place] for c in batch.constants.values()))
            limits = (getattr(own, name) for name in numbers)
            entries[member] = f"({number}, {_spelt(constants)!r}, {_spelt(limits)!r})"
    rows = [
        (
            repr(item.name),
            repr(period_label(history := item.histories[0], len(history.values) - 1)),
            repr(_spelt(history.values)),
            entries[count * index : count * (index + 1)],
        )
        for index, item in enumerate(items)
    ]
    stores = demand_by_tier(assortment.network, [[1.0]] * len(assortment.network.stores))
    uses = names_in(batch.rule for batch in batches)
    return render(
        "export/items.py.j2",
        **definitions(operators_needed(uses, (term.formula for term in ORDER_TERMS))),
        numbers=numbers,
        terms=[(term, python_expression(term.formula, "", [])) for term in ORDER_TERMS],
        version=__version__,
        forms=list(map(_form, batches)),
        rows=rows,
        tiers=repr(tuple(assortment.tiers)),
        stores=repr(tuple(int(each[0]) for each in stores)),
        has_suppliers=count > 1,
        longest_sequence=int(max(count, *(each.shelf_life for each in terms))),
        failed=[(repr(name), repr(why)) for name, why in assortment.failed.items()],
        meanings=VARIABLES,
    )


def _form(batch: RuleBatch) -> _Form:
    memory: list[str] = []
    value = python_expression(batch.rule, "rule", memory)
    names = (read.name for read in inputs_of(batch.rule) if not isinstance(read, Number))
    inputs = list(dict.fromkeys("orders" if name == "order_of" else name for name in names))
    inputs += ["memory"] * bool(memory)
    constants, lacking = [*TIER_CONSTANTS, *batch.constants], repr(lacking_past(batch.rule))
    return _Form(rule_text(batch.rule), constants, inputs, memory, value, lacking)


def _spelt(numbers: Iterable[float]) -> str:
    """As one string, since Python takes long to compile a million numbers."""
    return " ".join(number_text(float(number)) for number in numbers)
